"""The metrics of a defined-benefit fund, from its history on every path."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

from alm._arrays import Array
from alm.projection._roll_forward import History
from alm.projection._statistics import Sample, Statistic, probability

_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A metric and its standard error, each with one entry a year."""

    metric: str
    value: Array
    std_error: Array


def fund_metrics(history: History, antithetic: bool) -> list[Estimate]:
    """Every metric, for each whole year from 0. With `antithetic`, errors are taken over pairs of paths."""
    return [Estimate(name, found.value, found.std_error(antithetic)) for name, found in _statistics(history)]


def fund_differences(history: History, current: History, year: int, antithetic: bool) -> list[Estimate]:
    """Every metric at `year` less that of the current policy, with the standard error on paired paths."""
    pairs = zip(_statistics(_at(history, year)), _statistics(_at(current, year)), strict=True)
    gaps = ((name, ours - theirs) for (name, ours), (_, theirs) in pairs)
    return [Estimate(name, gap.value, gap.std_error(antithetic)) for name, gap in gaps]


def _at(history: History, year: int) -> History:
    return History(*(getattr(history, item.name)[year : year + 1] for item in fields(History)))


def _statistics(history: History) -> Iterator[tuple[str, Statistic]]:
    funding_ratio = history.funding_ratio
    yield "assets_mean", Sample(history.assets).mean()
    yield "liabilities_mean", Sample(history.liabilities).mean()
    yield "surplus_mean", Sample(history.assets - history.liabilities).mean()
    yield from _distribution("funding_ratio", funding_ratio)
    yield from _distribution("net_funding_ratio", history.net_funding_ratio)
    yield "underfunding_probability", probability(funding_ratio < 1)
    yield "ever_underfunded_probability", probability(history.lowest_funding_ratio < 1)
    yield "ruin_probability", probability(history.support > 0)
    yield "unpaid_benefits_mean", Sample(history.unpaid).mean()


def _distribution(name: str, values: Array) -> Iterator[tuple[str, Statistic]]:
    sample = Sample(values)
    yield f"{name}_mean", sample.mean()
    for percent in _PERCENTILES:
        yield f"{name}_p{percent}", sample.percentile(percent / 100)
    yield f"{name}_cvar5", sample.tail_mean(0.05)
