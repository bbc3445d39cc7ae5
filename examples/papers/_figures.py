"""Where the papers' examples put their figures."""

import sys
from pathlib import Path

from matplotlib.figure import Figure


def output_folder() -> Path:
    """The folder named on the command line, or else the current one."""
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def save(figure: Figure, path: Path) -> None:
    """Write a figure, and say where."""
    figure.savefig(path, dpi=110)
    print(path)
