"""Opening a file, whose kind is told from its content."""

import re
from pathlib import Path

from alm._errors import InputError, located
from alm.inputs.tables._grid import MAX_BYTES, Grid
from alm.inputs.tables._limits import measure_text
from alm.inputs.tables._options import FileOptions
from alm.inputs.tables._text import read_text
from alm.inputs.tables._workbook import read_workbook

_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MARKED_NUMBER = re.compile(r"\D{0,4}[\d\s']*[.,][\d.,]+\D{0,4}")


def read_grid(path: Path, options: FileOptions) -> Grid:
    """The cells of a text file, or of one sheet of a workbook."""
    with located(path.name):
        content = _content(path)
        if content.startswith((_ZIP, _OLD_WORKBOOK)):
            if options.encoding:
                raise InputError("`encoding` does not apply to a workbook. Remove it.")
            grid = read_workbook(content, path.name, options.sheet, options.hidden_rows)
            if options.decimal == "," and not _has_written_numbers(grid):
                raise InputError(
                    "`decimal` does not apply, as its numbers are not stored as text. Remove it."
                )
            return grid
        if options.sheet:
            raise InputError(f"It is a text file, so it has no sheet '{options.sheet}'. Remove `sheet`.")
        if options.hidden_rows:
            raise InputError("It is a text file, so it hides no rows. Remove `hidden_rows`.")
        return read_text(content, path.name, options.encoding)


def _has_written_numbers(grid: Grid) -> bool:
    texts = grid.cells.ravel() if grid.native is None else grid.cells[~grid.native]
    return any(_MARKED_NUMBER.fullmatch(text) for text in texts if 0 < len(text) < 50)


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"There is no such file in {path.parent}. Check its name and folder.")
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"It holds {size / 1e6:,.0f} MB; the limit is 500 MB. Delete unused columns.")
        with path.open("rb") as file:
            if file.read(4) not in (_ZIP, _OLD_WORKBOOK):
                file.seek(0)
                measure_text(file)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"It cannot be read ({error.strerror}). Close it in other programs and check its permissions."
        ) from error
