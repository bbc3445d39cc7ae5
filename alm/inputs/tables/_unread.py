"""What a file says that no reader took in. Known words only ever silence a warning, never cause one."""

import json
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from alm.inputs._section import UnreadColumns
from alm.inputs.tables._grid import Texts
from alm.inputs.tables._names import fold
from alm.inputs.tables._numbers import CURRENCY, readings
from alm.inputs.tables._personal import masked
from alm.inputs.tables._table import Table

_MONTH = r"(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*"
_NEUTRAL = re.compile(
    rf"\b\d{{4}}-\d\d-\d\d(?: 00:00:00)?|\b\d\d?[-/.]\d\d?[-/.]\d{{4}}"
    rf"|\b(?:\d\d? )?{_MONTH} (?:\d\d?, )?\d{{4}}"
    rf"|\b(?:19|20)\d\d\b|(?<![a-z])(?-i:{CURRENCY})(?![a-z])"
    r"|\b(?:a|all|amounts?|an|and|are|as|at|benefits?|by|cash|data|date|euros?|expected|export|extract|file"
    r"|flows?|for|from|fund|in|is|list|members?|membership|notes?|of|on|payments?|pensions?|plan|projected"
    r"|projections?|report|scheme|source|table|the|to|valuation)\b",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"(?:first|last|full|given|family|sur|fore|member)?names?|initials|(?:email|home)?address|email|postcode"
    r"|zip(?:code)?|city|town|(?:tele)?phone|(?:member|employee|policy)?(?:id|ref|reference)"
    r"|(?:member|employee|policy|ni)(?:no|nr|number)"
)
_CODE = re.compile(r"[^\W\d]+[-_ /]?\d+[^\W\d]*|0\d{3,}|\S+@\S+")
_SAMPLE = 2000
_MOST_LINES = 10


def unread(
    table: Table,
    advice: str = "",
    *,
    ignore: Sequence[str] | None = None,
    columns: bool = True,
    remarks: bool = True,
    headers: Iterable[str] = (),
) -> tuple[str, ...]:
    """Warnings that quote the unused columns that could matter, and the text that was not understood.

    Call it last, after `Table.understand` and `Table.used` have been told what the reader took in.
    advice: a sentence that names this kind of file's settings. ignore: if the options hold none.
    columns: false where unused columns are other series. headers: our names of the columns whose
    headers were matched only in part, so that the rest of their text is judged as a title is.
    remarks: false where titles and footnotes are not to be judged.
    No cell of a row of data is quoted.
    """
    listed = list(getattr(table.options, "ignore", ()) if ignore is None else ignore)
    ignored = set(map(fold, listed))
    used = {*table.positions.values(), *(i for each in table.parts.values() for i in each), *table.used}
    sample = table.rows[:: len(table) // _SAMPLE + 1]
    spare = [
        text
        for i, text in (table.spare if columns else {}).items()
        if i not in used
        and fold(text) not in ignored
        and not _harmless(text, table.grid.cells[table.rows, i], table.grid.cells[sample, i])
    ]
    lines = [
        (kind, text)
        for kind, text in dict.fromkeys([*table.lines, *(("header", table.headers[x]) for x in headers)])
        if remarks and fold(text) not in ignored and not _understood(text, table.understood)
    ]
    lines = [(kind, text if kind == "header" else masked(table, text)) for kind, text in lines]
    lines = [(kind, text) for kind, text in lines if fold(text) not in ignored]
    # One line settles every warning, as a second `ignore` would replace the first.
    entries = list(dict.fromkeys([*listed, *spare, *(text for _, text in lines)]))
    paste = f"ignore = {json.dumps(entries, ensure_ascii=False)}"
    found = []
    if spare:
        many = len(spare) > 1
        found.append(
            f"The column{'s' * many} {', '.join(f'{text!r}' for text in spare)} {'are' if many else 'is'} "
            "not used, and could change the value. Map what matters in `columns`."
        )
    if lines:
        shown = ", ".join(f"the {kind} {text!r}" for kind, text in lines[:_MOST_LINES])
        more = f" and {len(lines) - _MOST_LINES} more lines" if len(lines) > _MOST_LINES else ""
        found.append(f"Not understood, and so not applied: {shown}{more}.")
    of_grid = tuple(f"{table.grid.place}: {text}" for text in table.grid.warnings)
    if not found:
        return of_grid
    text = " ".join([*found, advice]).strip()
    text = f"{table.grid.place}: {text} Once nothing here is left to apply, set {paste}."
    return (*of_grid, UnreadColumns.of(spare, text) if spare else text)


def _understood(text: str, patterns: Sequence[re.Pattern[str]]) -> bool:
    """Whether no word, figure or sign of a unit is left beside what was understood or says nothing."""
    for pattern in (*patterns, _NEUTRAL):
        text = pattern.sub(" ", text)
    return not re.search(r"[^\W_]|[%‰]", text)


def _harmless(header: str, cells: Texts, sample: Texts) -> bool:
    """Whether a column is empty or nil, or only tells rows apart: names, codes and running numbers."""
    if _LABEL.fullmatch(fold(header)) or set(pd.unique(cells)) <= {"", "0", "-", "0.0", "0.00", "0,00"}:
        return True
    distinct = pd.unique(sample[sample != ""])
    if len(cells) > 2 and cells[0] == "1" and (cells == np.arange(1, len(cells) + 1).astype(str)).all():
        return True
    if len(distinct) < 5 or len(distinct) < min(50, 0.8 * len(sample)):
        return False  # few values: a category, such as how often a pension is paid
    return all(
        not re.search(r"\d", text) or (_CODE.fullmatch(text) and (text[0] == "0" or not readings(text)))
        for text in distinct
    )
