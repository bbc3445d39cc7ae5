"""Keeping what a footnote says of a member out of the warnings, which reach the results."""

import re

import pandas as pd

from alm.inputs.tables._table import Table

_OF_PEOPLE = ("id", "birth_date", "status", "pension")
_SHARED = ("sex", "status", "per")
_WORD = re.compile(r"[^\W_]+(?:[-/.,'@][^\W_]+)*")
_TELLS_A_UNIT = re.compile(r"1?[.,]?000|12|52|[a-z]+|\w")


def masked(table: Table, text: str) -> str:
    """A line of a file of people, with dots for each name, date or figure that its rows also hold."""
    if not any(name in table for name in _OF_PEOPLE):
        return text
    words = {word.casefold() for word in _WORD.findall(text) if not _TELLS_A_UNIT.fullmatch(word)}
    shared = {table.positions.get(name) for name in _SHARED}
    held: set[str] = set()
    for place in range(table.grid.cells.shape[1]) if words else ():
        if place not in shared:
            column = "\n".join(pd.unique(table.grid.cells[table.rows, place])).casefold()
            if any(word in column for word in words):
                held |= words.intersection(_WORD.findall(column))
    return _WORD.sub(lambda word: "..." if word[0].casefold() in held else word[0], text)
