"""The frontiers of section 7 against simulated prices and a grid of mixes."""

import numpy as np
import pytest

from alm import InputError, make_model
from alm.market import Payments
from alm.models.jarrow_yildirim import bond_frontiers, expected_returns, return_covariance

MODEL = make_model("jarrow-yildirim", "published")
BONDS = {
    f"{kind} {term}": Payments([term], [1], kind == "linker")
    for kind in ("linker", "nominal")
    for term in (2, 10, 30)
}


def test_expected_returns_are_those_of_simulated_prices():
    gammas = {"gamma_N": -0.4, "gamma_R": -0.7, "gamma_I": 0.9}
    model = make_model("jarrow-yildirim", nominal_terms=[1, 30], nominal_rates=[0.01, 0.04], **gammas)
    dt = 0.02
    s = model.simulate_at([0, dt], 400_000, seed=1)
    for bond, mean in zip(BONDS.values(), expected_returns(model, list(BONDS.values())), strict=True):
        prices, index = (s.real_prices, s.cpi[1]) if bond.indexed else (s.nominal_prices, 1)
        returns = (prices(1, bond.times - dt)[:, 0] * index / prices(0, bond.times)[:, 0] - 1) / dt
        assert abs(returns.mean() - mean) < 4 * returns.std() / np.sqrt(returns.size)


def test_no_random_mix_beats_the_frontier_and_linkers_improve_it():
    both, nominal = bond_frontiers(MODEL, BONDS, points=40)
    held = list(BONDS.values())
    mixes = np.random.default_rng(1).dirichlet(np.full(6, 0.2), 50_000)
    means = mixes @ expected_returns(MODEL, held)
    volatilities = np.sqrt(np.sum(mixes @ return_covariance(MODEL, held) * mixes, axis=1))
    for mean, volatility in zip(both.means[:-1], both.volatilities[:-1], strict=True):
        assert volatility <= volatilities[means >= mean].min()
    # One factor drives nominal bonds, so their frontier is a line whose slope is the price of that risk.
    assert list(nominal.weights) == ["nominal 2", "nominal 10", "nominal 30"]
    assert nominal.means == pytest.approx(0.045 + 0.1 * nominal.volatilities)
    assert (both.means[:-1] > 0.045 + 0.1 * both.volatilities[:-1] + 1e-6).any()
    assert both.volatilities[0] < nominal.volatilities[0]


def test_own_means_are_matched_by_name():
    means = dict.fromkeys(reversed(BONDS), 0.03) | {"linker 10": 0.06, "nominal 10": 0.05}
    both, nominal = bond_frontiers(MODEL, BONDS, means=means, points=3)
    assert both.weights["linker 10"].iloc[-1] == pytest.approx(1)
    assert nominal.weights["nominal 10"].tolist() == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize(
    ("bonds", "options", "message"),
    [
        (list(BONDS.values()), {}, "as a dict"),
        ({"a": BONDS["linker 2"]}, {}, "no nominal bond"),
        ({"a": BONDS["nominal 2"]}, {}, "no linker"),
        (BONDS, {"means": {"linker 2": 0.03}}, "each bond"),
        (BONDS, {"points": 0}, "points is 0"),
    ],
)
def test_bad_input(bonds, options, message):
    with pytest.raises(InputError, match=message):
        bond_frontiers(MODEL, bonds, **options)
