import html
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import alm
from alm.calibration import calibrate
from alm.models import KINDS, validate
from alm.models.jump_affine import feller_conditions, jump_probabilities
from alm.study._demo import write_example
from liabilities.longevity import TREND_KINDS
from reports import render_html

EXAMPLES = Path(__file__).parents[2] / "examples" / "calibration"
SPECS = [spec for spec in sorted(EXAMPLES.glob("*.toml")) if spec.stem not in TREND_KINDS]


def test_every_model_has_an_example():
    assert set(KINDS) <= {spec.stem for spec in SPECS}


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.stem)
def test_an_example_fits_validates_and_runs_the_demo_fund(spec, data, tmp_path):
    kind = tomllib.loads(spec.read_text(encoding="utf-8"))["kind"]
    calibration = calibrate(kind, spec, data / "history")
    assert calibration.fit.failure is None
    if kind == "jump-affine":  # checked here, as the fit is too slow to repeat
        history, model = calibration.history, calibration.model
        chances = dict(zip(history.dates, jump_probabilities(model, history), strict=True))
        assert min(chances["1987Q4"], chances["2008Q4"]) > 0.99
        assert all(condition.holds for condition in feller_conditions(model))
    calibration.save(tmp_path / "fitted.toml")

    path = write_example(tmp_path)
    fund, current = re.split(r"\[\[strategies\]\]", path.read_text(encoding="utf-8"))[:2]
    model = f'[[models]]\nkind = "{kind}"\nfile = "fitted.toml"\n'
    path.write_text(f"{fund}[[strategies]]{current}{model}", encoding="utf-8")
    study = alm.load_study(path)
    tests = validate(study.models, paths=2000, seed=1)
    assert tests.loc[~tests["passed"], "test"].tolist() == []

    results = alm.run(study.with_simulation(paths=200))
    medians = results.metrics.query("metric == 'funding_ratio_p50' and year <= 10")["value"]
    assert len(medians) == 11
    assert np.all((medians > 0.8) & (medians < 2))
    assert calibration.description in html.unescape(render_html(results.to_dict()))
