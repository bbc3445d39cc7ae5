"""What to show: result tables become one document, which is rendered as a page and as a workbook."""

from reports._html import render_html
from reports._workbook import render_workbook

__all__ = ["render_html", "render_workbook"]
