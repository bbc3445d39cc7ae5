"""The UK example with sixteen invented asset classes, longevity and an optimiser within its limits."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import alm
from benchmarks._studies import command
from benchmarks.engine import Row, yardstick
from benchmarks.optimiser import CLASSES, write_classes

_MORE = """
[[strategies]]
name = "Best"
hedge = { ratio = 0.85, inflation = 0.8, collateral = ["c15", "c13", "c14"], buffer = 0.03 }
optimize = { objective = "max-median", limits = true, vary = ["hedge"], paths = 1000 }
"""
# The invented classes earn less than the example's own, and no mix of them meets its floors.
_FLOORS = {"min = 0.5": "min = 0.25", "min = 0.82": "min = 0.65"}
_STAND_INS = {
    "Equity": "c0",
    "Property": "c1",
    "Credit": "c12",
    "Gilts": "c13",
    "Linkers": "c14",
    "Cash": "c15",
}


def write_scheme(folder: Path) -> Path:
    """The example at its own paths and years, with the sixteen classes in place of its six assets."""
    write_classes(folder)
    shutil.copytree(Path(alm.__file__).parent / "study/examples/uk-scheme", folder, dirs_exist_ok=True)
    path = folder / "study.toml"
    text = path.read_text()
    text = text[: text.index("[asset_classes]")] + CLASSES + text[text.index("[fund]") :]
    changes = _STAND_INS | _FLOORS
    path.write_text(re.sub("|".join(changes), lambda found: changes[found[0]], text) + _MORE)
    return path


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target."""
    with tempfile.TemporaryDirectory() as name:
        cost = command("run", write_scheme(Path(name)), "--workers", 2, "--out", Path(name, "out"))
    what = "alm run, the UK example with 16 classes, longevity and an optimiser, in Y"
    yield what, cost.seconds / yardstick(), "at most 8"
    yield "  memory of all its processes, in GiB", cost.gib, "at most 2"
