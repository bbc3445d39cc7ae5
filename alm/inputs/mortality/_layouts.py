"""Where a file keeps its values by age: in one column, or in a column or a row for each year."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.inputs._section import Text, Whole
from alm.inputs.tables import (
    HEADER_ROWS,
    FileOptions,
    Grid,
    Table,
    fold,
    is_remarks,
    numbers,
    plain_name,
    table_under,
)

SEXES = {
    "male": ("m", "males", "man", "men", "mannen", "männer", "hommes", "masculin"),
    "female": ("f", "females", "woman", "women", "vrouw", "vrouwen", "frauen", "femmes", "feminin"),
}
AT_SELECTION = {"issueage", "ageatissue", "selectage", "ageatselection", "entryage", "ageatentry"}
ATTAINED = {"attainedage", "ageattained"}
_AGE = (
    {"age", "ages", "x", "agex", "exactage", "leeftijd", "alter", "alder", "edad"} | AT_SELECTION | ATTAINED
)
_YEAR_HEADERS = {"year", "calendaryear", "jaar", "jahr", "annee", "yearofbirth", "birthyear", "cohort"}
_SEX_HEADERS = {"sex", "gender", "geslacht"}
_YEAR = re.compile(r"(1[7-9]\d\d|2[0-4]\d\d)(?:\.0)?\+?")
_WHOLE_AGE = re.compile(r"(?:≤|<=)? *(\d{1,3})(?:\.0+)? *(?:years?)? *(\+|(?:and|or) (?:over|older|above))?")
_UNITS = {"decimal": 1.0, "percent": 100.0, "per-thousand": 1000.0, "per-100000": 100_000.0}
UNIT_WORDS = {
    "per-100000": re.compile(r"(?:per )?100[,. ]?000(?![,. ]?\d)", re.I),
    "per-thousand": re.compile(r"(?:per )?(?:1[,. ]?000(?![,. ]?\d)|‰|thousand|mille)", re.I),
    "percent": re.compile(r"%|percent", re.I),
}
_FEW_LIVES = 100  # the age from which observed rates have holes, as nobody was alive
_NO_VALUE = (".", "..", "NA")


class RateOptions(FileOptions):
    """`column` is a header, with or without the heading above it, as in "Males qx"."""

    column: Text | None = None
    unit: Literal["decimal", "percent", "per-thousand", "per-100000"] | None = None
    ignore: tuple[Text, ...] | None = None


class TableOptions(RateOptions):
    """`year` keeps one calendar year's rates. `select_ages` says what the ages of select rates are.

    holds: chances of death q, central rates m, chances of surviving a year p, or survivors l.
    by: what the years are, in a table by age and year.
    """

    holds: Literal["q", "m", "p", "l"] | None = None
    by: Literal["calendar-year", "birth-year"] | None = None
    part: Whole | None = None
    year: Whole | None = None
    select_ages: Literal["at-selection", "attained"] | None = None


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table with a row for each age, or for each age and year.

    labels: the columns of values by name in `table`, each with its header and any heading above it.
    ages: (n,) whole ages. open_ended: whether the last is a group, such as 110+.
    """

    table: Table
    labels: dict[str, str]
    ages: Array
    open_ended: bool

    @property
    def years_across(self) -> bool:
        return all(_YEAR.fullmatch(self.table.headers[name]) for name in self.labels)


def find_sheet(grid: Grid, options: RateOptions, sex: str | None, year: int | None = None) -> Sheet:
    """The values by age; those of `sex`, `year` and the column named, where the file has several."""
    grid = _ages_down(grid)
    at, age_columns = _header(grid)
    header = grid.cells[at] if at >= 0 else np.array(["age", "rate"], dtype=object)
    keys = {
        key: j
        for j, text in enumerate(header)
        for key, names in (("year", _YEAR_HEADERS), ("sex", _SEX_HEADERS))
        if fold(text) in names
    }
    headings = _headings(grid, at, len(header))
    labels = {
        j: " ".join(f"{headings[j]} {text}".split())
        for j, text in enumerate(header)
        if text and not is_remarks(text) and j not in (*age_columns, *keys.values())
    }
    labels = _chosen(grid, labels, [*header], headings, options.column, sex)
    own_ages = [j for j in age_columns if j < min(labels)] or age_columns
    positions = {"age": own_ages[-1], **keys, **{f"#{j}": j for j in labels}}
    table = table_under(grid, options, at, positions, "age")
    if at < 0:
        table.headers["#1"] = "rate"
        table.notes.append("There is no header; the columns are taken as age and rate.")
    if "sex" in table:
        table = _rows_of(table, sex)
    if (wanted := table.text("year") == str(year)).any():
        table = _only(table, wanted)
    ages, open_ended = _ages(table)
    return Sheet(table, {f"#{j}": label for j, label in labels.items()}, ages, open_ended)


def _ages_down(grid: Grid) -> Grid:
    """The grid; turned, if consecutive ages run across a row and calendar years down the column before."""
    cells = grid.cells
    for at, row in enumerate(cells[: min(HEADER_ROWS, len(cells) - 1)]):
        ages = {j: int(age[1]) for j, text in enumerate(row) if (age := _WHOLE_AGE.fullmatch(text))}
        if len(ages) < 3 or min(ages) == 0 or np.any(np.diff(list(ages.values())) != 1):
            continue
        label = min(ages) - 1
        rows = at + 1 + np.flatnonzero(cells[at + 1 :, label + 1 :].astype(bool).any(axis=1))
        years = [_YEAR.fullmatch(text) for text in cells[rows, label]]
        if cells[rows, :label].any() or not years or not years[0]:
            continue
        if not all(years):
            bad = rows[years.index(None)]
            raise InputError(
                f"{grid.place}, row {bad + 1}: '{cells[bad, label]}' is not a year. Write it as 2025."
            )
        kept = np.append(at, rows)
        turned = cells[kept].T.copy()
        turned[:label], turned[label, 0] = "", "age"
        return replace(
            grid,
            place=f"{grid.place} (turned, so that a row is a column of the file)",
            cells=turned,
            lengths=None,
            native=None if grid.native is None else grid.native[kept].T,
            notes=(*grid.notes, f"Ages run across row {at + 1}, with a row for each year."),
        )
    return grid


def _header(grid: Grid) -> tuple[int, list[int]]:
    """The header's row, or -1 if there is none, and the columns of ages."""
    cells = grid.cells
    for at, row in enumerate(cells[: min(HEADER_ROWS, len(cells) - 1)]):
        ages = [j for j, text in enumerate(row) if plain_name(text) in _AGE]
        years = [j for j, text in enumerate(row) if _YEAR.fullmatch(text)]
        if (
            not ages
            and len(years) > 1
            and years[0] > 0
            and not re.search(r"year|jaar", row[0], re.IGNORECASE)
        ):
            ages = [years[0] - 1]
        elif not ages and len(years) > 1 and re.match(r"age\b", row[0], re.IGNORECASE):
            ages = [0]
        below = cells[at + 1 : at + 4, ages].ravel()
        if np.count_nonzero(row) > len(ages) and any(re.match(r"\W*\d", text) for text in below):
            return at, ages
    if cells.shape[1] == 2 and _WHOLE_AGE.fullmatch(cells[0, 0]):
        return -1, [0]
    raise InputError(f"{grid.place}: No row is a header with a column 'age'. Add one, such as: age, qx.")


def _headings(grid: Grid, at: int, width: int) -> list[str]:
    """For each column, the heading over its group, where the row above the header has several."""
    above = grid.cells[at - 1] if at > 0 else []
    spaced = any("separated by spaces" in note for note in grid.notes)
    if np.count_nonzero(above) < 2 or spaced:
        return [""] * width
    return [str(text) for text in pd.Series(above).replace("", None).ffill().fillna("")]


def sex_of(label: str) -> str | None:
    """The one sex that a header names, if any."""
    words = set(re.split(r"[\W_]+", label.casefold()))
    named = [sex for sex, names in SEXES.items() if words & {sex, *names}]
    return named[0] if len(named) == 1 else None


def _chosen(
    grid: Grid,
    labels: dict[int, str],
    header: list[str],
    headings: list[str],
    column: str | None,
    sex: str | None,
) -> dict[int, str]:
    if not labels:
        raise InputError(f"{grid.place}: There is no column of rates beside the ages. Add one.")
    if column is not None:
        named = {j: labels[j] for j in labels if column in (labels[j], header[j])} or {
            j: labels[j] for j in labels if fold(column) in map(fold, (labels[j], header[j], headings[j]))
        }
        if not named:
            raise InputError(
                f"{grid.place}: There is no column '{column}'. {suggest(column, labels.values())}"
            )
        labels = named
    sexes = {j: sex_of(label) for j, label in labels.items()}
    if {"male", "female"} <= set(sexes.values()) and sex is not None:
        return {j: labels[j] for j in labels if sexes[j] == sex}
    return labels


def _rows_of(table: Table, sex: str | None) -> Table:
    sexes = table.choices("sex", SEXES)
    table.finish()
    if sex is None and len(set(sexes)) == 1:
        return table
    if sex is None or sex not in sexes:
        wanted = "for both sexes. Say which to use" if sex is None else f"for no {sex}s. Add them"
        raise table.error(f"It has rows {wanted}.")
    table.notes.append(f"The rows for {sex}s are used.")
    return _only(table, sexes == sex)


def _only(table: Table, kept: NDArray[np.bool_]) -> Table:
    rows = table.rows[kept]
    return replace(table, rows=rows, _faulty={})


def _ages(table: Table) -> tuple[Array, bool]:
    matches = [_WHOLE_AGE.fullmatch(text) for text in table.text("age")]
    ages = np.array([float(match[1]) if match else np.nan for match in matches])
    table.reject(
        "age", np.isnan(ages), "is not one whole age. Give a row for each year of age, without bands."
    )
    table.finish()
    last = matches[int(ages.argmax())]
    return ages, bool(last and last[2])


def column_values(sheet: Sheet, name: str, unit: str | None, small: bool = True) -> Array:
    """(n,) one column as decimals, NaN where blank. A header or a % sign can give the unit."""
    table, label = sheet.table, sheet.labels[name]
    written = next((each for each, words in UNIT_WORDS.items() if words.search(label)), None)
    texts = np.where(np.isin(table.text(name), _NO_VALUE), "", table.text(name))
    small = small and (unit or written) != "per-100000"
    read = numbers(table, name, required=False, small=small, percent=True, texts=texts)
    if unit and (written or ("percent" if read.percent.any() else unit)) != unit:
        raise table.error(f"Column '{label}' shows a unit other than {unit}. Remove `unit`, or correct it.")
    if (unit := unit or written or "decimal") != "decimal" and f"The unit is {unit}." not in table.notes:
        table.notes.append(f"The unit is {unit}.")
    if unit in UNIT_WORDS and UNIT_WORDS[unit] not in table.understood:
        table.understand(UNIT_WORDS[unit])
    return np.asarray(read.values / np.where(read.percent, 100.0, _UNITS[unit]))


def by_age(sheet: Sheet, values: Array, blanks: bool = False) -> tuple[int, int | None, Array]:
    """The first age, the first year if any, and `values` (n, columns) as (ages, years or columns).

    Blank ages at either end are dropped. Others are refused, unless `blanks` allows them.
    """
    table = sheet.table
    frame, first_year = pd.DataFrame(values, index=sheet.ages), None
    if "year" in table:
        years = [_YEAR.fullmatch(text) for text in table.text("year")]
        table.reject(
            "year", np.array([not year for year in years]), "is not one calendar year. Write it as 2025."
        )
        table.finish()
        keys = [(age, int(year[1])) for age, year in zip(sheet.ages, years, strict=True) if year]
        table.reject_repeats("age", pd.Series(keys).astype(str), "Give each age once a year.")
        table.finish()
        frame = pd.Series(values[:, 0], index=pd.MultiIndex.from_tuples(keys)).unstack()
    else:
        table.reject_repeats("age", pd.Series(sheet.ages), "Give each age once.")
        table.finish()
        if sheet.years_across and len(frame.columns) > 1:
            frame.columns = pd.Index([int(table.headers[name][:4]) for name in sheet.labels])
    if "year" in table or (sheet.years_across and len(frame.columns) > 1):
        frame = frame.sort_index(axis=1)
        first_year = int(frame.columns[0])
        if (steps := np.flatnonzero(np.diff(frame.columns) != 1)).size:
            raise table.error(
                f"Year {frame.columns[steps[0]]} is followed by {frame.columns[steps[0] + 1]}. "
                "Give every calendar year once, or keep only one."
            )
    frame = frame.dropna(how="all").sort_index()
    if frame.empty:
        raise table.error("It has no rates. Fill them in.")
    frame = frame.reindex(np.arange(frame.index[0], frame.index[-1] + 1))
    if first_year is not None and (oldest := frame.loc[_FEW_LIVES:]).isna().any(axis=None):
        frame.loc[_FEW_LIVES:] = oldest.ffill()
        table.notes.append(f"Above age {_FEW_LIVES}, a year that lacks a value takes that of the age before.")
    missing = frame.isna().all(axis=1) if blanks else frame.isna().any(axis=1)
    if missing.any():
        raise table.error(f"A value is missing at age {missing.idxmax():g}. Give one for every year of age.")
    return int(frame.index[0]), first_year, frame.to_numpy(dtype=float, copy=True)
