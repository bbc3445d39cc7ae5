"""The paper's figures, the two parameter sets, and a test of a sample mean."""

import json
from pathlib import Path

import numpy as np

import alm

FIGURES = json.loads(Path(__file__).with_name("figures.json").read_text(encoding="utf-8"))
SETS = ("table4", "generic")
NO_VOLATILITY = dict.fromkeys(("sigma_r", "sigma_x", "sigma_S", "sigma_pi", "sigma_I"), 0.0)


def model_of(name, **overrides):
    return alm.make_model("five-factor", "published", **(FIGURES[name] | overrides))


def assert_mean(sample, expected):
    """Within four standard errors, or rounding if the sample is constant."""
    error = sample.std(ddof=1) / np.sqrt(sample.size)
    assert abs(sample.mean() - expected) <= 4 * error + 1e-12
