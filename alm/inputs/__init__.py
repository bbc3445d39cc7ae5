"""Everything that reads the user's files: the study schema, and the tables that it names. Internal."""

from alm.inputs._section import Reading, Section, UnreadColumns
from alm.inputs.cash_flows import read_cash_flows, read_cash_flows_in_tranches
from alm.inputs.curves import CurveSource, read_curve
from alm.inputs.members import read_members
from alm.inputs.mortality import MortalitySource, read_mortality

__all__ = [
    "CurveSource",
    "MortalitySource",
    "Reading",
    "Section",
    "UnreadColumns",
    "read_cash_flows",
    "read_cash_flows_in_tranches",
    "read_curve",
    "read_members",
    "read_mortality",
]
