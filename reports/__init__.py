"""What to show: result tables become one document, which is rendered as a page and as a workbook."""

from reports.excel import render_workbook
from reports.html import render_html

__all__ = ["render_html", "render_workbook"]
