"""Reading the actuary's projected cash flows."""

from alm.inputs.cash_flows._reader import CashFlowFile, read_cash_flows

__all__ = ["CashFlowFile", "read_cash_flows"]
