import json
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import alm
from tests.studies import MARKET, metric, run_study, write_study

MATCH = {"Match": "weights = { match = 1 }"}
CASH = {"Cash": "weights = { cash = 1 }"}
MEMBERS = "id,sex,age,status,pension\n1,M,31.3,active,9000\n2,F,70.9,pensioner,12000\n"


@pytest.mark.parametrize("steps", [1, 2, 4, 12])
def test_a_matched_fund_stays_at_exactly_100_percent_until_it_has_run_off(tmp_path, steps):
    (tmp_path / "members.csv").write_text(MEMBERS)
    results = run_study(
        tmp_path,
        simulation=f"paths = 20\nyears = 95\nsteps_per_year = {steps}",
        fund='funding_ratio = 1\nmembers = "members.csv"\nmortality = "soa:833"\ncash_flows = "flows.csv"',
        strategies=MATCH,
    )
    for name in ("funding_ratio_cvar5", "funding_ratio_p95", "net_funding_ratio_mean"):
        ratios = metric(results, name)
        assert (ratios[:89] == 1).all()
        assert np.isnan(ratios[91:]).all()
    assert not metric(results, "ever_underfunded_probability").any()
    assert not metric(results, "ruin_probability").any()


def test_a_calm_market_against_arithmetic(tmp_path):
    """100 is due at once, 100 after 18 months and 200 after 3 years. Equity earns 4% over cash's 3%."""
    results = run_study(
        tmp_path,
        simulation="paths = 2\nyears = 4",
        market=MARKET + "equity_premium = 0.04",
        calm=True,
        flows="time,nominal\n0,100\n1.5,100\n3,200\n",
        fund='assets = 400\ncash_flows = "flows.csv"',
        strategies={"Mix": "weights = { equity = 0.5, bonds = 0.25, linkers = 0.25 }"},
    )
    growth = 1.03 * 1.02
    year_2 = (300 * growth - 100 / 1.03**0.5) * growth
    assets = [400, 300 * growth, year_2, year_2 * growth, (year_2 * growth - 200) * growth]
    owed = [100 + 100 / 1.03**1.5 + 200 / 1.03**3, 100 / 1.03**0.5 + 200 / 1.03**2, 200 / 1.03, 200, 0]
    assert metric(results, "assets_mean") == pytest.approx(assets)
    assert metric(results, "liabilities_mean") == pytest.approx(owed)
    assert metric(results, "funding_ratio_p50")[:4] == pytest.approx(np.divide(assets[:4], owed[:4]))


def test_a_fund_that_runs_out_stays_at_zero_and_reports_what_it_left_unpaid(tmp_path):
    results = run_study(
        tmp_path,
        simulation="paths = 2\nyears = 3",
        calm=True,
        flows="time,nominal\n0,100\n1,100\n2,100\n3,100\n",
        fund='assets = 150\ncash_flows = "flows.csv"',
        strategies=CASH,
    )
    assert metric(results, "assets_mean") == pytest.approx([150, 51.5, 0, 0])
    assert metric(results, "unpaid_benefits_mean") == pytest.approx([0, 0, 48.5, 148.5])
    assert metric(results, "ruin_probability") == pytest.approx([0, 0, 1, 1])
    assert metric(results, "net_funding_ratio_mean")[3] == pytest.approx(-(48.5 * 1.03 + 100) * 1.03 / 100)


def test_the_projection_agrees_with_a_longhand_one_on_other_paths(tmp_path):
    path = write_study(tmp_path, simulation="paths = 6000\nyears = 5")
    study = alm.load_study(path)
    results = alm.run(study)

    s, flows = study.models["five-factor"].simulate(paths=3000, years=5, seed=99), study.fund.benefits.flows

    def value(year, before=np.inf):
        kept = (flows.times >= year) & (flows.times < before)
        terms = flows.times[kept] - year
        indexed = s.cpi[year] * (s.real_prices(year, terms) @ flows.real[kept])
        return s.nominal_prices(year, terms) @ flows.nominal[kept] + indexed

    assets = 1.1 * value(0)
    for t in range(5):
        bonds = s.nominal_prices(t + 1, [9])[:, 0] / s.nominal_prices(t, [10])[:, 0]
        growth = 0.5 * s.equity[t + 1] / s.equity[t] + 0.4 * bonds + 0.1 * s.cash[t + 1] / s.cash[t]
        assets = (assets - value(t, t + 1)) * growth
    ratios = assets / value(5)
    for name, draws in {"funding_ratio_mean": ratios, "underfunding_probability": ratios < 1}.items():
        error = np.hypot(metric(results, name, column="std_error")[5], draws.std() / np.sqrt(draws.size))
        assert metric(results, name)[5] == pytest.approx(draws.mean(), abs=4 * error)


def test_results_depend_on_the_seed_but_not_on_other_models_or_strategies(tmp_path):
    alone = run_study(tmp_path, strategies=CASH)
    crowded = run_study(
        tmp_path,
        models='[[models]]\nkind = "five-factor"\nname = "other"\n[[models]]\nkind = "five-factor"',
        strategies=MATCH | CASH,
    )
    reseeded = alm.run(alm.load_study(write_study(tmp_path, strategies=CASH)).with_simulation(seed=2))
    expected = metric(alone, "funding_ratio_p5")
    assert (metric(crowded, "funding_ratio_p5", "Cash", "five-factor") == expected).all()
    assert (metric(crowded, "funding_ratio_p5", "Cash", "other") != expected)[1:].all()
    assert (metric(reseeded, "funding_ratio_p5") != expected)[1:].all()


def test_the_optimiser_finds_the_match_for_a_funded_fund(tmp_path):
    results = run_study(
        tmp_path,
        fund='funding_ratio = 1\ncash_flows = "flows.csv"',
        strategies={"Safe": 'optimize = { objective = "min-variance", paths = 500 }'},
    )
    assert results.weights.set_index("asset")["weight"]["match"] == pytest.approx(1, abs=1e-6)
    assert metric(results, "funding_ratio_p5") == pytest.approx(1, abs=1e-6)


def test_a_users_own_model_plugs_in(tmp_path):
    class Flat:
        def simulate(self, paths, years, steps_per_year, seed, measure):
            s = SimpleNamespace(times=np.arange(years * steps_per_year + 1) / steps_per_year, states={})
            s.cash = s.equity = s.cpi = np.ones((s.times.size, paths))
            s.nominal_prices = s.real_prices = lambda i, terms: np.ones((paths, len(terms)))
            return s

    study = alm.load_study(write_study(tmp_path, flows="time,nominal\n20,100\n"))
    results = alm.run(replace(study, models={}).with_model("flat", Flat()))
    assert metric(results, "assets_mean") == pytest.approx(110 * 1.03 ** np.arange(-20.0, -9))


def test_saved_results_are_strict_json_and_match_python(tmp_path):
    results = run_study(tmp_path, flows="time,nominal\n1,100\n6,100\n")
    results.save(tmp_path / "out")
    text = (tmp_path / "out" / "results.json").read_text()
    saved = json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} in the JSON"))
    assert saved == results.to_dict()
    ratios = [row["value"] for row in saved["metrics"] if row["metric"] == "funding_ratio_p50"]
    assert ratios == [*metric(results, "funding_ratio_p50")[:7], None, None, None, None]
    assert all(
        re.fullmatch("[0-9a-f]{64}", saved["run"]["inputs"][name]) for name in ("study.toml", "flows.csv")
    )
    assert str(tmp_path) not in text


def test_the_texas_teachers_benefits_have_their_published_value(tmp_path, data):
    file = (data / "texas-trs" / "gasb67_benefit_payments.csv").as_posix()
    results = run_study(
        tmp_path,
        market="[market]\nnominal = { rate = 0.07 }",
        fund=f'assets = 210543258495\ncash_flows = {{ file = "{file}", timing = "middle", first_year = 0, '
        'columns = { nominal = "projected_benefit_payments" } }',
    )
    # Each of the 99 published payments is rounded to a dollar.
    assert metric(results, "liabilities_mean")[0] == pytest.approx(302_863_108_132, abs=50)


def test_a_fund_that_owes_only_todays_payment_gets_its_reports(tmp_path):
    results = run_study(tmp_path, flows="time,nominal\n0,100\n")
    results.save(tmp_path / "out")
    assert "110.0%" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
