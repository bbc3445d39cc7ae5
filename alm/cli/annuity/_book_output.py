"""A book's prices on the terminal, as JSON, as a workbook and as CSV."""

import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm._output import write_files
from alm.cli._terminal import print_notes, print_table
from alm.cli.annuity._interest import Index, Notes
from liabilities.annuities import Book, BookPrice

# key -> label, decimals
_TOTALS = {
    "contracts": ("Contracts", 0),
    "pensions": ("Pensions a year", 2),
    "value": ("Value", 2),
    "std_error": ("Its standard error, from simulation", 2),
    "duration": ("Duration in years", 2),
    "std_dev": ("Standard deviation", 2),
    "mortality_std_dev": ("  from deaths alone", 2),
    "trend_std_dev": ("  from the trend alone", 2),
    "investment_std_dev": ("  from investment alone", 2),
    "percentile_99_5": ("99.5th percentile of the cost", 2),
    "percentile_std_error": ("Its sampling error", 2),
}
_DECIMALS = {"row": 0, "factor": 6}
_MOST_ROWS = 1_048_575
_SHOWN = 20


class Priced(NamedTuple):
    """The book's figures, and its prices by row and payments by year as columns."""

    totals: dict[str, float]
    prices: dict[str, list[Any]]
    cash_flows: dict[str, list[Any]]


def tabulate(rows: pd.DataFrame, book: Book, kinds: Sequence[Index], price: BookPrice) -> Priced:
    """A row's `factor` is for 1 a year; its `value` and `std_dev` are for all of its contracts."""
    held, each = book.pension * book.count, price.rows
    totals = {key: float(figure[0]) for key, figure in price.total.figures.items()}
    totals |= {f"{x}_std_dev": totals[f"{x}_variance"] ** 0.5 for x in ("mortality", "trend", "investment")}
    totals |= {"percentile_99_5": price.percentile, "percentile_std_error": price.percentile_error}
    shared = each.variance - each.mortality_variance
    name = "id" if (rows["id"] != "").any() else "row"
    prices = {
        key: rows[key].to_numpy() for key in (name, "sex", "age", "pension", "count") if key in rows
    } | {
        "factor": each.value,
        "value": held * each.value,
        "std_dev": np.sqrt(held * book.pension * each.mortality_variance + held**2 * shared),
        "duration": each.duration,
    }
    linked = np.array([kind.linked for kind in kinds])
    flows = {
        "year": np.arange(price.payments.shape[1]),
        "nominal": price.payments[~linked].sum(axis=0),
        "real": price.payments[linked].sum(axis=0),
    }
    return Priced(
        {"contracts": float(book.count.sum()), "pensions": float(held.sum()), **totals},
        {key: column.tolist() for key, column in prices.items()},
        {key: column.tolist() for key, column in flows.items()},
    )


def print_json(priced: Priced, notes: Notes) -> None:
    """The book's figures, then `prices`, `cash_flows` and `notes`."""

    def record(keys: Any, values: Any) -> dict[str, Any]:
        return {
            k: None if isinstance(x, float) and math.isnan(x) else x
            for k, x in zip(keys, values, strict=True)
        }

    body = record(priced.totals, priced.totals.values())
    for name, columns in (("prices", priced.prices), ("cash_flows", priced.cash_flows)):
        body[name] = [record(columns, values) for values in zip(*columns.values(), strict=True)]
    body["notes"] = [f"{topic.capitalize()}: {text}" for topic, text in notes]
    print(json.dumps(body, indent=2, allow_nan=False))
    print_notes(note for note in notes if note[0] == "warning")


def print_text(priced: Priced, notes: Notes) -> None:
    """The book's figures, its first rows, and the notes."""

    def text(value: Any, decimals: int) -> str:
        return value if isinstance(value, str) else "n/a" if math.isnan(value) else f"{value:,.{decimals}f}"

    print("The book")
    shown = [key for key in _TOTALS if key != "std_error" or priced.totals[key]]
    first, *rest = ([_TOTALS[key][0], text(priced.totals[key], _TOTALS[key][1])] for key in shown)
    print_table(first, rest)
    count = len(priced.prices["value"])
    print("Prices" + f": the first {_SHOWN} of {count:,} rows. --out or --json gives all." * (count > _SHOWN))
    columns = [[text(x, _DECIMALS.get(key, 2)) for x in xs[:_SHOWN]] for key, xs in priced.prices.items()]
    print_table(list(priced.prices), list(zip(*columns, strict=True)))
    print_notes(notes)


def write(path: Path, priced: Priced, notes: Notes) -> None:
    """A workbook of everything, or the prices as CSV."""
    content = _csv(priced) if path.suffix.lower() == ".csv" else _workbook(priced, notes)
    write_files(path.parent, {path.name: content})
    print(f"Wrote {path}.", file=sys.stderr)


def fits_a_sheet(rows: int) -> bool:
    """Whether Excel can hold so many prices."""
    return rows <= _MOST_ROWS


def _csv(priced: Priced) -> bytes:
    frame = pd.DataFrame(priced.prices)
    if "id" in frame:  # or a spreadsheet would run it as a formula
        frame["id"] = frame["id"].str.replace(r"^([=+\-@])", r"'\1", regex=True)
    return frame.to_csv(index=False, lineterminator="\n").encode()


def _workbook(priced: Priced, notes: Notes) -> bytes:
    from alm.cli.annuity._output import basis_sheet
    from reports.document import NUMBER, TEXT, Format
    from reports.excel import Row, Sheet, write_workbook

    def sheet(name: str, columns: dict[str, list[Any]]) -> Sheet:
        special = {"id": TEXT, "sex": TEXT, "count": NUMBER, "year": NUMBER}
        looks = [special.get(key, Format("decimal", _DECIMALS.get(key, 2))) for key in columns]
        body = (Row(values, looks) for values in zip(*columns.values(), strict=True))
        return Sheet(name, [18] * len(looks), [Row(list(columns), looks, "header"), *body], "A2", data=True)

    totals = [
        Row([label, priced.totals[key]], [TEXT, Format("decimal", n)]) for key, (label, n) in _TOTALS.items()
    ]
    sheets = [
        sheet("Prices", priced.prices),
        Sheet("Book", [40, 24], [Row(["Figure", "Value"], [TEXT, TEXT], "header"), *totals], "A2"),
        sheet("Cash flows", priced.cash_flows),
        basis_sheet(notes),
    ]
    return write_workbook(sheets, "Annuity prices")
