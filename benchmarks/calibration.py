"""The CPU time of each example fit against its limit.

ALM_TEST_DATA names a folder whose `history` holds the files that the specs name. The time covers reading
them, the fit, and writing the parameter file and the report. Exits with 1 if a fit fails or is too slow.
"""

import os
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from alm.calibration import calibrate
from alm.cli import progress_bar

EXAMPLES = Path(__file__).parents[1] / "examples" / "calibration"
LIMITS = {"jump-affine": 180.0}  # seconds
USUAL_LIMIT = 30.0


def main() -> None:
    if not (data := os.environ.get("ALM_TEST_DATA")):
        print("Skipped: set ALM_TEST_DATA to the folder of publishers' files.")
        return
    print(f"{'Spec':<34}{'CPU s':>7}{'Limit':>7}{'Ratio':>7}")
    sound = True
    for spec in sorted(EXAMPLES.glob("*.toml")):
        kind = tomllib.loads(spec.read_text(encoding="utf-8"))["kind"]
        with tempfile.TemporaryDirectory() as folder, progress_bar() as progress:
            started = time.process_time()
            calibration = calibrate(kind, spec, Path(data, "history"), progress)
            calibration.save(Path(folder) / "parameters.toml")
            seconds = time.process_time() - started
        limit, failure = LIMITS.get(kind, USUAL_LIMIT), calibration.fit.failure
        print(f"{spec.name:<34}{seconds:7.1f}{limit:7.0f}{seconds / limit:7.2f}  {failure or ''}".rstrip())
        sound &= seconds < limit and failure is None
    sys.exit(0 if sound else 1)


if __name__ == "__main__":
    main()
