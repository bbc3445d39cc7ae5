"""The `alm annuity` command: its options, and its output."""

from alm.cli.annuity._command import annuity

__all__ = ["annuity"]
