"""The marks of Excel's binary workbooks: .xls (Microsoft's MS-CFB and MS-XLS) and .xlsb (MS-XLSB)."""

import zipfile
from collections.abc import Iterator
from enum import IntEnum
from struct import iter_unpack, unpack_from

from alm._errors import InputError
from alm.inputs.tables._marks import Marks, Scan, checked_together, percent_styles
from alm.inputs.tables._xlsx import part, targets

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA
_PASSWORD = "It has a password. Save a copy without one."


class _Xls(IntEnum):
    FORMULA = 0x06
    END = 0x0A
    DATE_1904 = 0x22
    PASSWORD = 0x2F
    SHEET = 0x85
    NUMBERS = 0xBD
    RICH_TEXT = 0xD6
    STYLE = 0xE0
    MERGED = 0xE5
    SHARED_TEXT = 0xFD
    NUMBER = 0x203
    TEXT = 0x204
    TRUTH_OR_ERROR = 0x205
    ROW = 0x208
    SHORT_NUMBER = 0x27E
    FORMAT = 0x41E
    BEGIN = 0x809


class _Xlsb(IntEnum):
    ROW = 0
    FIRST_VALUE = 2
    ERROR = 3
    FORMULA_ERROR = 11
    FORMAT = 44
    STYLE = 47
    PROPERTIES = 153
    SHEET = 156
    MERGED = 176
    CELL_STYLES = 617


_XLS_VALUES = {_Xls.FORMULA, _Xls.NUMBER, _Xls.SHORT_NUMBER, _Xls.TRUTH_OR_ERROR}
_XLS_VALUES |= {_Xls.TEXT, _Xls.RICH_TEXT, _Xls.SHARED_TEXT}


def scan_xls(content: bytes) -> list[Marks]:
    """The marks of every sheet, in order."""
    stream = _workbook_stream(content)
    text_at = 5 if unpack_from("<H", stream, 4)[0] >= 0x600 else 3  # Excel 97 brought Unicode
    starts, styles, formats, from_1904 = [], [], {}, False
    for kind, data in _xls_records(stream, 0):
        if kind == _Xls.PASSWORD:
            raise InputError(_PASSWORD)
        if kind == _Xls.DATE_1904:
            from_1904 = data[0] == 1
        elif kind == _Xls.SHEET:
            starts.append(unpack_from("<I", data)[0])
        elif kind == _Xls.STYLE:
            styles.append(unpack_from("<H", data, 2)[0])
        elif kind == _Xls.FORMAT:
            wide = text_at == 5 and data[4] & 1
            formats[unpack_from("<H", data)[0]] = data[text_at:].decode("utf-16-le" if wide else "latin-1")
    percent = percent_styles(styles, formats)
    sheets = [_xls_marks(stream, start, percent, from_1904) for start in starts]
    return checked_together(sheets)


def _xls_marks(stream: bytes, start: int, percent: set[int], from_1904: bool) -> Marks:
    marks, calculated = Marks(from_1904=from_1904), False
    for kind, data in _xls_records(stream, start):
        if kind in _XLS_VALUES:
            row, column, style = unpack_from("<3H", data)
            marks.reach(row, column)
            if style in percent:
                marks.percent.append((row, column))
            if kind == _Xls.TRUTH_OR_ERROR and data[7]:
                marks.errors[row, column] = _ERRORS.get(data[6], "#N/A")
            elif kind == _Xls.FORMULA:
                result = data[6] if data[12:14] == b"\xff\xff" else None
                if result == 2:
                    marks.errors[row, column] = _ERRORS.get(data[8], "#N/A")
                if result == 3:  # an empty text, which is also what programs store that cannot calculate
                    marks.uncalculated.append((row, column))
                calculated |= result != 3
        elif kind == _Xls.NUMBERS:
            row, first = unpack_from("<2H", data)
            for column, (style, _) in enumerate(iter_unpack("<HI", data[4:-2]), first):
                marks.reach(row, column)
                if style in percent:
                    marks.percent.append((row, column))
        elif kind == _Xls.ROW and data[12] & 0x20:
            marks.hidden.append(unpack_from("<H", data)[0])
        elif kind == _Xls.MERGED:
            marks.merged += [
                (top, left, low, right) for top, low, left, right in iter_unpack("<4H", data[2:])
            ]
    if calculated:
        marks.uncalculated.clear()
    return marks


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the section that begins `at`, without those of the charts inside it."""
    depth = 0
    while True:
        kind, size = unpack_from("<2H", stream, at)
        depth += (kind == _Xls.BEGIN) - (kind == _Xls.END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, whose tables give for each sector the next of its stream."""
    size = 1 << unpack_from("<H", content, 30)[0]
    directory, _, cutoff, small_table, _, more, count = unpack_from("<7I", content, 48)
    if size not in (512, 4096):
        raise ValueError("size of sector")
    body = content[size:]

    def numbers(data: bytes) -> list[int]:
        return [number for (number,) in iter_unpack("<I", data)]

    def follow(at: int, table: list[int], data: bytes = body, step: int = size) -> bytes:
        pieces: list[bytes] = []
        while at <= _LAST_SECTOR:
            if len(pieces) * step > len(data):
                raise ValueError("endless stream")
            pieces.append(data[at * step : (at + 1) * step])
            at = table[at]
        return b"".join(pieces)

    places, most = numbers(content[76:512]), len(body) // size + 1
    for _ in range(min(count, 4 * most // size + 1)):
        *further, more = numbers(body[more * size : (more + 1) * size])
        places += further
    table = numbers(b"".join(body[at * size : (at + 1) * size] for at in places[:most] if at < most))
    entries = list(iter_unpack("<64sH50xII4x", follow(directory, table)))
    streams = {name[:used].decode("utf-16-le").rstrip("\0").lower(): rest for name, used, *rest in entries}
    if "encryptedpackage" in streams:
        raise InputError(_PASSWORD)
    first, length = streams.get("workbook") or streams["book"]
    if length >= cutoff:
        return follow(first, table)
    return follow(first, numbers(follow(small_table, table)), follow(entries[0][2], table), 64)


def scan_xlsb(archive: zipfile.ZipFile) -> Scan:
    paths, parts, from_1904 = targets(archive, "workbook.bin"), {}, False
    for kind, data in _xlsb_records(part(archive, "xl/workbook.bin")):
        if kind == _Xlsb.PROPERTIES:
            from_1904 = bool(data[0] & 1)
        elif kind == _Xlsb.SHEET:
            key = _wide_text(data, 8)
            parts[_wide_text(data, 12 + 2 * len(key))] = paths.get(key, "")
    styles: list[int] = []
    formats = {}
    for kind, data in _xlsb_records(part(archive, "xl/styles.bin")):
        if kind == _Xlsb.FORMAT:
            formats[unpack_from("<H", data)[0]] = _wide_text(data, 2)
        elif kind == _Xlsb.CELL_STYLES:
            styles.clear()  # those before it are the named styles
        elif kind == _Xlsb.STYLE:
            styles.append(unpack_from("<H", data, 2)[0])
    percent = percent_styles(styles, formats)
    return lambda name: _xlsb_marks(part(archive, parts[name]), percent, from_1904)


def _xlsb_marks(sheet: bytes, percent: set[int], from_1904: bool) -> Marks:
    marks, row = Marks(from_1904=from_1904), 0
    for kind, data in _xlsb_records(sheet):
        if kind == _Xlsb.ROW:
            row = unpack_from("<I", data)[0]
            if data[11] & 0x10:
                marks.hidden.append(row)
        elif _Xlsb.FIRST_VALUE <= kind <= _Xlsb.FORMULA_ERROR:
            column, style = unpack_from("<2I", data)
            marks.reach(row, column)
            if style & 0xFFFFFF in percent:
                marks.percent.append((row, column))
            if kind in (_Xlsb.ERROR, _Xlsb.FORMULA_ERROR):
                marks.errors[row, column] = _ERRORS.get(data[8], "#N/A")
        elif kind == _Xlsb.MERGED:
            top, low, left, right = unpack_from("<4I", data)
            marks.merged.append((top, left, low, right))
    return marks


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's kind and size each take seven bits a byte, the eighth saying that more follow."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for index in (0, 1):
            for shift in (0, 7, 14, 21):
                head[index] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _wide_text(data: bytes, at: int) -> str:
    length = max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : at + 4 + 2 * length].decode("utf-16-le")
