"""Renders the document as one self-contained page."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from reports._results import Results
from reports.document import Accent, Document, Table, readable, shade_colour
from reports.drawing import LONG, SHORT, paragraphs, svg
from reports.html._layout import lay_out
from reports.sections import build_document

if TYPE_CHECKING:
    import jinja2


def render_html(results: Mapping[str, Any]) -> str:
    """The report on `results`, the parsed results.json, as a page that needs no other file.

    The same results always give the same text. Raises ValueError for results of another format.
    """
    return page(build_document(Results(results)))


def _cell(text: str, accent: Accent | None, *, numeric: bool) -> str:
    names = " ".join(["n"] * numeric + ["long"] * (len(text) > LONG))
    attributes, remark = f' class="{names}"' if names else "", ""
    if accent and accent.shade:
        attributes += f' style="background:{shade_colour(accent.shade)}"'
    if accent and accent.remark:
        remark = f"<small> {escape(accent.remark)}</small>"
    return f"<td{attributes}>{escape(text)}{remark}</td>"


def _rows(table: Table) -> Markup:
    """A table's body. It is built here because a template is slow over thousands of cells."""
    lines = []
    for i, row in enumerate(table.rows):
        swatch = f'<i class="swatch" style="background:{table.colours[i]}"></i>' if table.colours else ""
        cells = "".join(
            _cell(column.format(row[j]), table.accents.get((i, j)), numeric=column.format.kind != "text")
            for j, column in enumerate(table.columns[1:], start=1)
        )
        lines.append(
            f'<tr><th scope="row">{swatch}{escape(table.columns[0].format(row[0]))}</th>{cells}</tr>'
        )
    return Markup("\n".join(lines))


@cache
def templates(*packages: str) -> "jinja2.Environment":
    """The templates of these packages and the report's own, whose blocks.html.j2 draws any block."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "reports.html")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["paragraphs"] = paragraphs
    environment.globals.update(svg=svg, readable=readable, rows=_rows, short=SHORT)
    return environment


def page(document: Document) -> str:
    return (
        templates().get_template("report.html.j2").render(document=document, parts=lay_out(document)) + "\n"
    )
