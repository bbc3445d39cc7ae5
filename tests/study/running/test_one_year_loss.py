"""The one-year loss and its sources, against closed forms, the ledger and revaluation."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import alm
from alm.models import KINDS, Block
from alm.projection import SOURCES, OwnRisk
from alm.study import export_scenarios
from alm.study._blocks import plan_for, reported_blocks
from tests.studies import ASSETS, metric, projection_file, run_study, write_study
from tests.study.loading.test_asset_classes import MATRIX, SECTION, TABLE

PARTS = [*SOURCES, "remainder"]
FUND = 'funding_ratio = 0.9\ncash_flows = "flows.csv"\n'
CREDIT = (
    'credit = { kind = "custom", blend = { bonds = 0.8, equity = 0.2 }, premium = 0.01, volatility = %g }'
)
MIX = "weights = { equity = 0.3, bonds = 0.1, linkers = 0.1, match = 0.2, credit = 0.2, cash = 0.1 }\n"
STRATEGIES = {
    "Mixed": MIX,
    "Hedged": MIX + "hedge = { ratio = 0.8, inflation = 0.6 }",
    "With linkers": MIX + 'hedge = { ratio = 0.7, asset = "linkers" }',
}
CAPPED = '[fund.policy]\nindexation = { rule = "full", cap = 0.025, floor = 0 }\n'
TRANCHE = """members = "members.csv"
funding_ratio = 0.9
mortality = { male = "soa:833", female = "soa:832" }
inflation_volatility = 0.015
longevity = { trend = "cbd", deaths = true }
[fund.tranches.late]
column = "late"
increases = { rule = "full", cap = 0.05, floor = 0, on = "04-01" }
deferment = { rule = "full", cap = 0.025 }
[fund.policy]
measure = { curve = "nominal", spread = 0.005 }
"""
MEMBERS = "sex,age,status,late\nmale,55,deferred,9000\nfemale,70,pensioner,12000\nmale,80,pensioner,7000\n"
EQUITY = 'equity = { kind = "equity" }'
SAVER = 'kind = "savings"\ninitial = 1000\ndeposit = 100\n'


class Toy:
    """Independent lognormal equity, parallel moves in nominal rates, and moves in prices and break-evens."""

    def __init__(self, equity=0.0, rates=0.0, inflation=0.0):
        self.volatilities = np.array([equity, rates, inflation])
        self.drift = 0.07 if equity else 0.03

    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P"):
        times = np.arange(years * steps_per_year + 1) / steps_per_year
        steps = np.random.default_rng(seed).normal(0, steps_per_year**-0.5, (len(times), paths, 3))
        equity, rates, inflation = np.moveaxis((steps.cumsum(axis=0) - steps[0]) * self.volatilities, 2, 0)
        t = np.outer(times, np.ones(paths))
        return SimpleNamespace(
            times=times,
            cash=np.exp(0.03 * t),
            equity=np.exp((self.drift - self.volatilities[0] ** 2 / 2) * t + equity),
            cpi=np.exp(0.02 * t + inflation),
            states={},
            nominal_prices=lambda i, terms: np.exp(-np.outer(0.03 + rates[i], terms)),
            real_prices=lambda i, terms: np.exp(-np.outer(0.01 + rates[i] - inflation[i], terms)),
        )


def load(folder, model=None, paths=400, steps=1, own=0.05, **settings):
    (folder / "members.csv").write_text(MEMBERS)
    usual = {"fund": FUND, "strategies": STRATEGIES, "assets": ASSETS + CREDIT % own}
    usual["simulation"] = f"paths = {paths}\nyears = 1\nsteps_per_year = {steps}"
    if model is not None:
        usual["market"] = ""
    study = alm.load_study(write_study(folder, **(usual | settings)))
    return study if model is None else study.with_model("five-factor", model)


def first_years(study, block=None):
    name, steps = next(iter(study.models)), study.simulation.steps_per_year
    block = block or Block(200, 1, steps, 5)
    projection = plan_for(study, name).on(block.draw(study.models[name]), OwnRisk(block.seed))
    return projection.attributed([study.mandate(each, each.rule) for each in study.strategies])[1]


def table(study):
    return alm.run(study, workers=1).one_year_loss.set_index("strategy")


def test_equity_against_a_fixed_rate_has_the_lognormal_loss(tmp_path):
    fund, flows = 'assets = 1000\ncash_flows = "flows.csv"\n', "time,nominal\n10,2000\n"
    fund += "[fund.policy]\nmeasure = { rate = 0.07 }"
    held = {"Equity": "weights = { equity = 1 }", "Bonds": "weights = { bonds = 1 }"}
    found = table(load(tmp_path, Toy(0.17, 0.01, 0.01), 20_000, fund=fund, flows=flows, strategies=held))
    row, low = found.loc["Equity"], 1000 * np.exp(0.07 - 0.17**2 / 2 + 0.17 * norm.ppf(0.05))
    assert abs(row["loss"] - (1000 * np.exp(0.07) - low)) < 3 * row["loss_error"] < 0.05 * row["loss"]
    assert abs(row["fall"] - (1000 - low + 2000 / 1.07**9 - 2000 / 1.07**10)) < 3 * row["fall_error"]
    assert row[PARTS].fillna(0).tolist() == pytest.approx([row["loss"], 0, 0, 0, 0, 0], abs=1e-8)
    row, exact = found.loc["Bonds"], np.exp(0.09**2 / 2) - np.exp(0.09 * norm.ppf(0.05))
    assert abs(row["loss"] - 1000 * np.exp(0.03) * exact) < 3 * row["loss_error"]
    assert row[PARTS].fillna(0).tolist() == pytest.approx([0, 0, row["loss"], 0, 0, 0], abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_loss_is_the_ledgers_and_its_parts_add_up(tmp_path, kind):
    policy = "[fund.policy]\nrepair = { below = 1, years = 2 }\ncuts = { below = 0.95, years = 5 }"
    study = load(tmp_path, paths=1300, models=f'[[models]]\nkind = "{kind}"', fund=FUND + policy)
    results = alm.run(study, workers=1)
    found = results.one_year_loss.set_index("strategy")
    mean, low = (metric(results, f"surplus_{figure}") for figure in ("mean", "p5"))
    assert found.iloc[0][["today", "expected", "fall"]].tolist() == pytest.approx([*mean, low[0] - low[1]])
    blocks = [first_years(study, block) for block in reported_blocks(study, kind)]
    for (_, row), years in zip(found.iterrows(), zip(*blocks, strict=True), strict=True):
        surplus = np.concatenate([year.closing for year in years])
        assert row["loss"] == pytest.approx(surplus.mean() - np.percentile(surplus, 5), rel=1e-10)
        assert row[PARTS].sum() == pytest.approx(row["loss"], rel=1e-10)
        assert abs(row["remainder"]) < 1e-9 * row["loss"]
    assert found["longevity"].isna().all()


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(
    "fund",
    [
        FUND + "inflation_volatility = 0.01\n" + CAPPED,
        FUND + '[fund.policy]\nmeasure = { curve = "real", spread = 0.01 }',
        FUND + "[fund.policy]\nmeasure = { rate = 0.05 }",
        TRANCHE,
    ],
    ids=["capped", "real", "fixed", "tranche"],
)
def test_the_sources_explain_each_path(tmp_path, fund, steps):
    """All that is left is the interest on a custom asset's premium."""
    for _, closing, gains in first_years(load(tmp_path, fund=fund, steps=steps)):
        assert np.std(closing - gains.sum(axis=0)) < 2e-3 * closing.std()


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize("source", ["equity", "rates", "inflation", "other_assets"])
def test_a_source_that_is_switched_off_has_no_part(tmp_path, source, steps):
    sizes = {"equity": 0.17, "rates": 0.01, "inflation": 0.01, "other_assets": 0.05} | {source: 0.0}
    own = sizes.pop("other_assets")
    model = Toy(**sizes)
    for _, closing, gains in first_years(load(tmp_path, model, steps=steps, own=own)):
        spread = dict(zip(SOURCES, gains.std(axis=1) / closing.std(), strict=True))
        assert spread.pop("longevity") < 1e-9
        assert spread.pop(source) < 1e-9
        assert min(spread.values()) > 0.02


def test_each_source_is_what_a_projection_with_it_adds(tmp_path):
    fund, held = FUND + "inflation_volatility = 0.01\n" + CAPPED, {"Hedged": STRATEGIES["Hedged"]}
    stages = [Toy(rates=0.01), Toy(rates=0.01, inflation=0.01), Toy(0.17, 0.01, 0.01)]
    years = [first_years(load(tmp_path, model, own=0, fund=fund, strategies=held))[0] for model in stages]
    added = np.diff([year.closing for year in years], axis=0, prepend=0.0)
    for source, expected in zip(("rates", "inflation", "equity"), added, strict=True):
        assert np.std(years[-1].gains[SOURCES.index(source)] - expected) < 1e-9 * expected.std()


def test_the_loss_comes_before_repair_and_cuts_react(tmp_path):
    fund = FUND.replace("0.9", "1.01")
    policy = "[fund.policy]\nrepair = { below = 1, years = 1 }\ncuts = { below = 1, years = 1 }"
    pd.testing.assert_frame_equal(*(table(load(tmp_path, fund=each)) for each in (fund, fund + policy)))


def test_longevity_is_what_a_projection_with_it_adds(tmp_path):
    without = TRANCHE.replace('longevity = { trend = "cbd", deaths = true }\n', "")
    ours, theirs = (first_years(load(tmp_path, fund=fund))[1] for fund in (TRANCHE, without))
    assert ours.gains[-1].std() > 0.1 * ours.closing.std()
    assert ours.gains[-1] == pytest.approx(ours.closing - theirs.closing, abs=1e-6)
    assert ours.gains[:-1] == pytest.approx(theirs.gains[:-1], abs=1e-6)


@pytest.mark.parametrize("steps", [1, 12])
def test_a_matched_fund_loses_nothing_to_any_source(tmp_path, steps):
    fund = FUND.replace("0.9", "1.0") + "inflation_volatility = 0.01\n" + CAPPED
    held = {"Matched": "weights = { match = 1 }", "Cash": "weights = { cash = 1 }"}
    found = table(load(tmp_path, fund=fund, steps=steps, strategies=held))[["loss", *PARTS]].fillna(0)
    assert found.loc["Matched"].abs().max() < 1e-9 * found.loc["Cash", "rates"]


def test_classes_are_split_into_equity_bonds_and_their_own_risk(tmp_path):
    (tmp_path / "classes.csv").write_text(TABLE)
    (tmp_path / "matrix.csv").write_text(MATRIX)
    held = {name: f"weights = {{ {name} = 1 }}" for name in ("Home", "Abroad", "Linkers")}
    study = load(tmp_path, paths=4000, fund=SAVER, assets="", extra=SECTION, strategies=held)
    found = table(study)
    shares = found[PARTS].div(found["loss"], axis=0)
    assert shares.loc["Home", "equity"] == pytest.approx(1)
    # The share of the variance that Home explains is the square of the table's correlation.
    abroad = found.loc["Abroad"]
    assert abs(abroad["other_assets"] / abroad["loss"] - (1 - 0.8**2)) < 0.1
    assert abs(shares.loc["Linkers", "inflation"]) > 0.01
    assert shares["remainder"].abs().max() < 1e-9


def test_a_savers_loss_is_of_wealth(tmp_path):
    held = {"Equity": "weights = { equity = 1 }"}
    results = alm.run(load(tmp_path, Toy(0.17), 2000, fund=SAVER, assets=EQUITY, strategies=held), workers=1)
    row = results.one_year_loss.iloc[0]
    exact = 1100 * np.exp(0.07) * (1 - np.exp(0.17 * norm.ppf(0.05) - 0.17**2 / 2))
    assert abs(row["loss"] - exact) < 3 * row["loss_error"]
    assert row["equity"] == pytest.approx(row["loss"])
    assert row["fall"] == pytest.approx(1000 - metric(results, "wealth_p5")[1])
    assert row["fall_error"] == pytest.approx(metric(results, "wealth_p5", column="std_error")[1], rel=1e-3)


def test_a_fund_known_by_its_projection_has_only_its_assets_risks(tmp_path):
    projection_file(tmp_path)
    fund = 'assets = 4000\nprojection = { file = "projection.csv" }\n[fund.policy]\nmeasure = { rate = 0.07 }'
    held = {"Current": "weights = { equity = 1 }"}
    study = load(tmp_path, Toy(0.17, 0.01, 0.01), steps=4, fund=fund, assets=EQUITY, strategies=held)
    row = table(study).iloc[0]
    assert row[PARTS].fillna(0).tolist() == pytest.approx([row["loss"], 0, 0, 0, 0, 0], abs=1e-8)
    assert row["loss"] > 0


def test_a_file_of_a_models_paths_gives_that_models_loss(tmp_path):
    study = load(tmp_path, own=0)
    export_scenarios(study, "five-factor", tmp_path / "paths.csv", "P", range(1, 62), lambda share: None)
    models = '[[models]]\nkind = "scenario-file"\nfile = "paths.csv"'
    ours, theirs = (
        table(each)[["loss", *PARTS]].fillna(0) for each in (study, load(tmp_path, own=0, models=models))
    )
    # Between its whole terms the file's curves are interpolated.
    assert (ours - theirs).abs().max().max() < 1e-3 * ours["loss"].min()


def test_a_file_of_equity_alone_is_enough(tmp_path):
    growth = np.linspace(0.7, 1.3, 201)
    rows = "".join(f"{path},0,1\n{path},1,{value}\n" for path, value in enumerate(growth, start=1))
    (tmp_path / "paths.csv").write_text("path,time,equity\n" + rows)
    study = load(
        tmp_path,
        paths=201,
        market="",
        models='[[models]]\nkind = "scenario-file"\nfile = "paths.csv"',
        assets=EQUITY,
        fund='assets = 1000\ncash_flows = "flows.csv"\n[fund.policy]\nmeasure = { rate = 0.07 }',
        flows="time,nominal\n10,2000\n",
        strategies={"Equity": "weights = { equity = 1 }"},
    )
    assert table(study).iloc[0][["loss", "equity", "rates"]].tolist() == pytest.approx(
        [270, 270, 0], abs=1e-8
    )


def test_the_table_does_not_depend_on_the_workers(tmp_path):
    study = alm.load_study(write_study(tmp_path, simulation="paths = 3100\nyears = 2"))
    with ThreadPoolExecutor(3) as executor:
        shared = alm.run(study, workers=3, executor=executor).one_year_loss
    pd.testing.assert_frame_equal(alm.run(study, workers=1).one_year_loss, shared, check_exact=True)


def test_the_fewest_paths_still_add_up(tmp_path):
    row = run_study(tmp_path, simulation="paths = 4\nyears = 1").one_year_loss.iloc[0]
    assert row[PARTS].sum() == pytest.approx(row["loss"])
