"""The standard run against the yardstick Y, and against the same run at an earlier commit."""

import io
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks._studies import CHECKOUT, command, write_study
from benchmarks.engine import Row, yardstick

_EARLIER = "524bd44"
_REPEATS = 5


def _export(folder: Path) -> bool:
    """Put the earlier commit's files in `folder`, if git has them."""
    try:
        line = ["git", "archive", "--format=zip", _EARLIER]
        archive = subprocess.run(line, cwd=CHECKOUT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return (folder / "alm").is_dir()


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target. Times are medians: Y and the two versions take turns."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sources = [CHECKOUT, folder / "earlier"] if _export(folder / "earlier") else [CHECKOUT]
        run = (
            "run",
            write_study(folder, 10_000, 50, all_models=True),
            "--workers",
            2,
            "--out",
            folder / "out",
        )
        yardsticks, turns = [], []
        for _ in range(_REPEATS):
            yardsticks.append(yardstick())
            turns.append([command(*run, source=source) for source in sources])
    y = median(yardsticks)
    yield "Y, in seconds", y, ""
    now, *earlier = (median(cost.seconds for cost in costs) for costs in zip(*turns, strict=True))
    yield "alm run, 5 models x 10,000 paths x 50 years x 6 mixes, in Y", now / y, "at most 1.5"
    yield "  memory of all its processes, in GiB", max(turn[0].gib for turn in turns), "at most 1"
    if earlier:
        yield f"  commit {_EARLIER}, in Y", earlier[0] / y, ""
        yield "  times as fast as that commit", earlier[0] / now, "at least 1.3"
    else:
        print(f"  The comparison is skipped: it needs git, and a history that holds commit {_EARLIER}.")
