"""Annuity prices on the terminal, as JSON and as a workbook."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from alm._arrays import Array
from alm._output import write_files
from alm.cli._terminal import print_notes, print_table
from alm.cli.annuity._interest import Notes

if TYPE_CHECKING:
    from reports.excel import Sheet

# key -> label, heading in a table, decimals
_FIGURES = {
    "value": ("Value", "Value", 6),
    "std_error": ("Its standard error, from simulation", "Std error", 6),
    "std_dev": ("Standard deviation", "Std dev", 6),
    "coefficient_of_variation": ("Coefficient of variation", "CV", 4),
    "mortality_variance": ("Variance from mortality", "Mortality var", 6),
    "investment_variance": ("Variance from investment", "Investment var", 6),
    "trend_variance": ("Variance from the trend", "Trend var", 6),
    "duration": ("Duration in years", "Duration", 2),
    "income": ("Income a year", "Income", 2),
}
_KEYS = {"sex": "Sex", "age": "Age", "spouse_age": "Spouse's age"}


class Quote(NamedTuple):
    """The figures of one sex, each (ages,). The sex is "" if there is one table for all."""

    sex: str
    ages: Array | None
    spouse_ages: Array | None
    figures: Mapping[str, Array]


def _records(quotes: Sequence[Quote]) -> list[dict[str, Any]]:
    records = []
    for quote in quotes:
        columns = {"age": quote.ages, "spouse_age": quote.spouse_ages, **quote.figures}
        given = {key: column.tolist() for key, column in columns.items() if column is not None}
        for values in zip(*given.values(), strict=True):
            row = {key: x if math.isfinite(x) else None for key, x in zip(given, values, strict=True)}
            records.append({"sex": quote.sex, **row} if quote.sex else row)
    return records


def print_json(quotes: Sequence[Quote], notes: Notes) -> None:
    """One price's figures, or several under `prices`; and the notes."""
    records = _records(quotes)
    body = records[0] if len(records) == 1 else {"prices": records}
    sentences = [f"{topic.capitalize()}: {text}" for topic, text in notes]
    print(json.dumps({**body, "notes": sentences}, indent=2, allow_nan=False))
    print_notes(note for note in notes if note[0] == "warning")


def print_text(quotes: Sequence[Quote], notes: Notes) -> None:
    """One price as a list of figures, or several as a table; and the notes."""
    records = _records(quotes)
    keys = [key for key in records[0] if key != "std_error" or any(row[key] for row in records)]

    def text(row: Mapping[str, Any], key: str) -> str:
        if key in _KEYS:
            return str(row[key]) if key == "sex" else f"{row[key]:g}"
        return "n/a" if row[key] is None else f"{row[key]:,.{_FIGURES[key][2]}f}"

    print("Price of 1 a year")
    if len(records) == 1:
        first, *rest = ([_KEYS.get(key) or _FIGURES[key][0], text(records[0], key)] for key in keys)
        print_table(first, rest)
    else:
        header = [_KEYS.get(key) or _FIGURES[key][1] for key in keys]
        print_table(header, [[text(row, key) for key in keys] for row in records])
    print_notes(notes)


def basis_sheet(notes: Notes) -> "Sheet":
    """The notes, by topic."""
    from reports.document import TEXT
    from reports.excel import Row, Sheet

    rows = [Row([topic.capitalize(), text], [TEXT, TEXT], "cell") for topic, text in notes]
    return Sheet("Basis", [24, 130], [Row(["Topic", "Note"], [TEXT, TEXT], "header"), *rows], "A2")


def write_excel(path: Path, quotes: Sequence[Quote], notes: Notes) -> None:
    """Three sheets: the grid of age by sex, every figure, and the basis."""
    from reports.document import NUMBER, TEXT, Format
    from reports.excel import Row, Sheet, write_workbook

    def sheet(name: str, header: list[str], formats: list[Format], rows: Sequence[Sequence[Any]]) -> Sheet:
        body = [Row(header, formats, "header"), *(Row(row, formats) for row in rows)]
        return Sheet(name, [max(14, len(text) + 4) for text in header], body, "A2", data=True)

    def look(key: str) -> Format:
        return TEXT if key == "sex" else NUMBER if key in _KEYS else Format("decimal", _FIGURES[key][2])

    records = _records(quotes)
    grid = {} if quotes[0].ages is None else {"Age": (NUMBER, quotes[0].ages)}
    for key in ("value", "income"):
        for quote in quotes:
            if key in quote.figures:
                grid[f"{_FIGURES[key][0]}, {quote.sex}".rstrip(", ")] = (look(key), quote.figures[key])
    columns = list(zip(*(column.tolist() for _, column in grid.values()), strict=True))
    sheets = [
        sheet("Prices", list(grid), [format_ for format_, _ in grid.values()], columns),
        sheet("Figures", list(records[0]), [*map(look, records[0])], [[*row.values()] for row in records]),
        basis_sheet(notes),
    ]
    write_files(path.parent, {path.name: write_workbook(sheets, "Annuity prices")})
    print(f"Wrote {path}.", file=sys.stderr)
