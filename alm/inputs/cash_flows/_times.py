"""When the payments fall, in years from the valuation date."""

import datetime
import re

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.inputs.cash_flows._source import MAX_TIME, CashFlowFile
from alm.inputs.tables import Table, as_date, counted, dates, numbers

_OFFSETS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_TIMINGS = {
    "start": ("beginning", "begin", "advance", "boy", "start of year"),
    "middle": ("mid", "mid year", "midyear", "moy"),
    "end": ("arrears", "eoy", "year end", "end of year"),
}
FINANCIAL_YEAR = re.compile(r"(?:FY ?)?(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})|FY ?(\d\d|\d{4})", re.IGNORECASE)
_REPEAT = "Add the payments together, or delete the duplicate."


def payment_times(table: Table, when: str, source: CashFlowFile, valuation_date: datetime.date) -> Array:
    """(n,) from the column `when`, which is time, year or date."""
    first = table.text(when)[0]
    dated = when == "date" or bool(as_date(first) or as_date(first, "month-first"))
    if source.term_unit and (dated or when != "time"):
        raise table.error(
            f"`term_unit` applies to times, and '{table.headers[when]}' is read as "
            f"{'date' if dated else when}s. "
            f'Remove it, or set columns = {{ time = "{table.headers[when]}" }}.'
        )
    if dated:
        return _from_dates(table, when, source, valuation_date)
    return _from_years(table, source, valuation_date) if when == "year" else _from_times(table, source)


def _from_dates(table: Table, when: str, source: CashFlowFile, valuation_date: datetime.date) -> Array:
    """Whole years, plus the share that has passed of the days between anniversaries of the valuation."""
    if source.timing or source.first_year is not None or "timing" in table:
        raise table.error(
            f"Column '{table.headers[when]}' gives dates: `timing` and `first_year` do not apply. "
            "Remove them."
        )
    days = dates(table, when)
    start = pd.Timestamp(valuation_date).as_unit("s")
    edges = np.array([(start + pd.DateOffset(years=n)).date() for n in range(MAX_TIME + 1)], "datetime64[D]")
    table.reject(when, days < edges[0], "is before the valuation date. Delete payments that have been made.")
    table.reject(when, days > edges[-1], f"is over {MAX_TIME} years away. Correct it.")
    table.reject_repeats(when, pd.Series(days), _REPEAT)
    return np.asarray(np.interp(days.astype(float), edges.astype(float), np.arange(MAX_TIME + 1.0)))


def _years(table: Table, first_year: int | None) -> Array:
    """(n,) the years' numbers. A financial year such as 2026/27 has its first."""
    texts = table.text("year")
    found = [FINANCIAL_YEAR.fullmatch(text) for text in texts]
    if not any(found):
        return numbers(table, "year").values
    broken = [bool(m and m[1] and not str(int(m[1]) + 1).endswith(m[2])) for m in found]
    monthly = sum(broken) > 1 and all(m and m[1] and int(m[2]) <= 12 for m in found)
    table.reject(
        "year",
        np.array(broken),
        "is a month. Give each payment's date, such as 2026-01-31, under the header 'date'."
        if monthly
        else "is not one financial year. Write it as 2026/27.",
    )
    plain = np.array(
        [m[1] or m[3] if m else text for m, text in zip(found, texts, strict=True)], dtype=object
    )
    years = numbers(table, "year", texts=plain).values
    if first_year is None and not any(broken):
        raise table.error(
            f"Column '{table.headers['year']}' holds financial years, and does not say when they start. "
            f"If {texts[np.nanargmin(years)]} starts on the valuation date, "
            f"set first_year = {np.nanmin(years):.0f}."
        )
    return years


def _from_times(table: Table, source: CashFlowFile) -> Array:
    if source.timing or source.first_year is not None or "timing" in table:
        header = table.headers.get("year", table.headers["time"])
        raise table.error(
            f"Column '{table.headers['time']}' gives exact times: `timing` and `first_year` do not apply. "
            f'Remove them, or set columns = {{ year = "{header}" }}.'
        )
    if "year" in table:
        table.notes.append(f"Column '{table.headers['year']}' is not used, as the file gives exact times.")
    months = source.term_unit == "months"
    times = numbers(table, "time", small=not months).values / (12 if months else 1)
    if source.term_unit:
        table.notes.append(f"Times are in {source.term_unit}.")
        table.understand(re.compile(r"\b(?:t|time|month(?:s|ly)?)\b" if months else r"\b(?:t|time)\b", re.I))
    table.reject("time", times < 0, "is before the valuation date. Delete payments that have been made.")
    table.reject(
        "time",
        times > MAX_TIME,
        f"is over {MAX_TIME} years away. Give years from the valuation date; head calendar years 'year'; "
        'for months, set term_unit = "months".',
    )
    table.reject_repeats("time", pd.Series(times), _REPEAT)
    return times


def _from_years(table: Table, source: CashFlowFile, valuation_date: datetime.date) -> Array:
    if "timing" in table:
        if source.timing:
            raise table.error("Both the file and the study give a `timing`. Remove it from the study.")
        offsets = np.array([_OFFSETS.get(word, np.nan) for word in table.choices("timing", _TIMINGS)])
    elif source.timing:
        offsets = np.full(len(table), _OFFSETS[source.timing])
        table.notes.append(f"Payments fall at the {source.timing} of each year.")
    else:
        raise table.error(
            f"Column '{table.headers['year']}' does not say when in each year the payments fall. "
            'Set timing = "start", "middle" or "end"; or head the column \'time\' if it holds exact times.'
        )
    years = _years(table, source.first_year)
    table.reject("year", years % 1 > 0, "is not a whole year. For exact times, head the column 'time'.")
    table.reject_repeats("year", pd.Series(years + offsets / 2), _REPEAT)
    known = np.unique(years[~np.isnan(years)])
    if not known.size:
        return years
    starts = years - _origin(table, known, source.first_year, valuation_date)
    table.reject(
        "year",
        starts < 0,
        f"begins before the valuation date, {valuation_date}. Delete the row, or set `first_year` to the "
        "number of the year that starts on that date.",
    )
    table.reject(
        "year", starts + offsets > MAX_TIME, f"is over {MAX_TIME} years away. Check it and `first_year`."
    )
    if gaps := int(known[-1] - known[0]) + 1 - len(known):
        table.notes.append(f"Nothing is paid in {counted(gaps, 'year')} for which the file has no row.")
    return np.asarray(starts + offsets)


def _origin(table: Table, years: Array, first_year: int | None, valuation_date: datetime.date) -> float:
    """The valuation date on the scale of the file's `years` (sorted), each of which starts at its number."""
    if first_year is not None:
        table.notes.append(f"Year {first_year} starts on the valuation date, as `first_year` says.")
        return first_year
    if np.median(years) < 1900:
        first = 0 if 0 in years else 1
        table.notes.append(
            f"Year {first} is taken to start on the valuation date; `first_year` changes that."
        )
        return first
    # A valuation is at the close of its day, except that 1 January stands for the turn of the year.
    day = valuation_date.timetuple().tm_yday
    days = datetime.date(valuation_date.year, 12, 31).timetuple().tm_yday
    origin = valuation_date.year + (day / days if day > 1 else 0)
    table.notes.append(
        f"Years are calendar years: {years[0]:.0f} starts {years[0] - origin:.3g} years after the valuation "
        "date. For the fund's own financial years, set `first_year`."
    )
    return origin
