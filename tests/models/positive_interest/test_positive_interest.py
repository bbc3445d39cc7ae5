import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import alm
from alm._errors import InputError
from alm.models import positive_interest as cairns

KIND = "positive-interest"
TERMS = [0.25, 1, 10, 25, 60]


@pytest.fixture(scope="module")
def paper():
    return alm.make_model(KIND, "published")


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) < 4 * sample.std() / np.sqrt(sample.size)


def test_yields_match_30_digit_quadrature(paper):
    nominal = [0.0571422299, 0.0586279468, 0.0617132267, 0.0618746815, 0.0578413819]
    real = [0.0127454454, 0.0131343930, 0.0155666614, 0.0172566252, 0.0187191501]
    assert cairns.zero_yields(paper, TERMS, [1, -1.5, 4]) == pytest.approx(nominal, abs=1e-6)
    assert cairns.real_yields(paper, TERMS) == pytest.approx(real, abs=1e-10)


@pytest.mark.parametrize(
    ("beta", "alpha", "sigma"),
    [
        (0.05, [0.4, 0.2, 0.05], [0.7, 0.3, 0.4]),
        (0.01, [0.01], [0.1]),
        (0.1, [5, 1, 0.3, 0.1, 0.02], [0.2] * 5),
    ],
)
def test_yields_match_adaptive_quadrature(beta, alpha, sigma):
    alpha, sigma, zeros = np.array(alpha), np.array(sigma), [0] * len(alpha)
    x = 3 / np.sqrt(2 * alpha)
    model = alm.make_model(KIND, beta=beta, alpha=alpha, sigma=sigma, drift=zeros, sigma41=zeros, x0=x)

    def kernel(u):
        loading = sigma * np.exp(-alpha * u)
        return np.exp(-beta * u + loading @ x - (loading**2 / (4 * alpha)).sum())

    def tail(start, f=kernel):
        edges = start + np.array([0, 1, 10, 100, 1000, 5000])
        return sum(quad(f, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in pairwise(edges))

    terms = np.array([0.01, 1, 7.3, 25, 119.5, 240])
    tails = np.array([tail(term) for term in terms])
    expected = -np.log(tails / tail(0)) / terms
    assert cairns.zero_yields(model, terms) == pytest.approx(expected, abs=1e-6)
    assert -np.log(model.simulate(1, 1).nominal_prices(0, terms)[0]) / terms == pytest.approx(
        expected, abs=1e-6
    )
    assert cairns.forward_rates(model, terms) == pytest.approx([kernel(t) for t in terms] / tails, abs=1e-6)
    assert cairns.irredeemable_yield(model) == pytest.approx(
        tail(0) / tail(0, lambda u: u * kernel(u)), abs=1e-6
    )
    par = (tail(0) - tail(3)) / (tail(1) + tail(2) + tail(3))
    assert cairns.par_yields(model, 3)[0] == pytest.approx(par, abs=1e-6)


def test_equal_real_speeds():
    a = 0.2
    model = alm.make_model(KIND, alpha21=a, alpha22=a)

    def loadings(s):
        first = -np.expm1(-a * s) / a
        return np.array([first, first - s * np.exp(-a * s)])

    def slope(s):
        return (([model.sigma21, model.sigma22] * loadings(s)) ** 2).sum() / 2 - a * model.mu_Q * loadings(s)[
            1
        ]

    expected = (loadings(40) @ [model.r_Q0, model.m_Q0] - quad(slope, 0, 40)[0]) / 40
    assert cairns.real_yields(model, 40)[0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("term", "long", "short"),
    [  # Table 1; its long-term row for three months holds the values at term 0
        (0.25, [3.15, 1.80, 3.12], [2.82, 1.14, 0.99]),
        (5, [0.47, 0.70, 2.46], [0.42, 0.44, 0.78]),
        (25, [0.00, 0.01, 0.91], [0.00, 0.01, 0.29]),
        (None, [0.39, 0.38, 1.58], [0.35, 0.24, 0.50]),
    ],
)
def test_table_1(paper, term, long, short):
    found = 100 * np.array(cairns.linearised_volatilities(paper, term))
    assert found == pytest.approx(np.array([long, short]), abs=0.005)


@pytest.mark.parametrize("preset", ["published", "long-horizon"])
def test_martingales(preset):
    s = alm.make_model(KIND, preset).simulate(20_000, 10, seed=1, measure="Q")
    assert_mean(s.nominal_prices(10, 5)[:, 0] / s.cash[10], s.nominal_prices(0, 15)[0, 0])
    assert_mean(s.real_prices(10, 5)[:, 0] * s.cpi[10] / s.cash[10], s.real_prices(0, 15)[0, 0])
    assert_mean(s.equity[10] / s.cash[10], 1)


def test_real_world_means(paper):
    s = pickle.loads(pickle.dumps(paper)).simulate(20_000, 20, seed=2)
    excess = s.equity / s.cash
    assert_mean((excess[1:] / excess[:-1] - 1).mean(axis=0), paper.equity_premiums(20).mean())
    assert_mean(np.log(s.cpi[20]), paper.mean_log_cpi(np.array([20.0]))[0])
    assert_mean(s.states["dividend_yield"][20], paper.stationarity_margin / (paper.rho1 - paper.theta1 - 1))
    for name, (mean, variance) in paper.moments(20).items():
        assert_mean(s.states[name][20], mean)
        assert_mean((s.states[name][20] - mean) ** 2, variance)


def test_negative_markets_keep_their_volatility():
    model = alm.make_model(KIND)
    low, zero = (model.started_from(alm.Market(alm.Curve.flat(rate))) for rate in (-0.01, 0.0))
    assert low.x0 == pytest.approx(zero.x0)
    assert cairns.zero_yields(low, 10)[0] > 0.02
    assert "can be negative" in " ".join(low.provenance.adjustments)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"theta1": -0.5}, "explode"),
        ({"theta0": -0.1}, "not stationary"),
        ({"rho1": -3}, "does not revert"),
        ({"alpha": [0.1]}, "numbers of factors"),
        ({"beta": float("nan")}, "finite"),
        ({"sigma": [5, 5, 5]}, "0.01 bp"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(InputError, match=message):
        alm.make_model(KIND, **overrides)


CORRELATED = {"correlation21": [0.6, 0.3, 0.0], "correlation22": [0.0, 0.1, 0.9]}


@pytest.mark.parametrize("measure", ["P", "Q"])
def test_shocks_have_the_stated_correlations(measure):
    states = alm.make_model(KIND, **CORRELATED).simulate_at([0, 1e-3], 20_000, 3, measure).states
    moves = np.array([states[name][1] for name in ("r_Q", "m_Q", "x1", "x2", "x3")])
    stated = np.hstack([np.eye(2), list(CORRELATED.values())])
    assert np.corrcoef(moves)[:2] == pytest.approx(stated, abs=4 / np.sqrt(20_000))


def test_correlated_shocks_keep_every_martingale_and_the_real_curve():
    model = alm.make_model(KIND, **CORRELATED)
    assert cairns.real_yields(model, TERMS) == pytest.approx(cairns.real_yields(alm.make_model(KIND), TERMS))
    s = model.simulate(20_000, 10, seed=5, measure="Q")
    assert_mean(s.equity[10] / s.cash[10], 1)
    for term in (0, 20):
        assert_mean(s.nominal_prices(10, [term])[:, 0] / s.cash[10], s.nominal_prices(0, [10 + term])[0, 0])
        linker = s.real_prices(10, [term])[:, 0] * s.cpi[10]
        assert_mean(linker / s.cash[10], s.real_prices(0, [10 + term])[0, 0])
    s = model.simulate(20_000, 10, seed=6)
    assert_mean(np.log(s.cpi[10]), model.mean_log_cpi([10.0])[0])
    assert_mean(s.equity[10] / s.equity[9] * s.cash[9] / s.cash[10] - 1, model.equity_premiums(10)[9])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"correlation21": [0, 0, 0.8], "correlation22": [0, 0, 0.8]}, "impossible together.* 1.131 "),
        ({"correlation22": [0.5]}, "correlation22 has 1"),
        ({"state_anchoring": 1.5}, "from 0 to 1"),
    ],
)
def test_impossible_correlations_and_shares_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        alm.make_model(KIND, **overrides)


def test_state_anchoring_is_the_share_of_the_move():
    market = alm.Market(alm.Curve.flat(0.07))
    kept, half, whole = (alm.anchor(alm.make_model(KIND, state_anchoring=a), market) for a in (0, 0.5, 1))
    assert kept.model.x0.tolist() == alm.make_model(KIND).x0.tolist() != whole.model.x0.tolist()
    assert half.model.x0 == pytest.approx((kept.model.x0 + whole.model.x0) / 2)
    assert kept.simulate(1, 1).nominal_prices(0, TERMS)[0] == pytest.approx(1.07 ** -np.array(TERMS))
