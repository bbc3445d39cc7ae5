"""Reading market curves."""

from alm.inputs.curves._reader import CurveSource, read_curve

__all__ = ["CurveSource", "read_curve"]
