"""Workbooks: .xlsx, .xls, .xlsb and .ods. calamine reads a sheet once a scan has measured it."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from alm._errors import InputError, suggest
from alm.inputs.tables._binary import scan_xls, scan_xlsb
from alm.inputs.tables._grid import MAX_BYTES, Grid, Mask, Texts, too_large, unescape
from alm.inputs.tables._limits import measure_workbook
from alm.inputs.tables._marks import Marks, Scan, address
from alm.inputs.tables._merged import spread
from alm.inputs.tables._ods import scan_ods
from alm.inputs.tables._table import row_list
from alm.inputs.tables._xlsx import has_formulas, scan_xlsx

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_NOTE_ROWS = 200
_FIGURE = re.compile(r"\D{0,4}\d")
_RECALCULATE = "Open it in a spreadsheet program, recalculate (in LibreOffice, Ctrl+Shift+F9) and save it."


def read_workbook(content: bytes, name: str, sheet: str | None, hidden_rows: str | None) -> Grid:
    """The cells of the named sheet, or of the only visible one that holds figures."""
    with _refusing_damage():
        book, scan = _open(content)
        title, others = _choose(book, scan, sheet)
        marks = scan(title)
        _refuse_uncalculated(marks, title)
        cells, native = _cells(book.get_sheet_by_name(title), marks)
    note = f"Read sheet '{title}'" + (f", and not {', '.join(others)}." if others else ".")
    notes, warnings = spread(cells, native, marks.merged)
    hidden = sorted(row for row in set(marks.hidden) if row < len(cells) and cells[row].any())
    if hidden_rows == "skip":
        cells[hidden], native[hidden] = "", False
    if hidden_rows:
        done = "left out" if hidden_rows == "skip" else "read"
        notes.append(f"Hidden, and {done}: {row_list(hidden)}." if hidden else "No row is hidden.")
    elif hidden:
        warnings.append(
            f"The sheet hides {row_list(hidden)}. Hidden rows are read like any other. "
            'Set hidden_rows = "read" if they belong, or hidden_rows = "skip" to leave them out.'
        )
    if marks.doubtful:
        warnings.append(
            f"The formula in cell {address(marks.doubtful[0])} is stored as 0 by a program that "
            f"may not have calculated it. {_RECALCULATE}"
        )
    return Grid(
        f"{name}, sheet '{title}'",
        cells,
        native=native,
        notes=(note, *notes),
        warnings=tuple(warnings),
        from_1904=marks.from_1904,
    )


def check_formulas(path: Path, title: str) -> None:
    """Refuse an .xlsx sheet with formulas that were never calculated, for a reader that makes no grid."""
    with _refusing_damage(), zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist() and has_formulas(archive):
            _refuse_uncalculated(scan_xlsx(archive)(title), title)


def _refuse_uncalculated(marks: Marks, title: str) -> None:
    if marks.uncalculated:
        raise InputError(
            f"The formula in cell {address(marks.uncalculated[0])} of sheet '{title}' has no stored "
            f"value, or only a placeholder. {_RECALCULATE}"
        )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:  # of zip, zlib, XML and many built-in kinds, or a panic in calamine
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"It is damaged, has a password or is no workbook ({type(error).__name__}). "
            "Save it as plain .xlsx or CSV."
        ) from error


def _open(content: bytes) -> tuple["CalamineWorkbook", Scan]:
    from python_calamine import CalamineWorkbook

    found: Scan | list[Marks]
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        measure_workbook(archive)
        parts = {name.lower() for name in archive.namelist()}
        scanner = scan_xlsb if "xl/workbook.bin" in parts else scan_xlsx
        found = scan_ods(archive) if "content.xml" in parts else scanner(archive)
    else:
        found = scan_xls(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if isinstance(found, list):
        return book, dict(zip(book.sheet_names, found, strict=True)).__getitem__
    return book, cache(found)


def _choose(book: "CalamineWorkbook", scan: Scan, sheet: str | None) -> tuple[str, list[str]]:
    """The sheet to read, and those passed over unasked."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    titles = [page.name for page in pages]
    if sheet:
        for title in titles:
            if title.strip().casefold() == sheet.strip().casefold():
                return title, []
        raise InputError(f"There is no sheet '{sheet}'. {suggest(sheet, titles)}")
    used = [page.name for page in pages if page.visible == SheetVisibleEnum.Visible]
    if len(used) > 1:
        used = [title for title in used if scan(title).height]
    if len(used) > 1:
        holds = {title: _holds(book.get_sheet_by_name(title)) for title in used}
        used = [title for title in used if holds[title] == max(holds.values())]
    if len(used) > 1:
        listed = ", ".join(f"'{title}'" for title in used)
        raise InputError(f"It has {len(used)} sheets. Set `sheet` to one of {listed}.")
    chosen = (used or titles)[0]
    return chosen, [f"'{title}'" for title in titles if title != chosen]


def _holds(page: "CalamineSheet") -> int:
    """0 for nothing; 1 for a cover or notes: short, and with no figure beside another cell; 2 for a table."""
    if page.height > _NOTE_ROWS:
        return 2
    rows = [[str(value) for value in row if value != ""] for row in page.to_python()]
    return 2 if any(len(row) > 1 and any(map(_FIGURE.match, row)) for row in rows) else int(any(rows))


def _cells(page: "CalamineSheet", marks: Marks) -> tuple[Texts, Mask]:
    """(rows, columns) the text of each cell from A1, and whether it is stored as a number."""
    cells = np.full((marks.height, marks.width), "", dtype=object, order="F")
    native = np.zeros(cells.shape, dtype=bool)
    if page.start:
        top, left = page.start
        rows, characters = page.iter_rows(), 0
        for start in range(0, top + page.height, 1000):
            values = np.array(list(islice(rows, 1000)), dtype=object)
            kinds = np.frompyfunc(type, 1, 1)(values)
            texts = np.frompyfunc(_text, 1, 1)(values)
            if (characters := characters + sum(map(len, texts.flat))) > MAX_BYTES:
                raise too_large()  # many cells can share one long text
            block = slice(start, start + len(values)), slice(left, left + page.width)
            cells[block], native[block] = texts, np.isin(kinds, np.array([float, int], dtype=object))
    for row, column in marks.percent:
        if row < marks.height and column < marks.width and native[row, column]:
            cells[row, column] = f"{100 * float(cells[row, column]):.15g}%"
    for cell, error in marks.errors.items():
        cells[cell], native[cell] = error, False
    used = np.flatnonzero((cells != "").any(axis=0))
    if not len(used):
        raise InputError("It is empty. Give a header and at least one row.")
    return cells[:, : used[-1] + 1], native[:, : used[-1] + 1]


def _text(value: Any) -> str:
    kind = type(value)
    if kind is float:
        return repr(value).removesuffix(".0")
    if kind is str:
        return unescape(value)
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value)
