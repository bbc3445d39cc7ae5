"""The time to read, price and write a book of 100,000 annuities, in which no two rows are alike."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.engine import yardstick

ROWS = 100_000
_BASIS = "--table male=soa:833 --table female=soa:832 --rate 0.04 --spouse-younger 2"
_CASES = {
    "yearly": "",
    "monthly": "--frequency 12",
    "monthly, by cohort, with a trend": "--frequency 12 --improvement 0.01 --base-year 1994 --longevity cbd",
}


def make_book(rows: int) -> pd.DataFrame:
    rng = np.random.Generator(np.random.PCG64(1))
    return pd.DataFrame(
        {
            "id": [f"{row:07}" for row in range(rows)],
            "sex": rng.choice(["male", "female"], rows),
            "age": rng.uniform(50, 95, rows).round(4),
            "pension": rng.lognormal(9, 1, rows).round(2),
            "retirement_age": rng.choice([60, 65], rows),
            "spouse_fraction": rng.choice([0, 0.5], rows),
            "guarantee_years": rng.choice([0, 5, 10], rows),
            "escalation": rng.choice([0, 0.03], rows),
            "mortality_multiplier": rng.uniform(0.8, 2, rows).round(4),
        }
    )


def measure() -> Iterator[tuple[str, float, str]]:
    """What, the command's CPU time in Y, and its target."""
    unit, one_thread = yardstick(), os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(folder, "book.csv"), Path(folder, "prices.xlsx")
        make_book(ROWS).to_csv(book, index=False)
        command = [sys.executable, "-m", "alm", "annuity", "--members", str(book), "--out", str(out)]
        for name, options in _CASES.items():
            before = sum(os.times()[2:4])
            subprocess.run(
                [*command, *f"{_BASIS} {options}".split()], check=True, capture_output=True, env=one_thread
            )
            yield (
                f"100,000 annuities to a workbook, in Y: {name}",
                (sum(os.times()[2:4]) - before) / unit,
                "at most 2",
            )
