"""The workbook's colours, and the look of each style of cell."""

from typing import Any

from reports.document import Format, text_colour

ACCENT, SOFT, INK, RULE = "#27496d", "#56626e", "#1c2630", "#dbe0e5"


def rgb(colour: str) -> str:
    """'#abc' or '#aabbcc' as #AABBCC."""
    digits = colour[1:].upper()
    return "#" + (digits if len(digits) == 6 else "".join(2 * digit for digit in digits))


def tint(colour: str, opacity: float) -> str:
    """The colour as it looks over white."""
    return "#" + bytes(round(255 - opacity * (255 - part)) for part in bytes.fromhex(rgb(colour)[1:])).hex()


def font(size: int, colour: str) -> dict[str, Any]:
    """Calibri, whatever the workbook's theme."""
    return {"font_size": size, "font_color": rgb(colour), "font_scheme": "none"}


def cell_look(style: str, format_: Format, fill: str, accent: str) -> dict[str, Any]:
    """The properties of a cell's format, as XlsxWriter names them. `fill` replaces the style's own."""
    on_accent = text_colour(accent)
    heading = accent if rgb(on_accent) == "#FFFFFF" else INK  # a pale accent does not read on white
    header = font(11, on_accent) | {"bold": True, "bg_color": rgb(accent)}
    named: dict[str, dict[str, Any]] = {
        "title": font(16, heading) | {"bold": True},
        "heading": font(12, heading) | {"bold": True},
        "lead": font(12, INK),
        "note": font(10, SOFT),
        "notice": {"bg_color": "#EDF2F7"},
        "commentary": {"italic": True, "bg_color": "#F5F6F7"},
        "warning": {"bg_color": "#FDF0DC"},
        "header": header,
        "filter": header,
        "link": font(11, "#0563c1") | {"underline": 1},
    }
    text, ruled = format_.kind == "text", style in ("cell", "link")
    indent = int(text and (ruled or style in ("header", "filter", "data")))
    if style == "filter" and not text:
        indent = 2  # clear of the filter's button
    return {
        **font(11, INK),
        **named.get(style, {}),
        **({"bg_color": rgb(fill)} if fill else {}),
        **({"bottom": 1, "bottom_color": rgb(RULE)} if ruled else {}),
        "num_format": format_.excel,
        "align": "left" if text else "right",
        "valign": "bottom" if style == "header" else "top",
        "text_wrap": style not in ("data", "filter"),
        "indent": indent,
    }
