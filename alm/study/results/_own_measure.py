"""Today's risks with the liabilities on a strategy's own measure, as its funding ratio has them."""

from collections.abc import Sequence

import numpy as np

from alm._arrays import Array
from alm.models.five_factor import FiveFactor
from alm.projection import Asset, BenefitValues, Hedge, Measure, look_through
from alm.study._risk_factors import payment_drivers


def as_measured(benefits: BenefitValues) -> BenefitValues:
    """With each payment's measured value in the place of its market value."""
    parts = []
    for part in benefits.parts:
        values = part.amounts * part.factors
        share = np.divide(part.linked, part.market, out=np.zeros(values.shape), where=part.market != 0)
        parts.append(part._replace(market=values, linked=share * values))
    return BenefitValues(tuple(parts))


def measured_drivers(model: FiveFactor, measured: BenefitValues, measure: Measure) -> Array:
    """(4,) for each unit of the measured liabilities.

    A fixed rate does not move. On the real curve every payment follows expected inflation, though only
    the linked ones follow prices.
    """
    values, linked = (each / measured.market.sum() for each in (measured.market, measured.linked))
    drivers = payment_drivers(model, measured.times, values * (measure.rate is None), linked)
    if measure.curve == "real":
        drivers[2] = payment_drivers(model, measured.times, values, values)[2]
    return drivers


def measured_hedge_ratio(
    assets: Sequence[Asset], held: Array, hedge: Hedge | None, overlay: float, benefits: BenefitValues
) -> float:
    """The interest risk of the (assets,) amounts `held` and the overlay, over the measured liabilities'."""
    own = benefits.market @ benefits.times / benefits.market.sum()
    durations = [own if asset.kind == "liability-match" else asset.durations[0] for asset in assets]
    leg = next((asset.durations[0] for asset in assets if hedge and asset.name == hedge.asset), own)
    owed = benefits.measured @ benefits.times
    return float((held @ look_through(assets) @ durations + overlay * leg) / owed) if owed > 0 else np.nan
