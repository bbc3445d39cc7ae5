"""The one table reader: a file becomes a grid of text, a grid a table, and a table's columns typed arrays."""

from alm.inputs.tables._dates import as_date, dates
from alm.inputs.tables._files import read_grid
from alm.inputs.tables._grid import MAX_BYTES, Grid
from alm.inputs.tables._header_rows import unit_rows
from alm.inputs.tables._headers import HEADER_ROWS, Field, find_table, table_under
from alm.inputs.tables._names import fold, plain_name
from alm.inputs.tables._numbers import numbers, readings
from alm.inputs.tables._options import FileOptions, TableFile
from alm.inputs.tables._parts import present, refuse_sum
from alm.inputs.tables._remarks import is_remarks
from alm.inputs.tables._scale import check_scale
from alm.inputs.tables._table import Table, counted
from alm.inputs.tables._totals import check_totals, drop_totals, is_sum, leave_out, peek
from alm.inputs.tables._unread import unread
from alm.inputs.tables._workbook import check_formulas

__all__ = [
    "HEADER_ROWS",
    "MAX_BYTES",
    "Field",
    "FileOptions",
    "Grid",
    "Table",
    "TableFile",
    "as_date",
    "check_formulas",
    "check_scale",
    "check_totals",
    "counted",
    "dates",
    "drop_totals",
    "find_table",
    "fold",
    "is_remarks",
    "is_sum",
    "leave_out",
    "numbers",
    "peek",
    "plain_name",
    "present",
    "read_grid",
    "readings",
    "refuse_sum",
    "table_under",
    "unit_rows",
    "unread",
]
