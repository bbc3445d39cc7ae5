"""Caps, floors, deferment and yearly increases, against paying every benefit on every path."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import alm
from alm.models import KINDS
from alm.projection import (
    Basis,
    Benefits,
    Curves,
    ExpectedPayments,
    Guarantee,
    Measure,
    Policy,
    Shocked,
    Stress,
    Tranche,
    fit_options,
    value_benefits,
)
from alm.projection.valuation import Book, Terms, plan_book
from liabilities import CashFlows

MARKET = alm.Market(alm.Curve.flat(0.04), alm.Curve.flat(0.012))
INFLATION = 1.04 / 1.012 - 1
CALM = {"sigma_r": 0, "sigma_S": 0, "sigma_x": 0, "sigma_pi": 0, "sigma_I": 0}
LOW_CAP, HIGH_CAP = Guarantee(linked=True, floor=0, cap=0.025), Guarantee(linked=True, floor=0, cap=0.05)
YEARS = np.arange(1.0, 41)
PENSION = np.exp(-((YEARS / 22) ** 2))
MONTHS = np.arange(480) / 12


def benefits(increases, deferment=None, times=YEARS, amounts=PENSION, retires=12):
    """With deferment, half is in payment and half starts after `retires` years."""
    rows = amounts[None]
    if deferment is not None:
        rows = np.zeros((retires + 2, times.size))
        rows[0], rows[-1] = amounts, amounts * (times >= retires)
    tranche = Tranche("t", increases, deferment, ExpectedPayments(times, rows))
    return Benefits(CashFlows([0], [0]), (tranche,))


def book(owed, scenarios, options=None, basis=None, policy=Policy()):  # noqa: B008
    curves = Curves(scenarios, options)
    return Book(plan_book(owed, Terms.of(policy), curves, basis), curves, keep=False)


def calm(years=20, steps=1):
    return alm.anchor(alm.make_model("five-factor", **CALM), MARKET).simulate(2, years, steps)


def clipped(rule, inflation):
    return np.cumprod(1 + np.clip(inflation + rule.margin, rule.floor, rule.cap), axis=0)


@pytest.mark.parametrize("kind", KINDS)
def test_values_and_deltas_are_those_of_monte_carlo_under_q(kind):
    """Within 1% and 3%: the bounds are the method's, and this sample's own error is about a fifth of them."""
    model = alm.anchor(alm.make_model(kind), MARKET)
    revalued = Guarantee(linked=True, floor=0, cap=0.025, margin=-0.008)
    options = fit_options(model, [LOW_CAP, HIGH_CAP, revalued])
    s = model.simulate(6000, 40, seed=9, measure="Q")
    deflators = 1 / s.cash[1:]
    deflators *= (1.04**-YEARS / deflators.mean(axis=1))[:, None]  # a control variate
    for increases, deferment in ((LOW_CAP, None), (HIGH_CAP, None), (HIGH_CAP, revalued)):

        def simulated(shift, increases=increases, deferment=deferment):
            inflation = s.cpi[1:] / s.cpi[:-1] * np.exp(shift) - 1
            index = clipped(increases, inflation)
            if deferment is not None:
                index = index * (1 + (YEARS[:, None] >= 12) * clipped(deferment, inflation)[11] / index[11])
            return (PENSION @ (index * deflators)).mean()

        today = book(benefits(increases, deferment), model.simulate(2, 1), options).at(0)
        assert today.measured[0, 0] == pytest.approx(simulated(0), rel=0.01)
        delta = (simulated(1e-4) - simulated(-1e-4)) / 2e-4
        assert today.inflation_risk[0, 0] == pytest.approx(delta, rel=0.03)


@pytest.mark.parametrize("steps", [1, 4])
def test_later_values_and_what_is_paid_keep_todays_value_under_q(steps):
    model = alm.anchor(alm.make_model("five-factor"), MARKET)
    s = model.simulate(3000, 14, steps, seed=3, measure="Q")
    owed = benefits(HIGH_CAP, LOW_CAP, MONTHS, np.exp(-((MONTHS / 22) ** 2)))
    ours, linked = (
        book(each, s, fit_options(model, [HIGH_CAP, LOW_CAP]))
        for each in (owed, benefits(Guarantee(linked=True), None, MONTHS, np.exp(-((MONTHS / 22) ** 2))))
    )

    def gain(each):
        paid = sum(each.at(i).due[0] / s.cash[i] for i in range(14 * steps - 1))
        return (paid + each.at(14 * steps - 1).measured[0] / s.cash[-2]) / each.at(0).measured[0] - 1

    # Full indexation is priced exactly, so it serves as a control variate.
    assert abs((gain(ours) - gain(linked)).mean()) < 0.01


def test_a_stated_volatility_gives_one_value_in_every_model():
    low, high, mean = 0.0, np.log(1.025), np.log1p(INFLATION)
    growth = quad(lambda x: np.clip(x, low, high) * norm.pdf(x, mean, 0.015), -0.2, 0.2, points=[low, high])[
        0
    ]
    for kind in KINDS:
        model = alm.anchor(alm.make_model(kind), MARKET)
        today = book(benefits(LOW_CAP), model.simulate(2, 1), fit_options(model, [LOW_CAP], 0.015)).at(0)
        assert today.measured[0, 0] == pytest.approx(PENSION @ (np.exp(growth) / 1.04) ** YEARS, rel=1e-9)


def test_wide_limits_are_full_indexation_on_every_path():
    model, wide = alm.anchor(alm.make_model("five-factor"), MARKET), Guarantee(linked=True, floor=-0.5, cap=2)
    s = model.simulate(20, 5, 4, seed=1)
    ours = book(benefits(wide, None, MONTHS, 1 + 0 * MONTHS), s, fit_options(model, [wide]))
    full = book(benefits(Guarantee(linked=True), None, MONTHS, 1 + 0 * MONTHS), s)
    for i in (0, 3, 14):
        np.testing.assert_allclose(ours.at(i), full.at(i), rtol=1e-7)


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(
    ("rule", "rate"),
    [
        (Guarantee(0.03, first=0.25), 0.03),
        (Guarantee(linked=True, first=0.25), INFLATION),
        (Guarantee(linked=True, cap=0.025, first=1.0), 0.025),
        (Guarantee(linked=True, margin=-0.008, first=0.75), INFLATION - 0.008),
    ],
)
@pytest.mark.parametrize("deferment", [None, Guarantee(0.05)])
def test_increases_once_a_year_against_a_longhand_sum(rule, rate, deferment, steps):
    count = np.floor(MONTHS - rule.first + 1e-9) + 1
    paid = (1 + rate) ** count
    if deferment is not None:
        since = np.maximum(rule.first + count - 1 - 12, 0)
        paid = paid + (MONTHS >= 12) * 1.05**12 * (1 + rate) ** since
    owed = benefits(rule, deferment, MONTHS, 1 + 0 * MONTHS)
    ours = book(owed, calm(steps=steps), fit_options(None, [rule], 0.0))
    for i in (0, 1, 5 * steps, 13 * steps + steps // 2):
        left = MONTHS - i / steps
        values = paid * 1.04**-left * (left > -1e-9)
        assert ours.at(i).measured[0, 0] == pytest.approx(values.sum(), rel=1e-9)
        assert ours.at(i).due[0, 0] == pytest.approx(values[left < 1 / steps - 1e-9].sum(), rel=1e-9)
    today = value_benefits(owed, Policy(), ours.curves)
    np.testing.assert_allclose(today.parts[1].expected, paid, rtol=1e-9)


def test_a_yearly_increase_is_paid_on_the_inflation_that_each_path_has_had():
    s = alm.anchor(alm.make_model("five-factor"), MARKET).simulate(5, 4, 12, seed=2)
    ours = book(benefits(Guarantee(linked=True, first=0.25), None, MONTHS, 1 + 0 * MONTHS), s)
    for month, last in ((2, None), (3, 3), (14, 3), (15, 15), (40, 39)):
        expected = np.ones(5) if last is None else (1 + INFLATION) ** 0.75 * s.cpi[last]
        np.testing.assert_allclose(ours.at(month).due[0], expected, rtol=1e-9)


def test_both_risks_are_those_of_moving_the_curves():
    model = alm.anchor(alm.make_model("jarrow-yildirim"), MARKET)
    owed, s = benefits(HIGH_CAP, LOW_CAP), model.simulate(2, 1)
    options = fit_options(model, [HIGH_CAP, LOW_CAP])

    def slope(key, rate):
        up, down = (
            value_benefits(
                owed, Policy(), Curves(Shocked(s, Stress("", **{key: size})), options)
            ).market.sum()
            for size in (1e-5, -1e-5)
        )
        return (up - down) / 2e-5 * (1 + rate)

    ours = book(owed, s, options)
    assert ours.at(0).rate_risk[0, 0] == pytest.approx(-slope("rates", 0.04), rel=1e-6)
    assert ours.at(0).inflation_risk[0, 0] == pytest.approx(slope("inflation", INFLATION), rel=1e-6)
    today = value_benefits(owed, Policy(), ours.curves)
    assert today.linked @ today.times == pytest.approx(ours.at(0).inflation_risk[0, 0])
    fall = ours.at(0).later[0, 0] - ours.later_after_rise(0, 1e-7)[0, 0]
    assert fall / 1e-7 == pytest.approx(ours.at(0).rate_risk[0, 0], rel=1e-5)


def test_a_basis_has_its_own_discounting_loading_and_survivors():
    owed, survivors = benefits(Guarantee(0.03)), np.outer(0.99 ** np.arange(21), np.ones(YEARS.size))
    longer = Tranche("t", Guarantee(0.03), None, ExpectedPayments(YEARS, 1.1 * PENSION[None], survivors))
    basis = Basis("buyout", Measure(spread=-0.002), 0.02, Benefits(owed.flows, (longer,)))
    ours = book(owed, calm(), basis=basis)
    for year in (0, 7, 20):
        values = 1.02 * 1.1 * 0.99**year * PENSION * 1.03**YEARS * 1.038 ** (year - YEARS)
        assert ours.at(year).measured[0, 0] == pytest.approx(values[year <= YEARS].sum(), rel=1e-9)


class OwnModel:
    """A user's model, which refuses Q from `refuses` years on."""

    def __init__(self, refuses):
        self.refuses, self.model = refuses, alm.make_model("five-factor")

    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P"):
        if measure == "Q" and years >= self.refuses:
            raise alm.InputError("It cannot go so far under Q.")
        return self.model.simulate(paths, years, steps_per_year, seed, measure)


@pytest.mark.parametrize("model", [OwnModel(refuses=0), alm.make_model("jump-affine", redraw=True)])
def test_a_model_with_no_q_takes_its_real_world_volatility(model):
    model = alm.anchor(model, MARKET)
    volatilities, shifts = fit_options(model, [LOW_CAP])[LOW_CAP.limits]
    seen = np.log(model.simulate(4000, 1, seed=7).cpi[1])
    kurtosis = np.mean((seen - seen.mean()) ** 4) / seen.var() ** 2
    error = seen.std() * np.sqrt(2 * (kurtosis - 1) / (4 * seen.size))  # of two samples' difference
    assert abs(volatilities[0] - seen.std()) < 4 * error
    assert not shifts.any()


def test_a_failure_under_q_is_not_taken_for_having_none():
    wild = alm.make_model("multivariate-ou", lambda_pi=-5, sigma_pi=0.2, kappa_pi=0.01)
    assert np.isfinite(wild.simulate(100, 50).cpi).all()
    with pytest.raises(alm.InputError, match="multivariate OU"):
        fit_options(wild, [LOW_CAP])
    with pytest.raises(alm.InputError, match="cannot go so far"):
        fit_options(OwnModel(refuses=20), [LOW_CAP])
