import pickle

import numpy as np
import pytest

import alm
from alm.models import five_factor as ff
from tests.models.five_factor.support import NO_VOLATILITY, assert_mean, model_of

PATHS = 40_000
UNEVEN = [0, 1 / 365, 0.3, 1, 4.5, 4.51, 10]
SPEEDS = ("kappa", "a", "alpha", "beta", "k")
MODELS = {
    "table 4": model_of("table4"),
    "generic": model_of("generic"),
    "large inflation risk": model_of("generic", sigma_I=0.08, sigma_pi=0.02, h=0.02),
    "zero speeds": model_of("generic", **dict.fromkeys(SPEEDS, 0)),
    "tiny speeds": model_of("generic", **dict.fromkeys(SPEEDS, 1e-9)),
    "negative speeds": model_of("generic", **dict.fromkeys(SPEEDS, -0.03)),
    "one driver": model_of("generic", rho_rS=1, rho_rpi=1, rho_Spi=1),
    "one driver, equal speeds": model_of("generic", rho_rS=1, rho_rpi=-1, rho_Spi=-1, alpha=0.09, beta=0.09),
    "singular": model_of("generic", rho_rS=0.6, rho_rpi=0.8, rho_Spi=0),
    "Black-Scholes": model_of("generic", sigma_r=0, sigma_x=0, sigma_pi=0),
    "no risk": model_of("generic", **NO_VOLATILITY),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


@every_model
def test_simulated_moments_match_the_closed_forms(model):
    s = model.simulate_at(UNEVEN, PATHS, seed=1)
    for index, maturity, paths in (
        ("cash", None, s.cash),
        ("equity", None, s.equity),
        ("cpi", None, s.cpi),
        ("real_equity", None, s.equity / s.cpi),
        ("nominal_index", 10, s.nominal_index(10)),
        ("inflation_index", 15, s.inflation_index(15)),
    ):
        assert (paths[0] == 1).all()
        mean, sd = ff.log_index_distribution(model, index, s.times, maturity)
        for i in (3, -1):
            assert_mean(np.log(paths[i]), mean[i])
            assert_mean((np.log(paths[i]) - mean[i]) ** 2, sd[i] ** 2)
    mean, covariance = ff.state_moments(model, 10)
    errors = {row: s.states[name][-1] - mean[row] for row, name in ((0, "r"), (2, "x"), (4, "pi"))}
    for row, error in errors.items():
        assert_mean(error, 0)
        for column, other in errors.items():
            assert_mean(error * other, covariance[row, column])


@every_model
@pytest.mark.parametrize("length", [1 / 365, 1 / 12, 1.0, 120.0])
def test_the_step_that_is_drawn_has_the_covariance_of_table_1(model, length):
    combine = np.zeros((7, 8))  # our states from Table 1's and W_I
    combine[0, 0] = combine[1, 2] = combine[2, 4] = combine[4, 1] = combine[6, 5] = 1
    combine[5, [1, 3, 6]] = 1, 1, model.sigma_S
    combine[[3, 6], 7] = model.sigma_I
    table = np.diag(np.full(8, length))
    table[:7, :7] = ff.state_moments(model, length)[1]
    expected = combine @ table @ combine.T
    factor = model._systems["P"].step(length).update[:, 8:]
    scale = np.sqrt(np.diag(expected))
    assert (np.abs(factor @ factor.T - expected) <= 1e-11 * np.outer(scale, scale)).all()


@every_model
def test_every_asset_earns_cash_under_q(model):
    s = model.simulate_at(UNEVEN, PATHS, seed=2, measure="Q")
    for i in (3, -1):
        for index in (s.equity, s.nominal_index(10), s.inflation_index(15), s.inflation_index(0)):
            assert_mean(index[i] / s.cash[i], 1)
        for term in (0, 12):
            today = [s.times[i] + term]
            assert_mean(s.nominal_prices(i, [term])[:, 0] / s.cash[i], s.nominal_prices(0, today)[0, 0])
            assert_mean(s.cpi[i] * s.real_prices(i, [term])[:, 0] / s.cash[i], s.real_prices(0, today)[0, 0])


def test_x_under_q_agrees_with_reweighted_real_world_paths():
    model = model_of("table4", sigma_x=0.02, x0=0.06)
    p = model.simulate(paths=20_000, years=2, steps_per_year=50, seed=3)
    price = p.states["x"][:-1] / model.sigma_S
    shocks = np.diff(np.log(p.equity / p.cash), axis=0) / model.sigma_S - (price - model.sigma_S / 2) / 50
    weighted = p.states["x"][-1] * np.exp(-(price * shocks + price**2 / 100).sum(axis=0))
    q = model.simulate(paths=20_000, years=2, seed=4, measure="Q")
    assert_mean(weighted - q.states["x"][-1], 0)


@pytest.mark.parametrize("measure", ["P", "Q"])
def test_rolling_actual_bonds_converges_to_the_indices(measure):
    def gaps(rolls):
        s = MODELS["generic"].simulate(paths=200, years=1, steps_per_year=rolls, seed=5, measure=measure)
        nominal, real = np.ones(200), s.cpi[-1].copy()
        for i in range(rolls):
            nominal *= s.nominal_prices(i + 1, [10 - 1 / rolls])[:, 0] / s.nominal_prices(i, [10])[:, 0]
            real *= s.real_prices(i + 1, [15 - 1 / rolls])[:, 0] / s.real_prices(i, [15])[:, 0]
        ratios = [nominal / s.nominal_index(10)[-1], real / s.inflation_index(15)[-1]]
        return np.sqrt((np.log(ratios) ** 2).mean(axis=1))

    np.testing.assert_allclose(gaps(12) / gaps(600), 50, rtol=4 / np.sqrt(200))  # first order in the step


def test_the_means_behind_the_views():
    model = model_of("generic", sigma_x=0.05, x0=-0.02)
    s = model.simulate(paths=200_000, years=4, seed=6)
    excess = s.equity / s.cash
    for year, premium in enumerate(model.equity_premiums(4)):
        assert_mean(excess[year + 1] / excess[year] - 1, premium)
    np.testing.assert_allclose(
        model.mean_log_cpi(s.times), ff.log_index_distribution(model, "cpi", s.times).mean
    )


def test_a_used_model_survives_pickling_and_a_seed_fixes_the_paths():
    model = model_of("generic")
    first = model.simulate(paths=5, years=3, seed=7)
    prices = first.real_prices(2, [1, 30])
    again = pickle.loads(pickle.dumps(model)).simulate(paths=5, years=3, seed=7)
    np.testing.assert_array_equal(again.real_prices(2, [1, 30]), prices)
    np.testing.assert_array_equal(again.equity, first.equity)
    assert (model.simulate(paths=5, years=3, seed=8).equity[1:] != first.equity[1:]).all()


def test_explosions_are_refused():
    with pytest.raises(alm.InputError, match="paths grow beyond"):
        model_of("table4", kappa=-0.5).simulate(paths=10, years=100)
    with pytest.raises(alm.InputError, match="bond prices grow beyond"):
        model_of("table4", a=-0.1).simulate(paths=10, years=1).nominal_prices(0, [200])
