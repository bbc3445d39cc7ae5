from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import alm
from alm._errors import InputError
from alm.models import jump_affine as ja
from alm.models.estimation._fit import History
from alm.models.jump_affine.calibration._likelihood import evaluate
from alm.models.jump_affine.calibration._restrictions import NAMES, SHAPES, pack, unpack
from alm.models.jump_affine.calibration._sample import read_sample

# The larger alpha_r keeps simulated variances positive.
TRUTH = alm.make_model("jump-affine", alpha_r=0.6, inflation_lead=2.5)
QUOTES = {
    "nominal_2.1y": lambda m, x: ja.zero_rates(m, [2.1], x)[0],
    "real_20y": lambda m, x: ja.real_rates(m, [20], x)[0],
    "call_1.1": lambda m, x: ja.equity_option(m, "call", 1.1, x),
    "put_0.9": lambda m, x: ja.equity_option(m, "put", 0.9, x),
    "receiver_10y": lambda m, x: ja.swaption(m, "receiver", 10, state=x),
    "payer_20y_50bp": lambda m, x: ja.swaption(m, "payer", 20, ja.forward_swap_rate(m, 20, x) + 0.005, x),
}


def simulate(quarters, seed=0, quotes=(), model=TRUTH, law=None):
    """A history, its states from the fourth date on, and which of them came with a jump."""
    rng, law = np.random.default_rng(seed), law or model._real_world
    states, jumps = [model.state()], rng.random(quarters) < law.p
    for jump in jumps[1:]:
        x = states[-1]
        shocks = np.sqrt(np.maximum(law.alpha + law.beta @ x, 0)) * rng.standard_normal(6)
        states.append(law.mean_without_jump(x, model.pibar) + jump * law.nu + law.Sigma @ shocks)
    x = np.array([states[0]] * 3 + states)
    inflation = [x[0, 0] / 400] * 3
    for annual in x[3:, 0]:
        inflation.append(annual / 100 - sum(inflation[-3:]))
    (a,), (b,) = model._nominal.loadings(0, [10])
    series = {
        "inflation": np.array(inflation),
        "nominal_0.25y": x[:, 1] / 100,
        "equity": x[:, 2] / 100 + np.roll(x[:, 1], 1) / 400,
        "dividend_yield": 0.1 / (1 + np.exp(-x[:, 3])),
        "credit_spread": x[:, 4] / 100,
        "nominal_10y": (a + x @ b) / 10,
    }
    for name in quotes:
        errors = 5e-4 * rng.standard_normal(len(x))
        for t in range(1, len(x)):
            errors[t] += 0.6 * errors[t - 1]
        series[name] = np.array([QUOTES[name](model, state) for state in x]) + errors
    return History(tuple(f"{1900 + t // 4}Q{t % 4 + 1}" for t in range(len(x))), 0.25, series), x[3:], jumps


def all_but(*names, model=TRUTH):
    return {name: getattr(model, name) for name in SHAPES if name not in (*names, "rho")}


def changed(history, **series):
    return replace(history, series={**history.series, **series})


def test_likelihood_is_the_density_of_what_is_observed():
    """By a second route: normal mixtures for (states, yield) and the errors' whole covariance matrix."""
    model = alm.make_model("jump-affine", inflation_lead=2.5)
    history, x, _ = simulate(30, quotes=QUOTES, model=model)
    history.series["real_20y"][[4, 5, 11, 20, 21]] = np.nan
    sample = read_sample(history, 2.0)
    found = evaluate(unpack(pack(model)[None]), sample)
    assert found.regressors[0, :, 1:7] == pytest.approx(x, abs=1e-9)

    law, rows = model._real_world, np.vstack([np.eye(6)[:5], 10 * model._nominal.loadings(0, [10])[1]])
    densities = np.array(
        [
            [
                chance
                * multivariate_normal.pdf(
                    rows @ after,
                    rows @ (law.mean_without_jump(before, 2.0) + jump * law.nu),
                    rows @ law.normal_covariance(before) @ rows.T,
                )
                for jump, chance in enumerate((1 - law.p, law.p))
            ]
            for before, after in pairwise(x)
        ]
    )
    total = np.log(densities.sum(axis=1)).sum()
    for quote, prices in zip(sample.quotes, found.prices, strict=True):
        exact = 100 * np.array([QUOTES[quote.name](model, state) for state in x[quote.at]])
        assert prices[0] == pytest.approx(exact, abs=1e-9)
        errors, shape = quote.values - exact, 0.8 ** np.abs(quote.at - quote.at[:, None])
        variance = errors @ np.linalg.solve(shape, errors) / errors.size
        total += multivariate_normal.logpdf(errors, cov=variance * shape)
    assert found.terms.sum() == pytest.approx(total, abs=1e-6)
    posterior = ja.jump_probabilities(model, history)
    assert np.isnan(posterior[:4]).all()
    assert posterior[4:] == pytest.approx(densities[:, 1] / densities.sum(axis=1), rel=1e-6)


def test_a_changing_target_moves_the_implied_state_as_it_moves_prices():
    history, _, _ = simulate(20)
    targets = np.linspace(0.04, 0.02, 23)
    sample = read_sample(changed(history, inflation_target=targets), 2.0)
    state = evaluate(unpack(pack(TRUTH)[None]), sample).regressors[0, 2, 1:7]
    then = replace(TRUTH, pibar=100 * targets[5])
    assert ja.zero_rates(then, [10], state)[0] == pytest.approx(history.series["nominal_10y"][5])


def recover(seed, quarters=400):
    history, _, jumps = simulate(quarters, seed, ["nominal_2.1y", "real_20y"])
    fixed = {name: value for name, value in all_but().items() if name.startswith("omega")}
    # The last shocks differ so little that their rotation is all but free.
    fixed |= {"Lambda1": TRUTH.Lambda1, "Sigma": np.full((6, 6), np.nan)}
    fixed["Sigma"][[1, 2, 3, 5], 3:] = TRUTH.Sigma[[1, 2, 3, 5], 3:]
    start = replace(
        TRUTH,
        Gamma=0.97 * TRUTH.Gamma,
        Sigma=TRUTH.Sigma * np.where(np.arange(6) > 2, 1, 1.2),
        p=0.08,
        nu=0.7 * TRUTH.nu,
        mu0=0.9 * TRUTH.mu0,
        alpha_m=2.5,
        beta_my=0.9,
        xi=0.5 * TRUTH.xi,
    )
    return ja.calibrate(history, start, fixed, max_sharpe=10), history, jumps


def test_recovery():
    fit, history, jumps = recover(1)
    assert fit.failure is None
    truth = dict(zip(NAMES, pack(TRUTH), strict=True)) | {"rho": 0.6}
    errors = {e.name: abs(e.value - truth[e.name]) / e.std_error for e in fit.estimates if e.std_error}
    assert len(errors) > 45
    assert {name: error for name, error in errors.items() if error > 4} == {}
    model = alm.make_model("jump-affine", **fit.parameters)
    assert all(condition.holds for condition in ja.feller_conditions(model))
    assert "omega_m" not in fit.parameters
    assert ja.zero_rates(model, [10])[0] == pytest.approx(history.series["nominal_10y"][-1])
    posterior = ja.jump_probabilities(model, history)[4:]
    assert posterior[jumps[1:]].mean() > 0.8
    assert posterior[~jumps[1:]].mean() < 0.02
    for residuals in fit.residuals.values():
        assert abs(np.nanmean(residuals)) < 4 / 20
        assert abs(np.nanstd(residuals) - 1) < 4 / 20


def test_single_entries_can_be_held_and_the_equalities_still_hold():
    gamma = np.full((6, 6), np.nan)
    gamma[0, 1] = 0.05  # an entry that the equalities would otherwise set
    start = replace(TRUTH, Gamma=np.where(np.isnan(gamma), 0.95 * TRUTH.Gamma, gamma))
    fit = ja.calibrate(simulate(200)[0], start, all_but("Gamma") | {"Gamma": gamma, "x0": "equilibrium"})
    assert fit.failure is None
    assert fit.parameters.keys() == {"Gamma", "inflation_lead"}
    assert fit.parameters["Gamma"][0, 1] == 0.05
    assert "[0, 1] held fixed" in fit.remarks["Gamma"]
    assert all(condition.holds for condition in ja.feller_conditions(replace(TRUTH, **fit.parameters)))


def test_one_yield_cannot_identify_every_price_of_risk_and_options_add_one():
    fixed = all_but("lambda0", "phi")
    alone = ja.calibrate(simulate(60)[0], TRUTH, fixed, max_sharpe=10)
    assert "cannot identify lambda0[0], lambda0[2], phi" in alone.warnings[0]
    assert "phi" not in alone.parameters
    fit = ja.calibrate(simulate(60, quotes=["put_0.9"])[0], replace(TRUTH, phi=0.0), fixed, max_sharpe=10)
    (phi,) = (e for e in fit.estimates if e.name == "phi")
    assert fit.failure is None
    assert abs(phi.value - TRUTH.phi) < 4 * phi.std_error < 0.5


def test_a_model_without_jumps_can_be_fitted():
    calm = replace(TRUTH, p=0.0)
    fit = ja.calibrate(simulate(60, model=calm)[0], calm, all_but("nu", "mu0", model=calm), max_sharpe=10)
    assert fit.failure is None
    assert "nu" not in fit.parameters
    assert not fit.exhibits[0].rows


def test_failure_to_converge():
    fit = ja.calibrate(simulate(120)[0], replace(TRUTH, p=0.3), all_but("p", "nu", "Sigma"), max_iterations=1)
    assert "did not converge" in fit.failure


def test_the_cap_on_sharpe_ratios_binds_or_is_reported_as_out_of_reach():
    history, fixed = simulate(60, quotes=["real_20y"])[0], all_but("lambda0", "xi")
    cap = 0.97 * evaluate(unpack(pack(TRUTH)[None]), read_sample(history, 2.0)).sharpe[0]
    fit = ja.calibrate(history, TRUTH, fixed, max_sharpe=cap)
    assert fit.failure is None
    assert any("max_sharpe" in warning for warning in fit.warnings)
    assert (
        "breaks max_sharpe"
        in ja.calibrate(history, TRUTH, all_but("p", "mu0"), max_sharpe=0.1, max_iterations=20).failure
    )


def test_failure_of_stationarity():
    gamma, held = TRUTH.Gamma.copy(), TRUTH.Gamma.copy()
    gamma[5, 5], held[5, 5] = 1.08, np.nan
    prices = np.where(np.arange(7) == 5, np.nan, TRUTH.Lambda1)
    history = simulate(60, law=replace(TRUTH._real_world, Gamma=gamma))[0]
    fit = ja.calibrate(
        history,
        TRUTH,
        all_but("Gamma", "Lambda1") | {"Gamma": held, "Lambda1": prices},
        max_sharpe=1000,
        max_iterations=60,
    )
    assert "not stationary" in fit.failure


SHORT = simulate(40)[0]
ONES = np.ones(43)


@pytest.mark.parametrize(
    ("history", "start", "fixed", "message"),
    [
        (replace(SHORT, step=1 / 12), {}, {}, "quarterly"),
        (SHORT, {}, {}, "Choose a longer period"),
        (changed(SHORT, gold=ONES), {}, {}, "no use for series 'gold'"),
        (changed(SHORT, equity=np.nan * ONES), {}, {}, "'equity' lacks"),
        (changed(SHORT, dividend_yield=2 * ONES), {}, {}, "between 0 and 10%"),
        (changed(SHORT, nominal_60y=ONES), {}, {}, "term of 60"),
        (changed(SHORT, put_90=ONES), {}, {}, "strike of 90"),
        (changed(SHORT, real_5y=np.nan * ONES), {}, {}, "has 0 values"),
        (SHORT, {}, all_but(), "No parameter is left"),
        (SHORT, {"Gamma": TRUTH.Gamma.round(2)}, all_but("p"), "break the Feller equalities"),
        (SHORT, {"nu": [0, -9, 0, 0, 0, 0]}, all_but("phi", "lambda0"), "break Feller condition A5f"),
        (changed(SHORT, credit_spread=-0.01 * ONES), {}, all_but("p"), "s_r negative"),
    ],
)
def test_refusals(history, start, fixed, message):
    with pytest.raises(InputError, match=message):
        ja.calibrate(history, replace(TRUTH, **start), fixed)
