"""Rates of death against sense, and the text of their file that was left unread."""

import re
from collections.abc import Iterator

import numpy as np

from alm._arrays import Array
from alm.inputs.mortality._layouts import SEXES, RateOptions, Sheet, TableOptions
from alm.inputs.mortality._meaning import VERY_OLD
from alm.inputs.tables import unread

# These limits are our own.
_LEAST_RATE_WHEN_VERY_OLD = 0.05
_ADULT, _OLD, _MOST_WHEN_OLD = 40, 75, 0.18
# The Human Mortality Database's title: a country, what the file holds, and when it was made.
_DATABASE = re.compile(r".*, (?:Life tables|Death rates) \((?:period|cohort) 1x1\).*Last modified.*")
_PLAIN = re.compile(
    r"\b(?:mortality|life|lives|tables?|rates?|ages?|deaths?|dying|probabilit(?:y|ies)|period|cohort|years?"
    r"|calendar|select|ultimate|functions|improvement|scale|unisex|total|1x1|"
    + "|".join(word for sex, words in SEXES.items() for word in (sex, *words) if len(word) > 1)
    + r")\b",
    re.I,
)


def _fall(first_age: int, q: Array) -> tuple[int, int] | None:
    """Two adult rows of (ages, years) `q`, if its rates are lower in the last third than in the first."""
    start = max(_ADULT - first_age, 0)
    adult = q[start:-1, 0]
    if (third := len(adult) // 3) and np.median(adult[-third:]) < 0.9 * np.median(adult[:third]):
        return start, len(q) - 2
    return None


def check_rates(sheet: Sheet, first_age: int, q: Array, kind: str, options: TableOptions) -> None:
    """Refuse (ages, years) values, made from the `kind` that the file holds, that cannot be q."""
    if kind == "q" and not options.holds and (rows := _fall(first_age, q)) and q[rows[0], 0] > 0.3:
        remedy = (
            'They look like survivors: set holds = "l".'
            if q[0, 0] >= 1
            else 'Set holds = "p" if each is the chance of living one more year, or holds = "l" if it is the '
            "share still alive."
        )
        raise sheet.table.error(
            f"The values fall with age, from {q[rows[0], 0]:g} at {first_age + rows[0]} to {q[rows[1], 0]:g} "
            f"at {first_age + rows[1]}, as rates of death do not. {remedy}"
        )
    if (above := np.argwhere(q > 1)).size:
        if first_age + above[0, 0] >= VERY_OLD > first_age and q.max() < 10:
            remedy = 'Central death rates can be, among the very old: if these are such, set holds = "m".'
        elif q.max() > 1000:
            remedy = 'Set unit = "per-100000"; or, if these are survivors, holds = "l".'
        else:
            remedy = (
                'Set unit = "per-thousand", "percent" or "per-100000", as the file has it; or, if these are '
                'survivors, holds = "l".'
            )
        raise sheet.table.error(
            f"The rate at age {first_age + above[0, 0]} is {q[tuple(above[0])]:g}, above 1. {remedy}"
        )
    very_old = q[max(VERY_OLD - first_age, 0) :]
    if very_old.size and np.nanmax(very_old) < _LEAST_RATE_WHEN_VERY_OLD:
        raise sheet.table.error(
            f"No rate from age {VERY_OLD} reaches {_LEAST_RATE_WHEN_VERY_OLD}, so these are not rates of "
            "death. Check `unit`; an improvement scale belongs under `improvement`."
        )
    padded = np.flatnonzero((q[1:, 0] == 0) & (np.maximum.accumulate(q[:-1, 0]) > 0.1))
    if padded.size and first_age + padded[-1] >= VERY_OLD and not np.any(q[:, 0] == 1):
        raise sheet.table.error(
            f"The rate at age {first_age + padded[-1] + 1} is 0. Leave unused ages blank."
        )


def doubts(sheet: Sheet, first_age: int, q: Array, kind: str) -> Iterator[str]:
    """Warnings on (ages, years) chances of death that no population has."""
    place, check = sheet.table.grid.place, f"They are read as {kind}: check `holds` and `unit`."
    if rows := _fall(first_age, q):
        young, old = (f"{q[row, 0]:.3g} at {first_age + row}" for row in rows)
        yield f"{place}: The rates of death fall with age, from {young} to {old}. {check}"
    elif first_age <= _OLD < first_age + len(q) - 10 and q[_OLD - first_age, -1] > _MOST_WHEN_OLD:
        yield f"{place}: The rate of death at {_OLD} is as high as {q[_OLD - first_age, -1]:.3g}. {check}"


def unread_text(sheet: Sheet, options: RateOptions, headers: bool) -> tuple[str, ...]:
    """Warnings on titles and footnotes, and if `headers` on those of the values, that were not understood."""
    sheet.table.understood[:] = [_DATABASE, *sheet.table.understood, _PLAIN]
    keys = "`holds`, `unit` or `by`" if isinstance(options, TableOptions) else "`unit`"
    advice = f"If it says what the numbers are, set {keys}."
    judged = list(sheet.labels) * headers
    return unread(sheet.table, advice, ignore=options.ignore or (), columns=False, headers=judged)
