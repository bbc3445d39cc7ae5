import numpy as np
import pytest

import alm

GENERIC = {"rho_rS": 0.3, "rho_rpi": 0.6, "k": 0.09, "h": -0.001}


def model(**changes):
    return alm.make_model("five-factor", preset="published", **GENERIC | changes)


def gap(values, price):
    """In standard errors."""
    return abs(values.mean() - price) / (values.std() / values.size**0.5)


@pytest.mark.parametrize("times", [[0, 5], [0, 0.01, 1, 1.5, 5], np.arange(21) / 4])
@pytest.mark.parametrize("changes", [{}, {"sigma_x": 0}, {"sigma_x": 0.009}, {"sigma_I": 0, "h": 0}])
def test_kernel_prices_every_asset_on_any_grid(times, changes):
    s = model(**changes).simulate_at(times, 40_000, 1, "P")
    kernel = s.pricing_kernel()[-1]
    nominal, real = s.nominal_prices(0, [5, 25])[0], s.real_prices(0, [5, 25])[0]
    assets = [
        (1, nominal[0]),
        (s.nominal_prices(-1, [20])[:, 0], nominal[1]),
        (s.cpi[-1], real[0]),
        (s.cpi[-1] * s.real_prices(-1, [20])[:, 0], real[1]),
        (s.cash[-1], 1),
        (s.equity[-1], 1),
        (s.inflation_index(15)[-1], 1),
    ]
    assert max(gap(kernel * payoff, price) for payoff, price in assets) < 4
    assert gap(s.equity[-1] / s.cash[-1], 1) > 20


def test_kernel_prices_options_as_q_does():
    p, q = (model().simulate(100_000, 5, seed=seed, measure=m) for seed, m in enumerate("PQ"))
    assert np.array_equal(q.pricing_kernel(), 1 / q.cash)
    kernel = p.pricing_kernel()[-1]
    for payoff in (
        lambda s: np.maximum(1 - s.equity[-1], 0),
        lambda s: np.maximum(s.equity.mean(axis=0) - s.cpi[-1], 0),
        lambda s: np.maximum(s.nominal_prices(5, [10])[:, 0] - 0.8, 0),
    ):
        assert gap(kernel * payoff(p) - payoff(q) / q.cash[-1], 0) < 4


def test_nominal_kernel_is_equation_37_summed_over_short_steps():
    m, step = model(r0=0.06), 1 / 250
    s = m.simulate_at(np.arange(501) * step, 200, 3, "P")
    r = s.states["r"]
    price_of_risk = ((m.a - m.kappa) * r[:-1] + m.kappa * m.r_bar - m.a * m.b) / m.sigma_r
    shocks = (np.diff(r, axis=0) - m.kappa * (m.r_bar - r[:-1]) * step) / m.sigma_r
    logs = -((r[:-1] + price_of_risk**2 / 2) * step + price_of_risk * shocks).sum(axis=0)
    # The sum's own error is that of the Ito integral: (kappa - a) sqrt(years x step / 2).
    error = (m.kappa - m.a) * (2 * step / 2) ** 0.5
    assert np.std(logs) > 20 * error
    assert np.abs(np.log(s.pricing_kernel(nominal_only=True)[-1]) - logs).max() < 5 * error


@pytest.mark.parametrize(
    "changes",
    [{"sigma_r": 0}, {"sigma_S": 0}, {"sigma_I": 0}, {"rho_rpi": 1, "rho_rS": 0, "rho_Spi": 0}],
)
def test_a_riskless_premium_has_no_kernel(changes):
    with pytest.raises(alm.InputError, match="no pricing kernel"):
        model(**changes).simulate(10, 2).pricing_kernel()
