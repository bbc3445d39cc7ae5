"""Everything that reads the user's files: the study schema, and the tables that it names. Internal."""

from alm.inputs._cash_flows import read_cash_flows
from alm.inputs._curves import CurveSource, read_curve
from alm.inputs._members import read_members
from alm.inputs._mortality import MortalitySource, read_mortality
from alm.inputs._section import Reading

__all__ = [
    "CurveSource",
    "MortalitySource",
    "Reading",
    "read_cash_flows",
    "read_curve",
    "read_members",
    "read_mortality",
]
