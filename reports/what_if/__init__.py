"""The results pane of the what-if page: a few ideas beside the current policy, in the report's terms."""

from reports.what_if._pane import render_pane, stylesheet

__all__ = ["render_pane", "stylesheet"]
