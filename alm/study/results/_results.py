"""A study's results, and the three files that they are saved as."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from html import escape
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import NoneType
from typing import Any

import numpy as np
import pandas as pd

import reports
from alm._errors import InputError
from alm._output import write_files
from alm._toml import check_format
from alm.study._records import Columns, as_json, as_records
from reports import Beside, here

_FORMAT = 1
_HEADINGS = ("format", "run", "study")
_AMOUNTS = ("real_wealth_p50", "real_wealth_cvar5", "real_income_p50")
_SHARES = (
    *("funding_ratio_p50", "net_funding_ratio_p50", "net_funding_ratio_cvar5", "purchasing_power_p50"),
    *("ever_underfunded_probability", "ever_cut_probability", "missed_target_probability"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Tidy tables, each also an attribute: `results.metrics`, `results.weights` and so on.

    run: versions, seed, paths and the inputs' hashes. study: its name, currency and dates.
    """

    run: Mapping[str, Any]
    study: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables: Mapping[str, pd.DataFrame] = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"Results has no table '{name}'. Its tables: {', '.join(tables)}.")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return f"Results({self.study['name']!r}, tables={list(self.tables)})"

    def summary(self) -> pd.DataFrame:
        """The main figures in the year of comparison, by strategy and model."""
        rows = self.metrics[self.metrics["year"] == self.study["focus_year"]]
        table = rows.pivot(index=["strategy", "model"], columns="metric", values="value")
        order = pd.MultiIndex.from_product(
            [rows[key].unique() for key in table.index.names], names=table.index.names
        )
        shown = [name for name in (*_AMOUNTS, *_SHARES) if name in table]
        return pd.DataFrame(table.reindex(order)[shown]).rename_axis(columns=None)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        table = self.summary()
        shown = tuple(("{:,.0f}" if name in _AMOUNTS else "{:.1%}").format for name in table)
        warnings = self.notes.loc[self.notes["topic"] == "warning", "text"] if len(self.notes) else ()
        most = "at most " if "stored_paths" in self.tables else ""
        return (
            f"<h3>{escape(self.study['name'])}</h3>"
            f"<p>Year {self.study['focus_year']}, on {most}{self.run['paths']:,} paths for each model.</p>"
            + "".join(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in warnings)
            + table.to_html(formatters=shown, na_rep="n/a")
            + f"<p>Tables: {escape(', '.join(self.tables))}.</p>"
        )

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds: each table as records, with None where a figure is undefined."""
        return as_records(*_plain(self))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write report.html, report.xlsx and results.json. Earlier files stay whole if that fails."""
        save_results(self, Path(folder), here)


def save_results(results: Results, folder: Path, beside: Beside) -> None:
    """`Results.save`, with the JSON and the page left to `beside` while the workbook is made here."""
    plain = _plain(results)
    figures = beside(partial(as_json, *plain))
    try:
        files = _reports(as_records(*plain), beside)
    except Exception as error:  # whatever went wrong, the run is not to be lost
        write_files(folder, {"results.json": figures()})
        raise InputError(
            f"The reports could not be made ({type(error).__name__}: {error}). The figures are saved in "
            f"{Path(folder, 'results.json')}; any reports beside it are from an earlier run. "
            "Try alm report on that file."
        ) from error
    write_files(folder, {"results.json": figures()} | files)


def import_reports() -> None:
    """Import now, while others work, what `save_results` will need."""
    for name in ("reports.excel", "reports.html", "xlsxwriter"):
        import_module(name)


def load_results(path: str | PathLike[str]) -> Results:
    """The results that `Results.save` wrote. `path` is a results.json, or its folder."""
    content = _read(Path(path))
    tables = {name: _table(rows) for name, rows in content.items() if name not in _HEADINGS}
    return Results(content["run"], content["study"], tables)


def write_reports(results: str | PathLike[str], folder: str | PathLike[str]) -> None:
    """Write report.html and report.xlsx from a results.json alone."""
    content = _read(Path(results))
    try:
        files = _reports(content)
    except Exception as error:  # an edited file can upset the rendering in any way
        raise InputError(
            f"{results} is not a whole results file ({type(error).__name__}: {error}). Run the study again."
        ) from error
    write_files(Path(folder), files)


def _read(path: Path) -> dict[str, Any]:
    """A results file of a known format, in which every table is a list of like records."""
    remedy = "Name the results.json of a run."
    try:
        path = path / "results.json" if path.is_dir() else path
        content = json.loads(path.read_bytes(), parse_constant=_finite, parse_float=_finite)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {remedy}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). {remedy}") from None
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(f"{path} is not a results file, as it has no format. {remedy}")
    check_format(path, content["format"], _FORMAT)
    faulty = [key for key in ("run", "study") if not isinstance(content.get(key), dict)]
    faulty += [
        key for key in {"metrics": 0, **content} if key not in _HEADINGS and not _tidy(content.get(key))
    ]
    if faulty or "name" not in content["study"]:
        raise InputError(
            f"{path} is not a whole results file: '{[*faulty, 'study'][0]}' is missing or damaged. "
            "Run the study again."
        )
    return content


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def _tidy(rows: object) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows
    )


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The inverse of `Results.to_dict`, for one table."""
    columns = {}
    for name in rows[0] if rows else ():
        values = [row[name] for row in rows]
        kinds = set(map(type, values))
        if kinds <= {float, NoneType}:
            columns[name] = pd.Series(values, dtype=float)
        else:  # a mixed column stays as it is, so that whole numbers stay whole beside a null
            plain = len(kinds) == 1 and (kinds != {int} or max(map(abs, values)) < 2**63)
            columns[name] = pd.Series(values, dtype=None if plain else object)
    return pd.DataFrame(columns)


def _reports(content: Mapping[str, Any], beside: Beside = here) -> dict[str, bytes]:
    page, workbook = reports.render_both(content, beside)
    return {"report.html": page.encode(), "report.xlsx": workbook}


def _plain(results: Results) -> tuple[dict[str, Any], dict[str, Columns]]:
    """The headings, and each table's columns with None where a figure is undefined."""
    headings = {"format": _FORMAT, "run": dict(results.run), "study": dict(results.study)}
    return headings, {
        name: {key: _values(table[key]) for key in table.columns} for name, table in results.tables.items()
    }


def _values(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "f":
        values = column.to_numpy(object)
        values[~np.isfinite(column)] = None
        return list(values.tolist())
    if isinstance(column.dtype, pd.StringDtype):  # one object for each name is quicker to send and find
        codes, names = pd.factorize(column)
        return list(np.array([*names, None], dtype=object)[codes].tolist())
    return column.astype(object).where(column.notna(), None).tolist()
