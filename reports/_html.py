"""Renders the document as one self-contained page."""

import re
from collections.abc import Mapping
from typing import Any

from reports import _palette, _svg
from reports._document import Document
from reports._results import Results
from reports._sections import build_document


def render_html(results: Mapping[str, Any]) -> str:
    """The report on `results`, the parsed results.json, as a page that needs no other file.

    The same results always give the same text. Raises ValueError for results of another format.
    """
    return page(build_document(Results(results)))


def page(document: Document) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["paragraphs"] = lambda text: re.split(r"\n\s*\n", text.strip())
    return (
        environment.get_template("report.html.j2").render(document=document, svg=_svg, palette=_palette)
        + "\n"
    )
