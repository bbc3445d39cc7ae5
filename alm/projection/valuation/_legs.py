"""A leg is the part of the benefits that has one rule for increases. Here it is planned, and valued."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import Guarantee, Measure
from alm.projection.valuation._benefit_prices import (
    Curves,
    Increases,
    benefit_prices,
    linked_years,
    log_growth,
)
from alm.projection.valuation._benefits import Tranche, increase_steps
from alm.projection.valuation._replication import DateWeights, plan_valuation


@dataclass(frozen=True, eq=False)
class Leg:
    """For each date, the bonds that replicate each row of a leg: on its `base`, and on the fund's `measure`.

    The base is the market, or a named basis. Rows are streams; or with `deferment`, those who retire after
    (rows,) `retirements` years. shares: (rows,) each row's value today.
    """

    guarantee: Guarantee
    deferment: Guarantee | None
    retirements: Array
    base: Measure
    measure: Measure
    on_base: tuple[DateWeights, ...]
    measured: tuple[DateWeights, ...]
    shares: Array


def with_steps(part: Tranche, today: Curves, measure: Measure) -> tuple[Array, Array | None]:
    """The (rows, n) amounts and (n,) lags that turn a continuous index into increases once a year.

    The first increase is for a whole year. The part of it before today runs at the coming year's rate. A
    pension that starts between two increases gets a part of the first.
    """
    times, amounts = part.payments.times, part.payments.amounts
    steps = increase_steps(part.increases, times)
    if steps is None or part.increases.first is None or measure.curve == "real":
        return amounts, None

    def growth(terms: Array) -> Array:
        return log_growth(today, 0, terms, part.increases)[:, 0]

    amounts = amounts.copy()
    amounts[0] *= np.exp(growth(np.ones(1)) * (1 - part.increases.first) * steps.after_first)
    if part.deferment is not None:
        at_last, at_payment = growth(times - steps.lags), growth(times)
        retired = part.retirements[1:, None]
        since = np.where(retired < times, growth(part.retirements[1:])[:, None], at_payment) - at_last
        amounts[1:] *= np.exp(np.where(retired > times - steps.lags, since, 0.0))
    return amounts, steps.lags


def plan_leg(part: Tranche, base: Measure, measure: Measure, today: Curves) -> Leg:
    """Of `today`, only the dates and the curves at time 0 are read."""

    def plan(on: Measure) -> tuple[DateWeights, ...]:
        amounts, lags = with_steps(part, today, on)
        return plan_valuation(
            part.payments.times,
            amounts,
            today.scenarios.times,
            lambda terms, lags=None: benefit_prices(today, 0, terms, part.increases, on, lags)[:, 0],
            lags,
            part.payments.survivors,
        )

    on_base = plan(base)
    measured = on_base if measure == base else plan(measure)
    leg = Leg(part.increases, part.deferment, part.retirements, base, measure, on_base, measured, np.zeros(1))
    first = on_base[0]
    if not first.terms.size:
        return leg
    prices = benefit_prices(today, 0, first.terms, part.increases, base, first.lags)[:, 0]
    shares = (first.due + first.later) @ prices
    if part.deferment is not None:
        shares = shares * np.exp(
            in_deferment(today, 0, part.increases, part.deferment, part.retirements)[0][:, 0]
        )
    return replace(leg, shares=shares)


def in_deferment(
    curves: Curves, i: int, guarantee: Guarantee, deferment: Guarantee, retirements: Array
) -> Increases:
    """(rows, paths) how much more the deferment rule gives than the `guarantee`, up to retirement."""
    ours, theirs = (_deferred(curves, i, g, retirements, ahead=True) for g in (deferment, guarantee))
    linked, terms = np.zeros_like(ours), retirements - curves.scenarios.times[i]
    if (waiting := terms > 0).any():
        years = [linked_years(curves, i, terms[waiting], g) for g in (deferment, guarantee)]
        linked[waiting] = years[0] - years[1]
    return Increases(ours - theirs, linked)


def _deferred(curves: Curves, i: int, rule: Guarantee, retirements: Array, ahead: bool) -> Array:
    """(rows, paths) the log increases up to retirement; or without `ahead`, to date `i`."""
    growth = curves.log_granted(rule)[np.minimum(retirements * curves.steps_per_year, i).astype(int)]
    terms = retirements - curves.scenarios.times[i]
    if ahead and (waiting := terms > 0).any():
        growth[waiting] += log_growth(curves, i, terms[waiting], rule)
    return np.asarray(growth)


class Owed(NamedTuple):
    """Some `streams` of a leg. scale: for (terms,), longevity's (terms, paths) factors on the amounts.

    seen: names that mortality, and the year up to which it has been observed.
    """

    streams: slice
    scale: Callable[[Array], Array] | None = None
    seen: tuple[int, int] | None = None

    @property
    def key(self) -> tuple[object, ...]:
        """What tells one leg's scales apart, within a block and a date."""
        return self.streams.start, self.seen


def leg_values(leg: Leg, curves: Curves, i: int, owed: Owed) -> Array:
    """(fields of UnitValues, streams, paths) at date `i`, with the increases to date."""
    weights, granted = leg.on_base[i], owed.streams
    terms, index = weights.terms, curves.index(leg.guarantee)[i]
    due, later = _rows(leg, weights, granted)
    found = np.zeros((6, len(due), index.size))
    if not terms.size:
        return found
    rows = np.concatenate([due, later, (due + later) * terms, later * terms])
    sums = (rows @ _prices(leg, curves, i, owed)).reshape(4, len(due), -1)
    found[:2], found[3:5] = sums[:2], sums[2:]
    np.add(found[0], found[1], out=found[2])
    if leg.measure != leg.base:
        total = np.add(*_rows(leg, leg.measured[i], granted))
        found[2:4] = np.stack([total, total * terms]) @ _prices(leg, curves, i, owed, measured=True)
    plain = leg.base.curve == "real" or not (leg.guarantee.by_year or weights.lags is not None)
    if plain and leg.deferment is None:
        found[5] = found[4] * (leg.guarantee.linked or leg.base.curve == "real")
    else:
        found[5] = later @ _inflation_risks(leg, curves, i, owed)
    found *= index
    return found


def leg_present_value(leg: Leg, curves: Curves, i: int, owed: Owed) -> Array:
    """(streams, paths) the sum of the first two of `leg_values`."""
    weights, index = leg.on_base[i], curves.index(leg.guarantee)[i]
    amounts = np.add(*_rows(leg, weights, owed.streams))
    if not weights.terms.size:
        return np.zeros((len(amounts), index.size))
    return np.asarray(amounts @ _prices(leg, curves, i, owed) * index)


def leg_repriced(leg: Leg, curves: Curves, i: int, streams: slice, paths: int) -> Array:
    """(3, streams, paths) the first three of `leg_values`, with no longevity."""
    due, later = _rows(leg, leg.on_base[i], streams)
    found = np.zeros((3, len(due), paths))
    if leg.on_base[i].terms.size:
        found[:2] = np.stack([due, later]) @ _prices(leg, curves, i, Owed(streams))
        found[2] = found[0] + found[1]
        if leg.measure != leg.base:
            total = np.add(*_rows(leg, leg.measured[i], streams))
            found[2] = total @ _prices(leg, curves, i, Owed(streams), measured=True)
        found *= curves.index(leg.guarantee)[i]
    return found


class ByTerm(NamedTuple):
    """A leg's later benefits: (streams, terms) `weights` on (terms, paths) `values` and `inflation_risk`.

    level: (paths,) the increases to date, which those two leave out.
    """

    terms: Array
    weights: Array
    values: Array
    inflation_risk: Array
    level: Array


def later_by_term(leg: Leg, curves: Curves, i: int, owed: Owed) -> ByTerm:
    """The parts of which `leg_values` gives the sums."""
    weights, index = leg.on_base[i], curves.index(leg.guarantee)[i]
    terms, later = weights.terms, _rows(leg, weights, owed.streams)[1]
    if not terms.size:
        none = np.zeros((0, index.size))
        return ByTerm(terms, later, none, none, index)
    return ByTerm(terms, later, _prices(leg, curves, i, owed), _inflation_risks(leg, curves, i, owed), index)


def leg_level(leg: Leg, curves: Curves, i: int) -> Array:
    """(paths,) the increases to date, times each row's value today."""
    index = curves.index(leg.guarantee)[i]
    if leg.deferment is None:
        return np.asarray(leg.shares.sum() * index)
    return np.asarray(leg.shares @ _revalued(leg, curves, i, ahead=False) * index)


def _rows(leg: Leg, weights: DateWeights, granted: slice) -> tuple[Array, Array]:
    """(streams, terms) the weights on `_prices` of the benefits that are due, and of the later ones."""
    if leg.deferment is None:
        return weights.due[granted], weights.later[granted]
    due = np.atleast_2d(weights.due.any(axis=0)).astype(float)
    return due, 1 - due


def _prices(leg: Leg, curves: Curves, i: int, owed: Owed, measured: bool = False) -> Array:
    """(terms, paths) on the leg's base, or its measure, times any scale for longevity.

    With deferment they include the amounts, which then differ by path.
    """
    weights, on = (leg.measured[i], leg.measure) if measured else (leg.on_base[i], leg.base)

    def unscaled() -> Array:
        prices = benefit_prices(curves, i, weights.terms, leg.guarantee, on, weights.lags)
        if leg.deferment is None:
            return prices
        amounts = (weights.due + weights.later).T @ _revalued(leg, curves, i, on.curve != "real")
        return np.asarray(prices * amounts)

    prices = curves.recall(i, (leg, measured), unscaled)
    if (scale := owed.scale) is None:
        return prices
    return curves.recall(i, (leg, measured, *owed.key), lambda: prices * scale(weights.terms))


def _inflation_risks(leg: Leg, curves: Curves, i: int, owed: Owed) -> Array:
    """(terms, paths) how fast `_prices` rise as expected inflation does."""
    weights = leg.on_base[i]

    def compute() -> Array:
        if leg.base.curve == "real":
            return _prices(leg, curves, i, owed) * weights.terms[:, None]
        risks = _prices(leg, curves, i, owed) * linked_years(curves, i, weights.increase_terms, leg.guarantee)
        terms = leg.retirements - curves.scenarios.times[i]
        if leg.deferment is not None and (waiting := terms > 0).any():
            ours, theirs = (
                linked_years(curves, i, terms[waiting], g) for g in (leg.deferment, leg.guarantee)
            )
            linked = _revalued(leg, curves, i, ahead=True)[waiting] * (ours - theirs)
            more = (weights.due + weights.later)[waiting].T @ linked
            more *= benefit_prices(curves, i, weights.terms, leg.guarantee, leg.base, weights.lags)
            risks += more if owed.scale is None else more * owed.scale(weights.terms)
        return risks

    return curves.recall(i, (leg, "inflation risks", *owed.key), compute)


def _revalued(leg: Leg, curves: Curves, i: int, ahead: bool) -> Array:
    """(rows, paths) the growth of `in_deferment`, which all bases share."""

    def compute() -> Array:
        assert leg.deferment is not None
        ours, theirs = (
            _deferred(curves, i, g, leg.retirements, ahead) for g in (leg.deferment, leg.guarantee)
        )
        return np.exp(np.subtract(ours, theirs, out=ours), out=ours)

    return curves.recall(i, (leg.guarantee, leg.deferment, leg.retirements.size, ahead), compute)
