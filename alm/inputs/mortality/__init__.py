"""Reading mortality tables and improvement scales."""

from alm.inputs.mortality._reader import MortalitySource, read_mortality

__all__ = ["MortalitySource", "read_mortality"]
