"""Tests of a model's scenarios: the starting curves, martingales under Q, and moments under P."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alm._arrays import Array
from alm.market import Market
from alm.models._anchoring import AnchoredModel
from alm.models._blocks import Block, Stream, available_paths, sample_blocks
from alm.models._interface import (
    MAX_PATHS,
    Measure,
    Model,
    Scenarios,
    ScenarioSource,
    is_antithetic,
    whole_number,
)

if TYPE_CHECKING:
    import pandas as pd

# The chance that sound models fail, over all the tests of one call together.
FALSE_ALARM = 0.001
# With fewer paths a mean is not normal enough for so small a chance.
FEWEST_PATHS = 2000

_ROUNDING = 1e-9
_CURVE_TERMS = np.append([0.25, 0.5], np.arange(1.0, 121.0))
_MATURITIES = np.array([1.0, 10.0, 30.0])
# Beyond this, deflated prices are too skewed for their mean to be normal; yearly returns are tested instead.
_PRICE_HORIZON = 10


class _Test(NamedTuple):
    """A claim that `draws`, (paths,), have the mean `expected`."""

    group: str
    name: str
    expected: float
    draws: Array


def validate(
    models: Mapping[str, ScenarioSource],
    paths: int = 10_000,
    years: int = 30,
    steps_per_year: int = 1,
    seed: int = 0,
) -> "pd.DataFrame":
    """A row for each test of each model: model, group, test, expected, found, std_error, tolerance, passed.

    The tolerance is a multiple of the standard error, set by Bonferroni's rule so that sound models pass
    all their tests together with a chance of 99.9%. Stored paths have no Q, and so no martingale tests.
    """
    import pandas as pd

    paths = whole_number("paths", paths, FEWEST_PATHS, MAX_PATHS)
    rows = []
    for name, model in models.items():
        blocks = sample_blocks(model, Stream.VALIDATION, paths, years, steps_per_year, seed, name)
        rows += [(name, *row) for row in _rows(model, blocks)]
    table = pd.DataFrame(rows, columns=["model", "group", "test", "expected", "found", "std_error"])
    table = table.astype(dict.fromkeys(("expected", "found", "std_error"), float))
    errors = NormalDist().inv_cdf(1 - FALSE_ALARM / 2 / max(len(table), 1))
    table["tolerance"] = errors * table["std_error"] + _ROUNDING * np.maximum(table["expected"].abs(), 1)
    table["passed"] = (table["found"] - table["expected"]).abs() <= table["tolerance"]
    return table


def _rows(model: ScenarioSource, blocks: Sequence[Block]) -> Iterator[tuple[str, str, float, float, float]]:
    raw = model
    if isinstance(model, AnchoredModel):
        raw = model.model
        yield from _curve_fit(Block(2, 1, 1, 0).draw(model), model.market)
    stored = available_paths(model)
    if stored is None:
        yield from _estimates(model, blocks, "Q", _martingales)
    if isinstance(raw, Model):
        moments = {year: raw.moments(year) for year in sorted({1, blocks[0].years})}
        yield from _estimates(raw, blocks, "P", partial(_moments, moments))
    known = isinstance(raw, Model) or stored is not None
    if isinstance(model, AnchoredModel) and known and model.market.has_views:
        yield from _estimates(model, blocks, "P", partial(_views, model))


def _estimates(
    model: ScenarioSource,
    blocks: Sequence[Block],
    measure: Measure,
    tests: Callable[[Scenarios], Iterator[_Test]],
) -> Iterator[tuple[str, str, float, float, float]]:
    """Each test's mean and standard error over all the blocks."""
    count, sums = 0, np.zeros((2, 1))
    for block in blocks:
        found = list(tests(block.draw(model, measure)))
        gaps = np.stack([test.draws - test.expected for test in found])
        if is_antithetic(model):
            gaps = (gaps[:, 0:-1:2] + gaps[:, 1::2]) / 2
        count, sums = count + gaps.shape[1], sums + np.stack([gaps.sum(axis=1), (gaps**2).sum(axis=1)])
    means, squares = sums / count
    errors = np.sqrt(np.maximum(squares - means**2, 0) / (count - 1))
    for test, mean, error in zip(found, means, errors, strict=True):
        yield test.group, test.name, test.expected, test.expected + mean, error


def _curve_fit(s: Scenarios, market: Market) -> Iterator[tuple[str, str, float, float, float]]:
    for name, curve, prices in (
        ("nominal", market.nominal, s.nominal_prices),
        ("real", market.real, s.real_prices),
    ):
        if curve is not None:
            gaps = (np.log(prices(0, _CURVE_TERMS)) - curve.log_discount(_CURVE_TERMS)) / _CURVE_TERMS
            yield "curve", f"{name} yields to 120 years, largest gap", 0.0, float(np.abs(gaps).max()), 0.0


def _martingales(s: Scenarios) -> Iterator[_Test]:
    """Under Q every asset, deflated by cash, keeps its value in the mean."""
    dates = _whole_years(s)
    years = dates.size - 1
    horizon = min(years, _PRICE_HORIZON)
    end, terms = int(dates[horizon]), np.append(_MATURITIES, _MATURITIES - 1)
    returns = f"yearly return over cash in {years} years"

    for name, prices, deflator in (
        ("bond", s.nominal_prices, 1 / s.cash),
        ("linker", s.real_prices, s.cpi / s.cash),
    ):
        left = np.array([0.0, 10.0])
        today, later = prices(0, horizon + left)[0], prices(end, left).T * deflator[end]
        for term, price, draws in zip(horizon + left, today, later, strict=True):
            yield _Test("martingale", f"{term:g}-year {name}, deflated price in year {horizon}", price, draws)
        quotes = np.stack([prices(int(i), terms).T * deflator[i] for i in dates])
        excess = (quotes[1:, _MATURITIES.size :] / quotes[:-1, : _MATURITIES.size] - 1).mean(axis=0)
        for term, draws in zip(_MATURITIES, excess, strict=True):
            yield _Test("martingale", f"{term:g}-year {name}s, {returns}", 0.0, draws)
    yield _Test("martingale", f"equity, deflated price in year {horizon}", 1.0, s.equity[end] / s.cash[end])
    yield _Test("martingale", f"equity, {returns}", 0.0, _equity_over_cash(s))


def _moments(moments: Mapping[int, Mapping[str, tuple[float, float]]], s: Scenarios) -> Iterator[_Test]:
    dates, indices = _whole_years(s), {"log_cash": s.cash, "log_equity": s.equity, "log_cpi": s.cpi}
    for year, by_name in moments.items():
        for name, (mean, variance) in by_name.items():
            draws = np.log(indices[name][dates[year]]) if name in indices else s.states[name][dates[year]]
            yield _Test("moment", f"{name}, mean in year {year}", mean, draws)
            yield _Test("moment", f"{name}, variance in year {year}", variance, (draws - mean) ** 2)


def _views(model: AnchoredModel, s: Scenarios) -> Iterator[_Test]:
    market = model.market
    if market.equity_premium is not None:
        yield _Test("view", "equity premium", market.equity_premium, _equity_over_cash(s))
    if market.inflation is not None:
        growth = np.log(s.cpi[-1]) / s.times[-1]
        yield _Test("view", "growth of log cpi a year", float(np.log1p(market.inflation)), growth)
    if market.term_premium is not None:
        bonds = _bonds_over_cash(s, real=False) - 1
        yield _Test("view", "term premium", market.term_premium, bonds.mean(axis=0))
        yield _Test("view", "term premium in year 1", market.term_premium, bonds[0])
    years = round(s.times[-1])
    if market.inflation is not None and (stated := model.linker_premium(years)) is not None:
        bonds, linkers = (_bonds_over_cash(s, real) for real in (False, True))
        gaps = (linkers - (1 + stated) * bonds).mean(axis=0)
        yield _Test("view", "10-year linkers over nominal bonds, as reported", stated, stated + gaps)


def _bonds_over_cash(s: Scenarios, real: bool) -> Array:
    """(years, paths) the growth of a 10-year bond or linker in each year, over that of cash."""
    prices, deflator = (s.real_prices, s.cpi / s.cash) if real else (s.nominal_prices, 1 / s.cash)
    values = np.stack([prices(int(i), np.array([10.0, 9.0])).T * deflator[i] for i in _whole_years(s)])
    return np.asarray(values[1:, 1] / values[:-1, 0])


def _equity_over_cash(s: Scenarios) -> Array:
    """(paths,) a year's equity growth over cash growth, less 1, averaged over the years."""
    deflated = (s.equity / s.cash)[_whole_years(s)]
    return np.asarray((deflated[1:] / deflated[:-1] - 1).mean(axis=0))


def _whole_years(s: Scenarios) -> np.ndarray:
    return np.arange(0, len(s.times), round(1 / s.times[1]))
