"""The speed of the Gaussian models, as ratios: `python -m benchmarks models`.

Each draws 10,000 real-world paths of 600 monthly steps in one call. Times are process CPU time, the least of
three rounds in which the things compared take turns.
"""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from math import inf, nan

import numpy as np

from alm.models import Model, even_grid, make_model

GAUSSIAN = ("five-factor", "multivariate-ou", "jarrow-yildirim", "positive-interest")
PATHS, YEARS, STEPS_A_YEAR = 10_000, 50, 12
STEPS = YEARS * STEPS_A_YEAR
ROUNDS = 3


class CountingGenerator(np.random.Generator):
    """Counts the normal numbers that are drawn from it."""

    count = 0

    def standard_normal(self, *args, **kwargs):  # type: ignore[no-untyped-def]
        normals = super().standard_normal(*args, **kwargs)
        self.count += np.size(normals)
        return normals


def normals_a_step(model: Model) -> int:
    """How many normal numbers the model draws for one path and step."""
    rng = CountingGenerator(np.random.PCG64(0))
    model._draw(even_grid(1, STEPS_A_YEAR), 1, rng, "P")
    return rng.count // STEPS_A_YEAR


def draw_normals(count: int) -> None:
    """The fastest way to draw them: into one array that stays in the cache, keeping none."""
    rng, normals = np.random.Generator(np.random.PCG64(0)), np.empty((count, PATHS))
    for _ in range(STEPS):
        rng.standard_normal(out=normals)


def ratio(first: Callable[[], object], second: Callable[[], object]) -> float:
    """The time of `first` over that of `second`."""
    least = [inf, inf]
    for _ in range(ROUNDS):
        for i, job in enumerate((first, second)):
            start = time.process_time()
            job()
            least[i] = min(least[i], time.process_time() - start)
    return least[0] / least[1]


def measure() -> list[tuple[str, float, str]]:
    """What was measured, the ratio, and its target. The ratio is NaN where the measurement was skipped."""
    rows, jobs = [], {}
    for kind in GAUSSIAN:
        model = make_model(kind)
        count, jobs[kind] = normals_a_step(model), partial(model.simulate, PATHS, YEARS, STEPS_A_YEAR)
        found = ratio(jobs[kind], partial(draw_normals, count))
        rows.append((f"{kind}, over drawing its {count} normal numbers a step", found, "at most 2"))

    what, found = "pyesg's AcademyRateModel, over five-factor", nan
    if find_spec("pyesg") is None:
        what += " (skipped: pyesg is missing; install the bench extra)"
    else:
        academy = import_module("pyesg").AcademyRateModel()
        theirs = partial(academy.scenarios, 1 / STEPS_A_YEAR, PATHS, STEPS, random_state=0)
        found = ratio(theirs, jobs["five-factor"])
    return [*rows, (what, found, "at least 3")]


def main() -> None:
    for what, found, target in measure():
        print(f"{what}: {found:.2f} (target: {target})")


if __name__ == "__main__":
    main()
