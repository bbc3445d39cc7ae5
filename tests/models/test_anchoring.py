import numpy as np
import pytest

import alm

TERMS = np.arange(1.0, 41.0)
SLOPED = alm.Curve.from_rates(TERMS, 0.01 + 0.002 * TERMS, "continuous")
REAL = alm.Curve.from_rates([2, 30], [-0.01, 0.012])
CALM = dict.fromkeys(["sigma_r", "sigma_S", "sigma_x", "sigma_pi", "sigma_I"], 0)


class Wrapped:
    """A user's model: it has `simulate` and nothing else."""

    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P"):
        return alm.make_model("five-factor").simulate(paths, years, steps_per_year, seed, measure)


def within_error(draws, expected, errors=4):
    return abs(draws.mean() - expected) < errors * draws.std() / np.sqrt(draws.size)


@pytest.mark.parametrize("measure", ["P", "Q"])
@pytest.mark.parametrize("preset", ["published", "long-horizon"])
def test_without_volatility_every_path_follows_the_curve(preset, measure):
    model = alm.anchor(alm.make_model("five-factor", preset, **CALM), alm.Market(SLOPED, REAL))
    s = model.simulate(paths=3, years=10, seed=1, measure=measure)
    assert 1 / s.cash[10] == pytest.approx(0.740818, abs=5e-7)
    assert s.cpi[10] / s.cash[10] == pytest.approx(REAL.discount(10))
    assert s.nominal_prices(4, [6])[:, 0] == pytest.approx(SLOPED.discount(10) / SLOPED.discount(4))


@pytest.mark.parametrize("model", [alm.make_model("five-factor", "published"), Wrapped()])
def test_anchoring_keeps_the_martingales(model):
    s = alm.anchor(model, alm.Market(SLOPED, REAL, 0.05, 0.04)).simulate(20_000, 10, seed=2, measure="Q")
    assert s.nominal_prices(0, [0.3, 17, 240])[0] == pytest.approx(SLOPED.discount([0.3, 17, 240]), rel=1e-12)
    assert within_error(s.nominal_prices(10, [15])[:, 0] / s.cash[10], SLOPED.discount(25))
    assert within_error(s.real_prices(10, [15])[:, 0] * s.cpi[10] / s.cash[10], REAL.discount(25))
    assert within_error(s.equity[10] / s.cash[10], 1)


@pytest.mark.parametrize("model", [alm.make_model("five-factor", "published"), Wrapped()])
def test_the_views_hold_under_p(model):
    s = alm.anchor(model, alm.Market(SLOPED, REAL, 0.06, 0.035)).simulate(10_000, 8, steps_per_year=2, seed=3)
    excess = (s.equity / s.cash)[::2]
    for year in (1, 8):
        assert within_error(excess[year] / excess[year - 1], 1.06)
        assert within_error(np.log(s.cpi[2 * year]), year * np.log(1.035))


def test_without_a_real_curve_the_model_keeps_its_break_even_inflation():
    model = alm.anchor(alm.make_model("five-factor"), alm.Market(SLOPED))
    shifted, own = (source.simulate(5, 3, seed=4) for source in (model, model.model))
    assert shifted.cpi == pytest.approx(own.cpi)
    assert shifted.real_prices(2, [9]) / shifted.nominal_prices(2, [9]) == pytest.approx(
        own.real_prices(2, [9]) / own.nominal_prices(2, [9])
    )
