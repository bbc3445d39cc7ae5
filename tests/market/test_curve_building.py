import numpy as np
import pytest

from alm import InputError
from alm.market import Curve, SmithWilson, bootstrap_par, fit_smith_wilson

LIQUID = Curve.from_rates([1, 2, 5, 10, 20], [-0.004, 0.001, 0.012, 0.019, 0.022])


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
def test_par_bonds_are_worth_par(frequency):
    terms, yields = [1, 2, 5, 10, 30], [-0.005, 0.0, 0.021, 0.035, 0.032]
    curve = bootstrap_par(terms, yields, frequency)
    for term, coupon in zip(terms, yields, strict=True):
        prices = curve.discount(np.arange(1, term * frequency + 1) / frequency)
        assert coupon / frequency * prices.sum() + prices[-1] == pytest.approx(1, abs=1e-12)


def test_flat_par_yields_are_flat_zero_rates():
    curve = bootstrap_par([0.5, 3, 30], [0.04] * 3, 2)
    assert curve.zero_rate([0.5, 7.3, 50], "semiannual") == pytest.approx(0.04)


def test_a_bill_and_a_short_first_coupon_by_hand():
    bill = 1 / (1 + 0.04 / 4)
    curve = bootstrap_par([0.25, 0.75], [0.04, 0.05], 2)
    assert curve.discount([0.25, 0.75]) == pytest.approx([bill, (1 - 0.0125 * bill) / 1.025])


def test_smith_wilson_equals_the_textbook_form():
    u, t, alpha, omega = LIQUID.terms, np.array([1, 3.5, 20, 45, 150]), 0.12, np.log(1.036)

    def wilson(s):
        low, high = np.minimum.outer(s, u), np.maximum.outer(s, u)
        return np.exp(-omega * (low + high)) * (alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low))

    zeta = np.linalg.solve(wilson(u), LIQUID.discount(u) - np.exp(-omega * u))
    fit = fit_smith_wilson(LIQUID, 0.036, alpha=alpha)
    assert fit.curve().discount(t) == pytest.approx(np.exp(-omega * t) + wilson(t) @ zeta, rel=1e-10)
    assert fit.extend(LIQUID).discount([3.5, 45]) == pytest.approx(
        [LIQUID.discount(3.5), fit.curve().discount(45)]
    )


@pytest.mark.parametrize(("given", "point"), [(None, 60), (40, 40)])
def test_alpha_leaves_the_forward_rate_one_basis_point_off(given, point):
    fit = fit_smith_wilson(LIQUID, 0.036, convergence_point=given)
    forward = -np.diff(fit.log_discount([point - 1e-3, point + 1e-3]))[0] / 2e-3
    assert abs(forward - np.log(1.036)) == pytest.approx(1e-4, rel=1e-4)


def test_alpha_has_a_floor():
    assert fit_smith_wilson(Curve.from_rates([1, 20], [0.03, 0.03]), 0.03).alpha == 0.05


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: bootstrap_par([1], [0.01], 3), "1, 2, 4 or 12"),
        (lambda: bootstrap_par([2, 1], [0.01, 0.01], 1), "out of order"),
        (lambda: bootstrap_par([29, 30], [0.01, 0.2], 1), "No discount factor fits"),
        (lambda: fit_smith_wilson(LIQUID, 3.3), "0.033 for 3.3%"),
        (lambda: fit_smith_wilson(LIQUID, 0.03, 25), "within those"),
        (lambda: fit_smith_wilson(LIQUID, 0.03, alpha=0), "alpha is 0"),
        (lambda: fit_smith_wilson(LIQUID, 0.03, alpha=0.1, convergence_point=60), "Remove one"),
        (lambda: fit_smith_wilson(LIQUID, 0.03, convergence_point=10), "after the last"),
        (lambda: fit_smith_wilson(LIQUID, 0.03, convergence_point=20.1), "No alpha"),
        (lambda: SmithWilson([10], [-5], 0.03, 0.1).curve(), "not positive"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
