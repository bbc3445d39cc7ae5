"""Limits, stress tests, the bad path and the other tables behind the board's report."""

import base64

import numpy as np
import pytest

import alm
from tests.studies import ASSETS, metric, run_study, write_study

MIX = "weights = { equity = 0.5, bonds = 0.4, cash = 0.1 }"
MATCH = "weights = { match = 1 }"
BOTH = {"Current": MIX, "Match": MATCH}


def limit(keys):
    return "[[limits]]\n" + keys.replace(", ", "\n") + "\n"


def test_limits_are_checked_on_their_own_metric_and_year(tmp_path):
    extra = (
        limit('metric = "underfunding_probability", below = 0.9, year = 5, max = 0.01')
        + limit('metric = "ever_underfunded_probability", below = 0.9, year = 5, max = 0')
        + limit('metric = "funding_ratio_p5", min = 1')
        + limit('metric = "inflation_hedge_ratio_mean", min = 0.5')
    )
    study = alm.load_study(
        write_study(tmp_path, strategies=BOTH, flows="time,nominal\n20,100\n", extra=extra)
    )
    ratios = {}

    def watch(state):
        if len(state.wealth) == 400:
            ratios[state.time] = state.funding_ratio
        return [0.5, 0.4, 0, 0, 0.1]

    results = alm.run(study.with_strategy("Current", watch))
    checks = results.limit_checks.set_index(["strategy", "limit"])
    assert list(checks.loc["Current", "met"]) == [False, False, False, None]
    assert list(checks.loc["Match", "met"]) == [True, True, True, None]
    assert list(results.limits["year"]) == [5, 5, 10, 10]
    below = np.stack([ratios[year] < 0.9 for year in range(1, 6)])
    assert list(checks.loc["Current", "value"][:2]) == pytest.approx(
        [below[-1].mean(), below.any(axis=0).mean()]
    )


def test_stresses_against_arithmetic(tmp_path):
    own = '[[stresses]]\nname = "Mine"\nassets = { equity = -0.1, credit = -0.2 }'
    results = run_study(
        tmp_path,
        simulation="paths = 2\nyears = 1",
        market="[market]\nnominal = { rate = 0.03 }\nbreakeven = { rate = 0.02 }",
        assets=ASSETS + 'credit = { kind = "custom", blend = { equity = 0.5, cash = 0.5 } }',
        flows="time,nominal,real\n0.5,10,0\n20,100,0\n30,0,50\n",
        fund='assets = 100\ncash_flows = "flows.csv"',
        strategies={
            "Mix": "weights = { equity = 0.4, bonds = 0.3, linkers = 0.2, credit = 0.1 }",
            "Swapped": "weights = { cash = 1 }\nhedge = { ratio = 1 }",
        },
        extra=own,
    )
    rows = results.stresses.set_index(["strategy", "stress"])
    for name, rate, prices, equity, credit in [
        ("Today", 1.03, 1.02, 1, 1),
        ("Rates down", 1.02, 1.02, 1, 1),
        ("Inflation up", 1.03, 1.03, 1, 1),
        ("Combined crisis", 1.02, 1.015, 0.7, 0.85),
        ("Mine", 1.03, 1.02, 0.9, 0.95 * 0.8),
    ]:
        owed = 10 / rate**0.5 + 100 / rate**20 + 50 * (prices / rate) ** 30
        assets = (
            40 * equity + 30 * (1.03 / rate) ** 10 + 20 * (1.03 / rate * prices / 1.02) ** 15 + 10 * credit
        )
        assert list(rows.loc[("Mix", name), ["assets", "liabilities"]]) == pytest.approx([assets, owed])
    surplus = (rows["assets"] - rows["liabilities"]).loc["Swapped"]
    assert list(surplus) == pytest.approx([surplus["Today"]] * len(surplus))
    assert "Longer lives" not in surplus


def test_longer_lives_raise_the_liabilities_and_not_the_match(tmp_path):
    (tmp_path / "members.csv").write_text("id,sex,age,status,pension\n1,M,65,pensioner,1\n")
    (tmp_path / "table.csv").write_text("age,q\n65,0.1\n66,0.2\n67,1\n")
    results = run_study(
        tmp_path,
        simulation="paths = 2\nyears = 1",
        market="[market]\nnominal = { rate = 0.05 }",
        fund='funding_ratio = 1\nmembers = "members.csv"\nmortality = "table.csv"\npayment.frequency = 1',
        strategies={"Match": MATCH},
        extra="[annuities]\nages = [65]\nfrequency = 1\nloading = 0.1",
    )
    row = results.stresses.set_index("stress").loc["Longer lives"]
    assert row["liabilities"] == pytest.approx(1 + 0.92 / 1.05 + 0.92 * 0.84 / 1.05**2)
    assert row["assets"] == pytest.approx(2.510204)
    assert list(results.annuities["income"]) == pytest.approx([1e5 / 1.1 / 2.510204] * 2)


def test_the_bad_path_is_the_fifth_percentile_and_reconciles(tmp_path):
    policy = "[fund.policy]\nrepair = { below = 1.0, years = 5 }\nexpenses = { assets = 0.002 }"
    results = run_study(
        tmp_path, simulation="paths = 2001\nyears = 12\nsteps_per_year = 2", strategies=BOTH, extra=policy
    )
    path = results.bad_path
    assert path["path"].nunique() == 1
    last = path.query("strategy == 'Current'").iloc[-1]
    assert last["year"] == 10
    assert last["net_funding_ratio"] == pytest.approx(metric(results, "net_funding_ratio_p5")[10], rel=1e-12)
    closing = path.eval("opening_assets + investment_return + contributions - benefits - costs")
    np.testing.assert_allclose(closing, path["assets"], rtol=1e-12)

    pair = results.pairs.query("strategy == 'Match'").iloc[0]
    gap = results.differences.query("metric == 'net_funding_ratio_p50'").iloc[0]
    assert (pair["value"], pair["std_error"]) == pytest.approx((gap["value"], gap["std_error"]))


@pytest.mark.parametrize(
    "policy", ["", 'indexation = { rule = "full", cap = 0.01 }', "measure = { rate = 0.06 }"]
)
def test_the_payments_rebuild_the_balance_sheet(tmp_path, policy):
    results = run_study(tmp_path, simulation="paths = 2\nyears = 1", extra=f"[fund.policy]\n{policy}")
    values = results.payments.eval("nominal * nominal_factor + real * real_factor")
    sheet = results.balance_sheet.iloc[0]
    assert values.sum() == pytest.approx(sheet["liabilities"], rel=1e-12)
    assert values @ results.payments["time"] / values.sum() == pytest.approx(sheet["duration"], rel=1e-12)


def test_the_logo_travels_in_the_results(tmp_path):
    picture = b"\x89PNG\r\n\x1a\n" + bytes(20)
    (tmp_path / "logo.png").write_bytes(picture)
    results = run_study(tmp_path, extra='[report]\nlogo = "logo.png"\ncommentary = "Our view."')
    assert results.study["logo"] == "data:image/png;base64," + base64.b64encode(picture).decode()
    assert results.study["commentary"] == {"summary": "Our view."}


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (limit('metric = "ruin_probabilty", max = 0.1'), "Did you mean 'ruin_probability'"),
        (limit('metric = "ruin_probability", max = 5'), "0.05 for 5%"),
        (limit('metric = "ruin_probability", max = 0.1, year = 11'), "beyond the 10 years"),
        (limit('metric = "ruin_probability", max = 0.1, below = 0.9'), "no effect"),
        ('[[stresses]]\nname = "Old"\nmortality = -0.1', "without fund.members"),
        ('[report]\naccent = "red; x"', "not a colour"),
        ('[report]\nlogo = "flows.csv"', "not a PNG"),
        ('[report]\ncommentary = { sumary = "x" }', "Did you mean 'summary'"),
        ("[annuities]\nages = [65]", "needs a table"),
    ],
)
def test_bad_settings_are_refused(tmp_path, extra, message):
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(write_study(tmp_path, extra=extra))
