"""Writing small files and reading them back, for the readers' tests."""

import datetime

from openpyxl import Workbook

from alm.inputs.cash_flows._reader import CashFlowFile, read_cash_flows
from alm.inputs.curves._reader import CurveSource, read_curve
from alm.inputs.members._reader import MemberFile, read_members

TODAY = datetime.date(2025, 12, 31)


def write(folder, content):
    """A file of text, of bytes, or a workbook from a list of rows."""
    if isinstance(content, list):
        book = Workbook()
        for row in content:
            book.active.append(row)
        book.save(folder / "input.xlsx")
        return folder / "input.xlsx"
    path = folder / "input.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def members(folder, content, today=TODAY, **options):
    return read_members(MemberFile(file="input", **options), write(folder, content), today)


def flows(folder, content, today=TODAY, **options):
    return read_cash_flows(CashFlowFile(file="input", **options), write(folder, content), today)


def curve(folder, content, **options):
    return read_curve(CurveSource(file="input", **options), write(folder, content))
