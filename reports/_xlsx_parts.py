"""What the parts of an .xlsx file share: XML text, cell names, relationships and the style sheet.

Element order follows ECMA-376, part 1, which Excel enforces and other readers do not.
"""

import re
from collections.abc import Iterable
from html import escape

from reports._formats import Format

HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f"{SCHEMAS}/spreadsheetml/2006/main"
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
ACCENT, SOFT, INK, RULE = "#27496d", "#56626e", "#1c2630", "#dbe0e5"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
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


def quoted(sheet: str) -> str:
    """A sheet's name as a reference spells it."""
    return "'" + sheet.replace("'", "''") + "'"


def relationships(targets: Iterable[tuple[str, str]]) -> str:
    """A .rels part from pairs of type and target, which are numbered from rId1."""
    links = "".join(
        f'<Relationship Id="rId{i}" Type="{kind}" Target="{target}"/>'
        for i, (kind, target) in enumerate(targets, start=1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>'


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
        indent = int(text and (ruled or style in ("header", "data")))
        wrap = int(style != "data")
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
