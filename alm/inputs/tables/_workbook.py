"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from alm._errors import InputError, suggest
from alm.inputs.tables._grid import MAX_BYTES, Grid, stack

_UNCALCULATED = re.compile(rb"(?:</f>|<f[^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(content: bytes, name: str, sheet: str | None) -> Grid:
    """The cells of the named sheet, or of the only one that is in use."""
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
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
            raise InputError(
                f"It unpacks to {size / 1e6:,.0f} MB; the limit is 500 MB. Save the one sheet alone, as CSV."
            )
        sheets = (part for part in archive.namelist() if "worksheets/" in part)
        suspect = any(b"<f" in (xml := archive.read(part)) and _UNCALCULATED.search(xml) for part in sheets)

    numeric: list[list[bool]] = []
    unset: set[tuple[int, int]] = set()
    with closing(
        load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    ) as book:
        page = _choose(book.worksheets, sheet)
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
    for index, flags in enumerate(numeric):
        native[index, : len(flags)] = flags
    return Grid(f"{name}, sheet '{page.title}'", cells, native=native, notes=(f"Read sheet '{page.title}'.",))


def _choose(pages: list[Any], sheet: str | None) -> Any:
    for page in pages:
        page.reset_dimensions()  # some programs declare too small a range
    if sheet:
        for page in pages:
            if page.title.strip().casefold() == sheet.strip().casefold():
                return page
        raise InputError(f"There is no sheet '{sheet}'. {suggest(sheet, [page.title for page in pages])}")
    used = [page for page in pages if page.sheet_state == "visible" and any(map(any, page.values))]
    if len(used) > 1:
        titles = ", ".join(f"'{page.title}'" for page in used)
        raise InputError(f"It has {len(used)} sheets. Set `sheet` to one of {titles}.")
    return (used or pages)[0]


def _rows(page: Any, numeric: list[list[bool]], unset: set[tuple[int, int]]) -> Iterator[list[str]]:
    """Each row's text. Records which cells are numbers, and which exist without a value."""
    for row in page.iter_rows():
        unset.update(
            (cell.row, cell.column)
            for cell in row
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
        )
        texts = [_text(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        numeric.append([type(cell.value) in (int, float) for cell in row[: len(texts)]])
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
