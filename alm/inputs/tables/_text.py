"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from alm._errors import InputError
from alm.inputs.tables._aligned import aligned
from alm.inputs.tables._grid import MAX_CELLS, MAX_ROWS, Grid, Indices, Texts, stack, unescape
from alm.inputs.tables._html import is_html, read_html
from alm.inputs.tables._table import row_list

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In order of preference: commas also turn up inside numbers and sentences.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


def read_text(content: bytes, name: str, encoding: str | None) -> Grid:
    """The cells of delimited text, of text aligned with spaces, or of a web page's table."""
    text, encoding = _decode(content, encoding)
    if is_html(text):
        return read_html(text, name, encoding)
    warnings: tuple[str, ...] = ()
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*(\r\n|\r|\n)', text):
        text = text[declared.end() :]  # Excel does not count this line as a row
    delimiter = declared[1] if declared else _delimiter(text)
    if delimiter:
        cells, lengths = _rectangle(text, delimiter) or stack(_records(text, delimiter))
    else:
        rows, unplaced = aligned(text)
        cells, lengths = stack(rows)
        if unplaced:
            warnings = (
                f"There are fewer cells in {row_list(unplaced)} than in the rows around, and spaces do not "
                "show which are empty. The last are taken to be. If not, align them or save it as CSV.",
            )
    note = f"Read as {encoding} text, separated by {_DELIMITERS.get(delimiter, 'spaces')}."
    if "_x000" in text:
        cells[:] = np.frompyfunc(unescape, 1, 1)(cells)
    return Grid(name, cells, lengths, None, (note,), delimiter or " ", '"' in text, warnings)


def _decode(content: bytes, stated: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if stated:
        _check_encoding(content, stated, marked)
    known = marked or stated
    for encoding in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text, f"{encoding} (assumed)" if not known and encoding != "utf-8" else encoding
    raise InputError(
        f"It is neither a workbook nor text in {known or 'UTF-8 or cp1252'}. "
        'Save it as .xlsx or CSV, or name its code page, as in encoding = "cp1250".'
    )


def _check_encoding(content: bytes, stated: str, marked: str | None) -> None:
    """Refuse a stated encoding that the bytes contradict."""
    name = codecs.lookup(stated).name
    if not marked and not content.isascii():
        with suppress(UnicodeError):
            content.decode("utf-8")
            marked = "utf-8"  # accented text in a code page is next to never valid UTF-8
    if marked and not name.startswith(marked.removesuffix("-le").removesuffix("-be")):
        raise InputError(f'It is written in {marked}, not in "{stated}". Remove `encoding`.')
    if not marked and name.startswith(("utf-16", "utf-32")):
        raise InputError(f'It is not written in "{stated}". Remove `encoding`, or name its code page.')


def _delimiter(text: str) -> str:
    """The delimiter that splits the most lines alike, or "" if spaces do far better."""
    lines = [line for line in text[:100_000].splitlines() if line.strip()][:300]

    def agreeing(widths: Iterator[int]) -> int:
        return max(Counter(width for width in widths if width > 1).values(), default=0)

    scores = {
        mark: agreeing(len(next(csv.reader([line], delimiter=mark, skipinitialspace=True))) for line in lines)
        for mark in _DELIMITERS
    }
    best = max(scores.values())
    if 4 * best < agreeing(len(line.split()) for line in lines):
        return ""
    return next(mark for mark, score in scores.items() if score >= 0.6 * best) if best else ","


def _rectangle(text: str, delimiter: str) -> tuple[Texts, Indices] | None:
    """The fast way, for unquoted text with equally many cells on every line. None for any other."""
    content = text.replace("\r\n", "\n").rstrip("\n").encode() + b"\n"
    if b'"' in content or b"\r" in content:
        return None
    separators = content.translate(None, bytes(set(range(256)) - {ord(delimiter), ord("\n")}))
    width, rows = separators.index(b"\n") + 1, separators.count(b"\n")
    if not 1 < width <= 1000 or rows > MAX_ROWS or rows * width > MAX_CELLS:
        return None
    if separators != separators[:width] * rows:
        return None
    frame = pd.read_csv(io.BytesIO(content), sep=delimiter, header=None, dtype=object, na_filter=False)
    if frame.shape != (rows, width):
        return None
    cells = np.frompyfunc(str.strip, 1, 1)(frame.to_numpy())
    return cells, np.full(rows, width, dtype=np.intp)


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    padded = re.compile(rf'" +(?=[{delimiter}\r\n]|$)')
    lines = io.StringIO(padded.sub('"', text), newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    row = line = 0
    try:
        for row, record in enumerate(reader, 1):
            # Two stray quotes would otherwise swallow the rows between them.
            if reader.line_num > line + 1 and any(
                _holds_rows(cell, delimiter, len(record)) for cell in record
            ):
                raise InputError(f"Row {row} has a quotation mark that runs over other rows. Remove it.")
            line = reader.line_num
            yield record
    except csv.Error as error:
        raise InputError(
            f"Row {row + 1} has an unmatched quotation mark or an overlong cell ({error}). Mend that row."
        ) from error


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    return len(cell.splitlines()) > 1 and cell.count(delimiter) >= max(width - 1, 1)
