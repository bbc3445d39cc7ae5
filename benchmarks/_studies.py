"""The study that the benchmarks run, and a way to time a whole command."""

import compileall
import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

import psutil

CHECKOUT = Path(__file__).resolve().parents[1]

_STUDY = """format = 1
valuation_date = 2025-12-31
[simulation]
paths = {paths}
years = {years}
[market]
nominal = {{ rate = 0.03 }}
real = {{ rate = 0.009 }}
equity_premium = 0.04
{models}
[assets]
equity = {{ kind = "equity" }}
bonds = {{ kind = "nominal-bond", maturity = 10 }}
linkers = {{ kind = "inflation-bond", maturity = 15 }}
match = {{ kind = "liability-match" }}
cash = {{ kind = "cash" }}
[fund]
funding_ratio = 1.1
cash_flows = "flows.csv"
"""


class Cost(NamedTuple):
    """Wall-clock seconds, and the peak of the resident memory of all the processes together."""

    seconds: float
    gib: float


def write_study(folder: Path, paths: int, years: int, all_models: bool = False) -> Path:
    """Six fixed mixes against a century of monthly nominal and real cash flows."""
    rows = (f"{k / 12!r},{100 * 0.997**k:.6f},{40 * 0.998**k:.6f}\n" for k in range(1200))
    (folder / "flows.csv").write_text("time,nominal,real\n" + "".join(rows))
    text = _STUDY.format(
        paths=paths, years=years, models="" if all_models else '[[models]]\nkind = "five-factor"'
    )
    for k in range(6):
        mix = f"equity = {(k + 1) / 10}, match = {(5 - k) / 10}, bonds = 0.2, linkers = 0.1, cash = 0.1"
        text += f'[[strategies]]\nname = "Mix {k + 1}"\nweights = {{ {mix} }}\n'
    path = folder / f"study-{paths}-{years}.toml"
    path.write_text(text)
    return path


@cache
def _compile(source: Path) -> None:
    for package in ("alm", "liabilities", "strategies", "reports"):
        compileall.compile_dir(source / package, quiet=1)


def command(*arguments: object, source: Path = CHECKOUT) -> Cost:
    """Run the `alm` of the folder `source` in a new process, with its bytecode made, as installing does."""
    _compile(source)
    line = [sys.executable, "-m", "alm", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    start, peak = time.perf_counter(), 0
    child = psutil.Popen(line, stdout=subprocess.DEVNULL, cwd=source, env=environment)
    family, ticks = [child], count()
    while child.poll() is None:
        with suppress(psutil.Error):
            if next(ticks) % 5 == 0:  # the search is slow, and takes its time from the command's cores
                family = [child, *child.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        with suppress(psutil.TimeoutExpired):
            child.wait(0.1)
    if child.returncode:
        raise SystemExit(f"alm {arguments} failed")
    return Cost(time.perf_counter() - start, peak / 2**30)
