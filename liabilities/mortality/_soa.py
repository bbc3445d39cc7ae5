"""What the Society of Actuaries' tables mean: rates of death, an improvement scale, or a refusal."""

import re
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities.mortality._improvement import ImprovementScale
from liabilities.mortality._rates import MAX_AGE, OLD_AGE, OLD_AGE_RATE
from liabilities.mortality._table import MortalityTable
from liabilities.mortality._xtbml import Part, TableFile, parse_export, parse_xtbml, read_soa_file

_MAX_ID = 999_999
_MAX_COLUMNS = 1000
_REMEDY = "Choose a table of yearly rates of death by age, such as 833 (UP-94, male) or 832 (female)."

SCALE = "Projection Scale"
_SURVIVORS = "Life Table"
MORTALITY = {
    _SURVIVORS,
    "Annuitant Mortality",
    "CSO / CET",
    "CSO/CET",
    "Disabled Lives Mortality",
    "Generational Mortality",
    "Group Life",
    "Healthy Lives Mortality",
    "Insured Lives Mortality",
    "Population Mortality",
}

# Files classed as mortality that would be misread, found by checking the rates of every file against its
# description and against the usual shape of mortality.
_MISFILED = {
    id: reason
    for ids, reason in (
        ((950,), "holds rates of remarriage, not of death"),
        (range(451, 457), "adds disability claims to deaths"),
        ((2835, 2855, 3139, 3140), "holds factors that adjust another table, not rates of death"),
        (range(3601, 3605), "lists its ultimate rates by age at issue, not by age attained"),
        ((1577, 1578), "lists survivors by year of birth, not rates by calendar year"),
        ((1440,), "has an evident misprint: its rates are about a tenth of those in 1441 to 1443"),
        ((2953,), "holds cumulative reductions, not yearly ones"),
        ((2963, 2964), "holds trends for a formula of its own, not yearly falls"),
        ((646,), "has an evident misprint: its rate falls from 0.00992 at age 56 to 0.00075 at 57"),
        ((895, 896), "has an evident misprint: its rate at age 64 is over three times those at 63 and 65"),
    )
    for id in ids
}
# Their rows are ages attained, q[x - t] + t. All say so but AM92, whose printed table shows it.
_SELECT_BY_AGE_ATTAINED = (2360, 2361, 2362, 2363)
_MISPRINTED_SELECT = {1601: "have an evident misprint, 0.0897 in the third year from age 48"}
_FALLS_ARE_NEGATIVE = (1441, 1442, 1443)


def soa_table(id: int, part: int | None = None) -> MortalityTable:
    """Load a period, select-and-ultimate or age-by-year table by its id at the Society of Actuaries.

    A column of survivors is converted to rates, and the table's notes say so. Whatever is not certain to
    mean yearly rates of death is refused.

    Args:
        id: such as 833 for UP-94, male.
        part: which table, counting from 1, where the id holds several. Leave it out to have them listed.
    """
    return _table(_read(id), part)


def soa_scale(id: int) -> ImprovementScale:
    """Load an improvement scale by its id at the Society of Actuaries, such as 3610 for MP-2020, male."""
    return _scale(_read(id))


def soa_download(
    content: bytes | Sequence[Sequence[str]], part: int | None = None
) -> MortalityTable | ImprovementScale:
    """Read a file from the Society of Actuaries' site: the bytes of XTbML, or the cells of a CSV export."""
    file = parse_xtbml(content) if isinstance(content, bytes) else parse_export(content)
    return _scale(file) if file.content == SCALE and part is None else _table(file, part)


def _read(id: int) -> TableFile:
    if not _is_whole(id) or not 0 < id <= _MAX_ID:
        raise LiabilityError(f"The SOA table id is {id!r}. Give a whole number, such as 833.")
    return read_soa_file(id)


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def _check_usable(file: TableFile, remedy: str) -> None:
    if file.id in _MISFILED:
        raise LiabilityError(f"{file.title} {_MISFILED[file.id]}. {remedy}")
    if not file.parts or any(part.scaling or not (part.column or part.matrix) for part in file.parts):
        raise LiabilityError(f"{file.title} has no values, or has a scaling factor. {remedy}")


def _scale(file: TableFile) -> ImprovementScale:
    remedy = "Choose a scale of yearly falls in mortality, such as 3610 (MP-2020, male) or 3609 (female)."
    if file.content != SCALE:
        raise LiabilityError(f"{file.title} is classed as '{file.content}', not as a scale. {remedy}")
    _check_usable(file, remedy)
    part, name = file.parts[0], f"{file.name} (SOA {file.id})"
    if len(file.parts) > 1 or part.axes not in (("Age",), ("Age", "Year")):
        raise LiabilityError(f"{file.title} is not one scale by age, or by age and year. {remedy}")
    if part.matrix:
        first_age, first_year, rates = _rectangle(part.matrix, file.title)
        return ImprovementScale(first_age, rates, first_year, name)
    first_age, rates = _by_age(part, file.title)
    if file.id in _FALLS_ARE_NEGATIVE:
        return ImprovementScale(first_age, -rates, name=f"{name}, whose negative values are falls")
    return ImprovementScale(first_age, rates, name=name)


def _table(file: TableFile, part: int | None) -> MortalityTable:
    title, name = file.title, f"{file.name} (SOA {file.id})"
    if file.content == SCALE:
        raise LiabilityError(f"{title} is an improvement scale: yearly falls in rates of death. {_REMEDY}")
    if file.content not in MORTALITY:
        raise LiabilityError(
            f"{title} is classed as '{file.content}', not as deaths from all causes. {_REMEDY}"
        )
    _check_usable(file, _REMEDY)
    *others, last = file.parts
    if others and last.column and all(_is_select(each, last) for each in others):
        if part is not None:
            raise LiabilityError(f"{title} is one select-and-ultimate table. Leave out the part.")
        return _select_table(file, name)
    if not others and last.axes == ("Age", "Year") and last.matrix and part in (None, 1):
        return MortalityTable.from_rates_by_year(*_rectangle(last.matrix, title), name)

    chosen, notes = _choose(file, part, title), list[str]()
    first_age, values = _by_age(chosen, title)
    if file.content == _SURVIVORS:
        q = _from_survivors(first_age, values, title)
        notes.append("The source lists survivors l; the rates are q(x) = 1 - l(x + 1) / l(x).")
    else:
        q = _without_filler(first_age, values, notes)
    if others:
        name = f"{chosen.description} (SOA {file.id}, part {part})"
    return MortalityTable.from_rates(first_age, q, name, tuple(notes))


def _is_select(part: Part, last: Part) -> bool:
    if part.axes == ("Age",):
        return "select age" in part.description.lower() and "ultimate age" in last.description.lower()
    return len(part.axes) == 2 and part.axes[0] == "Age"


def _select_table(file: TableFile, name: str) -> MortalityTable:
    *parts, ultimate = file.parts
    notes: list[str] = []
    first_age, values = _by_age(ultimate, file.title)
    q = _without_filler(first_age, values, notes)
    cells: dict[tuple[int, int], float] = {}
    for part in parts:
        cells |= part.matrix or {(age, 1): value for age, value in part.column.items()}
    first_duration = min(duration for _, duration in cells)
    cells = {(age, duration - first_duration): value for (age, duration), value in cells.items()}
    if file.id in _SELECT_BY_AGE_ATTAINED or "q[x-t]+t" in parts[0].description:
        youngest = min(cells)[0]
        cells = {
            (age - since, since): value for (age, since), value in cells.items() if age - since >= youngest
        }
        notes.append("The source lists its select rates by age attained.")
    fault = _MISPRINTED_SELECT.get(file.id)
    if np.any(np.diff(sorted({age for age, _ in cells})) != 1):
        fault = "are for bands of ages"
    if fault:
        notes.append(f"The source's select rates {fault}, so only its ultimate rates are used.")
        return MortalityTable.from_rates(first_age, q, name, tuple(notes))
    first_select_age, _, select = _rectangle(cells, file.title, blanks=True)
    select[select == 0] = np.nan  # padding
    return MortalityTable.from_select_rates(first_select_age, select, first_age, q, name, tuple(notes))


def _rectangle(
    cells: dict[tuple[int, int], float], title: str, blanks: bool = False
) -> tuple[int, int, Floats]:
    """Return the first row, the first column, and the (rows, columns) values, NaN where blank."""
    places = np.array(list(cells))
    first = places.min(axis=0)
    rows, columns = (places.max(axis=0) - first + 1).tolist()
    if rows > MAX_AGE + 1 or columns > _MAX_COLUMNS or (len(cells) < rows * columns and not blanks):
        raise LiabilityError(f"{title} lacks a value for some ages or years. {_REMEDY}")
    values = np.full((rows, columns), np.nan)
    values[tuple((places - first).T)] = list(cells.values())
    return int(first[0]), int(first[1]), values


def _choose(file: TableFile, part: int | None, title: str) -> Part:
    """Return the part that holds the rates, among parts by age alone."""
    for each in file.parts:
        if each.axes != ("Age",):
            axes = " and ".join(each.axes).lower()
            raise LiabilityError(f"{title} has rates by {axes}, and none by age alone. {_REMEDY}")
        if np.any(np.diff(sorted(each.column)) != 1):
            raise LiabilityError(f"{title} is abridged: it has bands of several years of age. {_REMEDY}")
    if part is None and len(file.parts) == 1:
        return file.parts[0]
    if part is not None and _is_whole(part) and 1 <= part <= len(file.parts):
        return file.parts[part - 1]
    listing = "; ".join(f"{n}: {each.description.rstrip('.')}" for n, each in enumerate(file.parts, 1))
    problem = f"holds {len(file.parts)} tables" if part is None else f"has no part {part!r}"
    raise LiabilityError(f"{title} {problem}. Say which part to use, by its number. {listing}.")


def _by_age(part: Part, title: str) -> tuple[int, Floats]:
    """Return the first age and the (ages,) values of a part that has one for each age attained."""
    ages = sorted(part.column)
    if not ages or np.any(np.diff(ages) != 1):
        raise LiabilityError(f"{title} lacks a value for some ages. {_REMEDY}")
    words = part.description.lower()
    if re.search(r"\bselect\b", words) and "ultimate" not in words and part.axes == ("Age",):
        raise LiabilityError(
            f"{title}: '{part.description}' has select rates, which hold only just after selection. "
            "Choose the ultimate rates."
        )
    stated = re.search(r"minimum (?:ultimate )?age: *(\d+).*maximum (?:ultimate )?age: *(\d+)", words)
    if stated and int(stated[1]) - ages[0] == int(stated[2]) - ages[-1] != 0:
        raise LiabilityError(
            f"{title} is described as covering ages {stated[1]} to {stated[2]}, but its values are labelled "
            f"{ages[0]} to {ages[-1]}, so their ages are uncertain. {_REMEDY}"
        )
    return ages[0], np.array([part.column[age] for age in ages])


def _from_survivors(first_age: int, values: Floats, title: str) -> Floats:
    rises = np.flatnonzero(np.diff(values) > 0)
    if rises.size:
        k = rises[0]
        raise LiabilityError(
            f"{title} lists survivors, but they rise from {values[k]:g} at age {first_age + k} to "
            f"{values[k + 1]:g} a year later, so they give no rates of death. {_REMEDY}"
        )
    alive = values[:-1] > 0
    return np.asarray(1 - values[1:][alive] / values[:-1][alive])


def _without_filler(first_age: int, rates: Floats, notes: list[str]) -> Floats:
    """Drop final entries that are no yearly rates, adding a note for each kind."""
    q = np.trim_zeros(rates, "b")
    last_age = first_age + q.size - 1
    if q.size < rates.size and not np.any(q == 1):
        notes.append(f"The zeros that the source lists after age {last_age} are read as blanks.")
    if q.size > 1 and q[-1] == 1 and q[-2] < OLD_AGE_RATE and last_age < OLD_AGE - 5:
        notes.append(f"The source's q = 1 at age {last_age} is read as an open age group, and left out.")
        return q[:-1]
    return q
