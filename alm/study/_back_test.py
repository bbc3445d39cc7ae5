"""The back-test: each model's band for one year, from every past year-end, against what happened next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs.schema import CHANGES, yield_term
from alm.market import Curve, Market
from alm.models import MAX_YEARS, Scenarios, Stream, anchor, available_paths, split_paths
from alm.projection import Curves, DefinedBenefitFund, FundPlan, Mandate, OwnRisk
from alm.study._blocks import first_curves, plan_for
from alm.study._past_years import PastYear, RealisedYear, curves_of
from alm.study._study import Optimization, Study

_BAND = (0.05, 0.95)
# The range that chance allows holds the count of a right model with at least this probability.
CHANCE = 0.95
_RATIO = "funding_ratio"
_ROUNDING = 1e-9
_TERMS = np.arange(1.0, MAX_YEARS + 1)


@dataclass(frozen=True, eq=False)
class BackTest:
    """bands: model, series, year, low, high and actual. notes: what was assumed or left out.

    Yields are continuously compounded, and equity and inflation are log changes.
    """

    bands: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def record(self) -> pd.DataFrame:
        """By model and series: years, below, above, and the years `missed`.

        fewest, most: the range of below + above that chance allows, if years are independent.
        """
        from scipy.stats import binom

        rows = []
        for (model, series), years in self.bands.groupby(["model", "series"], sort=False):
            below = years["actual"] < years["low"] - _ROUNDING
            above = years["actual"] > years["high"] + _ROUNDING
            allowed = binom.interval(CHANCE, len(years), 1 - (_BAND[1] - _BAND[0]))
            missed = years.loc[below | above, "year"].tolist()
            rows.append((model, series, len(years), below.sum(), above.sum(), *map(int, allowed), missed))
        columns = ["model", "series", "years", "below", "above", "fewest", "most", "missed"]
        return pd.DataFrame(rows, columns=columns)


@dataclass(frozen=True, eq=False)
class _Fund:
    """The fund at today's funding ratio, under its current policy, with no risk that history cannot show."""

    fund: DefinedBenefitFund
    today: FundPlan
    mandate: Mandate

    def ratios(self, paths: Sequence[Scenarios]) -> list[Array]:
        """For each of `paths`, which start from the same curves, (paths,) the funding ratio a year on."""
        assets = [replace(asset, volatility=0.0, residual=()) for asset in self.today.assets]
        plan = self.fund.plan(assets, [self.mandate.policy], Curves(paths[0], self.today.options))
        return [plan.on(s, OwnRisk()).ledgers([self.mandate])[0][_RATIO][1] for s in paths]


def back_test(
    study: Study, years: Sequence[PastYear], paths: int, progress: Callable[[str, float], None] | None = None
) -> BackTest:
    """Each model keeps its parameters and the study's views, and is anchored to the start of each year."""
    rows, notes = [], []
    for number, (name, model) in enumerate(study.models.items()):
        if progress:
            progress(f"Back-testing {name}", number / len(study.models))
        if available_paths(model) is not None:
            notes.append(f"{name} is left out, as stored paths cannot start from another date.")
            continue
        fund = _fund(study, name)
        for year in years:
            with located(f"model '{name}', from the end of {year.year - 1}"):
                rows += [(name, *row) for row in _bands(study, name, fund, year, paths)]
    bands = pd.DataFrame(rows, columns=["model", "series", "year", "low", "high", "actual"])
    if bands.empty:
        raise InputError("Stored paths cannot start from another date. Add a model, or leave out --history.")
    order = sorted(bands["series"].unique(), key=_place)
    bands = bands.sort_values("series", key=lambda column: column.map(order.index), kind="stable")
    bands = bands.sort_values("model", key=lambda column: column.map(list(study.models).index), kind="stable")
    return BackTest(bands.reset_index(drop=True), (*notes, *_notes(study, years, _RATIO in order)))


def _place(series: str) -> tuple[int, float]:
    kinds = ("nominal", "real", "inflation", "equity", "funding")
    return kinds.index(series.split("_")[0]), yield_term(series) or 0.0


def _fund(study: Study, model: str) -> _Fund | None:
    current = study.strategies[0]
    if not isinstance(study.fund, DefinedBenefitFund) or isinstance(current.rule, Optimization):
        return None
    if study.fund.last_year(current.policy) < 1:
        return None
    today = plan_for(study, model)
    assert isinstance(today, FundPlan)
    ratio = today.initial_assets / today.liabilities
    fund = replace(study.fund, assets=None, funding_ratio=ratio, longevity=None)
    return _Fund(fund, today, study.mandate(current, current.rule))


def _bands(
    study: Study, name: str, fund: _Fund | None, year: PastYear, paths: int
) -> Iterator[tuple[str, int, float, float, float]]:
    nominal, breakeven = curves_of(year.start)
    breakeven = breakeven or _breakeven(first_curves(study.models[name]))
    market = replace(study.market or Market(nominal), nominal=nominal, real=nominal.deflated(breakeven))
    model = anchor(study.models[name], market)
    blocks = split_paths(f"{name} {year.year}", Stream.VALIDATION, paths, 1, 1, study.simulation.seed)
    drawn = [block.draw(model) for block in blocks]
    actual = {**year.end, **year.changes}
    draws = {series: np.concatenate([_after_a_year(s, series) for s in drawn]) for series in actual}
    if fund is not None and all(series in year.changes for series in CHANGES):
        later, later_breakeven = curves_of(year.end)
        real = (nominal.deflated(breakeven), later.deflated(later_breakeven or breakeven))
        equity, cpi = (np.exp([[0.0], [year.changes[series]]]) for series in ("equity", "inflation"))
        realised, *simulated = fund.ratios([RealisedYear((nominal, later), real, equity, cpi), *drawn])
        actual[_RATIO], draws[_RATIO] = float(realised[0]), np.concatenate(simulated)
    for series, value in actual.items():
        low, high = np.quantile(draws[series], _BAND)
        yield series, year.year, low, high, value


def _breakeven(s: Scenarios) -> Curve:
    return Curve(_TERMS, np.log(s.nominal_prices(0, _TERMS)[0] / s.real_prices(0, _TERMS)[0]))


def _after_a_year(s: Scenarios, series: str) -> Array:
    if (term := yield_term(series)) is None:
        return np.asarray(np.log(s.equity[1] if series == "equity" else s.cpi[1]))
    prices = s.real_prices if series.startswith("real") else s.nominal_prices
    return np.asarray(-np.log(prices(1, np.array([term]))[:, 0]) / term)


def _notes(study: Study, years: Sequence[PastYear], has_ratio: bool) -> Iterator[str]:
    if lacking := sum(curves_of(year.start)[1] is None for year in years):
        yield (
            f"{lacking} of the {len(years)} years have no real yields. "
            "Break-even inflation is today's at both ends of those."
        )
    if has_ratio:
        yield (
            "The fund starts each year with today's benefits, funding ratio and current policy. "
            "Its lives, and the part of each asset that the markets do not explain, go as expected."
        )
    elif isinstance(study.strategies[0].rule, Optimization):
        yield "The funding ratio is left out, as the current policy is still to be optimised. State its mix."
    elif isinstance(study.fund, DefinedBenefitFund):
        yield (
            "The funding ratio is left out. It needs the series equity and inflation, "
            "and benefits that are still owed in a year."
        )
