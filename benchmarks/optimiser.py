"""The optimiser within the board's limits, on sixteen invented asset classes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._studies import command, write_study
from benchmarks.engine import Row, yardstick

CLASSES = """[asset_classes]
file = "classes.csv"
correlations = "correlations.csv"
returns = "arithmetic"
years = 10
equity = "c0"
cash = "c15"
durations = { c12 = 6, c13 = 13 }
real_durations = { c14 = 10 }
"""
_FUND = """[fund]
funding_ratio = 1.1
cash_flows = "flows.csv"
[[strategies]]
name = "Current"
weights = { c0 = 0.4, c13 = 0.4, c14 = 0.2 }
[[strategies]]
name = "Best"
optimize = { objective = "max-median", limits = true, vary = ["hedge"] }
[[limits]]
metric = "ever_underfunded_probability"
below = 0.9
max = 0.1
[[limits]]
metric = "funding_ratio_p5"
year = 3
min = 0.95
"""


def write_classes(folder: Path) -> Path:
    """Twelve growth classes that share one factor, three of bonds, and cash, under all five models."""
    rng, names = np.random.default_rng(0), pd.Index([f"c{k}" for k in range(16)], name="class")
    volatility = np.array([0.16, *rng.uniform(0.07, 0.22, 11), 0.06, 0.12, 0.09, 0.01])
    shared = np.array([0.95, *rng.uniform(0.4, 0.85, 11), 0.1, 0.15, 0.1, 0.0])
    correlations = np.outer(shared, shared)
    correlations[12:15, 12:15] += 0.7
    np.fill_diagonal(correlations, 1.0)
    returns = 0.03 + volatility * (0.06 + 0.2 * shared)
    pd.DataFrame({"return": returns, "volatility": volatility}, names).to_csv(folder / "classes.csv")
    pd.DataFrame(correlations, names, names).to_csv(folder / "correlations.csv")
    path = write_study(folder, 10_000, 10, all_models=True)
    path.write_text(path.read_text().partition("[assets]")[0] + CLASSES + _FUND)
    return path


def measure() -> Iterator[Row]:
    """What, the figure measured, and its target."""
    with tempfile.TemporaryDirectory() as name:
        cost = command("run", write_classes(Path(name)), "--workers", 2, "--out", Path(name, "out"))
    what = "alm run, 16 classes x 5 models, two limits and a free hedge, in Y"
    yield what, cost.seconds / yardstick(), "at most 4"
