from dataclasses import replace

import numpy as np
import pytest

from liabilities import (
    Annuity,
    DiscountFactors,
    LiabilityError,
    MortalityTable,
    expected_payments,
    makeham,
    price_annuity,
    soa_table,
)

T = MortalityTable.from_rates(65, [0.1, 0.2, 1])
MEN, WOMEN = makeham(0.0007, 0.00005, 10**0.04), makeham(0.00022, 2.7e-6, 1.124)
SHORT = [0.1, 0.2, 0.15, 0.3, 0.4, 0.5, 1]


def value(annuity, table=T, ages=65, interest=0.05, **spouse):
    return price_annuity(annuity, table, ages, interest=interest, **spouse).value


def test_payments_by_hand():
    annuity = Annuity(frequency=2, timing="arrears", defer=0.5, guarantee=1, escalation=0.1)
    times, amounts = expected_payments(annuity, T, [65, 66.5])
    assert times == pytest.approx([1, 1.5, 2, 2.5])
    assert 2 * amounts[0] == pytest.approx([0.95, 0.95, 1.1 * 0.72, 1.1 * 0.36])
    assert 2 * amounts[1] == pytest.approx([0.8 / 0.9, 0.8 / 0.9, 0, 0])


def test_a_guarantee_outlasts_the_table():
    assert value(Annuity(guarantee=10)) == pytest.approx((1 - 1.05**-10) * 21)


def test_an_annuity_certain_has_its_closed_form_and_no_risk():
    price = price_annuity(Annuity(term=10, frequency=12, timing="arrears"), interest=0.05)
    assert price.value == pytest.approx((1 - 1.05**-10) / (12 * (1.05 ** (1 / 12) - 1)))
    assert price.std_dev == 0


def test_duration_is_the_sensitivity_to_the_force_of_interest():
    def at(force):
        return price_annuity(Annuity(frequency=4, defer=3), MEN, 60.3, interest=lambda t: np.exp(-force * t))

    assert at(0.04).duration == pytest.approx(np.log(at(0.03999).value / at(0.04001).value) / 2e-5)


def test_linked_at_the_real_rate_equals_escalating_at_the_nominal():
    linked = price_annuity(Annuity(inflation_linked=True), MEN, 65, real_interest=1.05 / 1.02 - 1)
    assert linked.value == pytest.approx(value(Annuity(escalation=0.02), MEN))


def test_income_and_an_annuity_that_never_pays():
    price = price_annuity(Annuity(defer=2), T, [65, 66], interest=0)
    assert price.income(756, loading=0.05)[0] == pytest.approx(1000)
    assert price.value[1] == 0
    assert np.isnan([price.income(1)[1], price.duration[1], price.coefficient_of_variation[1]]).all()


def lifetimes(rng, age, shape):
    """Years until death under SHORT from age 65, with deaths uniform in each year."""
    dead = 1 - np.append(1, np.cumprod(1 - np.array(SHORT)))
    birthdays = 65 + np.arange(dead.size)
    return np.interp(rng.uniform(np.interp(age, birthdays, dead), 1, shape), dead, birthdays) - age


@pytest.mark.parametrize("pool", [1, 3])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"guarantee": 2, "defer": 0.75, "escalation": 0.05},
        {"lives": "joint", "guarantee": 1, "defer": 1},
        {"lives": "last-survivor", "spouse_fraction": 0.6, "timing": "arrears", "term": 4},
        {"lives": "reversionary"},
        {"spouse_fraction": 0.5, "guarantee": 2, "defer": 1},
    ],
)
def test_moments_against_simulated_lifetimes_and_returns(terms, pool):
    annuity, rng, n = Annuity(frequency=2, **terms), np.random.default_rng(5), 60_000
    k = np.arange(round(2 * (annuity.term or 8)))
    times = annuity.defer + (k + (annuity.timing == "arrears")) / 2
    x, y = lifetimes(rng, 65.4, (pool, n, 1)), lifetimes(rng, 66.0, (pool, n, 1))
    left = annuity.spouse_fraction or float(annuity.lives == "reversionary")

    def due(t):
        return {
            "single": np.where(x > t, 1, left * (y > t)),
            "joint": np.minimum(x, y) > t,
            "last-survivor": np.where(np.minimum(x, y) > t, 1, left * (np.maximum(x, y) > t)),
            "reversionary": (x <= t) & (y > t),
        }[annuity.lives]

    started = (np.minimum(x, y) if annuity.lives == "joint" else x) > annuity.defer
    paid = np.where(started & (k < 2 * annuity.guarantee), 1, due(times)).mean(axis=0)
    shocks = rng.normal(size=(n, k.size)) * np.sqrt(np.diff(times, prepend=0))
    discounted = (
        np.exp(-0.04 * times - 0.15 * shocks.cumsum(axis=1)) * (1 + annuity.escalation) ** (k // 2) / 2
    )
    z, given_returns = (paid * discounted).sum(axis=1), discounted @ paid.mean(axis=0)

    price = price_annuity(
        annuity,
        MortalityTable.from_rates(65, SHORT),
        65.4,
        spouse_ages=66 if annuity.two_lives else None,
        interest=lambda t: DiscountFactors.lognormal(0.04 * t, 0.15**2 * np.minimum.outer(t, t)),
    ).pooled(pool)
    for sample, exact in (
        (z, price.value),
        ((z - z.mean()) ** 2, price.variance),
        ((z - given_returns) ** 2, price.mortality_variance),
    ):
        assert abs(sample.mean() - exact[0]) < 4 * sample.std() / np.sqrt(n)


def test_paths_in_blocks_give_the_samples_own_moments():
    paths = np.random.default_rng(2).lognormal(-0.1, 0.2, (3, 40))
    z = np.array([1, 0.9, 0.72]) @ paths
    for antithetic, draws in ((False, z), (True, z.reshape(-1, 2).mean(axis=1))):
        factors = DiscountFactors.from_paths([paths[:, :10], paths[:, 10:]], antithetic)
        price = price_annuity(Annuity(), T, 65, interest=lambda _, factors=factors: factors)
        assert price.value == pytest.approx(z.mean())
        assert price.investment_variance == pytest.approx(z.var(ddof=1))
        assert price.std_error == pytest.approx(draws.std(ddof=1) / np.sqrt(draws.size))


@pytest.mark.parametrize("seed", range(15))
def test_properties(seed):
    rng = np.random.default_rng(seed)
    ages, spouses = rng.uniform(30, 90, (2, 4))
    rate, years = rng.uniform(-0.01, 0.08), int(rng.integers(1, 15))
    base = Annuity(frequency=int(rng.integers(1, 13)), timing=str(rng.choice(["advance", "arrears"])))
    whole, hers = value(base, MEN, ages, rate), value(base, WOMEN, spouses, rate)

    def changed(**terms):
        annuity = replace(base, **terms)
        spouse = {"spouse_table": WOMEN, "spouse_ages": spouses} if annuity.two_lives else {}
        return value(annuity, MEN, ages, rate, **spouse)

    assert whole == pytest.approx([value(base, MEN, age, rate)[0] for age in ages])
    assert (value(base, MEN.scaled(0.9), ages, rate) > whole).all()
    assert (value(base, MEN, ages, rate + 0.01) < whole).all()
    assert changed(term=years) + changed(defer=years) == pytest.approx(whole)
    certain = value(replace(base, term=years), None, None, rate)
    assert changed(guarantee=years) == pytest.approx(certain + changed(defer=years))
    assert changed(lives="joint") + changed(lives="last-survivor") == pytest.approx(whole + hers)
    assert changed(lives="reversionary") == pytest.approx(hers - changed(lives="joint"))
    assert changed(spouse_fraction=0.6) == pytest.approx(whole + 0.6 * changed(lives="reversionary"))
    assert changed(timing="advance") - changed(timing="arrears") == pytest.approx(1 / base.frequency)


def test_a_table_that_ends_early_prices_only_within_itself():
    employees = soa_table(1594)
    with pytest.raises(LiabilityError, match="table that follows"):
        value(Annuity(), employees, 60)
    assert value(Annuity(term=2), employees, 60, 0) == pytest.approx(1 + employees.survival(60, 1)[0, 0])


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Annuity(frequency=13), "from 1 to 12"),
        (lambda: Annuity(term=2.5), "whole number"),
        (lambda: Annuity(term=0), "nothing is paid"),
        (lambda: Annuity(term=5, guarantee=6), "outlasts"),
        (lambda: Annuity(defer=float("nan")), "deferral is nan"),
        (lambda: Annuity(escalation=2), "a decimal"),
        (lambda: Annuity(lives="both"), "last-survivor"),
        (lambda: Annuity(lives="joint", spouse_fraction=0.5), "first death"),
        (lambda: Annuity(lives="reversionary", guarantee=5), "no fixed start"),
        (lambda: value(Annuity(), None, None), "or a term"),
        (lambda: value(Annuity(), ages=[]), "empty"),
        (lambda: value(Annuity(), interest=5), "0.05 for 5%"),
        (lambda: value(Annuity(), interest=lambda t: t[1:]), "2 factors for 3 times"),
        (lambda: value(Annuity(inflation_linked=True)), "real_interest"),
        (lambda: value(Annuity(), spouse_ages=65), "does not depend"),
        (lambda: value(Annuity(lives="joint")), "spouse's age"),
        (lambda: value(Annuity(lives="joint"), ages=[65, 66], spouse_ages=[65, 66, 67]), "one for each"),
        (lambda: DiscountFactors.from_paths(np.ones((3, 1))), "more paths"),
    ],
)
def test_refusals(attempt, words):
    with pytest.raises(LiabilityError, match=words):
        attempt()
