"""Columns of dates, whose order of day and month is decided for each column."""

import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm.inputs.tables._grid import Mask
from alm.inputs.tables._table import Table

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    word: number
    for number, name in enumerate(_MONTH_NAMES.split(" "), 1)
    for word in (name, name[:3], name[:4])
}
_TIME = re.compile(r"[T ]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_SERIAL = re.compile(r"([1-6][0-9]{4})([.,]0*)?")
_ORDERS = ("day-first", "month-first")


def as_date(text: str, order: str = "day-first") -> datetime.date | None:
    """The date that `text` spells with a four-digit year, if any. `order` settles 01/02/2024."""
    text = _TIME.sub("", text.lstrip("'")).lower()
    if re.fullmatch(r"[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.split(r"[-/.,\s]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    if len(parts) == 1:
        parts = re.findall(r"\d+|\D+", text)
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0] in _MONTHS or (order == "month-first" and parts[1] not in _MONTHS):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        return (
            datetime.date(int(year), _MONTHS.get(month) or int(month), int(day)) if len(year) == 4 else None
        )
    except (ValueError, OverflowError):
        return None


def dates(table: Table, name: str, required: bool = True) -> NDArray[np.datetime64]:
    """(n,) a column's dates, NaT where a cell is rejected, or is empty and not `required`."""
    table.has_dates = True
    codes, distinct = pd.factorize(table.text(name))
    order: str | None = table.options.date_order
    read = {
        each: np.array([as_date(text, each) for text in distinct], dtype="datetime64[D]")[codes]
        for each in _ORDERS
    }
    day, month = (read[each] for each in _ORDERS)
    only = {"day-first": ~np.isnat(day) & np.isnat(month), "month-first": ~np.isnat(month) & np.isnat(day)}
    either = ~np.isnat(day) & ~np.isnat(month) & (day != month)
    if order is None:
        order = max(_ORDERS, key=lambda each: int(only[each].sum()))
        if either.any() and not only[order].any():
            first = either.argmax()
            table.reject(
                name,
                np.arange(len(table)) == first,
                f'could be {day[first]} or {month[first]}. Set date_order = "day-first" or "month-first".',
            )
    values = read[order]
    if either.any() or only[order].any():
        table.notes.append(f"In '{table.headers[name]}', dates are read {order}.")
    elif table.options.date_order:
        table.notes.append(f"In '{table.headers[name]}', no date depends on `date_order`.")
    if table.grid.native is not None and not table.options.date_order and not either.any():
        _reject_half_converted(table, name, values, only[order])
    table.reject(
        name,
        np.isnat(values) & (only["day-first"] | only["month-first"]),
        f"does not fit the column's {order} dates. Write them all in one order, best as 1960-12-31.",
    )
    days = np.array([int(found[1]) if (found := _SERIAL.fullmatch(text)) else 0 for text in distinct])[codes]
    if days.any():
        values = np.where(days > 0, np.datetime64("1899-12-30") + days.astype("timedelta64[D]"), values)
        table.notes.append(
            f"In '{table.headers[name]}', five-digit numbers are read as Excel's days from 1900."
        )
    table.reject(
        name,
        np.isnat(values) & (required | (table.text(name) != "")),
        "is not a date with a four-digit year. Write it as 1960-12-31.",
    )
    return values


def _reject_half_converted(table: Table, name: str, values: NDArray[np.datetime64], left: Mask) -> None:
    """A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text.

    left: (n,) the dates that fit one order only.
    """
    converted = values[~left & ~np.isnat(values)]
    days = (converted - converted.astype("datetime64[M]")).astype(int) + 1
    if left.any() and len(days) >= 3 and 1 < days.max() <= 12:
        table.reject(
            name,
            np.arange(len(table)) == left.argmax(),
            "is text, while no cell stored as a date has a day over 12: the spreadsheet may have swapped "
            "their days and months. Import the dates again, or set `date_order` if they are right.",
        )
