"""From the study's [[strategies]] to rules."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from alm._errors import InputError, located, suggest
from alm.inputs.schema import FactorsSection, StrategySection, StudyFile
from alm.projection import Asset, Basis, DefinedBenefitFund, Hedge, Policy, SavingsAccount
from alm.study._risk_factors import FACTORS, FactorModel
from alm.study._study import Optimization, Strategy
from alm.study.loading._assets import check_assets
from alm.study.loading._optimizers import load_optimization
from strategies import Derisking, FixedMix, GlidePath, Rule, StrategyError, factor_mix


def load_strategy(
    section: StrategySection,
    spec: StudyFile,
    assets: Sequence[Asset],
    fund: DefinedBenefitFund | SavingsAccount,
    policy: Policy,
    factors: Callable[[Policy], FactorModel],
    earlier: Sequence[Strategy],
) -> Strategy:
    """Checked against the study's assets, models and horizon. `earlier` are the strategies before it."""
    by_name, split = {asset.name: asset for asset in assets}, None
    with located(f"strategy '{section.name}'", StrategyError):
        rule: Rule | Optimization
        if section.optimize is not None:
            rule = load_optimization(section.optimize, spec, fund.last_year(policy), factors(policy), earlier)
            rule = _freed(rule, section, fund, policy)
        elif section.factors is not None:
            split = {name: getattr(section.factors, name) for name in FACTORS}
            rule = FixedMix(_factor_weights(section.factors, split, factors(policy)))
        else:
            rule = _rule(section, fund, by_name)
        every, band = _rebalancing(section, spec)
        return Strategy(
            section.name, rule, policy, every, band, _hedge(section, fund, policy, by_name), split
        )


def _freed(
    problem: Optimization, section: StrategySection, fund: DefinedBenefitFund | SavingsAccount, policy: Policy
) -> Optimization:
    """Refuses what cannot matter to this fund. A free hedge has two ratios if benefits follow prices."""
    if isinstance(fund, SavingsAccount):
        if problem.vary - {"glide"}:
            raise InputError('A savings account has no liabilities, so optimize.vary can only be ["glide"].')
        if problem.goal == "min-contributions":
            raise InputError("min-contributions needs a sponsor, which a savings account lacks. Change it.")
    elif problem.goal == "min-contributions" and not (
        policy.repair or policy.has_funding_rules or policy.holiday_above is not None
    ):
        raise InputError(
            "min-contributions has no effect, as no contribution depends on how the assets do. "
            "Give the policy a repair or an amortisation, or change the objective."
        )
    elif "hedge" in problem.vary:
        if policy.projection is not None:
            raise InputError("No market moves fund.projection's liability. Take hedge out of optimize.vary.")
        named = section.hedge and section.hedge.basis
        if follows_inflation(fund, policy, find_basis("hedge.basis", named, fund) if named else None):
            problem = replace(problem, vary=problem.vary | {"inflation"})
    never = section.rebalance and section.rebalance.every is None and section.rebalance.band is None
    if never and problem.vary & {"glide", "derisk"}:
        raise InputError('With rebalance = "never" the mix could not change. Remove it.')
    return problem


def _rule(
    section: StrategySection, fund: DefinedBenefitFund | SavingsAccount, assets: Collection[str]
) -> Rule:
    assert section.weights is not None
    check_assets("weights", section.weights, assets)
    start = FixedMix(section.weights)
    if section.glide is not None:
        check_assets("glide", (name for stage in section.glide for name in stage.weights), assets)
        stages = {stage.year or _years_to(stage.age, fund): stage.weights for stage in section.glide}
        if len(stages) < len(section.glide):
            raise InputError("Two stages of glide fall on one date, by year and by age. Keep one.")
        return GlidePath({0: start.weights} | stages)
    if section.derisk is not None:
        if isinstance(fund, SavingsAccount):
            raise InputError("derisk needs a funding ratio, which a savings account lacks. Use glide.")
        check_assets("derisk", (name for stage in section.derisk for name in stage.weights), assets)
        triggers = {
            (find_basis("derisk.basis", t.basis, fund).name, t.above) if t.basis else t.above: t.weights
            for t in section.derisk
        }
        return Derisking(start.weights, triggers, section.reversible)
    return start


def _years_to(age: float | None, fund: DefinedBenefitFund | SavingsAccount) -> float:
    assert age is not None
    if not isinstance(fund, SavingsAccount):
        raise InputError("glide by age is for a savings account. Give each stage a year.")
    if fund.age is None:
        raise InputError("glide by age needs the saver's age today. Add it to [fund], as age = 40.")
    if (years := round(age - fund.age, 9)) <= 0:
        raise InputError(
            f"glide has a stage at age {age:g}, but the saver is {fund.age:g} already. "
            "Give today's mix as weights, and keep only the later stages."
        )
    return years


def _factor_weights(
    section: FactorsSection, split: dict[str, float], factors: FactorModel
) -> dict[str, float]:
    further = [*(section.assets or ()), *(section.bounds or ())]
    check_assets("factors", further, factors.names)
    core, loadings = factors.core(), factors.loadings
    bounds = None if section.assets is None and section.bounds is None else section.bounds or {}
    if section.volatility is None:
        return factor_mix(loadings.loc[list(dict.fromkeys([*core, *further]))], split, bounds)
    if (cash := factors.first("cash")) is None:
        raise InputError(
            'With a volatility, cash takes up the rest. Add cash = { kind = "cash" } to [assets].'
        )
    exact = factor_mix(loadings.loc[[*core, cash]], split, proportions=False)
    weights = [exact.get(name, 0.0) for name in factors.names]
    if not (variance := factors.covariance.to_numpy() @ weights @ weights) > 0:
        raise InputError("This split hedges itself, so it has no volatility to scale. Change it.")
    risks = {name: risk * section.volatility / math.sqrt(variance) for name, risk in split.items()}
    usable = list(dict.fromkeys([*core, cash, *further]))
    return factor_mix(loadings.loc[usable], risks, bounds, proportions=False)


def _rebalancing(section: StrategySection, spec: StudyFile) -> tuple[float, float]:
    """The years between reviews, and the band."""
    if section.rebalance is None:
        return 0.0, 0.0
    every, band, steps = section.rebalance.every, section.rebalance.band, spec.simulation.steps_per_year
    if every is None and band is None:
        if section.glide or section.derisk:
            raise InputError('With rebalance = "never" the mix could not change. Remove it.')
        return math.inf, 0.0
    if every is not None:
        if (count := round(every * steps)) == 0 or abs(every * steps - count) > 0.01:
            raise InputError(
                f"rebalance.every is {every:g} years, which is not a whole number of steps of "
                f"{1 / steps:.4g} years. Change it, or raise simulation.steps_per_year."
            )
        every = count / steps
    return every or 0.0, band or 0.0


def find_basis(key: str, name: str, fund: DefinedBenefitFund | SavingsAccount) -> Basis:
    """The basis that a setting names."""
    bases = {} if isinstance(fund, SavingsAccount) else {basis.name: basis for basis in fund.bases}
    if name not in bases:
        remedy = suggest(name, list(bases)) if bases else "Add it under [fund.bases], or leave the key out."
        raise InputError(f"{key} is '{name}', which is not a basis of this fund. {remedy}")
    return bases[name]


def _hedge(
    section: StrategySection,
    fund: DefinedBenefitFund | SavingsAccount,
    policy: Policy,
    assets: Mapping[str, Asset],
) -> Hedge | None:
    if (keys := section.hedge) is None:
        return None
    if isinstance(fund, SavingsAccount):
        raise InputError("hedge needs liabilities, which a savings account lacks. Remove it.")
    if (name := keys.asset) is not None:
        check_assets("hedge.asset", [name], assets)
        if not assets[name].maturity:
            raise InputError(
                f"hedge.asset is '{name}', which is not a bond index or a class with a duration. "
                "Name one, or leave it out to hedge with the liabilities' own cash flows."
            )
    check_assets("hedge.collateral", keys.collateral or (), assets)
    basis = None if keys.basis is None else find_basis("hedge.basis", keys.basis, fund)
    if basis is not None and basis.measure.rate is not None:
        raise InputError(
            f"hedge.basis is '{basis.name}', whose fixed discount rate does not move with the market. "
            "Name a basis on a curve, or leave it out to hedge the market value."
        )
    if keys.inflation is not None and not follows_inflation(fund, policy, basis):
        raise InputError(
            "hedge.inflation is given, but no guaranteed increase follows prices, so the liabilities have no "
            "inflation risk to hedge. Remove it, or name a basis on the real curve."
        )
    collateral = tuple(dict.fromkeys(keys.collateral or ()))
    return Hedge(keys.ratio, name, keys.inflation, collateral, keys.buffer or Hedge.buffer, keys.basis)


def follows_inflation(fund: DefinedBenefitFund, policy: Policy, basis: Basis | None) -> bool:
    """Whether the liabilities have inflation risk to hedge."""
    rules = [
        rule
        for part in fund.benefits.parts(policy.guarantee)
        if part.payments.amounts.any()
        for rule in (part.increases, part.deferment)
    ]
    if policy.accrual is not None:
        rules.append(policy.guarantee)
    return any(rule and rule.linked for rule in rules) or (
        basis is not None and basis.measure.curve == "real"
    )
