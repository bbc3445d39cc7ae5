from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import alm
from alm._errors import InputError
from alm.models import jump_affine as ja
from alm.models.estimation import History

MODEL = alm.make_model("jump-affine", "us")


def assert_mean(draws, expected):
    assert abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(draws.size)


@pytest.mark.parametrize("expiry", [0.5, 5])
def test_long_options_and_linkers_are_worth_their_discounted_payoffs(expiry):
    s = MODEL.simulate_at([0, expiry], 40_000, 1, "Q")
    for kind, sign, strike in (("call", 1, 1.1), ("put", -1, 0.9)):
        payoff = np.maximum(sign * (s.equity[1] - strike), 0)
        assert_mean(payoff / s.cash[1], ja.equity_option(MODEL, kind, strike, expiry=expiry))
    prices = s.nominal_prices(1, np.arange(1, 21))
    for kind, sign in (("receiver", 1), ("payer", -1)):
        rate = ja.forward_swap_rate(MODEL, 20, expiry=expiry) - sign * 0.005
        payoff = np.maximum(sign * (rate * prices.sum(axis=1) + prices[:, -1] - 1), 0)
        assert_mean(payoff / s.cash[1], ja.swaption(MODEL, kind, 20, rate, expiry=expiry))
    assert_mean(s.cpi[1] * s.real_prices(1, [1])[:, 0] / s.cash[1], s.real_prices(0, [expiry + 1])[0, 0])


def test_implied_volatilities():
    calm = replace(MODEL, p=0.0)  # a quarter's return is then lognormal, and the swap rate nearly normal
    risk = 2 * ja.conditional_risk(calm).volatilities / 100
    assert ja.equity_implied_volatility(calm, 0.9) == pytest.approx(risk[2])
    assert ja.equity_implied_volatility(MODEL, 0.8) > ja.equity_implied_volatility(MODEL, 1.0)
    prices = calm.simulate_at([0, 0.25], 10_000, 1, "Q").nominal_prices(1, np.arange(1, 11))
    normal = ja.swaption_implied_volatility(calm, 10)
    assert normal == pytest.approx(2 * ((1 - prices[:, -1]) / prices.sum(axis=1)).std(), rel=4 / 20_000**0.5)
    black = ja.swaption_implied_volatility(calm, 10, quote="black")
    assert ja.forward_swap_rate(calm, 10) * (2 * norm.cdf(black / 4) - 1) == pytest.approx(
        normal / 2 * norm.pdf(0)
    )
    with pytest.raises(InputError, match="whole quarters"):
        ja.equity_option(MODEL, "put", 1, expiry=0.3)


def test_shock_responses_are_those_of_a_moved_model():
    found, terms, x = ja.shock_responses(MODEL, [2, 30], quarters=4), [2, 30], MODEL.state()

    def later(start, pibar):
        model = replace(MODEL, x0=start, pibar=pibar)
        mean = [model.moments(1)[name][0] for name in found.names[:6]]
        return np.array([ja.zero_rates(model, terms, mean), ja.real_rates(model, terms, mean)])

    for k, move in enumerate(np.diag(found.sizes)):
        change = later(x + move[:6], 2 + move[6]) - later(x, 2.0)
        assert np.array([found.nominal[k], found.real[k]]) == pytest.approx(change, abs=1e-12)
    assert found.sizes[5] ** 2 == pytest.approx(MODEL.moments(120)["mp"][1])


def test_the_history_of_volatility_is_that_of_the_states_behind_it():
    s = MODEL.simulate(1, 3, 4, 2)
    x = np.array([state[:, 0] for state in s.states.values()]).T
    x[:, 0] = 2.0
    series = {
        "inflation": x[:, 0] / 400,
        "nominal_0.25y": x[:, 1] / 100,
        "equity": x[:, 2] / 100 + np.roll(x[:, 1], 1) / 400,
        "dividend_yield": 0.1 / (1 + np.exp(-x[:, 3])),
        "credit_spread": x[:, 4] / 100,
        "nominal_10y": np.array([ja.zero_rates(MODEL, [10], state)[0] for state in x]),
    }
    found = ja.volatility_history(MODEL, History(tuple(map(str, range(13))), 0.25, series))
    assert np.isnan(found["equity"][:3]).all()
    assert found["s_m"][3:] == pytest.approx(MODEL.alpha_m + 2 + MODEL.beta_my * x[3:, 1])
    ahead = replace(MODEL, x0=x[-1]).simulate_at([0, 0.25], 20_000, 3)
    moves = 2 * np.array([np.log(ahead.equity[1]), -np.log(ahead.nominal_prices(1, [10])[:, 0]) / 10])
    moves -= moves.mean(axis=1, keepdims=True)
    equity, bond = found["equity"][-1], found["nominal_10y"][-1]
    assert_mean(moves[0] ** 2, equity**2)
    assert_mean(moves[1] ** 2, bond**2)
    assert_mean(moves[0] * moves[1], found["correlation"][-1] * equity * bond)


def test_the_lead_gives_a_year_the_risk_of_the_twelve_month_rate():
    for lead, low, high in ((0, 0.45, 0.6), (2.5, 0.95, 1.2)):
        model = alm.make_model("jump-affine", inflation_lead=lead)
        moments = model.moments(1)
        assert low < 100 * np.sqrt(moments["log_cpi"][1] / moments["pi"][1]) < high
        mean, variance = moments["log_cpi"]
        assert_mean((np.log(model.simulate(10_000, 1).cpi[1]) - mean) ** 2, variance)
