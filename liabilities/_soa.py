"""What the Society of Actuaries' tables mean: each becomes rates of death by age, or is refused."""

import re
from numbers import Integral

import numpy as np

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities._mortality import MortalityTable
from liabilities._rates import OLD_AGE, OLD_AGE_RATE
from liabilities._xtbml import Part, TableFile, read_soa_file

_MAX_ID = 999_999
_REMEDY = "Choose a table of yearly rates of death by age, such as 833 (UP-94, male) or 832 (female)."

_SURVIVORS = "Life Table"
_MORTALITY = {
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
        ((646,), "has an evident misprint: its rate falls from 0.00992 at age 56 to 0.00075 at 57"),
        ((895, 896), "has an evident misprint: its rate at age 64 is over three times those at 63 and 65"),
    )
    for id in ids
}


def soa_table(id: int, part: int | None = None) -> MortalityTable:
    """Load a mortality table by its id in the Society of Actuaries' collection.

    A select-and-ultimate table gives its ultimate rates, and a column of survivors is converted to rates;
    the table's notes say so. Whatever is not certain to mean yearly rates of death by age is refused.

    Args:
        id: such as 833 for UP-94, male.
        part: which table, counting from 1, where the id holds several. Leave it out to have them listed.
    """
    if not _is_whole(id) or not 0 < id <= _MAX_ID:
        raise LiabilityError(f"The SOA table id is {id!r}. Give a whole number, such as 833.")
    file = read_soa_file(id)
    title = f"SOA table {id} ({file.name})"
    if file.content == "Projection Scale":
        raise LiabilityError(f"{title} is an improvement scale: yearly falls in rates of death. {_REMEDY}")
    if file.content not in _MORTALITY:
        raise LiabilityError(
            f"{title} is classed as '{file.content}', not as deaths from all causes. {_REMEDY}"
        )
    if id in _MISFILED:
        raise LiabilityError(f"{title} {_MISFILED[id]}. {_REMEDY}")

    chosen, notes = _choose(file, part, title)
    first_age, values = _by_age(chosen, title)
    if file.content == _SURVIVORS:
        q = _from_survivors(first_age, values, title)
        notes.append("The source lists survivors l; the rates are q(x) = 1 - l(x + 1) / l(x).")
    else:
        q = _without_filler(first_age, values, notes)
    several = len(file.parts) > 1 and part is not None
    name = f"{chosen.description} (SOA {id}, part {part})" if several else f"{file.name} (SOA {id})"
    return MortalityTable.from_rates(first_age, q, name, tuple(notes))


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def _choose(file: TableFile, part: int | None, title: str) -> tuple[Part, list[str]]:
    """Return the part that holds the rates, and notes on the choice."""
    *select, last = file.parts
    if select and last.column and all(len(p.axes) == 2 and p.axes[0] == "Age" for p in select):
        if part is not None:
            raise LiabilityError(f"{title} is one select-and-ultimate table. Leave out the part.")
        return last, [
            "The table is select and ultimate. Members have no date of selection, "
            "so its ultimate rates are used."
        ]
    for each in file.parts:
        if each.axes != ("Age",):
            axes = " and ".join(each.axes).lower()
            raise LiabilityError(f"{title} has rates by {axes}, and none by age alone. {_REMEDY}")
        if np.any(np.diff(sorted(each.column)) != 1):
            raise LiabilityError(f"{title} is abridged: it has bands of several years of age. {_REMEDY}")
    if part is None and not select:
        return last, []
    if part is not None and _is_whole(part) and 1 <= part <= len(file.parts):
        return file.parts[part - 1], []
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
