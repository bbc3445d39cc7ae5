"""The report on a model's fit to history."""

from reports.fit._report import render_fit

__all__ = ["render_fit"]
