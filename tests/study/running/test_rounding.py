"""The rounded optimum is what its entry gives when pasted into the study."""

import tomllib

import numpy as np
import pytest

import alm
from alm.study.running._entry import entry_text
from tests.studies import write_study

ASSETS = """
"Actions \\"é\\"" = { kind = "equity", cost = 0.002 }
"a.b" = { kind = "nominal-bond", maturity = 10 }
match = { kind = "liability-match" }
"""
CURRENT = 'weights = { "Actions \\"é\\"" = 0.5, "a.b" = 0.5 }'
OWN = """
rebalance = { every = 2 }
hedge = { ratio = 0.5, collateral = ["a.b", "match"], buffer = 0.01 }
policy = { cuts = "none", repair = { below = 1.05, years = 5 } }
"""
LIMITS = """
[fund.policy]
cuts = { below = 1.0, years = 3 }
[[limits]]
metric = "ever_underfunded_probability"
below = 0.95
max = 0.25
[[limits]]
metric = "funding_ratio_p5"
year = 3
min = 0.8
"""
SAVER = 'kind = "savings"\ninitial = 1000\ndeposit = 1000'


def run_and_paste(path):
    first = alm.run(alm.load_study(path), workers=1)
    (entry,) = first.rounded["entry"]
    path.write_text(f"{path.read_text(encoding='utf-8')}\n{entry}\n", encoding="utf-8")
    return first, alm.run(alm.load_study(path), workers=1), tomllib.loads(entry)["strategies"][0]


def assert_reproduced(first, second, name, metric):
    pasted = second.metrics.query("strategy == @name and metric == @metric and year == 5")
    for column in ("value", "std_error"):
        np.testing.assert_allclose(first.rounded_costs[column], pasted[column], rtol=1e-6)
    exact = first.metrics.query("strategy == 'Best' and metric == @metric and year == 5")
    np.testing.assert_allclose(first.rounded_costs["exact_value"], exact["value"], rtol=1e-6)


@pytest.mark.parametrize(
    ("aim", "metric", "sign", "key"),
    [
        ('"max-median", vary = ["hedge"]', "net_funding_ratio_p50", 1, "hedge"),
        ('"max-mean", vary = ["derisk"]', "net_funding_ratio_mean", 1, "derisk"),
        ('"min-contributions"', "contributions_pv_cvar95", -1, "hedge"),
    ],
)
def test_pasting_the_entry_reproduces_its_figures(tmp_path, aim, metric, sign, key):
    best = f"optimize = {{ objective = {aim}, limits = true, paths = 400 }}{OWN}"
    strategies = {"Current": CURRENT, "Best": best}
    path = write_study(
        tmp_path, simulation="paths = 1200\nyears = 5", assets=ASSETS, strategies=strategies, extra=LIMITS
    )
    first, second, keys = run_and_paste(path)
    assert key in keys
    assert (keys["policy"]["cuts"], keys["rebalance"], keys["hedge"]["buffer"]) == (
        "none",
        {"every": 2},
        0.01,
    )
    points = 100 * first.rounded_weights.set_index("stage")["weight"]
    np.testing.assert_allclose(points, points.round(), atol=1e-9)
    np.testing.assert_allclose(points.groupby("stage").sum(), 100)
    assert keys["hedge"]["ratio"] == round(keys["hedge"]["ratio"], 2)

    assert_reproduced(first, second, keys["name"], metric)
    (costs,) = first.rounded_costs.itertuples()
    assert costs.cost == pytest.approx(sign * (costs.exact_value - costs.value))
    checks = second.limit_checks.query("strategy == 'Best, rounded'")
    for column in ("value", "std_error"):
        np.testing.assert_allclose(first.rounded_checks[column], checks[column], rtol=1e-6)
    assert first.rounded["keeps"].all()
    assert first.rounded_checks["met"].tolist() == checks["met"].tolist() == [True, True]
    assert second.rounded["name"].tolist() == ["Best, rounded (2)"]


def test_a_limit_on_any_metric_is_checked_as_the_results_check_it(tmp_path):
    aim = 'optimize = { objective = "min-cvar", min_mean = 1.15, paths = 400, frontier = false }'
    hedged = "weights = { equity = 0.5, bonds = 0.5 }\n"
    hedged += 'hedge = { ratio = 1, inflation = 1, collateral = ["bonds"] }'
    policy = "[fund.bases.buyout]\nmeasure = 'nominal'\nloading = 0.1\n" + LIMITS.split("[[limits]]")[0]
    settings = {"simulation": "paths = 200\nyears = 5", "strategies": {"Hedged": hedged, "Best": aim}}
    names = (
        alm.run(alm.load_study(write_study(tmp_path, extra=policy, **settings))).metrics["metric"].unique()
    )
    for start in range(0, len(names), 20):  # the most that a study takes
        limits = "".join(
            f'[[limits]]\nmetric = "{name}"\nyear = 4\nmin = 0.5\n' for name in names[start : start + 20]
        )
        first, second, _ = run_and_paste(write_study(tmp_path, extra=policy + limits, **settings))
        checks = second.limit_checks.query("strategy == 'Best, rounded'")
        np.testing.assert_allclose(first.rounded_checks["value"], checks["value"], rtol=1e-6, atol=1e-7)
        assert first.rounded_checks["met"].tolist() == checks["met"].tolist()


def test_a_savers_entry_reproduces_its_figures(tmp_path):
    aim = 'optimize = { objective = "min-cvar", vary = ["glide"], paths = 400 }'
    assets = 'equity = { kind = "equity" }\nbonds = { kind = "inflation-bond", maturity = 5 }'
    settings = {"simulation": "paths = 400\nyears = 5", "assets": assets, "fund": SAVER}
    first, second, keys = run_and_paste(write_study(tmp_path, strategies={"Best": aim}, **settings))
    assert keys["glide"][0]["year"] == 5
    assert_reproduced(first, second, keys["name"], "real_wealth_cvar5")


def test_any_name_reads_back():
    name = 'a "b" \\ \n\t\x7f\x1b\u202e \U0001f600 = # ['
    keys = {"name": name, "weights": {name: 1.0, "é": 1e-05, "": 0}, "glide": [{"on": True}], "hedge": {}}
    text = entry_text(keys)
    assert tomllib.loads(text) == {"strategies": [keys]}
    assert text.replace("\n", "").isprintable()
