"""Reading the actuary's projected cash flows."""

from alm.inputs.cash_flows._reader import read_cash_flows, read_cash_flows_in_tranches
from alm.inputs.cash_flows._source import CashFlowFile

__all__ = ["CashFlowFile", "read_cash_flows", "read_cash_flows_in_tranches"]
