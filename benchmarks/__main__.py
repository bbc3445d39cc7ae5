"""Print every benchmark. Name some, as in `python -m benchmarks engine models`, to run only those."""

import sys
from importlib import import_module

from threadpoolctl import threadpool_limits

_TABLES = (
    "engine",
    "models",
    "scenario_files",
    "tranches",
    "annuity_book",
    "longevity",
    "optimiser",
    "what_if",
)
_OTHERS = ("members", "cvar", "calibration")


def main(names: list[str]) -> None:
    if unknown := set(names) - {*_TABLES, *_OTHERS}:
        raise SystemExit(
            f"No benchmark is called {unknown.pop()}. Choose from: {', '.join(_TABLES + _OTHERS)}."
        )
    for name in names or (*_TABLES, *_OTHERS):
        print(f"\n{name}", flush=True)
        module = import_module(f"benchmarks.{name}")
        if name in _OTHERS:
            module.main()
            continue
        for what, figure, target in module.measure():
            print(f"  {what:<72}{figure:7.2f}  {target}", flush=True)


# Most figures are CPU times, which would count BLAS threads that only wait. scipy brings a BLAS of its own.
import_module("scipy.linalg")
with threadpool_limits(1):
    main(sys.argv[1:])
