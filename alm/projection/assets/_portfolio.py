"""A strategy's holdings from one date to the next, for any kind of fund. Costs and fees are defined here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from alm._arrays import Array, lowest
from alm._errors import InputError
from alm.projection._policy import Policy
from alm.projection.assets._overlay import Cover, Hedge, Overlay, Risks, wanted_overlay
from alm.projection.assets._returns import Universe
from alm.projection.valuation import Book, Exposure, ratio
from strategies import Derisking, FixedMix, FundState, GlidePath, Rule

_TOTAL_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Mandate:
    """What a strategy decides. `held` is the mix that it takes over, and pays to trade away from.

    borrowing_spread: what negative cash and the overlay's interest leg pay over cash, a year.
    outcome: the series that its optimiser works on, if that is not the fund's usual one.
    """

    rule: Rule
    policy: Policy = Policy()  # noqa: RUF009 (frozen)
    hedge: Hedge | None = None
    held: Mapping[str, float] | None = None
    borrowing_spread: float = 0.0
    outcome: str | None = None


class Earnings(NamedTuple):
    """A step's result, each (paths,): closing `value` = amount invested + `income` - `costs`.

    costs: trading costs and fees, taken at the start of the step.
    written_off: what a leveraged fund lost beyond all it had. `income` leaves it out.
    growth: of 1 invested, with the overlay and the cost of borrowing; never below 0.
    """

    value: Array
    income: Array
    costs: Array | float
    written_off: Array | float
    growth: Array


class Portfolio:
    """Call `invest` at each date and `earn` at the next.

    book, bases: the liabilities at market value, if there are any, and on each named basis.
    weights: (assets, paths or 1) as last set, of the (paths,) amount `invested`.
    swaps: (paths,) the size of the overlay's inflation leg.
    hedged: the benefits against which hedge ratios are measured. swap_gain: (paths,) over the coming step.
    hedged_with: the position of the asset in the overlay's interest leg, if it holds one.
    """

    def __init__(
        self, universe: Universe, mandate: Mandate, book: Book | None = None, bases: Mapping[str, Book] = {}
    ) -> None:
        self._universe, self._mandate, self._book, self._bases = universe, mandate, book, bases
        hedge = mandate.hedge
        self.hedged_with = None if hedge is None or hedge.asset is None else universe.names.index(hedge.asset)
        self._trades, self._fees = bool(universe.costs.any()), bool(universe.fees.any())
        legs = universe.matches[:1] if self.hedged_with is None else [self.hedged_with]
        self._pays_for_overlay = [j for j in legs if hedge and (universe.costs[j] or universe.fees[j])]
        self._fixed = isinstance(mandate.rule, FixedMix)
        self._spread = (1 + mandate.borrowing_spread) ** universe.scenarios.times[1] - 1
        self._drifted: Array | None = None
        self._highest: Array | None = None
        self._highest_on: dict[str, Array] = {}
        self._closing: tuple[Array, Array | float, Array | float] | None = None
        self._cover = Cover(universe.assets, hedge) if hedge is not None and hedge.collateral else None
        self.swap_gain: Array | float = 0.0
        self.overlay = Overlay()
        self.swaps: Array | float = 0.0

    @property
    def holdings(self) -> Array:
        """(assets, paths) the amounts held, without the overlay."""
        return self.weights * self.invested

    @property
    def matched(self) -> Array:
        """(paths,) the amount in the liabilities' own cash flows, with the overlay."""
        held = self._in_match * self.invested
        return np.asarray(held + self.overlay.amount if self.hedged_with is None else held)

    def invest(
        self,
        i: int,
        amount: Array,
        funding_ratio: Array | None = None,
        owed: Exposure | None = None,
        ratio_on: Callable[[Book], Array] | None = None,
        opening: Array | None = None,
    ) -> None:
        """Spread (paths,) `amount` as the rule says at date index `i`, and pay for doing so.

        ratio_on: gives the funding ratio on a basis, from its book.
        opening: at the first date, how much is invested already; by default all of `amount`.
        """
        self._date, self.invested, self._owed = i, amount, owed
        self.hedged, hedge = owed, self._mandate.hedge
        if owed is not None and hedge is not None and hedge.basis is not None:
            self.hedged = self._bases[hedge.basis].exposure(i, owed.units)
        if i == 0 or not self._fixed:
            bases = {} if self._fixed else self._bases
            ratios = {name: ratio_on(book) for name, book in bases.items()} if ratio_on else {}
            self._hold(self._target(amount, funding_ratio, ratios))
        self._costs: Array | float = 0.0
        if self._trades or self._fees:
            if self._pays_for_overlay:
                self._set_overlay()
            self._costs = np.minimum(self._charges(amount if opening is None else opening), amount)
            self.invested = amount - self._costs
        self._set_overlay()

    def _hold(self, weights: Array) -> None:
        """What follows from the weights alone, each (..., paths or 1), is found once for a fixed mix."""
        universe, self.weights = self._universe, weights
        self._durations = universe.durations @ weights
        self._fee = universe.fees @ np.abs(weights) if self._fees else 0.0
        self._in_match = weights[universe.matches].sum(axis=0)
        self._others = weights.copy()
        self._others[universe.matches] = 0.0
        borrowed = np.maximum(-weights[universe.cash].sum(axis=0), 0.0) if self._spread else np.zeros(1)
        self._borrowing = borrowed * self._spread if borrowed.any() else None

    def earn(self, still_owed: Array | None = None) -> Earnings:
        """Move to the next date, at which the benefits given to `invest` are worth `still_owed`."""
        universe, amount, i = self._universe, self.invested, self._date
        growth, hedge = universe.growth[i], self._mandate.hedge
        match = cash = universe.cash_growth[i]
        if self._owed is not None and still_owed is not None and (universe.matches or hedge is not None):
            match = ratio(still_owed, self._owed.value, otherwise=cash)
        total = np.einsum("ap,ap->p", self._others, growth)
        if universe.matches:
            total += self._in_match * match
        if self._borrowing is not None:
            total -= self._borrowing * cash
        earned = total
        gross, overlay = amount * total, self.overlay.amount
        if hedge is not None:
            leg = match if self.hedged_with is None else growth[self.hedged_with]
            gain = overlay * (leg - cash) + self.swap_gain
            if self._spread:
                gain -= np.abs(overlay) * self._spread * cash
            gross, overlay, earned = gross + gain, overlay * leg, total + ratio(gain, amount, otherwise=0.0)
        if self._trades or not self._fixed:
            holdings = self.weights * growth
            for j in universe.matches:
                holdings[j] = self.weights[j] * match
            if self._borrowing is not None:
                holdings[universe.cash[0]] -= self._borrowing * cash
            if self._trades:
                self._closing = holdings * amount, overlay, self.swaps
            if not self._fixed:
                target = np.broadcast_to(self.weights, holdings.shape).copy()
                self._drifted = np.divide(holdings, total, out=target, where=(total > 0) & (amount > 0)).T
        earned = np.maximum(earned, 0.0)
        if lowest(gross) >= 0:
            return Earnings(gross, gross - amount, self._costs, 0.0, earned)
        value = np.maximum(gross, 0.0)
        return Earnings(value, value - amount, self._costs, value - gross, earned)

    def hedge_ratios(self) -> tuple[Array, Array]:
        """(paths,) the shares of the interest and inflation risks of `hedged` that all that is held has."""
        assert self.hedged is not None
        (rate, inflation), overlay = self._held_risks(), self.overlay
        if self._mandate.hedge is not None:
            leg = self._leg_risks()
            rate = rate + overlay.amount * leg.rate
            inflation = inflation + overlay.amount * leg.inflation + overlay.swap_risk
        return ratio(rate, self.hedged.rate_risk), ratio(inflation, self.hedged.inflation_risk)

    def _held_risks(self) -> Risks:
        """Of the assets without the overlay."""
        assert self._owed is not None
        if self._universe.matches:
            held = self._owed.durations * self._in_match
            held += self._durations
            held *= self.invested
        else:
            held = self._durations * self.invested
        return Risks(held[0], held[1])

    def _leg_risks(self) -> Risks:
        """Of 1 in the overlay's interest leg."""
        assert self._owed is not None
        asset = self.hedged_with
        return Risks(*(self._owed.durations if asset is None else self._universe.durations[:, asset, None]))

    def _target(self, amount: Array, funding_ratio: Array | None, on_bases: Mapping[str, Array]) -> Array:
        s, rule, so_far = self._universe.scenarios, self._mandate.rule, slice(self._date + 1)
        if funding_ratio is not None:
            self._highest = np.maximum(
                funding_ratio, funding_ratio if self._highest is None else self._highest
            )
        self._highest_on = {
            name: np.maximum(now, self._highest_on.get(name, now)) for name, now in on_bases.items()
        }
        state = FundState(
            time=float(s.times[self._date]),
            assets=self._universe.names,
            weights=self._drifted,
            funding_ratio=None if funding_ratio is None else _read_only(funding_ratio),
            wealth=_read_only(amount),
            highest_funding_ratio=None if self._highest is None else _read_only(self._highest),
            history={name: _read_only(getattr(s, name)[so_far]) for name in ("cash", "equity", "cpi")},
            nominal_prices=partial(s.nominal_prices, self._date),
            basis_ratios={name: _read_only(now) for name, now in on_bases.items()},
            highest_basis_ratios={name: _read_only(top) for name, top in self._highest_on.items()},
        )
        weights = rule(state)
        if not isinstance(rule, FixedMix | GlidePath | Derisking):
            weights = _checked(weights, state)
        return np.atleast_2d(weights).T

    def _set_overlay(self) -> None:
        hedge, owed, hedged, book, i = self._mandate.hedge, self._owed, self.hedged, self._book, self._date
        if hedge is None or owed is None or hedged is None or book is None:
            return
        target, active = (
            Risks(hedged.rate_risk, hedged.inflation_risk),
            (self.invested > 0) & (owed.value > 0),
        )
        overlay = wanted_overlay(hedge, target, self._held_risks(), self._leg_risks(), active)
        if self._cover is not None:
            rises = np.array([hedge.buffer])
            own = book.left_after_rises(i, owed.units, rises)
            loss, collateral = self._cover.after(rises, overlay.amount, self.weights, own, self.invested)
            overlay = overlay.within(loss[0], collateral[0])
        self.overlay = overlay
        if hedge.inflation is not None:
            share = ratio(overlay.swap_risk, hedged.inflation_risk, otherwise=0.0)
            size, gain = (book if hedge.basis is None else self._bases[hedge.basis]).swaps(i, owed.units)
            self.swaps, self.swap_gain = share * size, share * gain

    def _charges(self, opening: Array) -> Array:
        """The cost of every purchase and sale, those that meet cash flows included, and the step's fees."""
        universe, held, overlay = self._universe, self._mandate.held, self.overlay.amount
        charges, overlay_before, swaps_before = self._fee * np.abs(self.invested), overlay, self.swaps
        if self._trades:
            if self._closing is not None:
                before, overlay_before, swaps_before = self._closing
            elif held is not None:
                before = np.array([[held.get(name, 0.0)] for name in universe.names]) * opening
            else:
                before = self.weights * opening
            charges += universe.costs @ np.abs(self.holdings - before)
        for j in self._pays_for_overlay:
            charges += universe.costs[j] * (
                np.abs(overlay - overlay_before) + np.abs(self.swaps - swaps_before)
            )
            charges += universe.fees[j] * (np.abs(overlay) + np.abs(self.swaps))
        return np.asarray(charges)


def _read_only(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view


def _checked(answer: object, state: FundState) -> Array:
    """A rule's weights, refused unless they are a mix for every path."""
    assets, paths = len(state.assets), len(state.wealth)
    place = f"At year {state.time:g} the rule"
    try:
        weights = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{place} returns a {type(answer).__name__}. Return an array of weights.") from None
    if weights.shape not in ((assets,), (paths, assets)):
        raise InputError(
            f"{place} returns shape {weights.shape}. Return ({assets},) or ({paths}, {assets}) weights, "
            f"in the order {', '.join(state.assets)}."
        )
    totals = np.atleast_1d(weights.sum(axis=-1))
    if (wrong := totals[~(np.abs(totals - 1) <= _TOTAL_TOLERANCE)]).size:
        raise InputError(
            f"{place} returns weights that total {wrong[0]:.6g}. Return finite ones that total 1."
        )
    return weights
