"""The `alm` command."""

from alm.cli._app import main

__all__ = ["main"]
