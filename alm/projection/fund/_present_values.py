"""The accrued benefits today, payment by payment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection._policy import FULL_INDEXATION, MARKET_VALUE, Guarantee, Measure, Policy
from alm.projection.assets import Asset, Hedge, look_through
from alm.projection.valuation import SAME_TIME, Curves, benefit_prices, linked_years
from liabilities import CashFlows


@dataclass(frozen=True, eq=False)
class BenefitValues:
    """Each (payments,).

    nominal_factors, real_factors: the value on the fund's measure of 1 of each kind of benefit.
    measured, market: each payment's value. linked: the part of `market` that moves with inflation.
    """

    times: Array
    nominal_factors: Array
    real_factors: Array
    measured: Array
    market: Array
    linked: Array


def value_benefits(benefits: CashFlows, policy: Policy, today: Scenarios) -> BenefitValues:
    """On the curves at time 0, with no interpolation."""
    curves, times, guarantee = Curves(today), benefits.times, policy.guarantee

    def prices(increases: Guarantee, measure: Measure) -> Array:
        return benefit_prices(curves, 0, times, increases, measure)[:, 0]

    share: Array | float = float(guarantee.linked)
    if guarantee.clipped:
        share = linked_years(curves, 0, times, guarantee)[:, 0] / np.maximum(times, SAME_TIME)
    nominal = benefits.nominal * prices(guarantee, MARKET_VALUE)
    real = benefits.real * prices(FULL_INDEXATION, MARKET_VALUE)
    factors = prices(guarantee, policy.measure), prices(FULL_INDEXATION, policy.measure)
    measured = benefits.nominal * factors[0] + benefits.real * factors[1]
    return BenefitValues(times, *factors, measured, nominal + real, share * nominal + real)


def overlay_today(assets: Sequence[Asset], held: Array, hedge: Hedge, benefits: BenefitValues) -> float:
    """The overlay that gives the (assets,) amounts `held` their hedge ratio on the whole balance sheet.

    The projection's is a little different, as it first settles the benefits of the coming step.
    """
    rate_risk = float(benefits.market @ benefits.times)
    if not held.any() or rate_risk <= 0:
        return 0.0
    own = rate_risk / benefits.market.sum()
    durations = look_through(assets) @ [own if a.kind == "liability-match" else a.maturity for a in assets]
    duration = next((asset.maturity for asset in assets if asset.name == hedge.asset), own)
    return float((hedge.ratio * rate_risk - durations @ held) / duration)
