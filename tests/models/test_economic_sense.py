from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from alm import Curve, InputError, Market, anchor, make_model
from alm.models import economic_sense
from alm.models._history import MOMENTS


class Lognormal:
    """Equity with a premium for each year; level curves; and prices that outgrow break-even by `gift`."""

    def __init__(self, premiums, gift=0.0):
        self.premiums, self.gift = np.array(premiums), gift

    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P"):
        rng, t = np.random.default_rng(seed), np.outer(np.arange(years + 1.0), np.ones(paths))

        def walk(drift, volatility):
            steps = drift - volatility**2 / 2 + volatility * rng.standard_normal((years, paths))
            return np.exp(np.vstack([np.zeros(paths), steps.cumsum(axis=0)]))

        def flat(rate):
            return lambda i, terms: np.tile(np.exp(-rate * np.asarray(terms)), (paths, 1))

        return SimpleNamespace(
            times=t[:, 0],
            cash=np.exp(0.03 * t),
            equity=walk(0.03 + np.log1p(self.premiums[:years, None]), 0.17),
            cpi=walk(0.02 + np.log1p(self.gift), 0.01),
            states={},
            nominal_prices=flat(0.03),
            real_prices=flat(0.01),
        )


def figures(model, market=None, **settings):
    return economic_sense(model, market, **settings).set_index("figure")


def sharpe(premium, volatility):
    return premium / (1 + premium) / np.sqrt(np.expm1(volatility**2))


def test_the_figures_of_a_lognormal_model_are_its_closed_forms():
    found = figures(Lognormal([-0.036, 0.04, 0.15, 0.04], gift=-0.005), years=4, paths=20_000)
    for name, expected in {
        "equity_sd": 0.17,
        "inflation_sd": 0.01,
        "nominal_30y_sd": 0,
        "first_equity_premium": -0.036,
        "bond_premium": 0,
        "linker_premium": -0.005,
        "cash_over_curve": 0,
        "best_sharpe_ratio": np.hypot(sharpe(0.15, 0.17), sharpe(-0.005, 0.01)),
    }.items():
        assert found["value"][name] == pytest.approx(expected, abs=4 * found["std_error"][name] + 1e-12)
    assert not found["met"][["first_equity_premium", "best_sharpe_ratio", "nominal_30y_sd"]].any()
    assert found["met"][["equity_sd", "inflation_sd", "bond_premium", "cash_over_curve"]].all()


def test_the_best_sharpe_ratio_has_no_upward_bias():
    """The best of 30 years within one sample of 200 paths would be near 0.2."""
    model = Lognormal([0.0] * 30)
    ratios = [figures(model, paths=200, seed=seed)["value"]["best_sharpe_ratio"] for seed in range(30)]
    assert abs(np.mean(ratios)) < 4 * np.std(ratios, ddof=1) / np.sqrt(len(ratios)) < 0.1


@pytest.mark.parametrize("gift", [-0.0175, 0.03])
def test_linkers_that_gain_or_lose_for_nothing_are_caught(gift):
    met = figures(Lognormal([0.04] * 2, gift), years=2)["met"]
    assert not met[["linker_premium", "best_sharpe_ratio"]].any()


@pytest.mark.parametrize(
    ("kind", "faults"),
    [
        ("five-factor", ["nominal_30y_sd"]),
        ("jump-affine", ["bond_premium", "cash_over_curve", "inflation_sd"]),
        ("positive-interest", ["nominal_real_correlation", "equity_yield_correlation"]),
    ],
)
def test_the_faults_of_the_illustrative_presets_are_caught(kind, faults):
    model = anchor(make_model(kind, "long-horizon"), Market(Curve.flat(0.0), Curve.flat(-0.02)))
    met = figures(model, "us", paths=2000, years=20)["met"]
    assert not met[faults].any()
    assert met["equity_sd"]


def test_history_is_the_markets_own_or_else_the_others():
    model, columns = Lognormal([0.04]), ["history_low", "history_high", "low", "high", "markets"]
    euro, every = (figures(model, market, years=1, paths=100)[columns] for market in ("euro", None))
    assert euro.loc["equity_sd"].tolist() == [0.199, 0.199, 0.144, 0.238, "euro"]
    assert euro.loc["real_20y_sd"].tolist() == [0.0063, 0.0068, 0.0037, 0.0092, "uk, us"]
    assert every.loc["equity_sd"].tolist() == [0.145, 0.199, 0.107, 0.238, "euro, uk, us"]
    with pytest.raises(InputError, match="no history for the market 'eur'"):
        economic_sense(model, "eur")


@pytest.mark.parametrize(("market", "file"), [("euro", "eur"), ("uk", "gbp"), ("us", "usd")])
def test_historys_moments_come_from_the_data(data, market, file):
    table = pd.read_csv(data / "markets" / f"{file}_monthly.csv", index_col="date") / 100
    table[["cpi", "equity"]] = np.log(table[["cpi", "equity"]])
    changes = table.loc["2000":].diff(12).rename(columns={"cpi": "inflation"})
    pairs = {"equity_yield": ("equity", "nominal_10y"), "nominal_real": ("nominal_20y", "real_20y")}
    for name, moment in MOMENTS[market].items():
        series, statistic = name.rsplit("_", 1)
        if statistic == "sd":
            found, digit = changes[series].std(), 1e-3 if series == "equity" else 1e-4
        else:
            found, digit = changes[pairs[series][0]].corr(changes[pairs[series][1]]), 0.01
        # Sterling equity's published figures have 17 months that the file lacks.
        later = (market, series[:6]) == ("uk", "equity")
        assert moment.low < found < moment.high
        assert later or found == pytest.approx(moment.value, abs=digit), name
