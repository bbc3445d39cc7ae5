"""Measuring a file piece by piece, so that one beyond the limits is refused before it fills the memory."""

import copy
import zipfile
from collections.abc import Iterator
from typing import BinaryIO

from alm._errors import InputError
from alm.inputs.tables._grid import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_large

_PIECE = 1_000_000
_MAX_PACKING = 100  # sheets of real data pack some 5 to 30 times
_SMALL_PART = 20_000_000
_MAX_PARTS = 10_000
_REMEDY = "Save the one sheet alone, as CSV."


def measure_text(file: BinaryIO) -> None:
    """Refuse text with too many rows or cells, or with a line that does not end."""
    feeds = returns = cells = 0
    separator = b""
    while piece := file.read(_PIECE):
        if len(piece) == _PIECE and b"\n" not in piece and b"\r" not in piece:
            raise InputError(
                "It has a line of over a million characters, so it is no table. Save it as .xlsx or CSV."
            )
        separator = separator or max((b",", b";", b"\t", b"|"), key=piece.count)
        feeds += piece.count(b"\n")
        returns += piece.count(b"\r") if b"\r" in piece else 0
        cells += piece.count(separator)
        rows = max(feeds, returns)
        if rows > MAX_ROWS or cells > min(MAX_CELLS, (rows + 1) * MAX_COLUMNS):
            raise too_large()


def measure_workbook(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is unsafe to unpack."""
    parts = archive.infolist()
    if (size := sum(part.file_size for part in parts)) > MAX_BYTES:
        raise InputError(f"It unpacks to {size / 1e6:,.0f} MB; the limit is 500 MB. {_REMEDY}")
    if len(parts) > _MAX_PARTS:
        raise InputError(f"It has {len(parts):,} parts; the limit is {_MAX_PARTS:,}. {_REMEDY}")
    large = [part for part in parts if part.file_size > _MAX_PACKING * part.compress_size]
    if (size := sum(part.file_size for part in large)) > _SMALL_PART:
        raise InputError(
            f"It unpacks to {size / 1e6:,.0f} MB from under a hundredth of that, as no table does. {_REMEDY}"
        )
    for part in parts:
        tail = b""
        for piece in _pieces(archive, part):
            if part.filename.endswith((".xml", ".rels")):
                xml, tail = tail + piece, piece[-200:]
                if b"<!DOCTYPE" in xml:
                    raise InputError(f"It declares XML entities, which spreadsheets never do. {_REMEDY}")
                if (
                    part.filename.startswith(("xl/", "content.xml"))
                    and len(piece) == _PIECE
                    and b"<" not in piece
                ):
                    raise InputError(f"It has a text of over a million characters. {_REMEDY}")


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's content, which must be as long as the archive says."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile  # the other methods cannot be unpacked in bounded pieces
    longer = copy.copy(part)
    longer.file_size += 1  # zipfile stops at the stated size, which would hide an excess
    size = 0
    with archive.open(longer) as file:
        while piece := file.read(_PIECE):
            size += len(piece)
            yield piece
    if size != part.file_size:
        raise zipfile.BadZipFile
