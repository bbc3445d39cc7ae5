import numpy as np
import pytest

from alm import Curve, InputError, Market


def test_negative_rates_are_not_floored():
    assert Curve.flat(-0.005).discount(10) == pytest.approx(1.051403, abs=5e-7)


@pytest.mark.parametrize(
    ("compounding", "expected"), [("annual", 0.308319), ("continuous", 0.301194), ("semiannual", 1.02**-60)]
)
def test_compounding(compounding, expected):
    curve = Curve.flat(0.04, compounding)
    assert curve.discount(30) == pytest.approx(expected, abs=5e-7)
    assert curve.zero_rate([0, 0.5, 200], compounding) == pytest.approx(0.04)


def test_interpolation_is_linear_in_log_discount_factors():
    curve = Curve.from_rates([2, 6], [0.01, 0.03])
    assert curve.discount([0, 1, 4]) == pytest.approx([1, 1 / 1.01, np.sqrt(1.01**-2 * 1.03**-6)])


def test_the_last_forward_rate_continues():
    curve = Curve.from_rates([10, 20], [0.02, 0.03])
    assert curve.discount(30) == pytest.approx(1.03**-20 * (1.03**-20 / 1.02**-10))


def test_break_even_inflation_gives_the_real_curve_beyond_both_curves_ends():
    nominal, breakeven = Curve.from_rates([1, 30], [0.02, 0.035]), Curve.from_rates([5, 10], [0.018, 0.022])
    terms = [0.5, 3, 7, 20, 100]
    expected = nominal.discount(terms) / breakeven.discount(terms)
    assert nominal.deflated(breakeven).discount(terms) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("terms", "rates", "message"),
    [
        ([1, 1], [0.01, 0.02], "Term 1 is repeated"),
        ([1, 2], [0.01, np.nan], "nan cannot be used"),
        ([1, 2], [0.01], "2 terms but 1 rates"),
        ([0], [0.01], "at least one term"),
    ],
)
def test_bad_curves_are_refused(terms, rates, message):
    with pytest.raises(InputError, match=message):
        Curve.from_rates(terms, rates)


def test_a_view_in_percent_is_refused():
    with pytest.raises(InputError, match="as a decimal"):
        Market(Curve.flat(0.03), equity_premium=4)
