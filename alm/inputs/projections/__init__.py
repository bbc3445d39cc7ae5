"""The actuary's projection of a plan, year by year."""

from alm.inputs.projections._reader import ProjectionFile, read_projection

__all__ = ["ProjectionFile", "read_projection"]
