"""Ages, from whatever a member file gives: dates, years of birth, ages or bands."""

import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._arrays import Array
from alm.inputs.members._amounts import DASHES
from alm.inputs.members._settings import rewrite, toml
from alm.inputs.tables import Table, dates, numbers, peek

MAX_AGE = 120

_OPEN_BAND = re.compile(r"\d+ ?(\+|[^\W\d]\D*)|([<>≤≥]=?|[^\W\d]+) ?\d+")
_BAND = re.compile(r"(\d{1,3}) ?(?:[-\u2013\u2014]|to) ?(\d{1,3})")


def within(
    table: Table,
    name: str,
    low: float,
    high: float,
    what: str,
    required: bool = False,
    texts: NDArray[np.object_] | None = None,
) -> Array:
    """(n,) a column's numbers, or those of `texts` in its place; NaN where there is none."""
    if name not in table:
        return np.full(len(table), np.nan)
    if not required:  # a dash is nil; for what cannot be nil, it is no entry
        nil = "0" if name in ("count", "guarantee_years", "deferment_years") else ""
        rewrite(table, name, dict.fromkeys(DASHES, nil))
    values = numbers(table, name, required=required, small=high < 1000, money=True, texts=texts).values
    table.reject(name, values < low, f"is {'too low' if low else 'negative'}. Give {what} of {low} or more.")
    table.reject(name, values > high, f"is too high. Give {what} of at most {high:,.0f}.")
    return values


def years_since(table: Table, name: str, today: np.datetime64) -> Array:
    """As an age; negative for a date to come, and NaN for an empty cell."""
    born_by = today.astype(datetime.date).year if name == "spouse_birth_date" else None
    days = dates(table, name, required=False, born_by=born_by)
    return np.where(np.isnat(days), np.nan, exact_ages(np.where(np.isnat(days), today, days), today))


def retirement_ages(table: Table, status: NDArray[np.object_]) -> Array:
    """(n,) NaN where none is given, which 0 also means once a pension is in payment."""
    name = "retirement_age"
    if name not in table:
        return np.full(len(table), np.nan)
    texts = table.text(name)
    zero = pd.Series(texts, dtype=object).isin(["0", "0.0", "0,0", "0.00", "0,00"]).to_numpy()
    table.reject(
        name,
        zero & np.isin(status, ["active", "deferred"]),
        lambda index: (
            "is too low. Give an age of 30 or more; if it means that none is given, set "
            f'values = {{ {name} = {{ {toml(texts[index])} = "" }} }}.'
        ),
    )
    rewrite(table, name, dict.fromkeys(texts[zero], ""))
    return within(table, name, 30, 100, "an age")


def _stated_ages(table: Table, warnings: list[str]) -> Array:
    """A band stands for its middle: 60-64 runs to the 65th birthday, as does 60-65 if 65-70 follows."""
    codes, distinct = pd.factorize(table.text("age"))
    found = {text: band for text in distinct if (band := _BAND.fullmatch(text))}
    bands = {text: (int(x[1]), int(x[2])) for text, x in found.items() if int(x[1]) < int(x[2])}
    touch = {low for low, _ in bands.values()} & {high for _, high in bands.values()}
    middles = {text: (low + high + (not touch)) / 2 for text, (low, high) in bands.items()}
    table.reject(
        "age",
        np.array([bool(_OPEN_BAND.fullmatch(x)) for x in distinct])[codes],
        lambda index: (
            "is not a number. For an open band, give its mean age: "
            f"values = {{ age = {{ {toml(distinct[codes[index]])} = ... }} }}."
        ),
    )
    if not middles:
        return within(table, "age", 0, MAX_AGE, "an age", required=True)
    line = ", ".join(f"{toml(text)} = {age:g}" for text, age in sorted(middles.items(), key=lambda x: x[1]))
    warnings.append(
        f"'{table.headers['age']}' holds bands, taken at their middles. Confirm that, or give mean ages, "
        f"with values = {{ age = {{ {line} }} }}."
    )
    mark = table.options.decimal or "."
    texts = np.array([f"{middles[x]:g}".replace(".", mark) if x in middles else x for x in distinct], object)
    return within(table, "age", 0, MAX_AGE, "an age", required=True, texts=texts[codes])


def _from_years(table: Table, name: str, today: np.datetime64) -> Array:
    """Everyone is taken to be born on 1 July."""
    year = today.astype(datetime.date).year
    years = within(table, name, year - MAX_AGE, year, "a year of birth", required=True)
    table.reject(name, years % 1 > 0, "is not a whole year. Write it as 1960.")
    months = (12 * (np.clip(np.nan_to_num(years), year - MAX_AGE, year) - 1970) + 6).astype(np.int64)
    table.notes.append(f"Ages are computed from years of birth, as if born on 1 July, at {today}.")
    return np.maximum(exact_ages(months.astype("datetime64[M]").astype("datetime64[D]"), today), 0)


def member_ages(table: Table, valuation_date: datetime.date, warnings: list[str]) -> Array:
    """(n,) in years at the valuation date. What the user should confirm is added to `warnings`."""
    today = np.datetime64(valuation_date, "D")
    if "birth_date" not in table and "age" not in table:
        return _from_years(table, "birth_year", today)
    if "birth_date" not in table:
        table.notes.append("Ages are taken as exact at the valuation date.")
        ages = _stated_ages(table, warnings)
        if "birth_year" in table:
            gaps = valuation_date.year - peek(table, "birth_year") - ages
            if ((np.abs(gaps) > 3) & (table.text("birth_year") != "")).any():
                warnings.append(
                    f"The ages are used, but '{table.headers['birth_year']}' disagrees with some. Check both."
                )
        return ages
    if all(re.fullmatch(r"(19|20)\d\d", text) for text in table.text("birth_date")):
        return _from_years(table, "birth_date", today)
    born = dates(table, "birth_date", born_by=valuation_date.year)
    ages = np.where(np.isnat(born), np.nan, exact_ages(np.where(np.isnat(born), today, born), today))
    table.reject("birth_date", ages < 0, f"is in the future, after the valuation date {today}. Correct it.")
    table.reject("birth_date", ages > MAX_AGE, f"gives an age over {MAX_AGE} on {today}. Correct it.")
    table.notes.append(f"Ages are computed from birth dates, at {today}.")
    if "age" in table:
        table.reject(
            "age",
            np.abs(within(table, "age", 0, MAX_AGE, "an age") - ages) > 1,
            lambda index: (
                f"disagrees with the birth date, which gives {ages[index]:.1f} on {today}. "
                f'Correct one, or set ignore = ["{table.headers["age"]}"].'
            ),
        )
    return ages


def exact_ages(born: NDArray[np.datetime64], today: np.datetime64) -> Array:
    """Whole years, plus the share that has passed of the days from the last birthday to the next.

    A birthday on 29 February falls on 1 March in other years.
    """
    month = born.astype("datetime64[M]")
    day = born - month.astype("datetime64[D]")

    def birthday(age: NDArray[np.int64]) -> NDArray[np.datetime64]:
        return np.asarray((month + (12 * age).astype("timedelta64[M]")).astype("datetime64[D]") + day)

    years = (today.astype("datetime64[Y]") - born.astype("datetime64[Y]")).astype(np.int64)
    years -= birthday(years) > today
    last = birthday(years)
    return np.asarray(years + (today - last) / (birthday(years + 1) - last))
