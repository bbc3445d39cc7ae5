"""Opening a file, whose kind is told from its content."""

from pathlib import Path

from alm._errors import InputError, located
from alm.inputs.tables._grid import MAX_BYTES, Grid
from alm.inputs.tables._options import FileOptions
from alm.inputs.tables._text import read_text
from alm.inputs.tables._workbook import read_workbook


def read_grid(path: Path, options: FileOptions) -> Grid:
    """The cells of a text file, or of one sheet of a workbook."""
    with located(path.name):
        content = _content(path)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("It is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
        if content.startswith(b"PK\x03\x04"):
            if options.encoding:
                raise InputError("`encoding` does not apply to a workbook. Remove it.")
            return read_workbook(content, path.name, options.sheet)
        if options.sheet:
            raise InputError(f"It is a text file, so it has no sheet '{options.sheet}'. Remove `sheet`.")
        return read_text(content, path.name, options.encoding)


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"There is no such file in {path.parent}. Check its name and folder.")
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"It holds {size / 1e6:,.0f} MB; the limit is 500 MB. Delete unused columns.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"It cannot be read ({error.strerror}). Close it in other programs and check its permissions."
        ) from error
