"""Opening files that are too large for the table reader, which holds every cell as text."""

import codecs
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TextIO

from alm._errors import InputError

Progress = Callable[[float], None]

MAX_BYTES = 4_000_000_000
MAX_CELLS = 250_000_000


def kind_of(path: Path) -> Literal["workbook", "parquet", "text"]:
    """By the file's first bytes."""
    with path.open("rb") as file:
        head = file.read(4)
    if head == b"\xd0\xcf\x11\xe0":
        raise InputError("It is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
    return "workbook" if head == b"PK\x03\x04" else "parquet" if head == b"PAR1" else "text"


def encoding_of(path: Path) -> str:
    """That which the file's first bytes mark; else UTF-8 if they can be, and else cp1252."""
    with path.open("rb") as file:
        head = file.read(100_000)
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeError:
        return "cp1252"
    return "utf-8-sig"


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """The workbook, unless it would unpack to more than the limit."""
    from python_calamine import CalamineError, CalamineWorkbook

    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
            raise InputError(
                f"It unpacks to {size / 1e6:,.0f} MB; the limit is {MAX_BYTES / 1e6:,.0f} MB. Cut paths."
            )
    try:
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except CalamineError as error:
        raise InputError(f"It is damaged or not a workbook ({error}). Save it as .xlsx or CSV.") from error


def share_read(file: TextIO) -> float:
    """How far into an open file the reading is."""
    return file.buffer.tell() / os.fstat(file.fileno()).st_size


def check_cells(cells: int) -> None:
    """Refuse more numbers than the limit."""
    if cells > MAX_CELLS:
        raise InputError(f"It holds over {MAX_CELLS:,} numbers, the limit. Keep fewer paths, dates or terms.")


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Word the errors of the libraries that read a file."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, zipfile.BadZipFile) as error:
        raise InputError(
            f"It cannot be read ({str(error).strip()[:200]}). Mend that, or save it again as CSV."
        ) from error
