"""Reading the actuary's projected cash flows."""

from alm.inputs.cash_flows._reader import CashFlowFile, read_cash_flows, read_cash_flows_in_tranches

__all__ = ["CashFlowFile", "read_cash_flows", "read_cash_flows_in_tranches"]
