"""The names and numbers that label classes."""

import re
import unicodedata
from collections.abc import Container, Sequence

from alm.inputs.tables import fold

_FOOTNOTE = re.compile(r"[\s*†‡¹²³⁰⁴-⁹]+$")
_NUMBER = re.compile(r"[(\[#]?(\d{1,3})[)\].]?")
_NUMBERED = re.compile(r"[(\[]?(\d{1,3})(?:[)\]:] ?|\.? (?:- )?|\.(?=\D))(.+)")
_SIGNS = str.maketrans({"<": "under", ">": "over", "+": "plus", "&": "and"})
_FIGURE = re.compile(r"[-+(\u2212\u2013 ']*[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?[\s%)]*")
_NOTHING = re.compile(r"[-\u2212\u2013\u2014.]*|n/?a", re.IGNORECASE)


def tidy(label: str) -> str:
    """A label on one line, without its footnote marks."""
    return _FOOTNOTE.sub("", " ".join(unicodedata.normalize("NFC", label).split()))


def key_of(label: str) -> str:
    """What two spellings of a name have in common. 'Gilts <5y' and 'Gilts >5y' stay apart."""
    return fold(tidy(label).translate(_SIGNS))


def known_key(label: str, keys: Container[str]) -> str | None:
    """The one of `keys` that a label spells, perhaps with a number before or after it."""
    label = tidy(label)
    numbered = _NUMBERED.fullmatch(label)
    spellings = (label, numbered[2] if numbered else label, re.sub(r"[(\[]\d+[)\]]$", "", label))
    return next((key for key in map(key_of, spellings) if key and key in keys), None)


def number_of(label: str) -> int | None:
    """The number that a label such as 1 or (1) consists of."""
    return int(found[1]) if (found := _NUMBER.fullmatch(label)) else None


def numbering(labels: Sequence[str]) -> list[int] | None:
    """The numbers that the labels are or begin with, if each has its own and they count from 1."""
    found = [_NUMBER.fullmatch(label) or _NUMBERED.fullmatch(tidy(label)) for label in labels]
    numbers = [int(each[1]) for each in found if each]
    counts = len(set(numbers)) == len(labels) and 1 in numbers and max(numbers) <= 2 * len(labels)
    return numbers if counts else None


def names_of(labels: Sequence[str]) -> list[str]:
    """The labels without their numbering. Among other names, '10 year gilts' keeps its 10."""
    names = [tidy(label) for label in labels]
    if numbering(names):
        return [found[2] if (found := _NUMBERED.fullmatch(name)) else name for name in names]
    return names


def is_figure(text: str) -> bool:
    """Whether a cell looks like a number."""
    return bool(_FIGURE.fullmatch(text))


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds a dash or the like to say so."""
    return bool(_NOTHING.fullmatch(text))
