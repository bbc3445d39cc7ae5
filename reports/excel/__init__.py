"""The document and its data as a workbook."""

from reports.excel._sheet import Row, Sheet
from reports.excel._workbook import render_workbook, workbook
from reports.excel._writer import write_workbook

__all__ = ["Row", "Sheet", "render_workbook", "workbook", "write_workbook"]
