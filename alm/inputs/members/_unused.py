"""The warning of what a member file left unread, with the settings that its unused columns would fit."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm.inputs._section import UnreadColumns
from alm.inputs.members._amounts import DASHES, holds_periods
from alm.inputs.members._settings import MemberFile, columns_line, toml
from alm.inputs.tables import Table, as_date, fold, readings, unread

_SAMPLE = 200
_UNITS = (
    "Pensions are taken as whole amounts a year for each member, unless `per`, `scale` or `amounts` says "
    "otherwise."
)


def unused(table: Table, source: MemberFile, names: Collection[str]) -> tuple[str, ...]:
    """Warnings. names: the optional columns that the reader knows."""
    ours = {fold(name): name for name in names if name not in table}
    ignored = set(map(fold, source.ignore))
    spelt = {i: text for i, text in table.spare.items() if fold(text) in ours and fold(text) not in ignored}
    table.used |= spelt.keys()
    found = [
        UnreadColumns.of(
            [text],
            f"Column '{text}' is not used. To use it, set {columns_line(source, ours[fold(text)], text)}; "
            "if not, list it under `ignore`.",
        )
        for text in spelt.values()
    ]
    table.understand(re.compile(r"\b(?:details|pensioners?|actives?|deferreds?|survivors?)\b", re.IGNORECASE))
    if source.per:  # a payroll is seldom a year's
        table.understand("payroll")
    quoted = " ".join(unread(table))
    advice = []
    for place, header in table.spare.items():
        if repr(header) in quoted and place not in table.used:
            cells = table.grid.cells[table.rows, place]
            if fits := "; if ".join(
                f"{what}, set {line}" for what, line in _fits(table, source, header, cells)
            ):
                advice.append(f"If {header!r} holds {fits}.")
    return (*found, *unread(table, " ".join([*advice, _UNITS])))


def _fits(
    table: Table, source: MemberFile, header: str, cells: NDArray[np.object_]
) -> Iterator[tuple[str, str]]:
    """What a column could be, to judge by its cells, and the line that would say so."""
    texts = [text for text in pd.unique(cells)[:_SAMPLE] if text and text not in DASHES]
    if source.per is None and holds_periods(texts):
        yield "the period that each amount is for", f"per = {toml(header)}"
    meanings = []
    if texts and all(map(_is_date, texts)):
        meanings = [("death_date", "dates of death")] * bool((cells == "").any())
        meanings += [("retirement_date", "retirement dates"), ("spouse_birth_date", "spouses' birth dates")]
    elif texts and all(map(readings, texts)):
        values = np.abs([readings(text)[0] for text in texts])
        given = values[values > 0]
        if values.max() <= (100 if re.search("%|percent|pct", " ".join([header, *texts]), re.I) else 1):
            meanings = [("spouse_fraction", "the spouse's share")]
        elif ((given >= 50) & (given <= 75)).all():
            meanings = [("retirement_age", "retirement ages"), ("spouse_age", "spouses' ages")]
        else:
            if "id" not in table and not (values % 1).any():
                meanings = [("count", "head counts")]
            meanings += [("spouse_pension", "spouses' pensions")]
            meanings += [("pension", "a further part of the pension")]
    for name, what in meanings:
        if name == "pension" and name in table:
            parts = source.headers(name) or (table.headers[name],)
            yield what, columns_line(source, name, *parts, header)
        elif name not in table:
            yield what, columns_line(source, name, header)


def _is_date(text: str) -> bool:
    return bool(as_date(text) or as_date(text, "month-first"))
