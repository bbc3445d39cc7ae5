"""Amortisation, smoothing and bounds: against published figures, and against the formulas in longhand."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.models import KINDS
from alm.projection import Mandate, OwnRisk
from alm.study._blocks import plan_for
from tests.studies import metric, projection_file, run_study, write_study

EQUITY = "weights = { equity = 1 }"
BOYD_AND_YIN = [
    ("years = 30, growth = 0.04", 5, 17.0),
    ("years = 30, growth = 0.04", 10, 20.0),
    ("years = 30, growth = 0.04", 1, 13.3),
    ("years = 30", 1, 4.3),
    ("years = 15, growth = 0.04", 1, 3.4),
    ("years = 30, growth = 0.04, layers = true", 1, 7.5),
    ("years = 30, growth = 0.04, layers = true", 5, 10.5),
    ("years = 15, layers = true", 1, 0.2),
]


def on_returns(folder, returns, fund, policies, extra=""):
    """An all-equity fund under each of `policies`, on a scenario file of (years, paths) `returns`."""
    years, paths = returns.shape
    index = np.vstack([np.ones(paths), np.cumprod(1 + returns, axis=0)])
    rows = {"path": np.repeat(np.arange(paths), years + 1), "time": np.tile(np.arange(years + 1), paths)}
    pd.DataFrame(rows | {"equity": index.T.ravel()}).to_csv(folder / "paths.csv", index=False)
    return run_study(
        folder,
        simulation=f"paths = {paths}\nyears = {years}",
        market="",
        models='[[models]]\nkind = "scenario-file"\nfile = "paths.csv"',
        assets='equity = { kind = "equity" }',
        fund=fund,
        strategies={str(k): f"{EQUITY}\npolicy = {{ {policy} }}" for k, policy in enumerate(policies)},
        extra=extra,
    )


def average_plan(folder, data, returns):
    fund = (
        f"funding_ratio = 0.75\nprojection = '{data / 'public-plan' / 'projection.csv'}'\n"
        "policy = { measure = { rate = 0.075 }, contributions = { cost = 1 } }"
    )
    policies = [f"amortisation = {{ {rule} }}, smoothing = {{ years = {n} }}" for rule, n, _ in BOYD_AND_YIN]
    limit = '[[limits]]\nmetric = "ever_underfunded_probability"\nbelow = 0.4\nyear = 29\nmax = 0.1'
    return on_returns(folder, returns, fund, policies, limit)


def test_boyd_and_yins_eight_policies(tmp_path, data):
    returns = np.random.default_rng(1).normal(0.0822, 0.12, (29, 20_000))
    found = 100 * average_plan(tmp_path, data, returns).limit_checks["value"].to_numpy()
    assert found == pytest.approx([theirs for *_, theirs in BOYD_AND_YIN], abs=1.5)


def test_their_plan_when_it_earns_the_discount_rate(tmp_path, data):
    results = average_plan(tmp_path, data, np.full((29, 4), 0.075))
    assert metric(results, "funding_ratio_p50")[29] == pytest.approx(0.8462, abs=5e-5)
    assert metric(results, "funding_ratio_p50", "7")[15:] == pytest.approx(1)


def test_the_texas_schedule(tmp_path, data):
    """Its flows fall in mid-year. Benefits move assets and liability alike, so ours are invented."""
    table = pd.read_csv(data / "texas-trs" / "amortisation_schedule.csv")
    payroll, paid = (table[name].to_numpy() / 1.07**0.5 for name in ("payroll_m", "amortisation_m"))
    projection_file(tmp_path, 0.07, 273_095, payroll, 0.1777 * payroll - paid, 0.25 * payroll)
    fund = 'assets = 212520\nprojection = "projection.csv"\npolicy.measure.rate = 0.07'
    results = on_returns(tmp_path, np.full((28, 4), 0.07), fund, ["contributions.rate = 0.1777"])
    deficit = -metric(results, "surplus_mean")
    rounding = 0.5 + 0.5 * np.cumsum(1.07 ** np.arange(29))  # each payment is printed to the nearest million
    assert (np.abs(deficit - table["uaal_m"]) <= rounding).all()
    assert (2024 + deficit.argmax(), 2024 + (deficit < 0).argmax()) == (2031, 2052)


def longhand(given, returns, layers):
    """One path's smoothed ratios, contribution rates and net ratios, as docs/funding.md states them."""
    assets, support, gains, bases, left = 0.9 * given["liability"][0], 0.0, [], [], 0.0
    factor, rows = sum((1.03 / 1.07) ** k for k in range(6)), []
    for year, (payroll, cost, benefits, liability) in enumerate(given.to_numpy()[: len(returns), 1:]):
        smoothed = assets - sum((1 - (k + 1) / 4) * gain for k, gain in enumerate(gains[::-1][:4]))
        smoothed = min(max(smoothed, 0.9 * assets), 1.1 * assets)
        deficit = liability - smoothed
        bases.append((deficit - left) / factor)
        payment = sum(base * 1.03**age for age, base in enumerate(bases[::-1][:6]))
        payment = payment if layers else deficit / factor
        left = (deficit - payment) * 1.07
        total = min(max(cost + payment, 0.03 * payroll), 0.4 * payroll)
        rows.append((smoothed / liability, total / payroll, (assets - support) / liability))
        invested, support = assets + total - benefits, (support + total - cost) * 1.07
        gains.append((returns[year] - 0.07) * invested)
        assets = invested * (1 + returns[year])
    return rows


@pytest.mark.parametrize("layers", [False, True])
def test_every_rule_at_once_agrees_with_longhand(tmp_path, layers):
    given, returns = projection_file(tmp_path), np.random.default_rng(2).normal(0.08, 0.13, (15, 60))
    policy = (
        "contributions = { cost = 1, min = 0.03, max = 0.4, members = 0.05 }, "
        f"amortisation = {{ years = 6, growth = 0.03, layers = {str(layers).lower()} }}, "
        "smoothing = { years = 4, corridor = 0.1 }"
    )
    limits = "".join(
        f'[[limits]]\nmetric = "ever_{name}_probability"\nabove = {level}\nmax = 0.5\n'
        for name, level in [
            ("contribution_rate_above", 0.4),
            ("sponsor_contribution_rate_above", 0.325),
            ("contribution_rate_jump", 0.2),
        ]
    )
    fund = 'funding_ratio = 0.9\nprojection = "projection.csv"\npolicy.measure.rate = 0.07'
    results = on_returns(tmp_path, returns, fund, [policy], limits)
    smoothed, rate, net = np.array([longhand(given, path, layers) for path in returns.T]).T
    assert (rate.min(), rate.max()) == pytest.approx((0.03, 0.4))
    assert metric(results, "smoothed_funding_ratio_mean")[:-1] == pytest.approx(smoothed.mean(axis=1))
    assert metric(results, "net_funding_ratio_mean")[:-1] == pytest.approx(net.mean(axis=1))
    assert metric(results, "contribution_rate_p75")[1:] == pytest.approx(np.quantile(rate, 0.75, axis=1))
    sponsor = np.maximum(rate - 0.05, 0)
    assert metric(results, "sponsor_contribution_rate_mean")[1:] == pytest.approx(sponsor.mean(axis=1))
    rises = [rate[b] - rate[a] for b in range(10) for a in range(max(b - 5, 0), b)]
    chances = [0, (sponsor[:10] > 0.325).any(axis=0).mean(), (np.array(rises) > 0.2).any(axis=0).mean()]
    assert 0 < min(chances[1:]) <= max(chances) < 1
    assert results.limit_checks["value"].tolist() == pytest.approx(chances)


def ledgers(folder, kind, steps, measure="P", paths=20, **settings):
    simulation, models = f"years = 6\nsteps_per_year = {steps}", f'[[models]]\nkind = "{kind}"'
    study = alm.load_study(write_study(folder, simulation=simulation, models=models, **settings))
    scenarios = study.models[kind].simulate(paths, 6, steps, seed=5, measure=measure)
    mandates = [Mandate(strategy.rule, strategy.policy) for strategy in study.strategies]
    return plan_for(study, kind).on(scenarios, OwnRisk()).ledgers(mandates), scenarios


@pytest.mark.parametrize("kind", KINDS)
def test_a_projection_in_one_asset_does_not_depend_on_the_step(tmp_path, kind):
    given = projection_file(tmp_path)
    fund = (
        'funding_ratio = 0.9\nprojection = "projection.csv"\n[fund.policy]\nmeasure.rate = 0.07\n'
        "contributions = { cost = 1, min = 0.03, max = 0.4 }\nsmoothing = { years = 4, corridor = 0.1 }\n"
        "amortisation = { years = 6, growth = 0.03, layers = true }"
    )
    settings = {"assets": 'equity = { kind = "equity" }', "fund": fund, "strategies": {"All": EQUITY}}
    (ledger,), s = ledgers(tmp_path, kind, 4, **settings)
    returns = s.equity[4::4] / s.equity[:-4:4] - 1
    smoothed, rate, _ = np.array([longhand(given, path, True) for path in returns.T]).T
    assert ledger["smoothed_funding_ratio"][:-1] == pytest.approx(smoothed)
    assert ledger["contribution_rate"][1:] == pytest.approx(rate)


def test_on_a_curve_the_payments_are_worth_the_deficit_and_end_it(tmp_path):
    fund = 'funding_ratio = 0.8\ncash_flows = "flows.csv"\npolicy.smoothing.years = 3'
    strategies = {
        "Cash": "weights.cash = 1\npolicy.amortisation = { years = 4, growth = 0.02, layers = true }"
    }
    calm = {"calm": True, "fund": fund, "strategies": strategies}
    (ledger,), _ = ledgers(tmp_path, "five-factor", 1, **calm)
    first = 0.2 * ledger["liabilities"][0, 0] / sum((1.02 / 1.03) ** k for k in range(4))
    assert ledger["contributions"][1:, 0] == pytest.approx([*(first * 1.02 ** np.arange(4)), 0, 0], abs=1e-3)
    assert ledger["smoothed_funding_ratio"][4:] == pytest.approx(1)


def test_open_and_closed_strategies_share_a_study_on_any_number_of_workers(tmp_path):
    (tmp_path / "members.csv").write_text("id,sex,age,status,pension,salary\n1,M,45,active,9000,50000\n")
    fund = (
        'funding_ratio = 0.8\nmembers = "members.csv"\nmortality = "soa:833"\npolicy.amortisation.years = 5'
    )
    opened = "policy = { accrual.rate = 0.02, contributions = { cost = 1, max = 0.15, members = 0.05 } }"
    strategies = {"Open": f"{EQUITY}\n{opened}", "Closed": EQUITY}
    path = write_study(tmp_path, simulation="paths = 1100\nyears = 3", fund=fund, strategies=strategies)
    one, two = (alm.run(alm.load_study(path), workers=count) for count in (1, 2))
    pd.testing.assert_frame_equal(one.metrics, two.metrics)
    assert metric(one, "contribution_rate_p95")[1] == pytest.approx(0.15)
    assert one.metrics.query("strategy == 'Closed' and metric == 'contribution_rate_p50'").empty
    one.save(tmp_path / "output")


def test_floors_and_caps_leave_the_net_ratio_of_a_fund_in_cash_alone(tmp_path):
    projection_file(tmp_path)
    fund = (
        'funding_ratio = 0.9\nprojection = "projection.csv"\n'
        "policy = { measure.rate = 0.07, amortisation.years = 10 }"
    )
    bounds = ("", ", min = 0.6", ", max = 0.05")
    strategies = {
        f"s{k}": f"weights.cash = 1\npolicy.contributions = {{ cost = 1{b} }}" for k, b in enumerate(bounds)
    }
    settings = {"assets": 'cash = { kind = "cash" }', "fund": fund, "strategies": strategies}
    (free, floored, capped), _ = ledgers(tmp_path, "five-factor", 2, **settings)
    assert (floored["assets"][1] > free["assets"][1]).all()
    assert (capped["assets"][1] < free["assets"][1]).all()
    assert floored["net_funding_ratio"] == pytest.approx(free["net_funding_ratio"])
    assert capped["net_funding_ratio"] == pytest.approx(free["net_funding_ratio"])


def test_smoothing_against_market_liabilities_gets_a_warning(tmp_path):
    rules = "weights = { match = 1 }\npolicy.amortisation = { years = 5 }\n"
    smoothed = rules + "policy.smoothing = { years = 5 }\n"
    strategies = {"Plain": rules, "Market": smoothed, "Fixed": smoothed + "policy.measure = { rate = 0.03 }"}
    notes = alm.load_study(write_study(tmp_path, strategies=strategies)).notes
    assert [text.split(":")[0] for _, text in notes if "assets are smoothed" in text] == ["Market"]
