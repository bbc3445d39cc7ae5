"""The result tables on what each strategy holds today, and the risks of that."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.projection import (
    BenefitValues,
    Curves,
    DefinedBenefitFund,
    Mandate,
    Measure,
    OverlayToday,
    OwnRisk,
    Plan,
    Policy,
    equity_exposures,
    hedged_today,
    look_through,
    overlay_today,
)
from alm.study._blocks import benefits_today
from alm.study._risk_factors import (
    FACTORS,
    breakdown,
    factor_model,
    liability_drivers,
    longevity_volatilities,
    payment_drivers,
)
from alm.study._study import Strategy, Study
from alm.study.facts import policy_facts, strategy_facts
from alm.study.results._own_measure import as_measured, measured_drivers, measured_hedge_ratio
from reports.wording import policy_in_words, strategy_in_words

_RISK = ["strategy", "basis", "factor", "exposure", "contribution", "target"]


class Holding(NamedTuple):
    """What a strategy holds at time 0: (assets,) weights and an overlay, against the benefits, if any."""

    strategy: Strategy
    mix: Array
    overlay: OverlayToday
    benefits: BenefitValues | None


def first_holdings(
    study: Study, plan: Plan, assets: float, mandates: Mapping[str, Mandate], today: Curves
) -> list[Holding]:
    """How each strategy would hold the fund's `assets`."""
    projection, holdings = plan.on(today.scenarios, OwnRisk()), []
    policies = {strategy.policy for strategy in study.strategies}
    owed = {policy: benefits_today(study.fund, policy, today) for policy in policies}
    for strategy in study.strategies:
        mix, benefits = projection.first_weights(mandates[strategy.name]), owed[strategy.policy]
        overlay = OverlayToday()
        if (hedge := strategy.hedge) and benefits and isinstance(study.fund, DefinedBenefitFund):
            hedged = hedged_today(study.fund, strategy.policy, hedge.basis, today)
            overlay = overlay_today(study.assets, assets * mix, hedge, benefits, hedged)
        holdings.append(Holding(strategy, mix, overlay, benefits))
    return holdings


def describe_strategies(study: Study, assets: float, holdings: Sequence[Holding]) -> dict[str, pd.DataFrame]:
    """Each strategy in words, its first weights, and its risk by factor. `assets` is the fund's amount."""
    weights, risks = [], []
    owed = {each.strategy.policy: each.benefits for each in holdings if each.benefits}
    valued = {policy: _valuations(study, policy, benefits) for policy, benefits in owed.items()}
    for holding in holdings:
        name = holding.strategy.name
        weights += [(name, a.name, float(w)) for a, w in zip(study.assets, holding.mix, strict=True)]
        risks += _risks(study, assets, holding, valued.get(holding.strategy.policy, {}))
    facts = {strategy.name: strategy_facts(strategy, study) for strategy in study.strategies}
    words = [(name, each["kind"], strategy_in_words(each, study.currency)) for name, each in facts.items()]
    fund = study.fund
    settings = [
        {"strategy": s.name, **policy_facts(s.policy, fund)}
        for s in study.strategies
        if isinstance(fund, DefinedBenefitFund)
    ]
    policies = [
        (each["strategy"], *lever)
        for each in settings
        for lever in policy_in_words(each, study.currency, market=study.anchored).items()
    ]
    return {
        "strategies": pd.DataFrame(words, columns=["strategy", "kind", "description"]),
        "weights": pd.DataFrame(weights, columns=["strategy", "asset", "weight"]),
        "mixes": pd.DataFrame([_mix(study, assets, holding) for holding in holdings]),
        "policies": pd.DataFrame(policies, columns=["strategy", "lever", "description"]),
        "policy_settings": pd.DataFrame(settings),
        "risk": pd.DataFrame(risks, columns=_RISK),
    }


def _mix(study: Study, assets: float, holding: Holding) -> dict[str, object]:
    """The starting mix in a few figures."""
    mix, classes = holding.mix, study.classes
    held, kinds = mix @ look_through(study.assets), np.array([asset.kind for asset in study.assets])
    table_return = table_volatility = np.nan
    if classes is not None:
        by_name = dict(zip((asset.name for asset in study.assets), mix, strict=True))
        weights = np.array([by_name.pop(asset.name) for asset in classes.assets])
        if not any(by_name.values()):
            table_return, table_volatility = classes.figures_of(weights)
    strategy, hedged = holding.strategy, np.nan
    if holding.benefits is not None and strategy.policy.measure.rate is None:
        hedged = measured_hedge_ratio(
            study.assets, assets * mix, strategy.hedge, holding.overlay.amount, holding.benefits
        )
    return {
        "strategy": strategy.name,
        "equity_exposure": mix @ equity_exposures(study.assets),
        "equity_held": np.nan if held[kinds == "class"].any() else held[kinds == "equity"].sum(),
        "borrowing": max(0.0, -mix[kinds == "cash"].sum()),
        "overlay": holding.overlay.amount / assets if holding.overlay.amount else 0.0,
        "measured_hedge_ratio": hedged,
        "table_return": table_return,
        "table_volatility": table_volatility,
    }


class _Valuation(NamedTuple):
    """The benefits on a measure, and the volatilities that longevity gives them."""

    benefits: BenefitValues
    measure: Measure
    longevity: Mapping[str, float]


def _valuations(study: Study, policy: Policy, benefits: BenefitValues) -> dict[str, _Valuation]:
    """At market value, as `surplus`; and as `measured`, if the policy has another measure."""
    found = {"surplus": (benefits, Measure())}
    if policy.measure != Measure() and policy.projection is None:
        found["measured"] = (as_measured(benefits), policy.measure)
    return {
        basis: _Valuation(
            each, measure, longevity_volatilities(study.longevity, each) if study.longevity else {}
        )
        for basis, (each, measure) in found.items()
    }


def _risks(
    study: Study, assets: float, holding: Holding, valued: Mapping[str, _Valuation]
) -> list[tuple[object, ...]]:
    """Volatilities: of the assets as a share of themselves, and of the surplus over the liabilities."""
    strategy, mix, (overlay, times, swaps), benefits = holding
    factors = factor_model(study.models, study.assets, benefits, study.classes)
    in_asset = strategy.hedge and strategy.hedge.asset
    if overlay and in_asset:
        mix = mix + overlay / assets * (np.array(factors.names) == in_asset)
    drivers, own = mix @ factors.drivers, float(np.sqrt(max(float(mix @ factors.own @ mix), 0.0)))
    if benefits is not None:
        if overlay and not in_asset:
            drivers = drivers + overlay / assets * liability_drivers(factors.model, benefits)
        if swaps.any():
            drivers = drivers + payment_drivers(factors.model, times, 0 * swaps, swaps / assets)
    bases: dict[str, tuple[Array, float, Mapping[str, float]]] = {"assets": (drivers, own, {})}
    for basis, (values, measure, longevity) in valued.items():
        funded, owed = assets / values.market.sum(), measured_drivers(factors.model, values, measure)
        bases[basis] = (funded * drivers - owed, funded * own, longevity)
    split = strategy.split or {}
    targets = {("assets", name): split[name] / sum(map(abs, split.values())) for name in FACTORS if split}
    return [
        (strategy.name, basis, factor, exposure, contribution, targets.get((basis, factor), np.nan))
        for basis, loads in bases.items()
        for factor, exposure, contribution in breakdown(factors.model, *loads)
    ]
