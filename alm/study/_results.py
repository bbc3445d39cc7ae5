"""A study's results, and the three files that they are saved as."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm._errors import InputError
from alm._output import write_files
from reports import render_html, render_workbook

_FORMAT = 1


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

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds: each table as records, with None where a figure is undefined."""
        tables = {name: _records(table) for name, table in self.tables.items()}
        return {"format": _FORMAT, "run": dict(self.run), "study": dict(self.study), **tables}

    def save(self, folder: str | PathLike[str]) -> None:
        """Write report.html, report.xlsx and results.json. Earlier files stay whole if that fails."""
        content = self.to_dict()
        write_files(
            Path(folder),
            {
                "results.json": json.dumps(content, allow_nan=False, separators=(",", ":")).encode(),
                **_reports(content),
            },
        )


def write_reports(results: str | PathLike[str], folder: str | PathLike[str]) -> None:
    """Write report.html and report.xlsx from a results.json alone."""
    path = Path(results)
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Name the results.json of a run."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Name the results.json of a run.") from None
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is int and version > _FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to format {_FORMAT}. "
            "Upgrade pension-alm."
        )
    try:
        files = _reports(content)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{path} is not a whole results file ({type(error).__name__}: {error}). Run the study again."
        ) from error
    write_files(Path(folder), files)


def _reports(content: Mapping[str, Any]) -> dict[str, bytes]:
    return {"report.html": render_html(content).encode(), "report.xlsx": render_workbook(content)}


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = [
        np.where(np.isfinite(column), column.to_numpy(object), np.array(None)).tolist()
        if column.dtype.kind == "f"
        else column.astype(object).where(column.notna(), None).tolist()
        for _, column in table.items()
    ]
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
