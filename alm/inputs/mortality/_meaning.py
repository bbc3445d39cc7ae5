"""What a table's values and years are, and their conversion to chances of death by calendar year."""

import re

import numpy as np

from alm._arrays import Array
from alm.inputs.mortality._layouts import Sheet, TableOptions

# Life-table columns by their usual symbols, the most direct first. Case counts: Lx is years lived.
_KINDS = {
    "q": r"(?<![a-z])[qQ](?:[xX]|_x|\(x\))?(?![a-z])|(?i:mortality|probability of d|death prob|^rate$)",
    "l": r"(?<![A-Za-z])l(?:x|_x|\(x\))(?![a-z])|^l$|^LX$|^S(?:x|\(x\))$"
    r"|(?i:survivors|survivants|overlevenden|überlebende|number of lives)",
    "p": r"(?<![A-Za-z])p(?:x|_x|\(x\))(?![a-z])",
    "m": r"(?<![A-Za-z])[mM](?:x|_x|\(x\))(?![a-z])|(?i:central)",
    "other": r"(?<![A-Za-z])(?:[adeACDLNRT]|mu_?|μ)(?:x|_x|\(x\))(?![a-z])"
    r"|(?i:\b(?:lapse|withdrawal|turnover|force|improvement)\b)",
}
CONVERSIONS = {
    "l": "survivors l; the rates are q(x) = 1 - l(x + 1) / l(x)",
    "p": "chances of survival p; the rates are q = 1 - p",
    "m": "central rates m; the rates are q = m / (1 + m / 2)",
}
VERY_OLD = 95  # our choice
_NO_DEATHS = f"From age {VERY_OLD + 5}, a central rate of 0 is replaced by that of the age before."
# The second is the title of the Human Mortality Database's files of central rates.
_CENTRAL = re.compile(r"central (?:death |mortality )?rates?|death rates \((?:period|cohort) 1x1\)", re.I)
_BIRTH = re.compile(
    r"years?[ _]of[ _]birth|birth[ _-]?(?:year|cohort)s?|geboortejaar|geburtsjahr\w*|année de naissance"
    r"|\(cohort 1x1\)|^cohort$",
    re.I,
)


def kind_of(header: str) -> str | None:
    """The life-table column that a header names, as a key of `_KINDS`."""
    return next((kind for kind in reversed(_KINDS) if re.search(_KINDS[kind], header)), None)


def held(sheet: Sheet, options: TableOptions) -> str:
    """What the values are: as `holds` says, or else the header, or else the title, or else q."""
    table, (column, label) = sheet.table, next(iter(sheet.labels.items()))
    named = None if sheet.years_across else kind_of(table.headers[column])
    central = bool(_CENTRAL.search(table.title))
    if central and named == "q" and re.fullmatch(r"(?i)rate|mortality( rate)?", table.headers[column]):
        named = None
    kind = options.holds or named or ("m" if central else "q")
    if kind == "other":
        raise table.error(f"Column '{label}' gives no rates of death. Choose qx, lx, px or mx.")
    if kind == "l" and options.unit:
        raise table.error(f"`unit` does not apply to the survivors in '{label}'. Remove it.")
    if named not in (None, kind):
        table.notes.append(f"Column '{label}' is read as {kind}, as `holds` says.")
    table.understood += [_CENTRAL] * (kind == "m") + [re.compile(_KINDS[kind])]
    return kind


def by_birth(sheet: Sheet, options: TableOptions) -> bool:
    """Whether the table's years are years of birth: as `by` says, or else its headers or title."""
    table = sheet.table
    if options.by:
        born = options.by == "birth-year"
    else:
        texts = (table.headers["age"], table.headers.get("year", ""), table.title)
        born = any(map(_BIRTH.search, texts)) and not re.search("calendar", " ".join(texts), re.I)
    if born:
        table.understand(_BIRTH)
    return born


def by_calendar_year(first_age: int, first_birth: int, q: Array) -> tuple[int, Array]:
    """The first calendar year and the (ages, calendar years) rates, from (ages, years of birth) ones."""
    ages, births = q.shape
    rows = np.arange(ages)[:, None]
    born = np.arange(first_age + ages + births - 1) - first_age - rows
    return first_birth, q[rows, np.clip(born, 0, births - 1)]


def as_rates(sheet: Sheet, kind: str, first_age: int, values: Array) -> Array:
    """(ages, years) probabilities of death."""
    if kind == "l":
        if (rises := np.argwhere(np.diff(values, axis=0) > 0)).size or values.min() < 0:
            where = f"rise after age {first_age + rises[0, 0]}" if rises.size else "are negative"
            raise sheet.table.error(f"The survivors {where}, so they give no rates of death. Correct them.")
        alive = values[:-1]
        return np.asarray(1 - np.divide(values[1:], alive, out=np.zeros_like(alive), where=alive > 0))
    if kind == "m":
        # Among the very old, an observed rate of 0 means that a few lives happened to see the year out.
        for row in range(max(VERY_OLD + 5 - first_age, 1), len(values)):
            if (none := values[row] == 0).any():
                values[row, none] = values[row - 1, none]
                sheet.table.notes += [_NO_DEATHS] * (_NO_DEATHS not in sheet.table.notes)
        return np.where((values > 2) & (values < 10), 1.0, values / (1 + values / 2 * (values <= 2)))
    return 1 - values if kind == "p" else values
