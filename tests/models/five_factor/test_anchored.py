"""The model started from a market, and the plausibility of the long-horizon preset."""

import numpy as np
import pytest

import alm
from alm import Curve, Market
from alm.models import five_factor as ff
from tests.models.five_factor.support import NO_VOLATILITY, model_of

TERMS = np.arange(1.0, 31)
RISING = Curve.from_rates(TERMS, 0.01 + 0.002 * TERMS, "continuous")
FLAT = Market(Curve.flat(0.03), Curve.flat(0.009))
MARKETS = {
    "zero": Market(Curve.flat(0.0), Curve.flat(-0.015)),
    "high": Market(Curve.flat(0.07), Curve.flat(0.03)),
    "rising": Market(Curve.from_rates([1, 10, 30], [0.005, 0.03, 0.04]), Curve.flat(0.005)),
    "inverted": Market(Curve.from_rates([1, 10, 30], [0.055, 0.04, 0.03]), Curve.flat(0.015)),
}


def long_horizon(market):
    return alm.anchor(alm.make_model("five-factor"), market).simulate(paths=10_000, years=30, seed=1)


def yields(prices, year, term):
    return -np.log(prices(year, [term])[:, 0]) / term


def premiums(s, year):
    """The mean return over cash in one year of 10-year bonds and of 15-year linkers."""
    cash, inflation = s.cash[year + 1] / s.cash[year], s.cpi[year + 1] / s.cpi[year]
    bonds = s.nominal_prices(year + 1, [9])[:, 0] / s.nominal_prices(year, [10])[:, 0]
    linkers = inflation * s.real_prices(year + 1, [14])[:, 0] / s.real_prices(year, [15])[:, 0]
    return (bonds / cash).mean() - 1, (linkers / cash).mean() - 1


def test_the_start_matches_the_one_year_rates_and_says_so():
    model = model_of("generic")
    started = model.started_from(FLAT)
    assert ff.zero_rates(started, 1)[0] == pytest.approx(np.log(1.03))
    assert ff.real_rates(started, 1)[0] == pytest.approx(np.log(1.009))
    changed = [name for name, value in started.parameters.items() if value != model.parameters[name]]
    assert changed == [note.split()[0] for note in started.provenance.adjustments] == ["r0", "pi0"]
    assert started.provenance.origins["r0"] == "fitted"
    assert started.started_from(FLAT).provenance == started.provenance
    assert model.started_from(Market(FLAT.nominal)).pi0 == model.pi0


@pytest.mark.parametrize("preset", ["published", "long-horizon"])
@pytest.mark.parametrize("measure", ["P", "Q"])
def test_without_volatility_every_path_follows_the_market(preset, measure):
    model = alm.make_model("five-factor", preset, **NO_VOLATILITY)
    s = alm.anchor(model, Market(RISING, Curve.flat(0.009))).simulate(3, 10, 4, measure=measure)
    np.testing.assert_allclose(1 / s.cash[-1], 0.740818, atol=5e-7)
    np.testing.assert_allclose(s.cpi[-1] / s.cash[-1], 1.009**-10)
    np.testing.assert_allclose(s.nominal_prices(16, [6])[:, 0] / s.cash[16], np.exp(-0.3))


@pytest.mark.parametrize(
    ("volatility", "expected"),
    [
        ("sigma_r", {"kappa", "r_bar"}),
        ("sigma_pi", {"beta", "pi_bar"}),
        ("sigma_I", {"h"}),
        ("sigma_S", set()),
    ],
)
def test_only_the_riskless_factor_loses_its_premium(volatility, expected):
    model = model_of("generic", **{volatility: 0})
    started = model.started_from(FLAT)
    changed = {name for name, value in started.parameters.items() if value != model.parameters[name]}
    assert changed == {note.split()[0] for note in started.provenance.adjustments} == expected | {"r0", "pi0"}


def test_long_horizon_is_plausible_on_a_flat_market():
    s = long_horizon(FLAT)
    assert 0.15 < s.equity[1].std() < 0.19
    assert 0.005 < yields(s.nominal_prices, 1, 20).std() < 0.008
    assert 0.003 < yields(s.real_prices, 1, 20).std() < 0.007
    assert 0.007 < s.cpi[1].std() < 0.015
    low, median, high = np.percentile(yields(s.nominal_prices, 20, 10), [5, 50, 95])
    assert -0.015 < low < 0.02 < median < 0.04 < high < 0.08
    for year in (0, 10, 29):
        bonds, linkers = premiums(s, year)
        assert 0.005 < bonds < 0.015
        assert 0.004 < linkers < 0.015


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
def test_long_horizon_keeps_its_premiums_and_stays_near_the_forwards_on_any_market(market):
    s, flat = long_horizon(market), long_horizon(FLAT)
    for year in (0, 20):
        np.testing.assert_allclose(premiums(s, year), premiums(flat, year), atol=1e-12)
    forward = (market.nominal.log_discount(20) - market.nominal.log_discount(30)) / 10
    assert abs(np.median(yields(s.nominal_prices, 20, 10)) - forward) < 0.005
    breakeven = (market.real.log_discount(30) - market.nominal.log_discount(30)) / 30
    assert abs(np.log(s.cpi[30]).mean() / 30 - breakeven) < 0.003
