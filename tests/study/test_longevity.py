"""Longevity in a study, against brute force and its own invariants."""

import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
import liabilities.longevity
from alm.models import Block
from alm.projection import OwnRisk
from alm.study._blocks import plan_for
from liabilities import soa_table
from liabilities.longevity import load_trend
from reports import render_html
from tests.studies import metric, run_study, write_study

TABLES = {"male": 833, "female": 832}
FUND = """funding_ratio = 1.005
members = "members.csv"
mortality = { male = "soa:833", female = "soa:832" }
payment = { frequency = 1, timing = "arrears" }
"""
FLOWS = 'funding_ratio = 1.1\ncash_flows = "flows.csv"\n'
MATCHED = {"Matched": "weights = { match = 1 }"}
BOTH = 'longevity = { trend = "cbd", deaths = true }\n'


def write_members(folder, count, seed=1):
    """Skewed pensions, some not yet in payment, and most with a spouse's."""
    rng = np.random.default_rng(seed)
    age = rng.integers(50, 90, count)
    members = pd.DataFrame(
        {
            "sex": rng.choice(list(TABLES), count),
            "age": age,
            "status": np.where(age < 65, "deferred", "pensioner"),
            "pension": np.round(rng.lognormal(9, 1.1, count)),
            "spouse_fraction": rng.choice([0, 0.6, 0.6], count),
        }
    )
    members.to_csv(folder / "members.csv", index=False)
    return members


def ledgers(folder, fund, paths, years, steps=1, strategies=MATCHED, calm=True, **settings):
    simulation = f"paths = {paths}\nyears = {years}\nsteps_per_year = {steps}"
    study = alm.load_study(
        write_study(folder, fund=fund, simulation=simulation, strategies=strategies, calm=calm, **settings)
    )
    name = next(iter(study.models))
    projection = plan_for(study, name).on(Block(paths, years, steps, 5).draw(study.models[name]), OwnRisk(5))
    return projection.ledgers([study.mandate(each, each.rule) for each in study.strategies])


def brute_force(members, kind, deaths, year, paths):
    """(paths,) today's value at 3% of what is paid until `year`, and of what each path then expects."""
    rng, times = np.random.default_rng(2), np.arange(75)
    kappa, trend = np.zeros((times.size, 1, 1)), kind and load_trend(kind)
    if trend:
        drawn = trend.simulate(year, paths, rng)
        ahead = drawn.kappa[-1] + np.arange(1, times.size - year + 1)[:, None, None] * drawn.drift[year]
        kappa = np.concatenate([drawn.kappa, ahead])
    curves = {}

    def alive(sex, age):
        if (sex, age) not in curves:
            table = soa_table(TABLES[sex]).conditional_survival([age], [age], np.arange(76.0))[0]
            force = -np.diff(np.log(np.maximum(table, 1e-300)))[:, None]
            if trend:
                force = force * np.exp(np.einsum("tf,tfp->tp", trend.loadings(sex, age + times), kappa))
            curves[sex, age] = np.exp(-force.cumsum(axis=0)).astype(np.float32)
        curve = curves[sex, age]
        if not deaths:
            return curve
        known = curve[:year] > rng.random(paths, np.float32)
        return np.concatenate([known, known[-1] * (curve[year:] / curve[year - 1])])

    cost, discount = np.zeros(paths), (1.03 ** -(times + 1.0)).astype(np.float32)
    for each in members.itertuples():
        member = alive(each.sex, each.age)
        cost += each.pension * ((discount * (each.age + times >= 65)) @ member)
        if each.spouse_fraction:
            spouse = alive(*(("female", each.age - 3) if each.sex == "male" else ("male", each.age + 3)))
            cost += each.pension * each.spouse_fraction * (discount @ (spouse * (1 - member)))
    return cost


@pytest.mark.parametrize(
    ("count", "kind", "deaths", "year"),
    [
        (60, "lee-carter", False, 10),
        (60, "cbd", False, 30),
        (60, None, True, 10),
        (800, None, True, 10),
        (800, "cbd", True, 20),
    ],
)
def test_the_spread_is_that_of_brute_force(tmp_path, count, kind, deaths, year):
    members, paths = write_members(tmp_path, count), 8000
    keys = f'trend = "{kind}"\n' * bool(kind) + "deaths = true\n" * deaths
    fund = FUND.replace("1.005", "3") + "[fund.longevity]\n" + keys
    (ledger,) = ledgers(tmp_path, fund, paths, year, 1, {"Cash": "weights = { cash = 1 }"})
    today = ledger["liabilities"][0, 0]
    cost = 3 * today - ledger["surplus"][year] / 1.03**year
    wanted = brute_force(members, kind, deaths, year, paths)
    assert cost.std() == pytest.approx(wanted.std(), rel=0.05)
    assert cost.mean() == pytest.approx(today, abs=4 * cost.std() / paths**0.5)


def test_thirty_annuitants_are_short_as_often_as_their_lifetimes_say(tmp_path):
    (tmp_path / "members.csv").write_text("sex,age,status,pension,count\nmale,70,pensioner,1000,30\n")
    paths = 4000
    (ledger,) = ledgers(tmp_path, FUND + "longevity = { deaths = true }", paths, 45)
    survival = soa_table(833).conditional_survival([70], [70], np.arange(1.0, 52))[0]
    payments = np.searchsorted(-survival, -np.random.default_rng(3).random((100_000, 30)))
    cost = ((1 - 1.03**-payments) / 0.03).sum(axis=1)
    chance = np.mean(cost > 1.005 * cost.mean())
    assert ledger["ruin"][-1].mean() == pytest.approx(chance, abs=4 * 0.5 / paths**0.5)
    assert np.allclose(ledger["benefits"][10] / 1000, np.round(ledger["benefits"][10] / 1000), atol=1e-3)
    extinct = ledger["liabilities"][40] == 0
    assert extinct.mean() == pytest.approx((1 - survival[39]) ** 30, abs=4 * 0.5 / paths**0.5)
    assert not ledger["underfunding"][40, extinct].any()
    for name in ("funding_ratio", "net_funding_ratio", "duration", "interest_hedge_ratio"):
        assert np.isfinite(ledger[name]).all(), name


def test_markets_and_today_stay_and_a_match_does_not_hedge(tmp_path):
    write_members(tmp_path, 40)
    mixes = {"Equity": "weights = { equity = 1 }", **MATCHED}
    plain, random = (ledgers(tmp_path, FUND + x, 50, 4, 4, mixes, calm=False) for x in ("", BOTH))
    assert np.array_equal(plain[0]["portfolio_growth"], random[0]["portfolio_growth"])
    assert np.array_equal(plain[1]["liabilities"][0], random[1]["liabilities"][0])
    assert np.allclose(plain[1]["assets"][1], random[1]["assets"][1], rtol=1e-12)
    assert random[1]["funding_ratio"][1].std() > 10 * plain[1]["funding_ratio"][1].std()
    books = random[1]
    change = books["investment_return"] - books["benefits"] - books["costs"]
    assert np.allclose(np.diff(books["assets"], axis=0), change[1:])


def test_neither_the_horizon_nor_the_step_changes_a_path(tmp_path):
    write_members(tmp_path, 40)
    short, long, fine = (ledgers(tmp_path, FUND + BOTH, 50, *x)[0] for x in ((3, 1), (6, 1), (3, 4)))
    assert np.allclose(short["liabilities"], long["liabilities"][:4], rtol=1e-6)
    assert np.allclose(short["liabilities"], fine["liabilities"], rtol=1e-6)


def test_tranches_bases_hedges_and_accrual_keep_their_means(tmp_path):
    members = write_members(tmp_path, 40).replace("deferred", "active")
    members.assign(late=members["pension"] / 2, salary=30_000).to_csv(tmp_path / "members.csv", index=False)
    rest = """[fund.tranches.late]
column = "late"
increases = { rule = "full" }
deferment = "none"
[fund.bases.buyout]
measure = { curve = "nominal", spread = -0.002 }
mortality = "soa:832"
[fund.policy]
accrual = { rate = 0.02, entrants = { age = 30, salary = 30000 } }
contributions = { cost = 1 }
"""
    hedge = 'hedge = { ratio = 0.9, inflation = 0.8, collateral = ["cash"], basis = "buyout" }'
    hedged, paths = {"Hedged": "weights = { cash = 1 }\n" + hedge}, 1000
    (plain,), (random,) = (
        ledgers(tmp_path, FUND + x + rest, n, 12, 1, hedged) for x, n in (("", 2), (BOTH, paths))
    )
    for name in ("liabilities", "buyout_liabilities", "benefits", "contributions", "overlay"):
        found = random[name][12]
        assert found.std() > 1e-3 * found.mean(), name
        assert found.mean() == pytest.approx(plain[name][12, 0], abs=4 * found.std() / paths**0.5), name
    assert np.allclose(random["interest_hedge_ratio"][12], 0.9)


def test_older_cash_flows_carry_more_trend_risk(tmp_path):
    young, old = (
        ledgers(tmp_path, FLOWS + f'longevity = {{ trend = "cbd", mean_age = {age} }}', 200, 3)[0]
        for age in (50, 70)
    )
    assert 0 < young["funding_ratio"][3].std() < old["funding_ratio"][3].std()


@pytest.mark.parametrize(
    ("fund", "message"),
    [
        (FLOWS + 'longevity = { trend = "cbd" }', "Give longevity.mean_age"),
        (FLOWS + "longevity = { deaths = true }", "deaths needs members"),
        (FLOWS + 'longevity = { trend = "lc", mean_age = 60 }', 'Use "lee-carter"'),
        (FLOWS + 'longevity = { trend = { file = "no.toml" }, mean_age = 60 }', "no file 'no.toml'"),
        (FUND + "longevity = {}", "Nothing is random"),
        (FUND + 'longevity = { trend = "cbd", mean_age = 60 }', "'mean_age' has no effect"),
        ('assets = 1\nprojection = "p.csv"\n' + BOTH, "projection cannot be combined with longevity"),
        ('kind = "savings"\ninitial = 1\n' + BOTH, "longevity"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, fund, message):
    with pytest.raises(alm.InputError, match=re.escape(message)):
        alm.load_study(write_study(tmp_path, fund=fund))


def test_workers_get_no_members_figures(tmp_path):
    rows = "".join(f"QX{j},male,{60.37 + j},pensioner,{20011 + 1111 * j}\n" for j in range(6))
    (tmp_path / "members.csv").write_text("id,sex,age,status,pension\n" + rows)
    study = alm.load_study(write_study(tmp_path, fund=FUND + BOTH))
    sent = pickle.dumps(study.longevity)
    assert not [x for x in (b"QX1", np.float64(20011).tobytes(), np.float64(60.37).tobytes()) if x in sent]


def test_the_results_the_optimiser_and_the_report_see_it(tmp_path):
    write_members(tmp_path, 40)
    mixes = MATCHED | {"Mixed": "weights = { equity = 0.3, match = 0.7 }"}
    mixes["Best"] = 'optimize = { objective = "min-variance", paths = 200 }'
    results = run_study(tmp_path, fund=FUND + BOTH, strategies=mixes, simulation="paths = 1000\nyears = 1")
    shares = results.longevity_shares.set_index(["strategy", "source"])["share"]
    assert np.allclose(shares.groupby("strategy").sum(), 1)
    assert shares["Matched", "markets"] < 0.01 < 0.5 < shares["Mixed", "markets"]
    risk = results.risk.query("strategy == 'Matched' and basis == 'surplus'").set_index("factor")["exposure"]
    moved = results.longevity_shares.query("strategy == 'Matched'").set_index("source")["std_dev"]
    owed = metric(results, "liabilities_mean")[1]
    assert risk["trend"] == pytest.approx(moved["trend"] / owed, rel=0.1)
    assert risk["deaths"] > risk["trend"]
    assert results.frontier.query("point == 1")["risk"].iloc[0] > risk["trend"]
    page = render_html(results.to_dict())
    for claim in ("Longevity makes up 100% of the risk", "Cairns-Blake-Dowd", "comes from who dies"):
        assert claim in page


def test_a_trend_file_serves_members_beside_cash_flows_on_any_workers(tmp_path):
    write_members(tmp_path, 10)
    shutil.copy(Path(liabilities.longevity.__file__).parent / "fits" / "cbd.toml", tmp_path / "fitted.toml")

    def metrics(trend, workers):
        fund = (
            f'{FUND}cash_flows = "flows.csv"\nlongevity = {{ trend = {trend}, deaths = true, mean_age = 70 }}'
        )
        path = write_study(tmp_path, fund=fund, simulation="paths = 1020\nyears = 2")
        return alm.run(alm.load_study(path), workers=workers).metrics

    pd.testing.assert_frame_equal(
        metrics('"cbd"', 1), metrics('{ file = "fitted.toml" }', 2), check_exact=True
    )
