"""A 30-year study on a full set in DNB's CSV layout: 100,000 invented paths of 100 years."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks._studies import command, write_study
from benchmarks.engine import Row, yardstick

_PATHS, _DISTINCT = 100_000, 2_000  # rows repeat, as formatting them all takes longer than the study
_MODEL = 'kind = "scenario-file"\nfile = "set.csv"\nlayout = "dnb"'


def write_set(path: Path) -> None:
    """Numbers have 15 decimals, which gives the size of a real set."""
    rng, terms = np.random.default_rng(1), np.arange(1.0, 101)
    states = np.pad(rng.normal(0, 0.001, (3, _DISTINCT, 100)).cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    rates = [
        rng.normal(mean, sd, (_DISTINCT, 100)) for mean, sd in ((0.07, 0.15), (0.02, 0.01), (0.02, 0.01))
    ]
    psi = np.outer(np.expm1(-0.05 * terms) / 0.05, [0.1, 1, 0.2])
    nominal, real = (np.outer(-rate * terms, np.ones(101)) for rate in (0.03, 0.01))
    with path.open("w") as file:
        for block in (*states, *rates, nominal, psi, real, psi, real):
            text = "".join(",".join(f"{value:.15f}" for value in row) + "\n" for row in block.tolist())
            for _ in range(_PATHS // _DISTINCT if len(block) == _DISTINCT else 1):
                file.write(text)


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target."""
    y = yardstick()
    yield "Y, in seconds", y, ""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_set(folder / "set.csv")
        yield "The file, in GB", (folder / "set.csv").stat().st_size / 1e9, ""
        study = write_study(folder, _PATHS, 30)
        study.write_text(study.read_text().replace('kind = "five-factor"', _MODEL))
        cost = command("run", study, "--workers", 2, "--out", folder / "out")
        yield "alm run, 100,000 paths from a file x 30 years x 6 mixes, in Y", cost.seconds / y, "at most 12"
        yield "  memory of all its processes, in GiB", cost.gib, "at most 3"
