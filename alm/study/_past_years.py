"""The calendar years of a history, each as one path of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs.history import read_history
from alm.inputs.schema import CHANGES, read_spec, yield_term
from alm.market import Curve
from alm.models import MAX_YEARS
from alm.models.estimation import History

_LAST_DAYS = "-12-24"  # a daily history's last date of a year is its end if it is later than this


@dataclass(frozen=True, eq=False)
class PastYear:
    """By name, the yields known at both ends of the year, and its known log changes in equity and prices."""

    year: int
    start: Mapping[str, float]
    end: Mapping[str, float]
    changes: Mapping[str, float]


def read_past_years(spec: Path, data: Path | None) -> tuple[list[PastYear], list[str]]:
    """The years of a calibration spec's series, found in `data` or beside the spec; and warnings on them."""
    if data is not None and not data.is_dir():
        raise InputError(f"{data} is not a folder. Name the folder that holds the history's files.")
    settings = read_spec(spec)
    with located(str(spec)):
        for name, series in settings.series.items():
            if (name in CHANGES or series.terms or yield_term(name)) and series.minus:
                raise InputError(
                    f"series.{name} is less '{series.minus}', but a back-test needs the series itself. "
                    "Use a spec without 'minus'."
                )
        reading = read_history(settings, [spec.parent] if data is None else [data, spec.parent])
        years = past_years(reading.history)
        if not years:
            raise InputError(
                "A back-test needs nominal yields at two year-ends in a row. "
                "Add [series.nominal], or widen start and end."
            )
    warnings = list(reading.warnings)
    if unused := [name for name in reading.history.series if name not in CHANGES and not yield_term(name)]:
        warnings.append(f"The back-test has no use for the series {', '.join(unused)}.")
    if any(s.aggregate == "mean" and (s.terms or yield_term(name)) for name, s in settings.series.items()):
        warnings.append("Some yields are means of a period. They move less than those of a year's last day.")
    return years, warnings


def past_years(history: History) -> list[PastYear]:
    """Each year that has a nominal yield at both its ends."""
    ends = {
        int(date[:4]): row
        for row, date in enumerate(history.dates)
        if date[4:] in ("", "Q4", "-12") or (len(date) == len("2000-12-31") and date[4:] > _LAST_DAYS)
    }
    years = []
    for (before, first), (year, last) in pairwise(ends.items()):
        known = {
            name: values[[first, last]].tolist()
            for name, values in history.series.items()
            if yield_term(name) and np.isfinite(values[[first, last]]).all()
        }
        sums = {
            name: float(history.series[name][first + 1 : last + 1].sum())
            for name in CHANGES
            if name in history.series
        }
        if year == before + 1 and any(name.startswith("nominal") for name in known):
            start, end = ({name: pair[side] for name, pair in known.items()} for side in (0, 1))
            years.append(PastYear(year, start, end, {k: v for k, v in sums.items() if np.isfinite(v)}))
    return years


def curves_of(yields: Mapping[str, float]) -> tuple[Curve, Curve | None]:
    """The nominal curve and, given real yields, the break-even one. Each is level outside its terms."""

    def points(curve: str) -> Array:
        found = [(yield_term(name), rate) for name, rate in yields.items() if name.startswith(curve)]
        return np.array(sorted(found), dtype=float).reshape(-1, 2).T

    def level_beyond(terms: Array, rates: Array) -> Curve:
        return Curve.from_rates(np.append(terms, 2 * MAX_YEARS), np.append(rates, rates[-1]), "continuous")

    nominal, (terms, real) = level_beyond(*points("nominal")), points("real")
    return nominal, level_beyond(terms, nominal.zero_rate(terms, "continuous") - real) if terms.size else None


@dataclass(frozen=True, eq=False)
class RealisedYear:
    """Scenarios of one path and one step. nominal, real: the curves at its start and at its end."""

    nominal: tuple[Curve, Curve]
    real: tuple[Curve, Curve]
    equity: Array
    cpi: Array
    times: Array = field(default_factory=lambda: np.array([0.0, 1.0]))
    states: Mapping[str, Array] = field(default_factory=dict)

    @property
    def cash(self) -> Array:
        """It earns the one-year yield at the start."""
        return 1 / self.nominal[0].discount(self.times)[:, None]

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        return self.nominal[i].discount(np.atleast_1d(terms))[None]

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        return self.real[i].discount(np.atleast_1d(terms))[None]
