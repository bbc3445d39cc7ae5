"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np

from alm._errors import InputError, suggest
from alm.inputs.tables._grid import MAX_BYTES, MAX_CELLS, Grid, stack, too_large
from alm.inputs.tables._limits import measure_workbook

_SHEET_ROWS = 1_048_576
_NOTE_ROWS = 200
_FIGURE = re.compile(r"\D{0,4}\d")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(content: bytes, name: str, sheet: str | None) -> Grid:
    """The cells of the named sheet, or of the only visible one that holds figures."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of the formatting that it drops
            return _read(content, name, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook raises errors of zip, zlib, XML and many built-in kinds
        raise InputError(
            f"It is damaged or not an .xlsx workbook ({type(error).__name__}). Save it as .xlsx or CSV."
        ) from error


def _read(content: bytes, name: str, sheet: str | None) -> Grid:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        suspect = measure_workbook(archive)

    numeric: dict[int, list[bool]] = {}
    unset: set[tuple[int, int]] = set()
    with closing(
        load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    ) as book:
        page = _choose(book.worksheets, sheet)
        others = [f"'{other.title}'" for other in book.worksheets if other is not page and not sheet]
        cells, _ = stack(_rows(page, numeric, unset))
    if suspect and unset:
        # A formula that was never calculated has no value, and must not pass for an empty cell.
        with closing(load_workbook(io.BytesIO(content), read_only=True, keep_links=False)) as book:
            for row in _choose(book.worksheets, page.title).iter_rows():
                for cell in row:
                    if cell.data_type == "f" and (cell.row, cell.column) in unset:
                        raise InputError(
                            f"The formula in cell {cell.coordinate} of sheet '{page.title}' has no stored "
                            "value. Open the workbook in a spreadsheet program and save it."
                        )
    native = np.zeros(cells.shape, dtype=bool)
    for index, flags in numeric.items():
        native[index, : len(flags)] = flags
    note = f"Read sheet '{page.title}'" + (f", and not {', '.join(others)}." if others else ".")
    return Grid(f"{name}, sheet '{page.title}'", cells, native=native, notes=(note,))


def _choose(pages: list[Any], sheet: str | None) -> Any:
    for page in pages:
        page.reset_dimensions()  # some programs declare too small a range
    if sheet:
        for page in pages:
            if page.title.strip().casefold() == sheet.strip().casefold():
                return page
        raise InputError(f"There is no sheet '{sheet}'. {suggest(sheet, [page.title for page in pages])}")
    shown = [page for page in pages if page.sheet_state == "visible"]
    used = (
        [page for page in shown if any(map(any, islice(page.values, _SHEET_ROWS)))]
        if len(shown) > 1
        else shown
    )
    if len(used) > 1:
        used = [page for page in used if not _only_words(page)] or used
    if len(used) > 1:
        titles = ", ".join(f"'{page.title}'" for page in used)
        raise InputError(f"It has {len(used)} sheets. Set `sheet` to one of {titles}.")
    return (used or pages)[0]


def _only_words(page: Any) -> bool:
    """Whether a sheet is a cover or a page of notes: short, and with no figure beside another cell."""
    for index, row in enumerate(page.values):
        filled = [str(value) for value in row if value is not None]
        if index >= _NOTE_ROWS or (len(filled) > 1 and any(map(_FIGURE.match, filled))):
            return False
    return True


def _rows(page: Any, numeric: dict[int, list[bool]], unset: set[tuple[int, int]]) -> Iterator[list[str]]:
    """Each row's text. Records which cells are numbers, and which exist without a value."""
    from openpyxl.cell.read_only import EMPTY_CELL

    cells = characters = 0
    for index, row in enumerate(page.iter_rows()):
        if index >= _SHEET_ROWS:
            raise InputError(f"It has more rows than a sheet can hold, {_SHEET_ROWS:,}. Save it as CSV.")
        if not row:
            yield []
            continue
        present = [cell for cell in row if cell is not EMPTY_CELL]
        unset.update(
            (cell.row, cell.column) for cell in present if cell.value is None and cell.data_type == "n"
        )
        width = max((cell.column for cell in present if cell.value not in (None, "")), default=0)
        texts = [_text(cell) for cell in row[:width]]
        numeric[index] = [type(cell.value) in (int, float) for cell in row[:width]]
        cells += len(row)
        characters += sum(map(len, texts))  # many cells can share one long text
        if cells > MAX_CELLS or characters > MAX_BYTES:
            raise too_large()
        yield texts


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if type(value) in (int, float):
        style = cell.number_format or ""
        if "%" in style and "%" in _LITERALS.sub("", style):
            return f"{100 * value:.15g}%"
        return repr(value).removesuffix(".0")
    return str(value)
