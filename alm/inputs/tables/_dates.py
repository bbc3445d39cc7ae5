"""Columns of dates, whose order of day and month is decided for each column."""

import datetime
import re
from contextlib import suppress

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
_ISO = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}|")
_ORDERS = ("day-first", "month-first")
_EPOCHS = {1900: np.datetime64("1899-12-30"), 1904: np.datetime64("1904-01-01")}
_OLDEST = 120

Days = NDArray[np.datetime64]


def as_date(text: str, order: str = "day-first", earliest_year: int | None = None) -> datetime.date | None:
    """The date that `text` spells, if any. `order` settles 01/02/2024.

    A two-digit year needs `earliest_year`, the first of the hundred years that it can mean.
    """
    year, month, day = _parts(text, order)
    try:
        if len(year) == 2 and earliest_year:
            year = str(earliest_year + (int(year) - earliest_year) % 100)
        return (
            datetime.date(int(year), _MONTHS.get(month) or int(month), int(day)) if len(year) == 4 else None
        )
    except (ValueError, OverflowError):
        return None


def _parts(text: str, order: str) -> tuple[str, str, str]:
    """The year, month and day as they are written; empty if the text has no three parts."""
    text = _TIME.sub("", text.lstrip("'")).lower()
    if found := re.fullmatch(r"([0-9]{4})(0[0-9]|1[0-2])([0-9]{2})", text):
        return found[1], found[2], found[3]
    # No month is 19 or 20, so a year at the end is plain. A spreadsheet drops the zero that leads.
    found = re.fullmatch(r"([0-9]?[0-9])([0-9]{2})((?:19|20)[0-9]{2})", text)
    parts = re.split(r"[-/.,\s]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    if len(parts) == 1:
        parts = list(found.groups()) if found else re.findall(r"\d+|\D+", text)
    if len(parts) != 3:
        return "", "", ""
    first, second, third = parts
    if first.isdigit() and (len(first) == 4 or order == "year-first"):
        return (first, second, third) if len(third) < 3 else ("", "", "")
    if first in _MONTHS or (order == "month-first" and second not in _MONTHS):
        return third, first, second
    return third, second, first


def dates(table: Table, name: str, required: bool = True, born_by: int | None = None) -> Days:
    """(n,) a column's dates, NaT where a cell is rejected, or is empty and not `required`.

    born_by: for birth dates, the year of the valuation, which settles most two-digit years.
    """
    table.has_dates = True
    codes, distinct = pd.factorize(table.text(name))
    texts: list[str] = list(distinct)
    if table.options.date_order and table.options.earliest_year:  # else 202411 could be a month
        texts = [re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1/\2/\3", text) for text in texts]
    order: str | None = table.options.date_order
    orders = ("year-first",) if order == "year-first" else _ORDERS
    first, second = (_read(texts, each) for each in (orders[0], orders[-1]))
    short = np.zeros(len(texts), dtype=bool)
    earliest = table.options.earliest_year or (born_by - 99 if born_by else 1950)
    for at in np.flatnonzero(np.isnat(first) & np.isnat(second)).tolist():
        first[at], second[at] = (as_date(texts[at], each, earliest) for each in (orders[0], orders[-1]))
        short[at] = not (np.isnat(first[at]) and np.isnat(second[at]))
    if not order and short.any():
        _reject_year_first(table, name, [texts[at] for at in np.flatnonzero(short)], short[codes], earliest)
    values = _in_order(table, name, first[codes], second[codes])
    unknown = np.isnat(values)
    if short.any():
        _check_century(table, name, values, short[codes], earliest, born_by)
    elif table.options.earliest_year:
        table.notes.append(f"In '{table.headers[name]}', no date depends on `earliest_year`.")
    days = np.array([int(found[1]) if (found := _SERIAL.fullmatch(text)) else 0 for text in texts])[codes]
    if days.any():
        start = 1904 if table.grid.from_1904 else 1900
        values = np.where(days > 0, _EPOCHS[start] + days.astype("timedelta64[D]"), values)
        table.notes.append(
            f"In '{table.headers[name]}', five-digit numbers are read as Excel's days from {start}."
        )
    table.reject(
        name,
        unknown & (days == 0) & (required | (table.text(name) != "")),
        "is not a date. Write it with a four-digit year, as 1960-12-31; "
        "or, for one like 311260 or 60/12/31, set `date_order` and `earliest_year`.",
    )
    return values


def _read(texts: list[str], order: str) -> Days:
    if all(map(_ISO.fullmatch, texts)):  # as in every workbook
        with suppress(ValueError):
            return np.array(texts, dtype="datetime64[D]")
    return np.array([as_date(text, order) for text in texts], dtype="datetime64[D]")


def _in_order(table: Table, name: str, day: Days, month: Days) -> Days:
    """(n,) the dates as read with the day first or with the month first, whichever the column shows."""
    order: str | None = table.options.date_order
    if order == "year-first":
        table.notes.append(f"In '{table.headers[name]}', dates are read {order}.")
        return day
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
    values = day if order == "day-first" else month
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
    return values


def _reject_year_first(table: Table, name: str, texts: list[str], short: Mask, earliest: int) -> None:
    """Ask where every date with a two-digit year, as in 24-11-04, could as well begin with it."""
    if all(re.match(r"\d\d\W\d\d\W\d\d\b", text) and as_date(text, "year-first", earliest) for text in texts):
        table.reject(
            name,
            np.arange(len(table)) == short.argmax(),
            'could begin or end with its year. Set date_order = "day-first", "month-first" or "year-first".',
        )


def _check_century(
    table: Table, name: str, values: Days, short: Mask, earliest: int, born_by: int | None
) -> None:
    """Ask for `earliest_year` where a two-digit year, marked by `short` (n,), could be of two centuries."""
    table.notes.append(f"In '{table.headers[name]}', two-digit years are {earliest} to {earliest + 99}.")
    years = values.astype("datetime64[Y]").astype(int) + 1970
    open_ = short & ~np.isnat(values) & (years - 100 >= born_by - _OLDEST if born_by else True)
    if open_.any() and not table.options.earliest_year:
        at = open_.argmax()
        table.reject(
            name,
            np.arange(len(table)) == at,
            f"could be in {1900 + years[at] % 100} or {2000 + years[at] % 100}. Set `earliest_year` to a "
            "year at or shortly before the file's first: two digits then mean one of the hundred from it.",
        )
        values[open_] = np.datetime64("NaT")  # no later check should object to a century that was assumed


def _reject_half_converted(table: Table, name: str, values: Days, left: Mask) -> None:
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
