"""Classes wherever an asset can stand in a study."""

import re

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study import explain, export_scenarios
from tests.studies import MARKET, metric, other_warnings, write_study

TABLE = """class,return,volatility,fee
Home,0.07,0.16,0
Abroad,0.08,0.2,0
Credit,0.04,0.07,0
Linkers,0.03,0.08,0
Private debt,0.06,0.1,0.01
Cash,0.029,0.005,0
"""
MATRIX = """class,Home,Abroad,Credit,Linkers,Private debt,Cash
Home,1
Abroad,0.8,1
Credit,0,0.1,1
Linkers,0.1,0.1,0.6,1
Private debt,0.55,0.5,0.3,0.2,1
Cash,0,0,0,0,0,1
"""
SECTION = """[asset_classes]
file = "classes.csv"
correlations = "matrix.csv"
returns = "arithmetic"
years = 3
equity = "Home"
cash = "Cash"
durations = { Credit = 6 }
real_durations = { Linkers = 7 }
"""
MIX = 'weights = { Home = 0.3, Abroad = 0.24, Credit = 0.3, "Private debt" = 0.16 }'


def study(folder, section=SECTION, extra="", **settings):
    (folder / "classes.csv").write_text(TABLE)
    (folder / "matrix.csv").write_text(MATRIX)
    usual = {"assets": "", "simulation": "paths = 4000\nyears = 3", "strategies": {"Current": MIX}}
    return alm.load_study(write_study(folder, extra=section + extra, **usual | settings))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    strategies = {
        "Current": MIX,
        "Home": "weights = { Home = 1 }",
        "Abroad": "weights = { Abroad = 1 }",
        "Credit": "weights = { Credit = 1 }",
        "Hedged": MIX + '\nhedge = { ratio = 0.8, asset = "Credit" }',
        "Wrapped": "weights = { wrapper = 1 }",
        "Factors": "factors = { equity = 50, rates = 30, inflation = 20, volatility = 0.08 }",
        "Best": 'optimize = { objective = "max-mean", year = 3, paths = 300, max_volatility = 0.09, '
        "frontier = false, bounds = { wrapper = [0, 0] }, "
        'groups = { illiquid = { assets = ["Private debt"], max = 0.1 } } }',
    }
    return alm.run(
        study(
            tmp_path_factory.mktemp("classes"),
            assets='wrapper = { kind = "custom", blend = { Home = 0.5, Abroad = 0.5 } }',
            strategies=strategies,
            extra='[[stresses]]\nname = "Default"\nassets = { "Private debt" = -0.5 }',
        )
    )


def test_each_strategys_return_and_volatility_are_the_tables(results):
    rows = results.portfolios.merge(results.mixes).set_index("strategy")
    assert rows.loc["Current", "table_return"] == pytest.approx(0.0618)
    assert np.isnan(rows.loc["Wrapped", "table_return"])
    rows.loc["Wrapped", ["table_return", "table_volatility"]] = 0.075, np.sqrt(0.1168) / 2
    for _, row in rows.loc[["Current", "Home", "Abroad", "Credit", "Wrapped"]].iterrows():
        assert abs(row["expected_return"] - row["table_return"]) < 4 * row["return_error"]
        assert abs(row["volatility"] - row["table_volatility"]) < 4 * row["volatility_error"]
    (only,) = other_warnings(results.notes.itertuples(index=False))
    assert "unexplained for Credit" in only  # with which one strategy hedges


def test_the_optimiser_and_the_factors_see_the_tables_covariance(results):
    mixes = results.mixes.set_index("strategy")
    # The cash class has the model's risk, which is none in an instant, and not the table's 0.5%.
    assert mixes.loc[["Best", "Factors"], "table_volatility"].tolist() == pytest.approx(
        [0.09, 0.08], abs=1e-4
    )
    assert results.weights.set_index(["strategy", "asset"])["weight"]["Best", "Private debt"] <= 0.1 + 1e-9
    total = results.risk.query("basis == 'assets' and factor == 'total'").set_index("strategy")["exposure"]
    assert total["Current"] == pytest.approx(mixes.loc["Current", "table_volatility"], rel=1e-6)
    assert total["Wrapped"] == pytest.approx(np.sqrt(0.1168) / 2, rel=1e-6)


def test_stresses_move_the_classes(results):
    assets = results.stresses.set_index(["stress", "strategy"])["assets"]
    change = assets.unstack(0).div(assets["Today"], axis=0) - 1
    assert change.loc["Home", "Equity crash"] == pytest.approx(-0.3)
    assert change.loc["Home", "Rates up"] == 0
    assert change.loc["Abroad", "Equity crash"] == pytest.approx(-0.3 * 0.8 * 0.2 / 0.16, abs=0.01)
    assert change.loc["Credit", "Rates up"] == pytest.approx((1.03 / 1.04) ** 6 - 1)
    assert change.loc["Current", "Default"] == pytest.approx(-0.08)
    exposure = results.mixes.set_index("strategy")["equity_exposure"]
    assert change.loc["Current", "Equity crash"] == pytest.approx(-0.3 * exposure["Current"])


def test_hedge_ratios_count_stated_durations_only(results):
    assert metric(results, "interest_hedge_ratio_mean", "Abroad")[0] == 0
    current, credit = (
        metric(results, "interest_hedge_ratio_mean", name)[0] for name in ("Current", "Credit")
    )
    assert current == pytest.approx(0.3 * credit * (1 - 0.16 * 0.01))  # the fee is paid first
    assert metric(results, "interest_hedge_ratio_mean", "Hedged")[0] == pytest.approx(0.8)


def test_the_export_holds_the_indices_that_a_saver_earns(tmp_path):
    loaded = study(
        tmp_path,
        simulation="paths = 50\nyears = 3",
        fund='kind = "savings"\ninitial = 100',
        strategies={"Current": "weights = { Abroad = 1 }"},
    )
    export_scenarios(loaded, "five-factor", tmp_path / "paths.csv", "P", [1], lambda _: None)
    last = pd.read_csv(tmp_path / "paths.csv").query("time == 3")
    assert metric(alm.run(loaded), "wealth_mean")[3] == pytest.approx(100 * last["asset_Abroad"].mean())
    assert last["asset_Cash"].tolist() == pytest.approx(last["cash"].tolist())


def test_a_duration_that_the_volatility_cannot_hold_gets_a_warning(tmp_path):
    found = other_warnings(explain(study(tmp_path, SECTION.replace("Credit = 6", "Credit = 20"))))
    assert any("volatility of Credit is 1" in text and "asks for 7.00%" in text for text in found)
    assert all("A stated duration wins" in text for text in found)


def test_equity_in_custom_assets_is_counted_and_twins_are_named_once(tmp_path):
    assets = """equity = { kind = "equity" }
        europe = { kind = "equity", fee = 0.001 }
        asia = { kind = "custom", blend = { equity = 1 }, premium = 0.01 }
        small = { kind = "custom", blend = { equity = 1 }, volatility = 0.1 }
        short = { kind = "nominal-bond", maturity = 5 }
        long = { kind = "nominal-bond", maturity = 20 }"""
    mix = {"Current": "weights = { equity = 0.18, asia = 0.18, small = 0.18, long = 0.46 }"}
    loaded = study(tmp_path, "", assets=assets, strategies=mix, simulation="paths = 2\nyears = 1")
    (warning,) = other_warnings(loaded.notes)
    assert warning.startswith("equity, europe and asia follow the same index")
    assert alm.run(loaded).mixes.loc[0, ["equity_held", "equity_exposure"]].tolist() == pytest.approx(
        [0.54] * 2
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"assets": 'Home = { kind = "equity" }'}, "assets.Home is also a class"),
        ({"section": ""}, r"Add \[assets\], \[asset_classes\] or both"),
        ({"section": SECTION.replace("Credit = 6", "Credit = 0.5")}, "duration of Credit is 0.5, shorter"),
        ({"strategies": {"A": "weights = { Abrod = 1 }"}}, "Did you mean 'Abroad'"),
        ({"strategies": {"A": MIX + '\nhedge = { ratio = 1, asset = "Abroad" }'}}, "class with a duration"),
    ],
)
def test_refusals(tmp_path, settings, message):
    with pytest.raises(alm.InputError, match=message):
        study(tmp_path, **settings)


def test_a_bond_class_with_much_risk_of_its_own_points_to_a_bond_index(tmp_path):
    hedged = {"Current": MIX + '\nhedge = { ratio = 0.8, asset = "Credit" }'}
    section = SECTION.replace("Credit = 6", "Credit = 1").replace("Linkers = 7", "Linkers = 1")
    loaded = study(tmp_path, section, strategies=hedged, simulation="paths = 20\nyears = 1")
    found = {topic: text for topic, text in explain(loaded) if "hold a bond index" in text}
    # A one-year bond earns what cash does over a yearly step, so nearly all of the volatility is residual.
    own = re.search(r"for Credit \((.*)% a year under five-factor, with 7.0% in all\)\.", found["warning"])
    assert float(own[1]) == pytest.approx(100 * np.sqrt(np.log1p((0.07 / 1.04) ** 2)), abs=0.05)
    assert "for Linkers (" in found["asset classes"]
    assert set(found.values()) <= set(alm.run(loaded, workers=1).notes["text"])
    longer = SECTION.replace("Credit = 6", "Credit = 20").replace("Linkers = 7", "Linkers = 20")
    assert not any("hold a bond index" in text for _, text in explain(study(tmp_path, longer)))


def test_a_blend_that_borrows_is_said_to_pay_no_spread(tmp_path):
    assets = 'pooled = { kind = "custom", blend = { Credit = 3, Cash = -2 } }'
    found = other_warnings(study(tmp_path, assets=assets, market=MARKET + "borrowing_spread = 0.004").notes)
    assert any("pooled borrows 200%" in text and "0.8% off its premium" in text for text in found)
    assert not other_warnings(study(tmp_path, assets=assets).notes)


def test_a_borrowing_spread_with_no_cash_to_borrow_gets_a_warning(tmp_path):
    market = MARKET + "borrowing_spread = 0.004"
    (found,) = other_warnings(study(tmp_path, SECTION.replace('cash = "Cash"', ""), market=market).notes)
    assert "no negative weight pays borrowing_spread" in found
    assert not other_warnings(study(tmp_path, market=market).notes)
