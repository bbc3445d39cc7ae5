"""What the parts of an .xlsx file share: XML text, cell names, the style sheet and the package.

Element order follows ECMA-376, part 1, which Excel enforces and other readers do not.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from html import escape

from reports.document import Format, strategy_colour

HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f"{SCHEMAS}/spreadsheetml/2006/main"
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
ACCENT, SOFT, INK, RULE = "#27496d", "#56626e", "#1c2630", "#dbe0e5"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_OFFICE = "application/vnd.openxmlformats-officedocument"
_LONGEST_TEXT = 32_767


def clean(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def xml_text(text: str) -> str:
    return escape(clean(text))


def cell_text(text: str) -> str:
    """Excel reads `_x0041_` as a character's code, unless its first underscore is itself so written."""
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_text(text[:_LONGEST_TEXT]))


def rgb(colour: str) -> str:
    """'#abc' or '#aabbcc' as AABBCC."""
    digits = colour[1:].upper()
    return digits if len(digits) == 6 else "".join(2 * digit for digit in digits)


def tint(colour: str, opacity: float) -> str:
    """The colour as it looks over white."""
    return "#" + bytes(round(255 - opacity * (255 - part)) for part in bytes.fromhex(rgb(colour))).hex()


def letter(column: int) -> str:
    """The name of a column, counted from 0."""
    rest, last = divmod(column, 26)
    return (letter(rest - 1) if rest else "") + chr(ord("A") + last)


def in_reference(sheet: str) -> str:
    """A sheet's name as a reference spells it."""
    return "'" + sheet.replace("'", "''") + "'"


def relationships(targets: Iterable[tuple[str, str]]) -> str:
    """A .rels part from pairs of type and target, which are numbered from rId1."""
    links = "".join(
        f'<Relationship Id="rId{i}" Type="{kind}" Target="{target}"/>'
        for i, (kind, target) in enumerate(targets, start=1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def theme() -> str:
    """The least that a theme must hold. A reader's own charts take the strategies' colours from it."""
    colours = {"dk1": INK, "lt1": "#fff", "dk2": ACCENT, "lt2": RULE}
    colours |= {f"accent{i + 1}": strategy_colour(i) for i in range(6)}
    colours |= {"hlink": "#0563c1", "folHlink": SOFT}
    scheme = "".join(f'<a:{role}><a:srgbClr val="{rgb(c)}"/></a:{role}>' for role, c in colours.items())
    faces = '<a:latin typeface="Calibri"/><a:ea typeface=""/><a:cs typeface=""/>'
    fill = '<a:solidFill><a:schemeClr val="phClr"/></a:solidFill>'
    looks = {
        "fill": fill,
        "ln": f'<a:ln w="9525">{fill}</a:ln>',
        "effect": "<a:effectStyle><a:effectLst/></a:effectStyle>",
        "bgFill": fill,
    }
    lists = "".join(f"<a:{kind}StyleLst>{3 * look}</a:{kind}StyleLst>" for kind, look in looks.items())
    return (
        f'<a:theme xmlns:a="{SCHEMAS}/drawingml/2006/main" name="Report"><a:themeElements>'
        f'<a:clrScheme name="Report">{scheme}</a:clrScheme><a:fontScheme name="Report">'
        f"<a:majorFont>{faces}</a:majorFont><a:minorFont>{faces}</a:minorFont></a:fontScheme>"
        f'<a:fmtScheme name="Report">{lists}</a:fmtScheme></a:themeElements></a:theme>'
    )


def _font(size: int, colour: str, emphasis: str = "") -> str:
    face = '<name val="Calibri"/><family val="2"/>'
    return f'<font>{emphasis}<sz val="{size}"/><color rgb="FF{rgb(colour)}"/>{face}</font>'


def _number(items: dict[str, int], item: str) -> int:
    return items.setdefault(item, len(items))


class Styles:
    """Numbers each look as it is first asked for, and writes them all as styles.xml."""

    def __init__(self, accent: str, on_accent: str) -> None:
        self._plain = _font(11, INK)
        heading = accent if rgb(on_accent) == "FFFFFF" else INK  # a pale accent does not read on white
        self._named = {  # style -> font, fill
            "title": (_font(16, heading, "<b/>"), ""),
            "heading": (_font(12, heading, "<b/>"), ""),
            "lead": (_font(12, INK), ""),
            "note": (_font(10, SOFT), ""),
            "notice": (self._plain, "#edf2f7"),
            "commentary": (_font(11, INK, "<i/>"), "#f5f6f7"),
            "warning": (self._plain, "#fdf0dc"),
            "header": (_font(11, on_accent, "<b/>"), accent),
            "filter": (_font(11, on_accent, "<b/>"), accent),
            "link": (_font(11, "#0563c1", "<u/>"), ""),
        }
        self._fonts = {self._plain: 0}
        self._fills = {'<patternFill patternType="none"/>': 0, '<patternFill patternType="gray125"/>': 1}
        self._codes: dict[str, int] = {}
        self._looks = {'<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>': 0}
        self._known: dict[tuple[str, Format, str], str] = {}

    def index(self, style: str, format_: Format, fill: str = "") -> str:
        key = (style, format_, fill)
        if key not in self._known:
            self._known[key] = str(_number(self._looks, self._look(*key)))
        return self._known[key]

    def _look(self, style: str, format_: Format, fill: str) -> str:
        font, usual = self._named.get(style, (self._plain, ""))
        fill = fill or usual
        paint = fill and f'<patternFill patternType="solid"><fgColor rgb="FF{rgb(fill)}"/></patternFill>'
        code = 0 if format_.excel == "General" else 164 + _number(self._codes, format_.excel)
        text = format_.kind == "text"
        ruled = style in ("cell", "link")
        across, down = "left" if text else "right", "bottom" if style == "header" else "top"
        indent = int(text and (ruled or style in ("header", "filter", "data")))
        if style == "filter" and not text:
            indent = 2  # clear of the filter's button
        wrap = int(style not in ("data", "filter"))
        alignment = f'horizontal="{across}" vertical="{down}" wrapText="{wrap}" indent="{indent}"'
        return (
            f'<xf numFmtId="{code}" fontId="{_number(self._fonts, font)}" '
            f'fillId="{_number(self._fills, paint) if paint else 0}" borderId="{int(ruled)}" xfId="0" '
            f'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" '
            f'applyAlignment="1"><alignment {alignment}/></xf>'
        )

    def xml(self) -> str:
        def group(tag: str, items: Iterable[str]) -> str:
            found = list(items)
            return f'<{tag} count="{len(found)}">{"".join(found)}</{tag}>' if found else ""

        codes = (f'<numFmt numFmtId="{164 + i}" formatCode="{xml_text(c)}"/>' for c, i in self._codes.items())
        bottoms = ("<bottom/>", f'<bottom style="thin"><color rgb="FF{rgb(RULE)}"/></bottom>')
        groups = (
            group("numFmts", codes),
            group("fonts", self._fonts),
            group("fills", (f"<fill>{fill}</fill>" for fill in self._fills)),
            group("borders", (f"<border><left/><right/><top/>{b}<diagonal/></border>" for b in bottoms)),
            group("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
            group("cellXfs", self._looks),
            group("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
        )
        return f'<styleSheet xmlns="{MAIN}">{"".join(groups)}</styleSheet>'


def _properties(title: str, date: datetime.datetime) -> str:
    stamp = f'xsi:type="dcterms:W3CDTF">{date.isoformat(timespec="seconds")}Z'
    return (
        f'<cp:coreProperties xmlns:cp="{SCHEMAS}/package/2006/metadata/core-properties" '
        'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" '
        f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><dc:title>{xml_text(title)}</dc:title>'
        f"<dc:creator>pension-alm</dc:creator><dcterms:created {stamp}</dcterms:created>"
        f"<dcterms:modified {stamp}</dcterms:modified></cp:coreProperties>"
    )


def packed(parts: Sequence[tuple[str, str, str]], title: str, date: datetime.datetime) -> bytes:
    """The zip file of the parts under xl/, each given as its path, content type and XML."""
    package = "application/vnd.openxmlformats-package"
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_OFFICE}.{kind}+xml"/>'
        for path, kind, _ in parts
        if kind
    )
    files = {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{package}.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/docProps/core.xml" ContentType="{package}.core-properties+xml"/>'
        f"{types}</Types>",
        "_rels/.rels": relationships(
            [
                (f"{RELATIONS}/officeDocument", "xl/workbook.xml"),
                (f"{SCHEMAS}/package/2006/relationships/metadata/core-properties", "docProps/core.xml"),
            ]
        ),
        "docProps/core.xml": _properties(title, date),
        **{f"xl/{path}": xml for path, _, xml in parts},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, xml in files.items():
            entry = zipfile.ZipInfo(path)
            entry.create_system = 0  # or the bytes would depend on the platform
            archive.writestr(entry, HEAD + xml, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()
