"""Finding the Society of Actuaries' tables by name."""

import html
import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from liabilities._errors import LiabilityError
from liabilities.mortality._soa import MORTALITY, SCALE
from liabilities.mortality._xtbml import collection

_HEAD_BYTES = 4096
_FIELD = re.compile(r"<(TableName|ContentType|TableDescription)\b[^>]*>([^<]*)</")


@dataclass(frozen=True)
class TableEntry:
    """A file of the collection. `content` is the Society's class, such as "Annuitant Mortality"."""

    id: int
    name: str
    content: str
    description: str


def search_tables(word: str) -> list[TableEntry]:
    """The mortality tables and improvement scales that have every word in their name, description or id.

    Case, accents and hyphens are ignored, and a word matches the start of one: "male" does not find "female".
    Those whose name matches come first, then by id.
    """
    terms = [_pattern(term) for term in word.split() if _pieces(term)]
    if not terms:
        raise LiabilityError("There is nothing to search for. Give part of a table's name, such as Pri-2012.")
    found = [
        (not all(term.search(name) for term in terms), entry.id, entry)
        for entry, name, text in _index()
        if all(term.search(text) for term in terms)
    ]
    return [entry for *_, entry in sorted(found)]


def _pieces(text: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return re.findall(r"[^\W\d_]+|\d+", plain)


def _pattern(term: str) -> re.Pattern[str]:
    return re.compile(r"\b" + " ?".join(_pieces(term)))


@cache
def _index() -> list[tuple[TableEntry, str, str]]:
    """Each entry with its name and all its text, made plain. Only the head of each file is read."""
    index = []
    for path in collection().glob("t*.xml"):
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if b"</TableDescription>" not in head:
                head += file.read()
        fields = _FIELD.findall(head.decode(errors="replace"))
        first = {tag: " ".join(html.unescape(text).split()) for tag, text in reversed(fields)}
        entry = TableEntry(
            int(path.stem[1:]), first["TableName"], first["ContentType"], first.get("TableDescription", "")
        )
        if entry.content in MORTALITY or entry.content == SCALE:
            name = " ".join(_pieces(f"{entry.name} {entry.id}"))
            index.append((entry, name, " ".join([name, *_pieces(entry.description)])))
    return index
