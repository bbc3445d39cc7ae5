"""A member file's amounts, from its own periods and units to whole units a year for each member."""

import re

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.inputs.members._settings import A_YEAR, MemberFile, coded, rewrite, toml
from alm.inputs.tables import Table, fold, numbers

MAX_AMOUNT = 1e12
DASHES = ("-", "--", "\u2013", "\u2014", "\u2212")

_PERIODS = {
    "year": ("yearly", "annual", "annually", "annum", "per annum", "per year", "pa", "p.a", "y"),
    "half-year": ("half year", "half yearly", "semiannual", "semi annual", "semi annually"),
    "quarter": ("quarterly", "per quarter", "q"),
    "month": ("monthly", "per month", "pcm", "m"),
    "four-weeks": ("four weeks", "four weekly", "4 weekly"),
    "fortnight": ("fortnightly", "two weekly", "2 weekly"),
    "week": ("weekly", "per week", "w"),
}
# These words only sharpen the advice: a heading that has none of them is still quoted, as not understood.
_SAYS_PERIOD = {
    "four-weeks": r"(?:four|4)[- ]week(?:ly|s)",
    "fortnight": r"fortnight(?:ly)?|bi-?weekly",
    "half-year": r"half[- ]year(?:ly)?|semi-?annual(?:ly)?",
    "month": r"(?:per |a |/ ?)month|monthly|\bpcm\b|\bp[./]m\b|maand|monat|mensuel|mensual|månad|måned",
    "week": r"(?:per |a |/ ?)week|weekly|\bp[./]w\b",
    "quarter": r"(?:per |a |/ ?)quarter|quarterly",
}
_SAYS_YEAR = re.compile(
    r"(?<!semi)(?<!semi-)annual(?:ly)?|(?<!half[- ])yearly|(?:per|a) (?:year|annum)|\bp\.?a\b", re.IGNORECASE
)
_SAYS_SCALE = {
    "1000": r"thousands?\b|['\u2019\u2018$€£(] ?000s?\b(?<!\d.000)|\b000s\b"
    r"|\bx ?[$€£]? ?1[., ]?000\b(?![., ]\d)"
    r"|[$€£(] ?k\b|\b[kt](?:EUR|USD|GBP|SEK|CHF)\b",
    "1e6": r"(?<![\d.] )millions?\b|[$€£] ?(?:m|mn|mln)\b",
}
_TITLE_IS_PLAIN = re.compile(
    r"per (month|week)|(month|week)ly (pension|amount|benefit)|in (thousand|million)s|['$€£]000",
    re.IGNORECASE,
)


def amount(table: Table, name: str, required: bool = False) -> Array:
    """(n,) as written, but positive. An empty cell is NaN."""
    if name not in table:
        return np.full(len(table), np.nan)
    if required:  # a member's only pension may be missing rather than nil
        texts = table.text(name)
        table.reject(
            name,
            pd.Series(texts, dtype=object).isin(DASHES).to_numpy() & (name not in table.parts),
            lambda at: (
                f"is not a number. If it means nil, set values = {{ {name} = {{ {toml(texts[at])} = 0 }} }}."
            ),
        )
    if name in table.parts or not required:
        rewrite(table, name, dict.fromkeys(DASHES, "" if name == "salary" or required else "0"))
    values = numbers(table, name, required=required, money=True).values
    if _sign(table, name) < 0:
        table.reject(name, values > 0, "is positive, but `scale` is negative. Correct one.")
        values = np.abs(values)
    hint = " If all pensions are written as negative, set scale = -1." * (not (values > 0).any())
    table.reject(name, values < 0, f"is negative. Give a yearly amount of 0 or more.{hint}")
    table.reject(
        name, values > MAX_AMOUNT, f"is too high. Give a yearly amount of at most {MAX_AMOUNT:,.0f}."
    )
    return values


def _sign(table: Table, name: str) -> float:
    assert isinstance(table.options, MemberFile)
    return 1.0 if name == "salary" else float(np.sign(table.options.scale or 1))


def written(table: Table, name: str, values: Array) -> Array:
    """(n,) the `amount` of a column with the file's own sign, as its totals have it."""
    return values * _sign(table, name)


def yearly(table: Table, source: MemberFile, rows: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """The rows with amounts a year in whole units, and the (n,) multipliers of their pensions."""
    scale: float = abs(source.scale or 1)
    periods = np.full(len(table), float(A_YEAR.get(source.per or "year", 1)))
    if source.per_column:
        periods[:] = pd.Series(coded(table, "per", _PERIODS)).map(A_YEAR)
        table.notes.append(f"Pensions are for the period in '{source.per}', and are made yearly.")
    elif source.per:
        table.notes.append(f"Pensions are per {source.per}, so they are multiplied by {periods[0]:g}.")
    if source.scale is not None:
        table.notes.append(f"Amounts are multiplied by {source.scale:,.12g}.")
    if source.salary_per and "salary" not in table:
        raise table.error("`salary_per` does not apply, as no salary is read from this file. Remove it.")
    periods *= scale
    factors: dict[str, Array | float] = dict.fromkeys(_pension_columns(rows), periods)
    if "salary" in table:
        period = _salary_period(table, source)
        factors["salary"] = A_YEAR[period] * scale
        if source.per or source.salary_per:
            table.notes.append(f"Salaries are per {period}.")
    rows = rows.assign(**{name: rows[name] * factor for name, factor in factors.items()})
    if (rows[list(factors)] > MAX_AMOUNT).any(axis=None) and (scale > 1 or source.per):
        raise table.error(f"An amount comes to over {MAX_AMOUNT:,.0f} a year. Correct it, `scale` or `per`.")
    return rows, periods


def _pension_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name.startswith(("pension", "spouse_pension"))]


def _salary_period(table: Table, source: MemberFile) -> str:
    if source.salary_per:
        return source.salary_per
    if source.per_column or _SAYS_YEAR.search(table.headers["salary"]):
        return "year"
    return source.per or "year"


def for_each(table: Table, source: MemberFile, members: pd.DataFrame) -> pd.DataFrame:
    """With amounts for one member, where the file gives each row's total."""
    if source.amounts != "total":
        return members
    if "count" not in table:
        raise table.error('amounts = "total" needs the head count. Set columns = { count = "..." }.')
    names, count = [*_pension_columns(members), *members.columns.intersection(["salary"])], members["count"]
    if (members.loc[count == 0, names] > 0).any(axis=None):
        raise table.error("A row has a total amount, but a count of 0. Correct the count.")
    table.notes.append("Amounts are totals, so they are divided by each row's count.")
    return members.assign(**{name: members[name] / count.where(count > 0, 1) for name in names})


def _said(patterns: dict[str, str], text: str) -> tuple[str, str] | None:
    """The first setting whose words are in `text`, and those words."""
    for value, pattern in patterns.items():
        if found := re.search(pattern, text.replace("_", " "), re.IGNORECASE):
            return value, found[0].strip()
    return None


def check_units(table: Table, source: MemberFile) -> list[str]:
    """Refuse a header whose period or scale the study has not stated. Returns warnings of weaker signs."""
    pensions = [
        text
        for name, header in table.headers.items()
        if name in ("pension", "spouse_pension") or name.startswith(("tranche ", "spouse's "))
        for text in (source.headers(name) if name in table.parts else [header])
        if fold(text) not in map(fold, source.ignore)
    ]
    salary = [table.headers["salary"]] if "salary" in table else []
    warnings = [
        *_check_words(table, source, "per", _SAYS_PERIOD, pensions),
        *_check_words(table, source, "scale", _SAYS_SCALE, pensions + salary),
    ]
    said = _said(_SAYS_PERIOD, "".join(salary))
    if said and not source.salary_per and said[0] != _salary_period(table, source):
        warnings.append(
            f"The header '{salary[0]}' says '{said[1]}'. If the amounts are so, set "
            f'salary_per = "{said[0]}"; if not, salary_per = "year".'
        )
    if source.per in A_YEAR and source.per != "year":
        warnings += [
            f"The header '{text}' speaks of a year, but its amounts are taken per {source.per}. Check `per`. "
            "If it is right, list the header under `ignore` as well as in `columns`."
            for text in pensions
            if _SAYS_YEAR.search(text) and not _said(_SAYS_PERIOD, text)
        ]
    for patterns, key in ((_SAYS_PERIOD, "per"), (_SAYS_SCALE, "scale")):
        units = {text: _said(patterns, text) for text in pensions + salary * (key == "scale")}
        if len({said and said[0] for said in units.values()}) > 1:
            listed = " and ".join(f"'{text}'" for text in units)
            warnings.append(
                f"`{key}` applies alike to {listed}, whose headers differ. "
                "If it should, list them under `ignore` as well as in `columns`."
            )
    if salary and source.per not in (None, "year") and not source.salary_per:
        period = _salary_period(table, source)
        if not (_SAYS_YEAR.search(salary[0]) or _said(_SAYS_PERIOD, salary[0])):
            warnings.append(
                f"'{salary[0]}' is taken per {period}. Confirm that with salary_per = \"{period}\", "
                "or give its own period there."
            )
    return warnings


def _check_words(
    table: Table, source: MemberFile, key: str, patterns: dict[str, str], headers: list[str]
) -> list[str]:
    """The setting `key` against headers and the text around the table, which is understood if it agrees."""
    stated, warnings = getattr(source, key), []
    form, usual = (str, "1") if key == "scale" else (toml, "year")
    ignored = set(map(fold, source.ignore))
    if stated is not None or key == "per":
        chosen = next(
            (x for x in patterns if x == stated or (key == "scale" and float(x) == abs(stated))), None
        )
        if chosen:
            table.understand(re.compile(patterns[chosen], re.IGNORECASE))
        elif stated in (None, "year"):
            table.understand(_SAYS_YEAR)
    for kind, text in [*(("header", text) for text in headers), *table.lines]:
        if fold(text) in ignored or not (said := _said(patterns, text)):
            continue
        start = (
            f"The {kind} says '{said[1]}'" if kind != "header" else f"The header '{text}' says '{said[1]}'"
        )
        if stated is None:
            message = (
                f"{start}. If the amounts are so, set {key} = {form(said[0])}; if not, {key} = {form(usual)}."
            )
            plain = kind == "title" and _TITLE_IS_PLAIN.search(text) and "pension" not in source.columns
            both = key == "per" and _SAYS_YEAR.search(text)  # as in 'Annual pension, paid monthly'
            if plain or (kind in ("header", "row of units") and not both):
                raise table.error(message)
            warnings.append(message)
        elif kind == "header" and said[0] != chosen and stated not in (1, "year", source.per_column):
            warnings.append(f"{start}, but `{key}` says otherwise. Check it.")
    return warnings


def holds_periods(texts: list[str]) -> bool:
    """Whether any of a column's cells names a period shorter than a year."""
    words = {x for key, more in _PERIODS.items() if key != "year" for x in (key, *more) if len(x) > 1}
    return any(text.casefold().replace("-", " ") in words for text in texts)
