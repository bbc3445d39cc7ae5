"""The document and its data as a workbook."""

from reports.excel._workbook import render_workbook
from reports.excel._xlsx import Row, Sheet, write_workbook

__all__ = ["Row", "Sheet", "render_workbook", "write_workbook"]
