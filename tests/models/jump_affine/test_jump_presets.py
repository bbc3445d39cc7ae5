from pathlib import Path

import numpy as np
import pytest

import alm
from alm.calibration import calibrate
from alm.models import economic_sense


@pytest.mark.parametrize("preset", ["euro", "uk", "us"])
@pytest.mark.parametrize(("nominal", "breakeven"), [(0.0, 0.035), (0.05, 0.02)])
def test_presets_make_economic_sense_on_low_and_high_curves(preset, nominal, breakeven):
    market = alm.Market(alm.Curve.flat(nominal), real=alm.Curve.flat(nominal - breakeven))
    figures = economic_sense(alm.anchor(alm.make_model("jump-affine", preset), market), preset)
    assert figures.loc[~figures["met"], "figure"].tolist() == []


def test_a_preset_is_what_its_spec_writes(data):
    spec = Path(__file__).parents[3] / "examples/calibration/uk/jump-affine.toml"
    fitted, shipped = (
        calibrate("jump-affine", spec, data / "markets").model,
        alm.make_model("jump-affine", "uk"),
    )
    for name, value in fitted.parameters.items():
        if not isinstance(value, str):
            np.testing.assert_allclose(shipped.parameters[name], value, rtol=1e-3, err_msg=name)
