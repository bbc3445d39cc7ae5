"""A leg is the part of the benefits that has one rule for increases. Here it is planned, and valued."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import Guarantee, Measure
from alm.projection.valuation._benefit_prices import Curves, Increases, benefit_prices, increases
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

    def log_growth(terms: Array) -> Array:
        return increases(today, 0, terms, part.increases).log_growth[:, 0]

    amounts = amounts.copy()
    amounts[0] *= np.exp(log_growth(np.ones(1)) * (1 - part.increases.first) * steps.after_first)
    if part.deferment is not None:
        at_last, at_payment = log_growth(times - steps.lags), log_growth(times)
        retired = part.retirements[1:, None]
        since = np.where(retired < times, log_growth(part.retirements[1:])[:, None], at_payment) - at_last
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
    curves: Curves, i: int, guarantee: Guarantee, deferment: Guarantee, retirements: Array, ahead: bool = True
) -> Increases:
    """(rows, paths) how much more the deferment rule gives than the `guarantee`, from time 0 to retirement.

    Without `ahead`, it is only to date `i`.
    """
    now = float(curves.scenarios.times[i])
    reached = np.minimum(retirements * curves.steps_per_year, i).astype(int)
    growth = np.log(curves.index(deferment)[reached] / curves.index(guarantee)[reached])
    linked = np.zeros_like(growth)
    if ahead and (waiting := retirements > now).any():
        ours, theirs = (increases(curves, i, retirements[waiting] - now, g) for g in (deferment, guarantee))
        growth[waiting] += ours.log_growth - theirs.log_growth
        linked[waiting] = ours.linked_years - theirs.linked_years
    return Increases(growth, linked)


class Owed(NamedTuple):
    """Some `streams` of a leg. scale: for (terms,), longevity's (terms, paths) factors on the amounts."""

    streams: slice
    scale: Callable[[Array], Array] | None = None


def leg_values(leg: Leg, curves: Curves, i: int, owed: Owed) -> Array:
    """(fields of UnitValues, streams, paths) at date `i`, with the increases to date."""
    weights, granted = leg.on_base[i], owed.streams
    terms, index = weights.terms, curves.index(leg.guarantee)[i]
    due, later = _rows(leg, weights, granted)
    if not terms.size:
        return np.zeros((6, len(due), index.size))
    scale = owed.scale(terms) if owed.scale else None
    prices, linked_by_deferment = _prices(leg, weights, curves, i, leg.base, scale)
    soon, rest, timed, rate_risk = np.stack([due, later, (due + later) * terms, later * terms]) @ prices
    measured = soon + rest
    if leg.measure != leg.base:
        total = np.add(*_rows(leg, leg.measured[i], granted))
        measured, timed = (
            np.stack([total, total * terms]) @ _prices(leg, leg.measured[i], curves, i, leg.measure, scale)[0]
        )
    if leg.base.curve == "real" or not (leg.guarantee.by_year or weights.lags is not None):
        inflation_risk = rate_risk * (leg.guarantee.linked or leg.base.curve == "real")
    else:
        inflation_risk = later @ (
            prices * increases(curves, i, weights.increase_terms, leg.guarantee).linked_years
        )
    if linked_by_deferment is not None:
        inflation_risk = inflation_risk + later @ linked_by_deferment
    return np.asarray(np.stack([soon, rest, measured, timed, rate_risk, inflation_risk]) * index)


def leg_present_value(leg: Leg, curves: Curves, i: int, owed: Owed) -> Array:
    """(streams, paths) the sum of the first two of `leg_values`."""
    weights, index = leg.on_base[i], curves.index(leg.guarantee)[i]
    amounts = np.add(*_rows(leg, weights, owed.streams))
    if not weights.terms.size:
        return np.zeros((len(amounts), index.size))
    scale = owed.scale(weights.terms) if owed.scale else None
    return np.asarray(amounts @ _prices(leg, weights, curves, i, leg.base, scale)[0] * index)


def leg_repriced(leg: Leg, curves: Curves, i: int, streams: slice, paths: int) -> Array:
    """(3, streams, paths) the first three of `leg_values`, with no longevity."""
    due, later = _rows(leg, leg.on_base[i], streams)
    found = np.zeros((3, len(due), paths))
    if leg.on_base[i].terms.size:
        found[:2] = np.stack([due, later]) @ _prices(leg, leg.on_base[i], curves, i, leg.base, None)[0]
        found[2] = found[0] + found[1]
        if leg.measure != leg.base:
            total = np.add(*_rows(leg, leg.measured[i], streams))
            found[2] = total @ _prices(leg, leg.measured[i], curves, i, leg.measure, None)[0]
        found *= curves.index(leg.guarantee)[i]
    return found


class ByTerm(NamedTuple):
    """A leg's later benefits: (streams, terms) `weights` on (terms, paths) `values` and `inflation_risk`."""

    terms: Array
    weights: Array
    values: Array
    inflation_risk: Array


def later_by_term(leg: Leg, curves: Curves, i: int, owed: Owed) -> ByTerm:
    """The parts of which `leg_values` gives the sums."""
    weights, index = leg.on_base[i], curves.index(leg.guarantee)[i]
    terms, later = weights.terms, _rows(leg, weights, owed.streams)[1]
    if not terms.size:
        return ByTerm(terms, later, *np.zeros((2, 0, index.size)))
    scale = owed.scale(terms) if owed.scale else None
    prices, linked_by_deferment = _prices(leg, weights, curves, i, leg.base, scale)
    years = terms[:, None]
    if leg.base.curve != "real":
        years = increases(curves, i, weights.increase_terms, leg.guarantee).linked_years
    risk = prices * years if linked_by_deferment is None else prices * years + linked_by_deferment
    return ByTerm(terms, later, prices * index, risk * index)


def leg_level(leg: Leg, curves: Curves, i: int) -> Array:
    """(paths,) the increases to date, times each row's value today."""
    index = curves.index(leg.guarantee)[i]
    if leg.deferment is None:
        return np.asarray(leg.shares.sum() * index)
    more = in_deferment(curves, i, leg.guarantee, leg.deferment, leg.retirements, ahead=False)
    return np.asarray(leg.shares @ np.exp(more.log_growth) * index)


def _rows(leg: Leg, weights: DateWeights, granted: slice) -> tuple[Array, Array]:
    """(streams, terms) the weights on `_prices` of the benefits that are due, and of the later ones."""
    if leg.deferment is None:
        return weights.due[granted], weights.later[granted]
    due = np.atleast_2d(weights.due.any(axis=0)).astype(float)
    return due, 1 - due


def _prices(
    leg: Leg, weights: DateWeights, curves: Curves, i: int, on: Measure, scale: Array | None
) -> tuple[Array, Array | None]:
    """(terms, paths) prices, times any `scale`. With deferment they include the amounts, which then differ by
    path, and come with the inflation risk that deferment adds.
    """
    prices = benefit_prices(curves, i, weights.terms, leg.guarantee, on, weights.lags)
    if scale is not None:
        prices = prices * scale
    if (deferment := leg.deferment) is None:
        return prices, None
    ahead = on.curve != "real"

    def revalued() -> tuple[Array, Array]:
        more = in_deferment(curves, i, leg.guarantee, deferment, leg.retirements, ahead)
        factors = np.exp(more.log_growth)
        return factors, factors * more.linked_years

    factors, linked = curves.recall(i, (leg.guarantee, deferment, leg.retirements.size, ahead), revalued)
    amounts = (weights.due + weights.later).T
    return prices * (amounts @ factors), prices * (amounts @ linked)
