"""Coupon bonds, linkers and real curves, against arithmetic written out."""

from datetime import date

import numpy as np
import pytest
from scipy.integrate import quad

from alm._errors import InputError
from alm.market import (
    CouponBond,
    Curve,
    Linker,
    NelsonSiegel,
    Payments,
    fit_nelson_siegel,
    real_curve_from_swaps,
)

BOND = CouponBond(0.02, date(2030, 7, 25))
CPI = {"2025-10": 120.0, "2025-11": 123.1, "2030-04": 95.0, "2030-05": 95.0}
DAY = date(2026, 1, 11)


def test_prices_and_accrued_interest():
    bond = CouponBond(0.04, date(2027, 1, 25), frequency=2)
    dirty = 0.02 * 1.03 ** (-14 / 365.25) + 0.02 * 1.03 ** (-195 / 365.25) + 1.02 * 1.03 ** (-379 / 365.25)
    assert bond.dirty_price(Curve.flat(0.03), DAY) == pytest.approx(dirty, abs=1e-14)
    assert bond.clean_price(Curve.flat(0.03), DAY) == pytest.approx(dirty - 0.02 * 170 / 184, abs=1e-14)


def test_the_seller_keeps_a_coupon_due_on_the_settlement_date():
    assert BOND.accrued_interest(date(2028, 7, 25)) == 0
    assert BOND.payments(date(2028, 7, 25)).amounts.tolist() == [0.02, 1.02]


def test_month_ends():
    assert CouponBond(0.04, date(2030, 2, 28), 2).accrued_interest(date(2029, 8, 31)) == 0
    assert CouponBond(0.04, date(2030, 8, 30), 2).accrued_interest(date(2029, 8, 30)) == 0


def test_indexation():
    linker, ratio = Linker(BOND, 100), 1.21  # 120 + 3.1 x 10 / 31
    assert linker.index_ratio(CPI, DAY) == pytest.approx(ratio)
    assert linker.index_ratio(CPI, date(2026, 2, 1)) == pytest.approx(1.231)
    assert Linker(BOND, 100, lag=2, interpolated=False).index_ratio(CPI, DAY) == pytest.approx(1.231)
    assert linker.settlement_amount(0.98, CPI, DAY) == pytest.approx(ratio * (0.98 + 0.02 * 170 / 365))
    assert linker.payments(CPI, DAY).amounts[-1] == pytest.approx(1.02 * ratio)


def test_the_par_floor():
    assert Linker(BOND, 100).redemption(CPI) == 1
    assert Linker(BOND, 100, par_floor=False).redemption(CPI) == pytest.approx(0.95)
    assert Linker(BOND, 76).redemption(CPI) == pytest.approx(1.25)


def test_swaps_are_worth_nothing_on_their_real_curve():
    nominal = Curve.from_rates([1, 7, 30], [0.02, 0.03, 0.025])
    terms, rates = np.array([2, 10, 20]), np.array([-0.005, 0.02, 0.023])
    real = real_curve_from_swaps(nominal, terms, rates)
    assert real.discount(terms) == pytest.approx(nominal.discount(terms) * (1 + rates) ** terms, rel=1e-13)


@pytest.mark.parametrize("shape", [(0.022, -0.02, 0.008, 0.4), (-0.005, 0.02, -0.003, 0.12)])
def test_a_nelson_siegel_curve_is_recovered_from_prices(shape):
    truth = NelsonSiegel(*shape)
    assert truth.zero_rate(7) == pytest.approx(quad(truth.forward_rate, 0, 7)[0] / 7, abs=1e-14)
    assert truth.zero_rate(0) == pytest.approx(truth.forward_rate(0))
    linkers = [Linker(CouponBond(0.015, date(y, 7, 25)), 100) for y in (2027, 2029, 2033, 2038, 2047, 2058)]
    prices = [linker.real_bond.clean_price(truth.curve(), DAY) for linker in linkers]
    terms = np.arange(1, 33)
    fitted = fit_nelson_siegel(linkers, prices, DAY)
    assert fitted.zero_rate(terms) == pytest.approx(truth.zero_rate(terms), abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CouponBond(2, DAY), "decimal"),
        (lambda: CouponBond(float("nan"), DAY), "decimal"),
        (lambda: CouponBond(0.02, "2030-01-01"), "Use a date"),
        (lambda: CouponBond(0.02, DAY, 5), "frequency"),
        (lambda: BOND.payments(BOND.maturity), "matures"),
        (lambda: Linker(BOND, 0), "base_index"),
        (lambda: Linker(BOND, 100, lag=1.5), "lag"),
        (lambda: Linker(BOND, 100).index_ratio(CPI, date(2026, 2, 2)), "2025-12"),
        (lambda: Payments([1, 2], [1]), "one amount"),
        (lambda: fit_nelson_siegel([BOND] * 4, [1] * 4, DAY), "four maturities"),
        (lambda: fit_nelson_siegel([BOND] * 4, [98] * 4, DAY), "per unit of face"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
