"""The `alm` command."""

from alm.cli._main import main
from alm.cli._terminal import progress_bar

__all__ = ["main", "progress_bar"]
