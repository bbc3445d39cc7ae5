"""A curve's terms: numbers, labels such as '6 Mo' and 'ON', and the unit that they are in."""

import re

import numpy as np

from alm._arrays import Array
from alm.inputs.tables import Table, fold, numbers, plain_name

_WORDS = {
    "years": r"y|yrs?|years?|jahren?|jahre?|jaar|jaren|ans?|années?|años?|anos?|ann[oi]|år",
    "months": r"m|mos?|mths?|months?|monate?n?|maand(?:en)?|mois|mes(?:es|e|i)?|månad(?:er)?|måned(?:er)?",
    "weeks": r"w|wks?|weeks?|wochen?|weken|semaines?",
    "days": r"d|days?|tage?|dag(?:en)?|jours?",
}
_PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365 / 7, "days": 365.0}
_UNIT = "|".join(_WORDS.values())
_NUMBER = r"([-+]?[0-9]*[.,]?[0-9]+(?:e[-+]?[0-9]+)?)"
_OVERNIGHT = {"on": "1d", "o/n": "1d", "overnight": "1d", "tn": "2d", "t/n": "2d"}
_TERM = re.compile(rf"{_NUMBER} ?({_UNIT})?", re.I)
ANY_TERM = re.compile(rf"{_NUMBER} ?([^\W\d_]+)?\.?", re.I)
_NAME = r"terms?|maturity|maturities|maturit[eé]|tenors?|time|t|laufzeit|looptijd"
_HEADER = re.compile(rf"({_NAME})?(in)?(years?|yrs?|months?|days?)?|({_NAME})(in|en)?({_UNIT})")
_IN_TITLE = re.compile(rf"\b(?:{_NAME})\W+(?:are |is )?(?:in |en )?(years|months)\b", re.I)
TERM_WORDS = re.compile(rf"\b(?:{_NAME})\b", re.I)


def as_term(text: str) -> re.Match[str] | None:
    """The number and any unit, if `text` is a term."""
    return _TERM.fullmatch(_OVERNIGHT.get(text.lower(), text))


def is_term_header(text: str) -> bool:
    return bool(fold(text) and _HEADER.fullmatch(fold(text)))


def _unit(word: str) -> str | None:
    return next((unit for unit, words in _WORDS.items() if re.fullmatch(words, word, re.I)), None)


def _stated(table: Table) -> str | None:
    """The unit that the terms' header gives, or else the title."""
    header = table.headers["term"]
    words = re.findall(r"month|week|day|[^\W\d_]+", re.sub(r"(?i)(month|week|day)", r" \1 ", header))
    units = {_unit(word): word for word in words if len(word) > 1 or word in "mM"}
    for unit in ("months", "weeks", "days", "years"):
        if unit in units:
            table.understand(re.compile(rf"(?<![^\W_]){units[unit]}s?\b", re.I))
            return unit
    if found := _IN_TITLE.search(table.title):
        table.understand(found[0])
        return found[1].lower()
    return None


def terms_in_years(table: Table, term_unit: str | None = None) -> Array:
    """(n,) the terms. A label has its own unit; a bare number has `term_unit`, the file's, or years."""
    stated = _stated(table)
    if term_unit and stated and stated != term_unit and plain_name(table.headers["term"]) != "year":
        raise table.error(f"The file says that its terms are {stated}, not {term_unit}. Remove `term_unit`.")
    matches = [as_term(text) or ANY_TERM.fullmatch(text) for text in table.text("term")]
    words = [match[2] or "" if match else "" for match in matches]
    unknown = {word.casefold() for word in words if word and not _unit(word)}
    # One setting can stand for one word, in its singular and plural, but not for two units.
    settled = bool(term_unit) and len({word[:2] for word in unknown}) < 2
    table.reject(
        "term",
        np.array(
            [
                not m or (word.casefold() in unknown and not settled)
                for m, word in zip(matches, words, strict=True)
            ]
        ),
        "is not a term. Write years, as in 10, or a label such as 10y or 6m"
        + ('; or say what the word means with term_unit = "years" or "months".' if unknown else "."),
    )
    if term_unit and all(map(_unit, words)):
        raise table.error("`term_unit` has no effect, as every term has its own unit. Remove it.")
    units = [_unit(word) or term_unit or stated or "years" for word in words]
    if set(units) != {"years"}:
        table.notes.append("Terms are converted to years of 12 months or 365 days.")
    texts = np.array([match[1] if match else "" for match in matches], dtype=object)
    per_year: Array = np.array([_PER_YEAR[unit] for unit in units])
    return numbers(table, "term", small=True, texts=texts).values / per_year


def may_be_months(table: Table, terms: Array) -> bool:
    """Whether bare terms that were taken for years by default look like months: 3, 6, 12, 24 or to 180."""
    if _stated(table) or any(text[-1:].isalpha() for text in table.text("term")):
        return False
    longer = terms[terms > 2]
    return bool(terms.max() > 150 or (longer.size > 1 and terms.max() >= 24 and not (longer % 3).any()))
