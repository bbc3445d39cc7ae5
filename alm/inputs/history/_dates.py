"""The calendar of a history: dates that name periods, and periods as whole numbers counted from 1970."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._errors import InputError
from alm.inputs.tables import Table, as_date, dates

Days = NDArray[np.datetime64]
Periods = NDArray[np.int64]

DAY = np.timedelta64(1, "D")
MONTHS = {"daily": 0, "monthly": 1, "quarterly": 3, "annual": 12}

_YEAR = r"(?P<year>1[5-9]\d\d|2[01]\d\d)"
_LAYOUTS = (
    ("annual", re.compile(_YEAR)),
    ("quarterly", re.compile(_YEAR + r"(?:[-: ]?Q)?(?P<part>[1-4])", re.IGNORECASE)),
    ("quarterly", re.compile(r"Q(?P<part>[1-4])[-/ ]?" + _YEAR, re.IGNORECASE)),
    ("monthly", re.compile(_YEAR + r"(?:[-/]|[- ]?M)?(?P<part>0[1-9]|1[0-2])", re.IGNORECASE)),
    ("monthly", re.compile(_YEAR + r"(?:[-/]|[- ]?M)(?P<part>[1-9]|1[0-2])", re.IGNORECASE)),
    ("monthly", re.compile(r"(?P<part>0?[1-9]|1[0-2])[-/]" + _YEAR)),
)


def period_of(days: Days, frequency: str) -> Periods:
    """The period that holds each day."""
    if frequency == "daily":
        return days.astype(np.int64)
    return days.astype("datetime64[M]").astype(np.int64) // MONTHS[frequency]


def first_day(periods: Periods, frequency: str) -> Days:
    """The first day of each period."""
    if frequency == "daily":
        return periods.astype("datetime64[D]")
    return (periods * MONTHS[frequency]).astype("datetime64[M]").astype("datetime64[D]")


def labels(periods: Periods, frequency: str) -> list[str]:
    """Each period as "1987", "1987Q4", "1987-10" or "1987-10-19"."""
    if frequency == "quarterly":
        return [f"{1970 + period // 4}Q{period % 4 + 1}" for period in periods.tolist()]
    width = {"annual": 4, "monthly": 7, "daily": 10}[frequency]
    return [text[:width] for text in first_day(periods, frequency).astype(str).tolist()]


def _named_period(text: str) -> tuple[str, int] | None:
    """The frequency and the period that `text` names, if it is a year, a quarter or a month."""
    for frequency, layout in _LAYOUTS:
        if match := layout.fullmatch(text):
            part = int(match.groupdict().get("part", 1))
            return frequency, (int(match["year"]) - 1970) * 12 // MONTHS[frequency] + part - 1
    if re.fullmatch(r"[A-Za-z]{3,9}\.?[- ]\d{4}", text) and (day := as_date(f"1 {text}")):
        return "monthly", (day.year - 1970) * 12 + day.month - 1
    return None


def bound(key: str, text: str, frequency: str) -> int:
    """The period in which the spec's `start` begins, or in which its `end` ends."""
    if named := _named_period(text):
        day = first_day(np.array([named[1] + (key == "end")]), named[0]) - DAY * int(key == "end")
    elif re.fullmatch(r"\d{4}-\d\d-\d\d", text) and (date := as_date(text)):
        day = np.array([date], dtype="datetime64[D]")
    else:
        raise InputError(f'{key} is \'{text}\'. Write it as 1987, "1987Q4", "1987-10" or 1987-10-19.')
    return int(period_of(day, frequency)[0])


def _undotted(texts: list[str]) -> list[str]:
    """A column of dates such as 2000.01 as months or quarters; any other as it is."""
    found = [re.fullmatch(_YEAR + r"[.,](?P<part>\d\d?)", text) for text in texts]
    parts = {match["part"] for match in found if match}
    if not parts or not all(1 <= int(part) <= 12 for part in parts):
        return texts
    padded = any(part[0] == "0" for part in parts)  # then 2000.1 is 2000.10, stored as a number
    mark = "Q" if parts == set("1234") else "-"
    return [
        f"{match['year']}{mark}{match['part'].ljust(2 * padded, '0')}" if match else text
        for match, text in zip(found, texts, strict=True)
    ]


def is_date(text: str) -> bool:
    """Whether a cell could be a date, and so is no part of a header."""
    return bool(re.match(r"\W*\d|Q[1-4]|[A-Za-z]{3,9}\W+\d+(\W+\d+)?$", text))


def yearly_block(texts: list[str]) -> int | None:
    """The row at which months give way, after a heading or none, to rows of the years that they cover."""
    named = _named_period(texts[0]) if texts else None
    if not named or named[0] != "monthly":
        return None
    kinds = [(_named_period(text) or ("",))[0] for text in texts]
    end = len(kinds) - kinds[::-1].index("monthly")
    years = [int(text) for text, kind in zip(texts[end:], kinds[end:], strict=True) if kind == "annual"]
    return end if len(years) > 1 and years[0] <= 1971 + named[1] // 12 else None


def read_periods(table: Table) -> tuple[str, Periods]:
    """The frequency of the column `date`, and (n,) each row's period. Weekly rows count as daily."""
    texts = _undotted(table.text("date").tolist())
    first = _named_period(texts[0])
    named = [_named_period(text) for text in texts] if first else []
    fits = np.array([bool(each and first and each[0] == first[0]) for each in named])
    # Excel's day numbers have five digits too, and some of them look like quarters.
    if first and fits.mean() > 0.9:
        table.reject("date", ~fits, f"is not a date like {texts[0]}. Write all dates in one way.")
        table.finish()
        frequency, periods = first[0], np.array([each[1] for each in named if each], dtype=np.int64)
    else:
        days = dates(table, "date")
        table.finish()
        spacing = np.diff(np.unique(days)).astype(int)
        usual = np.quantile(spacing, 0.25) if spacing.size else 0
        frequency = next(name for name in reversed(MONTHS) if usual >= 26 * MONTHS[name])
        periods = period_of(days, frequency)
    table.reject_repeats("date", pd.Series(periods), f"The rows are {frequency}: keep one for each date.")
    return frequency, periods
