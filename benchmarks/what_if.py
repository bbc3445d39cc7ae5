"""How long the what-if page waits for the engine, in CPU time against the yardstick Y."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from alm.study import write_example
from alm.study.what_if import WhatIf
from benchmarks._studies import write_study
from benchmarks.engine import Row, yardstick


def _seconds(what_if: WhatIf, ideas: list[dict[str, Any]], market: dict[str, float] | None = None) -> float:
    start = time.process_time()
    what_if.answer(ideas, market)
    return time.process_time() - start


def _moved(start: dict[str, Any], points: int) -> dict[str, Any]:
    """With that many points moved from the first asset to the second."""
    weights = dict(start["weights"])
    first, second, *_ = weights
    weights[first] -= points / 100
    weights[second] += points / 100
    return start | {"name": f"Less {points}", "weights": weights}


def _times(path: Path) -> Iterator[tuple[str, float]]:
    what_if = WhatIf(path)
    ideas = [_moved(what_if.starts()[0], points) for points in range(1, 8)]
    yield "the first answer", _seconds(what_if, ideas[:1])
    yield "a new mix", median(_seconds(what_if, [idea]) for idea in ideas[1:4])
    yield "a new mix beside four pinned", median(_seconds(what_if, [*ideas[:4], idea]) for idea in ideas[4:])
    views = ({"inflation": 0.025}, {"term_premium": 0.005}, {"equity_premium": 0.03})
    yield "a changed view", max(_seconds(what_if, ideas[:1], view) for view in views)


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target."""
    start = time.process_time()
    yardstick()
    y = time.process_time() - start
    yield "Y, in seconds", y, ""
    targets = {"a new mix": "at most 0.1", "a changed view": "at most 0.5"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for what, seconds in _times(write_study(folder, 2000, 30, all_models=True)):
            yield f"5 models x 2,000 paths x 30 years: {what}, in Y", seconds / y, targets.get(what, "")
        for example in ("demo", "uk-scheme"):
            for what, seconds in _times(write_example(folder / example, example)):
                yield f"{example}, 2,000 paths: {what}, in Y", seconds / y, ""
