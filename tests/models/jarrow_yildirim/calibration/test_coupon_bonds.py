from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
from alm.calibration import History, calibrate
from alm.cli import main
from alm.inputs.history import read_history
from alm.inputs.schema import read_spec
from alm.market import BondPrices, CouponBond, Market, fit_nelson_siegel
from alm.models import jarrow_yildirim as jy

MODEL = alm.make_model("jarrow-yildirim", preset="long-horizon")
YEARS = (2003, 2006, 2009, 2012, 2016, 2020, 2025, 2032, 2040)
BONDS = {str(year): CouponBond(0.01 + 0.005 * (year % 5), date(year, 7, 25), 2) for year in YEARS}
TERMS = [2, 5, 10, 20]
SPEC = """frequency = "monthly"
[bonds]
file = "prices.csv"
coupons_a_year = 2
nominal_terms = [2, 5, 10, 20]
real_terms = [2, 5, 10, 20]
held_out = ["real 2025"]
[options]
resamples = 50
"""


def market(periods, noise, seed=1, frequency="ME"):
    """Bonds priced on a path of the model, with errors of `noise` of face; and the path's own history."""
    days = pd.date_range("2001-01-31", periods=periods, freq=frequency).date.tolist()
    s = MODEL.simulate_at([(day - days[0]).days / 365.25 for day in days], 1, seed, "P")
    rng, prices = np.random.default_rng(seed), {}
    series = {"inflation": np.diff(np.log(s.cpi[:, 0]), prepend=0)}
    for curve, zeros in (("nominal", s.nominal_prices), ("real", s.real_prices)):
        clean = np.full((periods, len(BONDS)), np.nan)
        for i, day in enumerate(days):
            for j, bond in enumerate(BONDS.values()):
                if day < bond.maturity:
                    due = bond.payments(day)
                    clean[i, j] = zeros(i, due.times)[0] @ due.amounts - bond.accrued_interest(day)
        prices[curve] = BondPrices(days, BONDS, clean + rng.normal(0, noise, clean.shape))
        yields = -np.log([zeros(i, TERMS)[0] for i in range(periods)]) / TERMS
        series |= {f"{curve}_{term}y": yields[:, k] for k, term in enumerate(TERMS)}
    return prices, History(tuple(map(str, days)), 1 / 12 if frequency == "ME" else 1 / 252, series)


def stripped(prices, true):
    history = History(true.dates, true.step, {"inflation": true.series["inflation"]})
    for curve, each in prices.items():
        history = history.with_bonds(curve, each, TERMS)
    return history


def rows(prices):
    return pd.DataFrame(
        [
            (day, f"{curve} {name}", curve, round(100 * bond.coupon, 3), bond.maturity, round(100 * price, 4))
            for curve, each in prices.items()
            for day, clean in zip(each.dates, each.clean, strict=True)
            for (name, bond), price in zip(BONDS.items(), clean, strict=True)
            if not np.isnan(price)
        ],
        columns=["date", "name", "kind", "coupon", "maturity", "price"],
    )


def write(folder, table, spec=SPEC):
    table.to_csv(folder / "prices.csv", index=False)
    (folder / "spec.toml").write_text(spec)
    return folder / "spec.toml"


@pytest.fixture(scope="module")
def short():
    return market(36, 0.0005)


def test_parameters_are_recovered_from_noisy_quotes():
    prices, true = market(120, 0.0005)
    fit, ideal = (jy.calibrate(h, MODEL, resamples=100) for h in (stripped(prices, true), true))
    assert fit.failure is None
    assert len(fit.estimates) == 8
    for name, value, error, _ in fit.estimates:
        assert abs(value - getattr(MODEL, name)) < 3 * error, name
    for name in ("sigma_N", "sigma_R"):
        error = next(each.std_error for each in fit.estimates if each.name == name)
        assert abs(fit.parameters[name] - ideal.parameters[name]) < error


def test_stripping_finds_the_curve_of_fit_nelson_siegel(short):
    prices = short[0]["real"]
    curve = fit_nelson_siegel(list(BONDS.values()), prices.clean[20], prices.dates[20])
    assert prices.zero_yields(TERMS)[20] == pytest.approx(curve.zero_rate(TERMS), abs=1e-5)


def test_hedge_error_is_that_of_holding_the_hedge_ratios_over_a_coupon(short):
    history, names = stripped(*short), ["2006", "2012", "2032"]
    prices, i = history.bonds["nominal"], 5  # June to July
    today = MODEL.started_from(Market(prices.curves[i].curve()))
    due = [BONDS[name].payments(prices.dates[i]) for name in names]
    values = np.array([each.value(prices.curves[i].curve()) for each in due])
    shares = jy.hedge_ratios(today, *due) * values[1:] / values[0]
    before, after = prices.dirty[i : i + 2, [list(BONDS).index(name) for name in names]]
    returns = (after + np.array([BONDS[name].coupon / 2 for name in names])) / before - 1
    (test,) = jy.bond_hedging_backtest(MODEL, history, curve="nominal", hedges=[names])
    assert test.errors[i] == pytest.approx(returns[0] - shares @ returns[1:], abs=1e-7)


def test_the_true_speed_hedges_and_a_wrong_one_does_not():
    history = stripped(*market(30, 0, frequency="B"))
    right, wrong = (jy.bond_hedging_backtest(m, history) for m in (MODEL, replace(MODEL, a_R=0.15)))
    assert len(right) == 10
    for good, bad in zip(right, wrong, strict=True):
        assert good.unfiltered.std_dev < bad.unfiltered.std_dev / 10


def test_a_hedge_ends_when_its_bond_matures(short):
    (test,) = jy.bond_hedging_backtest(MODEL, stripped(*short), hedges=[["2003", "2006", "2009"]])
    assert test.unfiltered.size == 29
    assert np.isnan(test.errors[29:]).all()


def test_a_spec_fits_as_python_does_and_reports_the_hedges(tmp_path, short):
    spec = write(tmp_path, rows(short[0]).sample(frac=1, random_state=1))
    found = calibrate("jarrow-yildirim", spec)
    prices = short[0] | {"real": replace(short[0]["real"], held_out=["2025"])}
    expected = jy.calibrate(stripped(prices, short[1]), MODEL, resamples=50).parameters
    for name in ("a_N", "a_R", "sigma_N", "sigma_R", "rho_NR"):
        assert getattr(found.model, name) == pytest.approx(expected[name], rel=2e-3)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", "jarrow-yildirim", str(spec), "--out", str(tmp_path / "fit.toml")])
    assert "real 2025 by real 2020 and real 2032" in (tmp_path / "fit.html").read_text()
    assert not [text for text in found.warnings if "prices.csv" in text]


def test_daily_prices_give_a_monthly_fit_their_month_ends(tmp_path):
    spec = read_spec(write(tmp_path, rows(market(50, 0, frequency="B")[0])))
    history = read_history(spec, [tmp_path]).history
    assert history.bonds["real"].dates == [date(2001, 1, 31), date(2001, 2, 28), date(2001, 3, 30)]


def cell(column, value):
    return lambda t: t.assign(**{column: t[column].astype(object).where(t.index != 13, value)})


def test_a_wrong_quote_is_named(tmp_path, short):
    found = calibrate("jarrow-yildirim", write(tmp_path, cell("price", 60)(rows(short[0]))))
    assert any("nominal 2016 on 2001-02-28" in text for text in found.warnings)
    assert any("Noise passes for volatility" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (cell("price", 0.98), "row 15, price.*100 of face"),
        (cell("price", "dear"), "row 15, price"),
        (cell("kind", "floater"), "row 15, kind.*nominal, real"),
        (cell("coupon", 7), "one kind, coupon and maturity"),
        (cell("maturity", "2000-01-01"), "not after the date"),
        (lambda t: t.assign(coupon=t.coupon / 100), "coupon_unit"),
        (lambda t: t.drop(columns="maturity"), "maturity"),
        (lambda t: pd.concat([t, t[:1]]), "repeats row 2"),
        (lambda t: t.drop(index=range(9, 15)), "On 2001-02-28 there are bonds of 3 maturities"),
        (lambda t: t[t.date != date(2001, 6, 30)], "lacks 1 of 36 dates: 2001-06.*add prices"),
        (lambda t: t[t.maturity < date(2017, 1, 1)].replace("real 2003", "real 2025"), "a 20-year yield"),
        (lambda t: t[t.kind == "real"], "nominal bonds: There are none"),
        (lambda t: t[t.name != "real 2025"], "unknown bond 'real 2025'"),
    ],
)
def test_bad_files_are_refused(tmp_path, short, change, message):
    with pytest.raises(alm.InputError, match=message):
        calibrate("jarrow-yildirim", write(tmp_path, change(rows(short[0]))))
