"""A hedge on today's whole balance sheet.

The projection's is a little different, as it first settles the benefits of the coming step.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection._policy import Policy
from alm.projection.assets import Asset, Cover, Hedge, Risks, look_through, wanted_overlay
from alm.projection.fund._fund import DefinedBenefitFund
from alm.projection.fund._present_values import BenefitValues, value_benefits
from alm.projection.valuation import Curves


class Hedged(NamedTuple):
    """What a hedge aims at, each (payments,): values at `times`, and the parts that move with inflation."""

    times: Array
    values: Array
    linked: Array

    @property
    def risks(self) -> Risks:
        return Risks(np.array([self.values @ self.times]), np.array([self.linked @ self.times]))


class OverlayToday(NamedTuple):
    """amount: in the interest leg. swaps: (payments,) the present value of each swap's legs, at `times`."""

    amount: float = 0.0
    times: Array = np.zeros(0)
    swaps: Array = np.zeros(0)

    def swap_gain(self, before: Scenarios, after: Scenarios) -> float:
        """On a sudden move in the curves."""
        if not self.swaps.any():
            return 0.0
        real = after.real_prices(0, self.times)[0] / before.real_prices(0, self.times)[0]
        nominal = after.nominal_prices(0, self.times)[0] / before.nominal_prices(0, self.times)[0]
        return float(self.swaps @ (real - nominal))


def hedged_today(fund: DefinedBenefitFund, policy: Policy, name: str | None, today: Curves) -> Hedged:
    """The benefits on the basis of that `name`, or else at market value."""
    basis = next((basis for basis in fund.bases if basis.name == name), None)
    if basis is None:
        found = value_benefits(fund.benefits, policy, today)
        return Hedged(found.times, found.market, found.linked)
    found = value_benefits(basis.benefits or fund.benefits, replace(policy, measure=basis.measure), today)
    values = found.measured * (1 + basis.loading)
    share = np.divide(found.linked, found.market, out=np.zeros(values.shape), where=found.market != 0)
    return Hedged(found.times, values, values if basis.measure.curve == "real" else values * share)


def overlay_today(
    assets: Sequence[Asset], held: Array, hedge: Hedge, benefits: BenefitValues, hedged: Hedged
) -> OverlayToday:
    """The overlay beside the (assets,) amounts `held`, after any cut for want of collateral."""
    shares = benefits.market / benefits.market.sum()
    own = (shares @ benefits.times, benefits.linked @ benefits.times / benefits.market.sum())
    if not held.any() or own[0] <= 0:
        return OverlayToday()
    durations = look_through(assets) @ [own if a.kind == "liability-match" else a.durations for a in assets]
    leg = next((asset.durations for asset in assets if asset.name == hedge.asset), own)
    overlay = wanted_overlay(
        hedge, hedged.risks, Risks(*(held @ durations)[:, None]), Risks(*np.c_[list(leg)]), np.array([True])
    )
    if hedge.collateral:
        left = np.array([[shares @ np.exp(-hedge.buffer * benefits.times)]])
        loss, cover = Cover(assets, hedge).after(
            np.array([hedge.buffer]), overlay.amount, held[:, None], left
        )
        overlay = overlay.within(loss[0], cover[0])
    amount, swap_risk = float(np.sum(overlay.amount)), float(np.sum(overlay.swap_risk))
    if not swap_risk:
        return OverlayToday(amount)
    return OverlayToday(amount, hedged.times, hedged.linked * swap_risk / hedged.risks.inflation)
