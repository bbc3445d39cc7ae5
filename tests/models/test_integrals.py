from decimal import Decimal, localcontext

import numpy as np
import pytest

from alm.models._integrals import gamma, lambda_, psi, theta, upsilon
from tests.models.five_factor.support import FIGURES


def all_five(kappa, alpha, t):
    return {
        "Psi": psi(kappa, t),
        "Theta": theta(kappa, t),
        "Upsilon": upsilon(kappa, t),
        "Gamma": gamma(kappa, alpha, t),
        "Lambda": lambda_(kappa, alpha, t),
    }


def closed_forms(kappa, alpha, t):
    """Jarner and Preisel's eqs 75-80 in 100-digit arithmetic, for speeds other than 0."""
    with localcontext(prec=100):
        k, a, t = Decimal(kappa), Decimal(alpha), Decimal(t)

        def p(speed):
            return (1 - (-speed * t).exp()) / speed if speed else t

        values = (
            p(k),
            (t - p(k)) / k,
            (t - 2 * p(k) + p(2 * k)) / k**2,
            (p(a) - p(a + k)) / k,
            (p(a + k) - p(a) - p(k) + t) / (a * k),
        )
    return [float(value) for value in values]


@pytest.mark.parametrize("case", range(1, 11))
def test_tabulated_values(case):
    entry = FIGURES[f"aux.{case}"]
    for name, value in all_five(**entry["inputs"]).items():
        assert value == pytest.approx(entry["value"][name], rel=1e-13, abs=0)


@pytest.mark.parametrize("kappa", [-0.3, -1e-7, 1e-12, 2e-3, 0.3, 40.0])
@pytest.mark.parametrize("alpha", [-0.3, 1e-9, 0.06, 5.0])
def test_every_digit_survives_at_any_speed(kappa, alpha):
    times = [1e-6, 1 / 252, 1.0, 17.3, 240.0]
    expected = np.array([closed_forms(kappa, alpha, t) for t in times]).T
    np.testing.assert_allclose(list(all_five(kappa, alpha, times).values()), expected, rtol=1e-12)


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_time_zero_gives_zero_in_the_shape_of_t(shape):
    for value in all_five(0.1, 0.0, np.zeros(shape)).values():
        assert value.shape == shape
        assert not value.any()
