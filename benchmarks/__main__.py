"""Print every benchmark. Name some, as in `python -m benchmarks engine models`, to run only those."""

import sys
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

_NAMES = sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py"))


def main(names: list[str]) -> None:
    if unknown := set(names) - set(_NAMES):
        raise SystemExit(f"No benchmark is called {unknown.pop()}. Choose from: {', '.join(_NAMES)}.")
    for name in names or _NAMES:
        print(f"\n{name}", flush=True)
        module = import_module(f"benchmarks.{name}")
        if hasattr(module, "main"):  # which prints its own lines
            module.main()
            continue
        for what, figure, target in module.measure():
            print(f"  {what:<72}{figure:7.2f}  {target}", flush=True)


# Most figures are CPU times, which would count BLAS threads that only wait. scipy brings a BLAS of its own.
import_module("scipy.linalg")
with threadpool_limits(1):
    main(sys.argv[1:])
