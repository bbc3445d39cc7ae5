"""A strategy's holdings from one date to the next, for any kind of fund."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._assets import Universe
from alm.projection._policy import Policy
from strategies import FixedMix, FundState, Rule


@dataclass(frozen=True)
class Mandate:
    """What a strategy decides: how to invest and, for a defined-benefit fund, the policy."""

    rule: Rule
    policy: Policy = Policy()  # noqa: RUF009 (frozen)


class Exposure(NamedTuple):
    """The benefits still to be paid, each (paths,): their market value, and its risks as in `UnitValues`."""

    value: Array
    rate_risk: Array
    inflation_risk: Array


class Earnings(NamedTuple):
    """A step's result, each (paths,): closing `value` = amount invested + `income` - `costs`.

    written_off: what a leveraged fund lost beyond all it had. `income` leaves it out.
    """

    value: Array
    income: Array
    costs: Array | float
    written_off: Array


class Portfolio:
    """Call `invest` at each date and `earn` at the next."""

    def __init__(self, universe: Universe, mandate: Mandate) -> None:
        self._universe, self._rule = universe, mandate.rule
        self._drifted: Array | None = None

    def invest(
        self, i: int, amount: Array, funding_ratio: Array | None = None, owed: Exposure | None = None
    ) -> None:
        """Spread (paths,) `amount` as the rule says at date index `i`."""
        universe = self._universe
        state = FundState(
            time=float(universe.times[i]),
            assets=universe.names,
            weights=self._drifted,
            funding_ratio=funding_ratio,
            wealth=amount,
        )
        self._date, self._amount, self._owed = i, amount, owed
        self._weights = np.atleast_2d(self._rule(state)).T

    def earn(self, still_owed: Array | None = None) -> Earnings:
        """Move to the next date, at which the benefits given to `invest` are worth `still_owed`."""
        growth = self._universe.growth[self._date]
        if self._owed is not None and still_owed is not None and self._universe.matches.any():
            growth = growth.copy()
            for j in np.flatnonzero(self._universe.matches):
                np.divide(still_owed, self._owed.value, out=growth[j], where=self._owed.value > 0)
        holdings = self._weights * growth
        total = holdings.sum(axis=0)
        if not isinstance(self._rule, FixedMix):
            self._drifted = np.divide(holdings, total, out=np.zeros_like(holdings), where=total > 0).T
        kept = np.maximum(total, 0.0)
        return Earnings(self._amount * kept, self._amount * (kept - 1), 0.0, self._amount * (kept - total))

    def risks(self) -> tuple[Array, Array]:
        """The holdings' (paths,) rate risk and inflation risk, in the units of `Exposure`."""
        universe, owed = self._universe, self._owed
        rate, inflation = universe.durations @ self._weights * self._amount
        if owed is not None and universe.matches.any():
            matched = universe.matches @ self._weights * self._amount
            share = np.divide(matched, owed.value, out=np.zeros_like(matched), where=owed.value > 0)
            rate, inflation = rate + share * owed.rate_risk, inflation + share * owed.inflation_risk
        return rate, inflation
