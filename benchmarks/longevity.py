"""What longevity adds to a run, on the members of the example UK scheme."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import alm
from benchmarks.engine import Row
from benchmarks.tranches import write_scheme

_LONGEVITY = '[fund.longevity]\ntrend = "cbd"\ndeaths = true\n'


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target."""
    with tempfile.TemporaryDirectory() as name:

        def seconds(longevity: bool, paths: int = 10_000) -> float:
            path = write_scheme(Path(name), 1, False, paths)
            path.write_text(path.read_text() + _LONGEVITY * longevity)
            start = time.process_time()
            alm.run(alm.load_study(path), workers=1)
            return time.process_time() - start

        seconds(True, paths=100)  # pays for the imports
        without = seconds(False)
        yield "A scheme with spouses and one tranche, in CPU seconds", without, ""
        yield "With the trend and random deaths, against that", seconds(True) / without, "at most 1.5"
