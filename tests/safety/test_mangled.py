"""A damaged file gives a result or InputError, and nothing else."""

import json
import random
import tomllib

import pytest

import alm
from alm.inputs.schema._calibration import read_spec
from alm.study import write_reports
from tests.safety.mangling import as_toml, mangled


def run_briefly(path):
    return alm.run(alm.load_study(path.with_name("study.toml")).with_simulation(paths=2)).to_dict()


def report(path):
    alm.load_results(path)
    write_reports(path, path.parent)


@pytest.mark.parametrize(
    ("name", "use", "times"),
    [
        ("study.toml", run_briefly, 80),
        ("parameters.toml", run_briefly, 30),
        ("spec.toml", read_spec, 200),
        ("results.json", report, 12),
    ],
)
def test_a_result_or_a_clear_error(frozen, name, use, times):
    parse, write = (json.loads, json.dumps) if name.endswith("json") else (tomllib.loads, as_toml)
    path, rng, refused = frozen / name, random.Random(1), 0
    document = parse(path.read_text(encoding="utf-8"))
    for _ in range(times):
        path.write_bytes(mangled(document, write, rng))
        try:
            use(path)
        except alm.InputError:
            refused += 1
    assert 0 < refused < times


def test_a_drift_that_would_overflow_is_refused():
    drift = alm.make_model("multivariate-ou").parameters["A"]
    with pytest.raises(alm.InputError, match="beyond 1e100"):
        alm.make_model("multivariate-ou", A=[[-1e308, *drift[0][1:]], *drift[1:]])
