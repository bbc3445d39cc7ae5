"""Other commands against the yardstick Y, and how the cost of a run grows."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import alm
from benchmarks._studies import command, write_study

Row = tuple[str, float, str]


def yardstick() -> float:
    """The seconds that numpy takes for 1e9 exponentials on one core, in blocks that stay in cache."""
    block = np.random.default_rng(0).random(10_000)
    out, start = np.empty_like(block), time.perf_counter()
    for _ in range(100_000):
        np.exp(block, out=out)
    return time.perf_counter() - start


def _projection(path: Path, workers: int) -> float:
    """The seconds from the fifth block to the last, which leaves out starting and measuring."""
    marks: list[float] = []

    def note(task: str, done: float) -> None:
        if task.startswith("Projecting"):
            marks.append(time.perf_counter())

    alm.run(alm.load_study(path), workers=workers, progress=note)
    return marks[-1] - marks[4]


def measure(large: bool = True) -> Iterator[Row]:
    """What, the figure measured, and its target. `large` includes the run of a million paths."""
    y = yardstick()
    yield "Y, in seconds", y, ""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        out = ("--out", folder / "out")
        yield "alm demo, in Y", command("demo", "--workers", 2, *out).seconds / y, "at most 5"
        yield "alm --help, in Y", command("--help").seconds / y, "at most 0.1"
        annuity = command("annuity", "--age", 65, "--table", "soa:833", "--rate", 0.05)
        yield "alm annuity at a flat rate, in Y", annuity.seconds / y, "at most 0.3"

        def seconds(paths: int, years: int) -> float:
            study, start = alm.load_study(write_study(folder, paths, years)), time.perf_counter()
            alm.run(study, workers=1)
            return time.perf_counter() - start

        base = min(seconds(10_000, 12) for _ in range(2))
        yield "Ten times the paths", seconds(100_000, 12) / base, "at most 11"
        yield "Ten times the years, 12 to 120", seconds(10_000, 120) / base, "at most 11"
        long = write_study(folder, 60_000, 50)
        yield (
            "Two workers against one, in the projection",
            _projection(long, 1) / _projection(long, 2),
            "at least 1.6",
        )
        if large:
            million = command("run", write_study(folder, 1_000_000, 30), "--workers", 2, *out)
            yield "1,000,000 paths, one model, 30 years, 6 mixes: GiB", million.gib, "at most 4"
            yield "  and its time, in Y", million.seconds / y, ""
