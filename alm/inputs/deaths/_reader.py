"""From the files that a spec names to each sex's deaths and exposures. No cell is ever filled."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm._fingerprints import record_fingerprint
from alm.inputs._section import Reading
from alm.inputs.schema import TrendSpec
from alm.inputs.tables import Field, FileOptions, Table, TableFile, counted, find_table, numbers, read_grid
from liabilities.longevity import Experience

_KEYS = (Field("year", ("calendar year", "period"), "year"), Field("age", (), "age"))
_SEX = Field("sex", ("gender",))
_SPELLINGS = {
    "male": ("m", "males", "man", "men"),
    "female": ("f", "females", "woman", "women"),
    "total": ("t", "all"),
}
_SYNONYMS = {"deaths": ("death", "dx", "dxt"), "exposure": ("exposures", "exposure to risk", "ext")}
_MISSING = ("", ".", "NA", "N/A", "n/a", "NaN", "nan", "#N/A")
# The first line of one of the database's files: the country, the contents, and how they are arranged.
_TITLE = re.compile(
    r"(.+?),? (Deaths|Exposure to risk|Death rates|Population size|Life tables) \((\w+)", re.IGNORECASE
)
_NAMED = 12


def read_deaths(
    spec: TrendSpec, folders: Sequence[Path], hashes: dict[str, str]
) -> Reading[dict[str, Experience]]:
    """The experience by sex, from the first of `folders` that has each file. Adds the files to `hashes`."""
    if spec.file:
        fields = [Field(name, others, name) for name, others in _SYNONYMS.items()]
        tables = dict.fromkeys(_SYNONYMS, _table(spec, spec.file, fields, folders, hashes))
    else:
        wide = [Field(sex, (f"{sex}s",), "value") for sex in _SPELLINGS]
        tables = {
            name: _table(spec, str(file), [Field(name, _SYNONYMS[name], "value"), *wide], folders, hashes)
            for name, file in zip(_SYNONYMS, (spec.deaths, spec.exposures), strict=True)
        }
        _check_titles(tables)
    ages, years = (np.arange(first, last + 1, dtype=np.int64) for first, last in (spec.ages, spec.years))
    experiences, warnings = {}, []
    for sex in ("male", "female") if spec.sex == "both" else (spec.sex or "total",):
        deaths, exposures = (_cells(table, name, sex, spec) for name, table in tables.items())
        known = np.isfinite(deaths + exposures)
        if deaths[known].sum() >= exposures[known].sum() > 0:
            raise InputError(
                "The deaths add up to as much as the exposures, or more. Check that the two are not "
                "swapped or the same, and that exposure is in years lived, not thousands."
            )
        experiences[sex] = experience = Experience(ages, years, deaths, exposures)
        whose = "" if sex == "total" else f" for {sex}s"
        for what, where in (("Deaths or exposure are missing", ~known), ("Exposure is zero", exposures == 0)):
            if where.any():
                warnings.append(
                    f"{what}{whose} in {counted(int(where.sum()), 'cell')}, left out of the fit: "
                    f"{_named(experience, where)}."
                )
    notes = [f"{table.grid.place}: {note}" for table in tables.values() for note in table.finish()]
    warnings += [f"{table.grid.place}: {text}" for table in tables.values() for text in table.grid.warnings]
    return Reading(experiences, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings)))


def _table(
    spec: TrendSpec, file: str, values: Sequence[Field], folders: Sequence[Path], hashes: dict[str, str]
) -> Table:
    paths = [folder / file.replace("\\", "/") for folder in folders]
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        raise InputError(
            f"There is no file '{file}' in {' or '.join(map(str, folders))}. "
            "Put it there, or name its folder with --data."
        )
    fields = [*_KEYS, _SEX, *values]
    others = set(_SYNONYMS) - {field.name for field in fields}  # columns of the other file
    source = TableFile(
        file=file,
        columns={name: header for name, header in spec.columns.items() if name not in others},
        **{name: getattr(spec, name) for name in FileOptions.model_fields},
    )
    grid = read_grid(path, source)
    record_fingerprint(hashes, path.name, path)
    return find_table(grid, fields, source, "year")


def _check_titles(tables: dict[str, Table]) -> None:
    """Refuse the database's other files, whose layout is the same."""
    countries = set()
    for (name, table), wanted in zip(tables.items(), ("deaths", "exposure to risk"), strict=True):
        if title := _TITLE.match(" ".join(table.title.split())):
            countries.add(title[1])
            if title[2].lower() != wanted or title[3].lower() == "cohort":
                raise table.error(
                    f"Its title says '{title[0]}...', but it is given as the {name} by calendar year. "
                    'Use deaths = "Deaths_1x1.txt" and exposures = "Exposures_1x1.txt".'
                )
    if len(countries) > 1:
        raise InputError(f"The files are of {' and of '.join(sorted(countries))}. Use one population's.")


def _cells(table: Table, name: str, sex: str, spec: TrendSpec) -> Array:
    """(ages, years): the deaths or the exposure of one sex, with NaN for a gap."""
    column, rows = _select(table, name, sex, spec)
    open_ended = np.array([text.endswith("+") for text in table.text("age")], dtype=bool)
    plain = np.array([text.removesuffix("+") for text in table.text("age")], dtype=object)
    keys = {"age": numbers(table, "age", texts=plain).values, "year": numbers(table, "year").values}
    for key, given in keys.items():
        table.reject(key, given % 1 > 0, "is not a whole number. Give single ages and calendar years.")
    table.finish()
    for key, (first, last) in (("age", spec.ages), ("year", spec.years)):
        held = keys[key][rows]
        if first < held.min() or last > held.max():
            raise table.error(
                f"{key}s is [{first}, {last}], but the file runs from {held.min():.0f} to {held.max():.0f}. "
                f"Narrow `{key}s`."
            )
    age, year = keys["age"] - spec.ages[0], keys["year"] - spec.years[0]
    cells = np.full((spec.ages[1] - spec.ages[0] + 1, spec.years[1] - spec.years[0] + 1), np.nan)
    rows = rows & (age >= 0) & (age < cells.shape[0]) & (year >= 0) & (year < cells.shape[1])
    table.reject("age", rows & open_ended, "is a group of ages. End `ages` below it.")
    table.reject_repeats(
        "age",
        pd.Series(np.where(rows, year * len(cells) + age, np.nan)),
        "Give one row for each age and year, or tell the sexes apart in a column `sex`.",
    )
    texts = np.where(rows & ~np.isin(table.text(column), _MISSING), table.text(column), "")
    values = numbers(table, column, required=False, texts=texts).values
    table.reject(column, values < 0, "is negative. Correct it, or leave the cell empty.")
    table.finish()
    cells[age[rows].astype(int), year[rows].astype(int)] = values[rows]
    return cells


def _select(table: Table, name: str, sex: str, spec: TrendSpec) -> tuple[str, NDArray[np.bool_]]:
    """The column that holds a sex's figures, and the (n,) rows."""
    rows = np.ones(len(table), dtype=bool)
    if spec.sex is None and ("sex" in table or name not in table):
        raise table.error('It holds figures by sex. Add sex = "male", "female" or "both" to the spec.')
    if name not in table:
        if sex not in table:
            raise table.error(f"It has no column for '{sex}'. Add one, or change `sex`.")
        return sex, rows
    if "sex" in table:
        rows = table.choices("sex", _SPELLINGS) == sex
        table.finish()
        if not rows.any():
            raise table.error(f"No row has the sex '{sex}'. Add such rows, or change `sex`.")
    elif spec.sex == "both":
        raise table.error('sex is "both", but the file does not tell them apart. Add a column `sex`.')
    return name, rows


def _named(experience: Experience, where: NDArray[np.bool_]) -> str:
    """Cells in words, such as 'age 104 in 1961-1963, 1970; age 105 in 1961'."""
    parts = []
    for age, row in zip(experience.ages, where, strict=True):
        if row.any():
            years = experience.years[row]
            runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
            spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
            parts.append(f"age {age} in {', '.join(spans)}")
    more = f"; and {counted(len(parts) - _NAMED, 'older age')}" if len(parts) > _NAMED else ""
    return "; ".join(parts[:_NAMED]) + more
