"""The marks of .xlsx sheets (ECMA-376), found by patterns, as parsing the XML is slow."""

import posixpath
import re
import zipfile
from functools import lru_cache
from xml.etree import ElementTree

from alm.inputs.tables._marks import Cell, Marks, Scan, address, percent_styles

_PIECE = 4_000_000
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FILLED_COLUMN = re.compile(rb'<c r="([A-Z]+)[^>]*+(?<!/)>')
_FILLED_ROW = re.compile(rb'<c r="[A-Z]+(\d+)[^>]*+(?<!/)>')
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*+(?<!/)>(?:\s*<f[^>]*>(?:[^<]*</f>)?)?\s*(?:<v>([^<]*))?')
_FORMULA = re.compile(_CELL + rb"([^>]*+)(?<!/)>\s*<f\b[^>]*>(?:[^<]*</f>)?\s*(?:<v\b[^>/]*>([^<]*))?")
_MERGED = re.compile(rb'<mergeCell [^>]*?ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN = re.compile(rb'<row r="(\d+)"[^>]* (?:hidden="(?:1|true)"|ht="0")')
_TRUE = ("1", "true")


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A part by its name in any case; empty if there is none."""
    found = [each for each in archive.namelist() if each.replace("\\", "/").lower() == name.lower()]
    return archive.read(found[0]) if found else b""


def targets(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The names of the parts that the workbook's own part refers to, by their ids."""
    links = ElementTree.fromstring(part(archive, f"xl/_rels/{book}.rels"))
    paths = {link.attrib["Id"]: link.attrib["Target"].removeprefix("xl/") for link in links}
    return {key: posixpath.normpath(posixpath.join("/xl", path))[1:] for key, path in paths.items()}


def has_formulas(archive: zipfile.ZipFile) -> bool:
    """Whether any sheet has one. Sheets are unpacked piece by piece, so they may be of any size."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as file:
                tail = b""
                while piece := file.read(_PIECE):
                    if b"f>" in tail + piece:
                        return True
                    tail = piece[-1:]
    return False


def scan_xlsx(archive: zipfile.ZipFile) -> Scan:
    book = ElementTree.fromstring(part(archive, "xl/workbook.xml"))
    paths = targets(archive, "workbook.xml")
    ids = {
        sheet.get("name"): value
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    styles = ElementTree.fromstring(part(archive, "xl/styles.xml") or b"<none/>")
    percent = percent_styles(
        (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")),
        {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")},
    )
    from_1904 = any(each.get("date1904") in _TRUE for each in book.iterfind("{*}workbookPr"))
    stale = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr"))

    def scan(name: str) -> Marks:
        marks = _marks(_regular(part(archive, paths[ids[name]])), percent, stale)
        marks.from_1904 = from_1904
        return marks

    return scan


def _marks(xml: bytes, percent: set[int], stale: bool) -> Marks:
    """stale: whether the workbook asks to be calculated on opening, as those written by programs do."""
    marks, start = Marks(), 0
    while start < len(xml):
        end = xml.find(b"<", start + _PIECE) % (len(xml) + 1)
        if columns := set(_FILLED_COLUMN.findall(xml, start, end)):
            rows = set(_FILLED_ROW.findall(xml, start, end))
            marks.reach(max(map(int, rows)) - 1, max(map(_column, columns)))
        start = end
    if percent:
        styled = re.compile(_CELL + rb'[^>]*? s="(?:%b)"' % b"|".join(b"%d" % style for style in percent))
        marks.percent = [_cell(*found.groups()) for found in styled.finditer(xml)]
    if 0 in percent:  # the style of a cell that names none
        marks.percent += [_cell(*found.groups()) for found in re.finditer(_CELL + rb'(?![^>]* s=")', xml)]
    if b' t="e"' in xml:
        marks.errors = {_cell(c, r): text.decode() or "#N/A" for c, r, text in _ERROR.findall(xml)}
    if b' hidden="' in xml or b' ht="0"' in xml:
        marks.hidden = [int(row) - 1 for row in _HIDDEN.findall(xml)]
    marks.merged = [(*_cell(*each[:2]), *_cell(*each[2:])) for each in _MERGED.findall(xml)]
    calculated = False
    for found in _FORMULA.finditer(xml) if b"</f>" in xml else ():
        column, row, attributes, value = found.groups()
        if not value and not re.search(rb't="(str|inlineStr)"', attributes):
            marks.uncalculated.append(_cell(column, row))
        elif stale and value in (b"0", b"0.0"):
            marks.doubtful.append(_cell(column, row))
        elif value:
            calculated = True
    if not calculated:
        marks.uncalculated += marks.doubtful
    return marks


def _regular(xml: bytes) -> bytes:
    """The sheet as Excel writes it: no prefixes, and each row and cell opening with its address."""
    if (
        not re.search(rb"<\w+:sheetData", xml)
        and b"='" not in xml[: xml.find(b"</c>")]
        and not re.search(rb'<c(?! r="[A-Z])[\s>/]', xml)
        and not re.search(rb'<row(?! r=")[\s>/]', xml)
    ):
        return xml
    row = column = -1

    def rewrite(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = {key: text for key, _, text in re.findall(rb"""([\w:]+)\s*=\s*(["'])(.*?)\2""", tag[2])}
        at = given.pop(b"r", b"").upper()
        if tag[1] == b"row":
            row, column = int(at) - 1 if at else row + 1, -1
            given = {b"r": b"%d" % (row + 1), **given}
        elif tag[1] == b"c":
            letters = at.rstrip(b"0123456789")
            cell = _cell(letters, at[len(letters) :]) if at else (row, column + 1)
            column = cell[1]
            given = {b"r": address(cell).encode(), **given}
        return b"<%b%b%b>" % (tag[1], b"".join(b' %b="%b"' % each for each in given.items()), tag[3])

    return re.sub(rb"<(row|c|mergeCell)\b([^>]*?)(/?)>", rewrite, re.sub(rb"<(/?)\w+:", rb"<\1", xml))


@lru_cache(maxsize=1000)
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:8]))) - 1


def _cell(letters: bytes, number: bytes) -> Cell:
    return int(number) - 1, _column(letters)
