"""A table with a row for each path and date."""

from pathlib import Path

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.inputs._section import Reading, UnreadColumns
from alm.inputs.scenarios._columns import Columns, read_columns
from alm.inputs.scenarios._contents import Contents
from alm.inputs.scenarios._files import Progress
from alm.inputs.scenarios._source import CURVE_COLUMN, INDICES, ScenarioFileSection
from alm.models import MAX_YEARS
from alm.models.scenario_file import StoredCurves

_PER_YEAR = {"years": 1, "half-years": 2, "quarters": 4, "months": 12}
_OFF_GRID = 0.05  # of a step: months may be written to two decimals
_SAME_YIELD = 1e-8
_HIGHEST_MEDIAN = 0.5  # of a year's return or a yield, beyond which they cannot be decimals
_HIGHEST_FIRST_YIELD = 0.3


def read_table(
    source: ScenarioFileSection, path: Path, years: int, kept_years: int, progress: Progress
) -> Reading[Contents]:
    """Rows may come in any order. Paths keep the order in which they first appear."""
    columns = read_columns(source, path, progress)
    indices = [name for name in columns.values if name in INDICES or name.startswith("asset_")]
    quoted = {name: match for name in columns.values if (match := CURVE_COLUMN.fullmatch(name))}
    holds = _holds(source, indices, bool(quoted))
    levels = bool(quoted) or "indices" in holds.values()
    order, steps = _arrange(columns, _PER_YEAR[source.time_unit], years, levels)
    whole_years = (len(order) - 1) // steps
    order = order[: min(kept_years, whole_years) * steps + 1]
    scale = 0.01 if source.unit == "percent" else 1.0

    found = {name: _index(columns, name, order, holds[name], scale, steps) for name in indices}
    notes = [
        f"Read {order.shape[1]:,} paths of {whole_years} years, with {steps} step{'s' * (steps > 1)} a year."
    ]
    notes += [f"'{columns.headers[name]}' holds {name}, as {holds[name]}." for name in indices]
    curves = {}
    for kind in ("nominal", "real"):
        if named := sorted((float(match[2]), name) for name, match in quoted.items() if match[1] == kind):
            terms = np.array([term for term, _ in named])
            if terms[0] == 0 or (np.diff(terms) == 0).any():
                raise InputError(f"The {kind} terms must be above 0, and differ. Remove the column at fault.")
            logs = np.empty((*order.shape, terms.size))
            for j, (term, name) in enumerate(named):
                logs[..., j] = _log_prices(columns, name, order, term, source, scale)
            curves[kind] = StoredCurves(terms, logs)
            how = (
                "prices"
                if source.quotes == "discount"
                else f"zero rates with {source.compounding} compounding"
            )
            notes.append(
                f"The {kind} curve is given as {how}, at {terms.size} term{'s' * (terms.size > 1)} up to "
                f"{terms[-1]:g} years. Forward rates are flat between terms, and the last goes on beyond."
            )
    states = {name[6:]: values[order] for name, values in columns.values.items() if name.startswith("state_")}
    contents = Contents(
        times=np.arange(len(order)) / steps,
        paths=order.shape[1],
        indices={name: values for name, values in found.items() if name in INDICES},
        curves=curves,
        assets={name[6:]: values for name, values in found.items() if name not in INDICES},
        states=states if (order >= 0).all() else {},
    )
    unread = ", ".join(f"'{text}'" for text in columns.unread[:20]) + " and more" * (len(columns.unread) > 20)
    text = f"These columns are not read: {unread}. Name any that you need in `columns`."
    warnings: list[str] = [UnreadColumns.of(columns.unread[:20], text)] if unread else []
    if whole_years > MAX_YEARS:
        warnings.append(f"The times run to {whole_years} years. If they count steps, set time_unit.")
    return Reading(contents, tuple(notes), tuple(warnings))


def _holds(source: ScenarioFileSection, indices: list[str], has_curves: bool) -> dict[str, str]:
    """What each index column holds. Refuses the settings that this file has no use for."""
    if not indices and not has_curves:
        raise InputError(
            'No column holds an index or a yield. Name them, as in columns = { equity = "Stocks" }.'
        )
    given = source.holds if isinstance(source.holds, dict) else dict.fromkeys(indices, source.holds)
    for name in given.keys() - set(indices):
        raise InputError(f"holds has '{name}', which is not an index of this file. {suggest(name, indices)}")
    holds: dict[str, str] = {name: given.get(name, "indices") for name in indices}
    has_rates = (has_curves and source.quotes == "zero") or bool(set(holds.values()) - {"indices"})
    for key, acts in (("quotes", has_curves), ("compounding", has_curves), ("unit", has_rates)):
        if key in source.model_fields_set and not acts:
            raise InputError(f"`{key}` has no effect, as no column holds what it describes. Remove it.")
    return holds


def _arrange(columns: Columns, per_year: int, years: int, levels: bool) -> tuple[np.ndarray, int]:
    """(dates, paths) the position of each row, and the steps a year.

    Unless the file has `levels`, it may have no rows for time 0, whose positions are then -1.
    """
    path, time = columns.values["path"], columns.values["time"] / per_year
    columns.refuse("path", np.isnan(path), "names no path. Fill it in.")
    columns.refuse(
        "time", ~((time >= 0) & (time < 1000)), "is not a time. Count from 0 at the valuation date."
    )
    if (paths := len(columns.labels)) < 2:
        raise InputError("It holds one path. Give at least two.")
    distinct = np.unique(time.round(6))
    step = float(np.median(np.diff(distinct))) if distinct.size > 1 else float(distinct[0])
    if not 1 / 400 < step < 1.01:
        raise InputError(
            f"Its dates are {step:g} years apart, and must be a year apart or a whole fraction of one. "
            "If they count steps, set time_unit."
        )
    steps = round(1 / step)
    date, path = np.rint(time * steps).astype(np.int64), path.astype(np.int64)
    columns.refuse(
        "time",
        np.abs(time * steps - date) > _OFF_GRID,
        f"is off the grid of {steps} steps a year. Space dates evenly.",
    )
    first, last = int(date.min() > 0 and not levels), int(date.max())
    keys = path * (last + 1) + date
    ranked = np.argsort(keys, kind="stable")
    repeated = np.zeros(keys.size, dtype=bool)
    repeated[ranked[1:]] = np.diff(keys[ranked]) == 0
    columns.refuse("time", repeated, "repeats a date of its path. Give each path and date once.")
    if (short := np.flatnonzero(np.bincount(path) < last + 1 - first)).size:
        own = ranked[path[ranked] == short[0]]
        gaps = np.flatnonzero(date[own] != first + np.arange(own.size))
        k = int(gaps[0]) if gaps.size else own.size
        raise InputError(
            f"row {columns.rows[own[min(k, own.size - 1)]]}: path {columns.labels[short[0]]} has no row for "
            f"time {(first + k) / steps * per_year:g}. Give every path every date, from "
            f"{first / steps * per_year:g} to {last / steps * per_year:g}. "
            f"{short.size:,} of the {paths:,} paths fall short."
        )
    order = ranked.reshape(paths, -1).T
    if last < years * steps:
        raise InputError(
            f"row {columns.rows[order[-1, 0]]}: the paths end after {last / steps:g} years, "
            f"and the study runs for {years}. Lower simulation.years, or use a longer file."
        )
    return (np.vstack([np.full(paths, -1), order]) if first else order), steps


def _refuse(columns: Columns, name: str, order: np.ndarray, where: np.ndarray, why: str) -> None:
    """The same as `Columns.refuse`, with `where` in the shape of `order`."""
    if where.any():
        marked = np.zeros(columns.rows.size, dtype=bool)
        marked[order[where]] = True
        columns.refuse(name, marked, why)


def _index(columns: Columns, name: str, order: np.ndarray, holds: str, scale: float, steps: int) -> Array:
    """(dates, paths) from 1. A return is that of the step that ends at the row's date."""
    values = columns.values[name][order]
    if holds == "indices":
        why = 'is not a positive index. Mend it, or set holds = "returns" if the column holds those.'
        _refuse(columns, name, order, ~((values > 0) & (values < np.inf)), why)
        why = 'looks like a return, not an index. Set holds = "returns", or start the index at 1.'
        _refuse(columns, name, order[:1], values[:1] < _HIGHEST_MEDIAN, why)
        return np.asarray(values / values[0])
    why = 'stands at time 0, where no step ends. Leave it empty, or set holds = "indices" for this column.'
    _refuse(columns, name, order[:1], (order[:1] >= 0) & (np.abs(values[:1]) > 0), why)
    returns = values[1:] * scale
    _refuse(columns, name, order[1:], ~np.isfinite(returns), "is not a return. Fill it in.")
    if np.median(np.abs(returns)) * steps ** (0.5 if name in ("cash", "cpi") else 0) > _HIGHEST_MEDIAN:
        raise InputError(
            f"'{columns.headers[name]}' is too large to hold returns as decimals. "
            'Set unit = "percent" if they are, and give 0.05 for 5%, not 1.05.'
        )
    if holds == "returns":
        _refuse(
            columns,
            name,
            order[1:],
            returns <= -1,
            "loses everything, so the index is not positive. Mend it.",
        )
    growth = 1 + returns if holds == "returns" else np.exp(returns)
    return np.vstack([np.ones(order.shape[1]), growth.cumprod(axis=0)])


def _log_prices(
    columns: Columns, name: str, order: np.ndarray, term: float, source: ScenarioFileSection, scale: float
) -> Array:
    """(dates, paths) for one term."""
    values = columns.values[name][order]
    if source.quotes == "discount":
        _refuse(
            columns, name, order, ~((values > 0) & (values < np.inf)), "is not a positive price. Mend it."
        )
        logs, remedy = np.log(values), "Give the price of 1, or remove `quotes` if it is a yield."
    else:
        remedy = 'Set unit = "percent" if it is in percent, or quotes = "discount" if it is a price.'
        rates = values * scale
        _refuse(
            columns, name, order, ~((rates > -1) & (rates < np.inf)), f"is not a yield. Mend it. {remedy}"
        )
        logs = -term * (np.log1p(rates) if source.compounding == "annual" else rates)
    today = logs[:1] / term
    _refuse(
        columns, name, order[:1], np.abs(today) > _HIGHEST_FIRST_YIELD, f"is no yield of today's. {remedy}"
    )
    why = "differs from the first path's at time 0. All paths must start from the same curves."
    _refuse(columns, name, order[:1], np.abs(today - today[0, 0]) > _SAME_YIELD, why)
    return np.asarray(logs)
