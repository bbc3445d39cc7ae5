"""The extreme mixes against Qian's Table 5.2 and brute force."""

from itertools import product

import numpy as np
import pytest

from alm import InputError, make_model
from alm.annuities import extreme_mixes, moments_by_weights
from liabilities import Annuity, soa_table

GOALS = ("min-mean", "max-mean", "min-variance", "max-variance")
TABLE = {
    "published": [(100, 0, 0), (0, 100, 0), (100, 0, 0), (0, 0, 100)],
    "published-univariate": [(0, 0, 100), (0, 100, 0), (37, 4, 59), (0, 100, 0)],
}


def at_65(model, **options):
    return moments_by_weights(model, soa_table(833), 65, Annuity(timing="arrears"), **options)


def grid(steps):
    return [np.array([i, j, steps - i - j]) / steps for i in range(steps + 1) for j in range(steps + 1 - i)]


def assert_no_mix_is_beyond(found, moments, mixes):
    figures = np.array([moments(mix) for mix in mixes])
    for moment, values in zip(("mean", "variance"), figures.T, strict=True):
        assert getattr(found[f"min-{moment}"], moment) <= values.min() * (1 + 1e-12)
        assert getattr(found[f"max-{moment}"], moment) >= values.max() * (1 - 1e-12)
    for mix in found.values():
        assert min(mix.weights.values()) >= 0
        assert moments(mix.weights) == (mix.mean, mix.variance)


@pytest.mark.parametrize("preset", TABLE)
def test_qians_table_5_2(preset):
    moments = at_65(make_model("multivariate-ou", preset))
    found = extreme_mixes(moments)
    for goal, printed in zip(GOALS, TABLE[preset], strict=True):
        # The table is in whole percents, so round each way and take the best that totals 100.
        percents = 100 * np.array(list(found[goal].weights.values()))
        near = [
            mix
            for mix in product(*zip(np.floor(percents), np.ceil(percents), strict=True))
            if sum(mix) == 100
        ]
        values = [moments(np.array(mix) / 100)[goal.endswith("variance")] for mix in near]
        assert near[np.argmin(values) if goal.startswith("min") else np.argmax(values)] == printed
    assert_no_mix_is_beyond(found, moments, [*grid(13), [0.37, 0.04, 0.59]])


def test_the_global_row_of_table_5_2_is_near_our_optima():
    moments = at_65(make_model("multivariate-ou", "published"), global_fit=True)
    found = extreme_mixes(moments)
    assert [round(100 * share) for share in found["max-mean"].weights.values()] == [0, 98, 2]
    assert moments([0, 0, 1])[0] == pytest.approx(8.509, abs=5e-4)
    assert moments([0.69, 0, 0.31])[1] == pytest.approx(10.122, abs=5e-4)
    assert moments([0, 1, 0])[1] == pytest.approx(18.06, abs=5e-3)
    assert found["min-mean"].mean == pytest.approx(8.504, abs=5e-4)
    assert found["min-variance"].variance == pytest.approx(10.117, abs=5e-4)
    assert found["max-variance"].variance == pytest.approx(18.20, abs=5e-3)


def test_the_global_fit_follows_the_start_and_needs_the_ou_model():
    low, high = (make_model("multivariate-ou", "published", x0=[rate] * 3) for rate in (0.02, 0.1))
    assert at_65(low, global_fit=True)([0.5, 0.5, 0])[0] > at_65(high, global_fit=True)([0.5, 0.5, 0])[0]
    with pytest.raises(InputError, match="global fit"):
        at_65(make_model("five-factor"), global_fit=True)


def test_simulated_returns():
    moments = at_65(make_model("five-factor"), paths=200)
    assert_no_mix_is_beyond(extreme_mixes(moments), moments, grid(17))


def test_a_variance_that_is_not_convex():
    rates = [0.02, 0.02, 0.10]
    model = make_model(
        "multivariate-ou", A=-np.eye(3), sigma=np.diag([0.001, 0.001, 0.02]), mu=rates, x0=rates
    )
    moments = moments_by_weights(model, None, None, Annuity(term=40, timing="arrears"))
    variances = [moments([1 - share, 0, share])[1] for share in (0.3, 0.6, 0.9)]
    assert variances[1] > (variances[0] + variances[2]) / 2
    found = extreme_mixes(moments, ["bond", "equity"])
    assert 0.6 < found["max-variance"].weights["equity"] < 0.9
    assert_no_mix_is_beyond(found, moments, [[a, 0, 1 - a] for a in np.linspace(0, 1, 101)])


def test_the_deepest_valley_need_not_hold_the_best_grid_point():
    def moments(mix):
        return 1.0, min(1 + (mix["a"] - 0.2) ** 2, 0.99 + 40 * (mix["a"] - 0.825) ** 2)

    assert extreme_mixes(moments, ["a", "b"])["min-variance"].weights["a"] == pytest.approx(0.825, abs=1e-5)


def test_many_assets():
    variances = dict(zip("abcdefgh", np.arange(1.0, 9), strict=True))
    found = extreme_mixes(lambda mix: (1.0, sum(variances[n] * mix[n] ** 2 for n in mix)), list(variances))
    inverse = 1 / np.arange(1, 9)
    assert list(found["min-variance"].weights.values()) == pytest.approx(inverse / inverse.sum(), abs=1e-4)
    assert found["max-variance"].weights["h"] == 1


@pytest.mark.parametrize(
    ("names", "message"),
    [([], "different"), (["bond", "bond"], "different"), ("bond", "list"), (["bond", "gold"], "'gold'")],
)
def test_bad_names(names, message):
    with pytest.raises(InputError, match=message):
        extreme_mixes(at_65(make_model("multivariate-ou")), names)
