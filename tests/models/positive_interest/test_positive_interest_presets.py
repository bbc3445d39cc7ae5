from pathlib import Path

import numpy as np
import pytest

import alm
from alm.calibration import calibrate
from alm.models import economic_sense

KIND = "positive-interest"
MARKETS = ["euro", "uk", "us"]
SPECS = Path(__file__).parents[3] / "examples" / "calibration"


def anchored(kind, preset, nominal=0.03, breakeven=0.02, **views):
    curves = [alm.Curve.flat(rate, "continuous") for rate in (nominal, nominal - breakeven)]
    return alm.anchor(alm.make_model(kind, preset), alm.Market(curves[0], real=curves[1], **views))


@pytest.mark.parametrize(
    ("preset", "nominal", "breakeven", "views"),
    [
        ("euro", 0.0, 0.02, {}),
        ("uk", 0.05, 0.035, {}),
        ("us", 0.03, 0.025, {"inflation": 0.02, "equity_premium": 0.04}),
    ],
)
def test_presets_make_economic_sense_on_low_and_high_curves(preset, nominal, breakeven, views):
    figures = economic_sense(anchored(KIND, preset, nominal, breakeven, **views), preset, paths=2000)
    assert len(figures) >= 12
    assert figures.loc[~figures["met"], "figure"].tolist() == []


@pytest.mark.parametrize(("preset", "low", "high"), [("euro", 26, 52), ("uk", 26, 35), ("us", 31, 52)])
def test_break_even_inflation_moves_as_in_history(preset, low, high):
    s = anchored(KIND, preset).simulate(10_000, 1, seed=4)
    basis_points = 1e4 * np.log(s.real_prices(1, [20]) / s.nominal_prices(1, [20])) / 20
    assert low < basis_points.std() < high


@pytest.mark.parametrize("preset", MARKETS)
def test_thirty_year_fans_are_sane(preset):
    s = anchored(KIND, preset).simulate(2000, 30, seed=4)
    low, high = np.quantile(-np.log(s.nominal_prices(30, [20])) / 20, [0.05, 0.95])
    assert -0.01 < low < 0.015 < 0.06 < high < 0.11
    low, high = np.quantile(np.log(s.cpi[30]) / 30, [0.05, 0.95])
    assert -0.01 < low < 0.01 < 0.03 < high < 0.05


def test_a_spec_writes_its_preset(data):
    fitted = calibrate(KIND, SPECS / "uk" / f"{KIND}.toml", data / "markets").model
    for name, value in alm.make_model(KIND, "uk").parameters.items():
        assert fitted.parameters[name] == pytest.approx(value, rel=1e-3), name
