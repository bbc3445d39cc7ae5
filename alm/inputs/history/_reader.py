"""The history that a calibration spec names, on one calendar. Gaps are reported and never filled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm._errors import InputError, located
from alm.inputs.history._bonds import read_bonds
from alm.inputs.history._columns import Columns, HistoryFiles
from alm.inputs.history._dates import DAY, MONTHS, Periods, bound, first_day, labels, period_of
from alm.inputs.history._sense import odd_values, refuse_codes, refuse_yearly_changes
from alm.inputs.history._series import LONGEST_CLOSURE, aggregated, check_unit, transformed
from alm.inputs.schema import CHANGES, CalibrationSpec, SeriesSection, yield_term
from alm.inputs.tables import counted
from alm.models.estimation import History

_TRADING_DAYS = 252
_STRIPPED = "Nelson-Siegel curves through the prices"
_ALLOW_GAPS = 'or set gaps = "allow" for a method that can skip them.'
_TRANSFORMS = {"none": "", "log": "logarithm", "log1p": "log(1 + x)", "log-change": "log change"}


class SeriesSource(NamedTuple):
    """Where a series is from, what was done to it, and the dates that it lacks ("" if none)."""

    name: str
    place: str
    column: str
    treatment: str
    gaps: str


@dataclass(frozen=True, eq=False)
class HistoryReading:
    """hashes: the SHA-256 of each file by name. notes: choices made in reading. warnings: doubts."""

    history: History
    sources: Sequence[SeriesSource]
    hashes: Mapping[str, str]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class _Raw(NamedTuple):
    """A series before any transform. parts: its column, then the one to subtract if there is one."""

    name: str
    key: str
    source: SeriesSection
    file: Columns
    column: str
    parts: list[pd.Series]
    how: str


def read_history(spec: CalibrationSpec, folders: Sequence[Path], warn_of_gaps: bool = True) -> HistoryReading:
    """The spec's series, from files in the first of `folders` that has them. There may be none."""
    if spec.frequency is None:
        return HistoryReading(History((), 1.0, {}), (), {})
    frequency, files = spec.frequency, HistoryFiles(folders)
    raws = []
    for key, source in spec.series.items():
        with located(f"series.{key}"):
            raws += _read(key, source, files, frequency)
    stripped = read_bonds(spec, files)
    for curve, each in stripped.items():
        raws += _stripped_yields(curve, each.yields)
    every, step = _calendar(raws, frequency)
    calendar = _common_days(raws, every) if spec.common_days else every
    inside = _period(spec, raws, calendar, frequency)
    dates = labels(calendar[inside], frequency)

    series, sources, warnings = {}, [], []
    if left_out := np.count_nonzero((every >= calendar[inside][0]) & (every <= calendar[inside][-1])) - len(
        dates
    ):
        warnings.append(f"common_days leaves out {counted(int(left_out), 'day')} that only some series have.")
    for raw in raws:
        place = f"series.{raw.key}: {raw.file.place}, column '{raw.column}'"
        with located(f"bonds: {raw.file.place}, {raw.key} bonds" if raw.column == _STRIPPED else place):
            values = _values(raw, calendar, inside, frequency, step)
            missing = np.isnan(values)
            gaps = _runs(missing, dates)
            if missing.all():
                raise InputError(f"It has no value from {dates[0]} to {dates[-1]}. Change start and end.")
            lack = f"{missing.sum():,} of {counted(len(dates), 'date')}: {gaps}"
            if gaps and raw.source.gaps == "refuse":
                raise InputError(
                    f"There is a gap. The series lacks {lack}. Gaps are never filled: change start and end, "
                    + ("or add prices." if raw.column == _STRIPPED else _ALLOW_GAPS)
                    + (
                        " If markets' holidays differ, set common_days = true."
                        if frequency == "daily"
                        else ""
                    )
                )
        series[raw.name] = values
        sources.append(SeriesSource(raw.name, raw.file.place, raw.column, _treatment(raw, frequency), gaps))
        if gaps and warn_of_gaps:
            warnings.append(f"Series '{raw.name}' has a gap, which is not filled. It lacks {lack}.")
        warnings += _doubts(raw, calendar[inside][~missing], frequency)
    notes = dict.fromkeys(f"{raw.file.place}: {note}" for raw in raws for note in raw.file.notes)
    warnings += dict.fromkeys(text for raw in raws for text in raw.file.warnings)
    warnings += [text for each in stripped.values() for text in each.warnings]
    bonds = {curve: each.on(calendar[inside]) for curve, each in stripped.items()}
    history = History(tuple(dates), step, series, bonds)
    return HistoryReading(history, sources, files.hashes, tuple(notes), warnings)


def _stripped_yields(curve: str, file: Columns) -> list[_Raw]:
    source = SeriesSection(file=file.place, column=_STRIPPED, compounding="continuous", check_unit=False)
    return [
        _Raw(f"{curve}_{term}y", curve, source, file, _STRIPPED, [file.values[term]], "last")
        for term in file.values
    ]


def _read(key: str, source: SeriesSection, files: HistoryFiles, frequency: str) -> list[_Raw]:
    named = source.columns(key)
    others = [header for header in (source.divide_by, source.minus) if header]
    file = files.columns(source, [*(column for _, column in named), *others])
    own = file.frequency
    weekly = own == "daily" and len(file.values) > 1 and np.median(np.diff(file.values.index)) > 3
    if MONTHS[own] > MONTHS[frequency] or (weekly and frequency == "daily"):
        raise InputError(
            f"{file.place} has {'weekly' if weekly else own} rows, too few for a {frequency} fit. "
            "Lower the frequency, or use another file."
        )
    if weekly and source.aggregate == "sum":
        raise InputError(
            f"{file.place} has weekly rows, which do not sum to {frequency} periods. Use daily rows."
        )
    if own == frequency and source.aggregate:
        raise InputError(f"'aggregate' has no effect, as the rows of {file.place} are {own}. Remove it.")
    level = source.transform == "log-change" or yield_term(named[0][0])
    if own != frequency and not source.aggregate and not level:
        raise InputError(
            f"The rows of {file.place} are {own} and the fit is {frequency}. "
            'Set aggregate = "last" or "mean" for a level, or "sum" for returns.'
        )
    raws = []
    for name, column in named:
        values = file.values[column]
        if source.divide_by:
            values = values / file.values[source.divide_by].replace(0, np.nan)
        parts = [values, file.values[source.minus]] if source.minus else [values]
        known = np.all([part.notna() for part in parts], axis=0)
        if not known.any():
            raise InputError(f"{file.place}: The column '{column}' holds no numbers. Choose another.")
        parts = [part[known] for part in parts]
        raws.append(_Raw(name, key, source, file, column, parts, source.aggregate or "last"))
    return raws


def _calendar(raws: Sequence[_Raw], frequency: str) -> tuple[Periods, float]:
    """Every period from the first value to the last, and the years between them.

    A daily calendar leaves out weekends and holidays: short runs of days on which no series has a value.
    """
    days = np.unique(np.concatenate([first_day(r.parts[0].index.to_numpy(), r.file.frequency) for r in raws]))
    seen = period_of(days, frequency)
    if frequency != "daily":
        return np.arange(seen[0], seen[-1] + 1), MONTHS[frequency] / 12
    every = np.arange(seen[0], seen[-1] + 1)
    if np.is_busday(days).mean() < 0.8:
        return every, 1 / 365.25
    absent = np.r_[np.busday_count(days[:-1] + DAY, days[1:]), 0]
    hole = absent[np.searchsorted(seen, every, side="right") - 1] > LONGEST_CLOSURE
    return every[np.isin(every, seen) | (hole & np.is_busday(first_day(every, frequency)))], 1 / _TRADING_DAYS


def _common_days(raws: Sequence[_Raw], calendar: Periods) -> Periods:
    """A daily calendar without the holidays of any one series. Longer holes stay, as gaps."""
    kept = np.ones(len(calendar), dtype=bool)
    for raw in raws:
        places = np.searchsorted(calendar, raw.parts[0].index.to_numpy())
        for before, after in zip(places[:-1].tolist(), places[1:].tolist(), strict=True):
            if after - before - 1 <= LONGEST_CLOSURE:
                kept[before + 1 : after] = False
    return calendar[kept]


def _period(spec: CalibrationSpec, raws: Sequence[_Raw], calendar: Periods, frequency: str) -> slice:
    """The part of the calendar to fit: by default, what the series that allow no gaps have in common."""
    spans = {}
    for raw in raws:
        known = aggregated(raw.parts[0], raw.file.frequency, frequency, raw.how).index
        if known.empty:
            raise InputError(f"series.{raw.key} fills no whole {frequency} period. Use a longer history.")
        first, last = np.searchsorted(calendar, [known[0], known[-1]]).tolist()
        spans[raw.name] = (first + (raw.source.transform == "log-change"), last)
    strict = [spans[raw.name] for raw in raws if raw.source.gaps == "refuse"]
    firsts, lasts = zip(*(strict or spans.values()), strict=True)
    first, last = (max(firsts), min(lasts)) if strict else (min(firsts), max(lasts))
    covered = " to ".join(labels(calendar[[0, -1]], frequency))
    slack = LONGEST_CLOSURE if frequency == "daily" else 0
    for key, text in (("start", spec.start), ("end", spec.end)):
        if text is None:
            continue
        period = bound(key, text, frequency)
        if not calendar[0] - slack <= period <= calendar[-1] + slack:
            raise InputError(f"{key} is {text}, but the files cover {covered}. Choose a period within that.")
        if key == "start":
            first = int(np.searchsorted(calendar, period))
        else:
            last = int(np.searchsorted(calendar, period, side="right")) - 1
    if first >= last:
        raise InputError(
            "The series share fewer than two dates from start to end. Check the period; "
            f"together the files cover {covered}."
        )
    return slice(first, last + 1)


def _values(raw: _Raw, calendar: Periods, inside: slice, frequency: str, step: float) -> np.ndarray:
    """(dates,) the series. Returns are transformed, then summed; levels aggregated, then transformed."""
    source, own = raw.source, raw.file.frequency
    change = source.transform == "log-change"
    needed = calendar[max(inside.start - change, 0) : inside.stop]
    results = []
    for part in raw.parts:
        used = np.isin(period_of(first_day(part.index.to_numpy(), own), frequency), needed)
        if source.check_unit:
            refuse_codes(part[used], source, own)
            if raw.name == "inflation" and (own == frequency or raw.how == "sum"):
                refuse_yearly_changes(part[used], source, own)
            own_step = MONTHS[own] / 12 or 1 / _TRADING_DAYS
            check_unit(part.to_numpy(), raw.name, source, own_step)
        if raw.how == "sum":
            values = aggregated(transformed(part[used], raw.name, source, own), own, frequency, raw.how)
        elif frequency == "daily" and raw.name in CHANGES and not change:
            # The return of a day that `common_days` leaves out belongs to the next day that it keeps.
            ends = np.r_[calendar, calendar[-1] + 1][np.searchsorted(calendar, part.index.to_numpy())]
            used = np.isin(ends, needed)
            values = transformed(part[used], raw.name, source, own).groupby(ends[used]).sum()
        else:
            values = aggregated(part, own, frequency, raw.how).reindex(needed)
            values = transformed(values, raw.name, source, frequency)
        values = values.reindex(calendar)
        results.append((values.diff() if change else values).to_numpy()[inside])
    net = results[0] - results[1] if source.minus else results[0]
    return np.asarray(net * source.scale / (step if source.annualise else 1))


def _doubts(raw: _Raw, periods: Periods, frequency: str) -> list[str]:
    """Warnings on a series that has values in `periods`: odd values, and what aggregation passed over."""
    own, doubts = raw.file.frequency, list[str]()
    for part in raw.parts if raw.source.check_unit else ():
        used = np.isin(period_of(first_day(part.index.to_numpy(), own), frequency), periods)
        doubts += odd_values(part[used], raw.name, raw.source, own)
    if own == frequency or raw.how == "sum":
        return doubts
    if raw.name in CHANGES and raw.source.transform != "log-change":
        doubts.append(
            f"Series '{raw.name}' is the {raw.how} of {own} values. That is right only if each already "
            'covers a whole period of the fit; otherwise set aggregate = "sum".'
        )
    if own != "daily":
        index = raw.parts[0].index.to_numpy()
        every = np.arange(index[0], index[-1] + 1)
        lacking = ~np.isin(every, index) & np.isin(period_of(first_day(every, own), frequency), periods)
        if lacking.any():
            doubts.append(
                f"Series '{raw.name}' has a gap in its file at {_runs(lacking, labels(every, own))}. "
                "The fit is not affected, as it takes the last value of each period."
            )
    return doubts


def _runs(missing: np.ndarray, dates: Sequence[str]) -> str:
    """The marked dates, as in "1999-01 to 1999-06, 2025-10"."""
    edges = np.flatnonzero(np.diff(np.r_[0, missing, 0])).reshape(-1, 2).tolist()
    runs = [dates[a] if b == a + 1 else f"{dates[a]} to {dates[b - 1]}" for a, b in edges]
    return ", ".join(runs[:8]) + (f" and {len(runs) - 8:,} more" if len(runs) > 8 else "")


def _treatment(raw: _Raw, frequency: str) -> str:
    """What was done to the column, in order."""
    source, own = raw.source, raw.file.frequency
    steps = [
        f"{raw.how} of {own} values" if own != frequency else "",
        f"{source.compounding} compounding" if source.compounding else _TRANSFORMS[source.transform],
    ]
    steps = [
        "percent" if source.unit == "percent" else "",
        f"divided by {source.divide_by}" if source.divide_by else "",
        *(reversed(steps) if raw.how == "sum" else steps),
        f"less the same of {source.minus}" if source.minus else "",
        "annualised" if source.annualise else "",
        f"times {source.scale:g}" if source.scale != 1 else "",
    ]
    return ", ".join(filter(None, steps)) or "as in the file"
