"""The OU process against Qian (2010), and the scenario source against its closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm

import alm
from alm._errors import InputError
from alm.models.multivariate_ou import OUProcess, published_global
from alm.models.multivariate_ou._published import _GLOBAL, _sample_moments, refitted

MODEL = alm.make_model("multivariate-ou", "published")
PROCESS = MODEL.process
MIXES = [[0.6, 0.3, 0.1], [0.6, 0.1, 0.3], [0.3, 0.1, 0.6]]

# Table 5.1: mean and standard deviation of annuities-certain of 1, 5, 10 and 25 years; "-" is a misprint.
# Then the 25-year pair computed by eigen-decomposition and the Ito isometry.
TABLE = """
published 0 0.9561 0.0077 4.309 0.123 7.524 0.460 12.84 1.73 12.843712889908 1.727534684263
published 1 0.9600 0.0210 4.327 0.179 7.516 0.533 12.62 1.83 12.620984373130 1.832220482625
published 2 - 0.0435 4.396 0.339 7.655 0.838 12.86 2.45 12.858777513861 2.447199022792
published-univariate 0 0.9542 0.0085 4.312 0.105 7.586 0.346 13.14 1.29 13.141609242811 1.291207570299
published-univariate 1 0.9512 0.0225 4.248 0.196 7.382 0.499 12.47 1.43 12.466711734359 1.427616026815
published-univariate 2 0.9479 0.0445 4.171 0.360 7.144 0.826 11.74 1.89 11.743682652195 1.892294743370
global 0 - 0.0100 4.303 0.180 7.491 0.570 12.65 1.70 12.653633225472 1.703502235873
global 1 0.9487 0.0251 4.149 0.262 7.047 0.624 11.45 1.42 11.456522643370 1.424502690479
global 2 0.9452 0.0462 4.108 0.392 6.954 0.890 11.23 1.96 11.233035739147 1.964709943229
"""


@pytest.mark.parametrize("row", TABLE.strip().splitlines())
def test_table_5_1(row):
    variant, mix, *cells = row.split()
    weights, times = MIXES[int(mix)], np.arange(1, 26)
    if variant == "global":
        mean, cov = published_global(weights).accumulated_moments(times)
    else:
        mean, cov = alm.make_model("multivariate-ou", variant).process.accumulated_moments(times, weights)
    v = np.exp(np.diag(cov) / 2 - mean)
    ours = [x for n in (1, 5, 10, 25) for x in (v[:n].sum(), np.sqrt(v[:n] @ np.expm1(cov[:n, :n]) @ v[:n]))]
    for value, cell in zip(ours, cells[:8], strict=True):
        assert cell == "-" or value == pytest.approx(float(cell), abs=10.0 ** -len(cell.split(".")[1]))
    assert ours[-2:] == pytest.approx([float(cell) for cell in cells[8:]], abs=1e-8)


def test_the_reconstructed_moments_give_fits_that_they_did_not_use():
    for mix, (alpha, sigma) in _GLOBAL.items():
        assert refitted(np.array(mix)) == (pytest.approx(alpha, abs=3e-5), pytest.approx(sigma, abs=1e-6))
    before, cross, _ = (moment[:2, :2] for moment in _sample_moments())
    printed = np.array([[0.5650, 0.3496], [-0.03609, 0.8805]])  # eq. 4.8
    assert cross @ np.linalg.inv(before) == pytest.approx(printed, abs=5e-5)
    assert published_global([0.5, 0.3, 0.2]).A[0, 0] == -refitted(np.array([0.5, 0.3, 0.2]))[0]


def test_the_published_var_converts_both_ways():
    phi = [  # eqs 4.7-4.10
        [0.56671187, 0.3501652, -0.004155868],
        [-0.04221515, 0.8784722, 0.014827817],
        [2.20449749, -0.8540416, 0.040385848],
    ]
    noise = [
        [7.950197e-05, 9.764117e-05, -0.0002809399],
        [9.764117e-05, 0.0001884875, -0.0001513304],
        [-0.0002809399, -0.0001513304, 0.0157239355],
    ]
    found = OUProcess.from_var(phi, noise, PROCESS.mu, PROCESS.x0)
    assert np.abs(found.A - PROCESS.A).max() < 1e-6
    assert np.abs(found.sigma - PROCESS.sigma).max() < 1e-7
    assert np.abs(np.array(found.to_var()) - [phi, noise]).max() < 1e-13
    monthly = OUProcess.from_var(*found.to_var(1 / 12), found.mu, found.x0, step=1 / 12)
    assert np.abs(monthly.sigma - found.sigma).max() < 1e-11


@pytest.mark.parametrize(
    ("phi", "noise", "reason"),
    [
        ([[-0.2, 0], [0, 0.5]], np.eye(2), "logarithm"),
        ([[1.0, 0], [0, 0.5]], np.eye(2), "unit circle"),
        ([[0.9, 0], [0, 0.01]], [[1, 0.99], [0.99, 1]], "imply"),
        (np.eye(2) / 2, [[1, 2], [2, 1]], "not a covariance"),
    ],
)
def test_a_var_with_no_ou_process_is_refused(phi, noise, reason):
    with pytest.raises(InputError, match=reason):
        OUProcess.from_var(phi, noise, [0, 0], [0, 0])


def test_monthly_moments_to_120_years_match_the_lyapunov_form():
    w, times = np.array(MIXES[0]), np.arange(1441)[::-1] / 12
    mean, cov = PROCESS.accumulated_moments(times, {"bond": 0.6, "bill": 0.3, "equity": 0.1})
    rate_mean, rate_cov = PROCESS.instantaneous_moments([120, 70], w)
    a, v, inverse = PROCESS.A, PROCESS.stationary_covariance(), np.linalg.inv(PROCESS.A)
    g = {t: inverse @ (expm(a * t) - np.eye(3)) for t in (120, 70, 50)}
    half = {t: w @ inverse @ (g[t] - t * np.eye(3)) @ v @ w for t in g}
    gap = PROCESS.x0 - PROCESS.mu
    assert mean[0] == pytest.approx(w @ (120 * PROCESS.mu + g[120] @ gap), rel=1e-11)
    expected = half[120] + half[70] - half[50] - w @ g[120] @ v @ g[70].T @ w
    assert cov[0, 600] == cov[600, 0] == pytest.approx(expected, rel=1e-10)
    decay = expm(a * 70)
    assert rate_mean[1] == pytest.approx(w @ (PROCESS.mu + decay @ gap))
    assert rate_cov[0, 1] == pytest.approx(w @ expm(a * 50) @ (v - decay @ v @ decay.T) @ w)
    means, spread = PROCESS.series_moments(120)
    assert (w @ means[3:], w @ spread[3:, 3:] @ w) == pytest.approx((mean[0], cov[0, 0]))


def test_derived_variants_keep_the_variance_and_autocorrelation():
    for w, single, i in (
        (MIXES[1], PROCESS.global_process(MIXES[1]), 0),
        ([0, 1, 0], PROCESS.univariate(), 1),
    ):
        _, full = PROCESS.instantaneous_moments([200, 201], w)
        assert single.stationary_covariance()[i, i] == pytest.approx(full[0, 0])
        assert np.exp(single.A[i, i]) == pytest.approx(full[0, 1] / full[0, 0])


def near(samples, expected):
    return abs(samples.mean() - expected) < 4 * samples.std() / np.sqrt(samples.size)


@pytest.mark.parametrize("preset", ["published", "long-horizon"])
def test_martingales_and_the_same_law_on_any_grid(preset):
    model, squares = alm.make_model("multivariate-ou", preset), []
    for seed, times in enumerate((np.arange(21) / 4, [0, 2.6, 5])):
        s = model.simulate_at(times, 40_000, seed, "Q")
        assert near(s.equity[1] / s.cash[1], 1)
        assert near(s.equity[-1] / s.cash[-1], 1)
        assert near(s.nominal_prices(-1, 10)[:, 0] / s.cash[-1], s.nominal_prices(0, 15)[0, 0])
        assert near(s.real_prices(-1, 10)[:, 0] * s.cpi[-1] / s.cash[-1], s.real_prices(0, 15)[0, 0])
        squares.append(np.log(s.equity[-1]) ** 2)
    assert near(squares[0] - squares[1], 0)


def test_a_fourth_series_and_the_closed_forms():
    a, sigma = np.pad(MODEL.A, (0, 1)), np.pad(MODEL.sigma, (0, 1))
    a[3, 3], sigma[3, 2:] = -1, 0.05
    rates = {"mu": [*MODEL.mu, 0.06], "x0": [*MODEL.x0, 0.0]}
    model = alm.make_model("multivariate-ou", A=a, sigma=sigma, extra_names=["property"], **rates)
    s, moments = model.simulate(40_000, 6, seed=3), model.moments(6)
    values = {**s.states, **{f"log_{name}": np.log(getattr(s, name)) for name in ("cash", "equity", "cpi")}}
    assert "property" in moments
    for name, (mean, variance) in moments.items():
        assert near(values[name][-1], mean)
        assert near((values[name][-1] - mean) ** 2, variance)
    assert near(s.equity[6] / s.equity[5] * s.cash[5] / s.cash[6] - 1, model.equity_premiums(6)[5])
    assert model.mean_log_cpi(s.times)[-1] == pytest.approx(moments["log_cpi"][0])


def test_without_risk_the_anchored_model_follows_the_curves():
    market = alm.Market(alm.Curve.from_rates([1, 30], [-0.01, 0.04]), alm.Curve.flat(0.01))
    model = alm.make_model("multivariate-ou", sigma=np.zeros((3, 3)), sigma_pi=0)
    s = alm.anchor(model, market).simulate(1, 30)
    assert 1 / s.cash[:, 0] == pytest.approx(market.nominal.discount(s.times), rel=1e-11)
    assert (s.cpi / s.cash)[:, 0] == pytest.approx(market.real.discount(s.times), rel=1e-11)


@pytest.mark.parametrize(
    "bad",
    [{"A": np.eye(3)}, {"x0": [0, np.nan, 0]}, {"mu": [7, 5, 8]}, {"sigma": [[1], [1, 2]]}, {"lambdas": "a"}],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        alm.make_model("multivariate-ou", **bad)
