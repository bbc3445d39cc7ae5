import itertools

import numpy as np
import pytest

from liabilities import ImprovementScale, LiabilityError, MortalityTable, makeham, soa_table

T = MortalityTable.from_rates(65, [0.1, 0.2, 1.0], name="T")
SELECT = MortalityTable.from_select_rates(65, [[0.05, 0.15]], 65, [0.1, 0.2, 0.3, 1])
BY_YEAR = MortalityTable.from_rates_by_year(65, 2020, [[0.1, 0.08], [0.3, 0.2], [0.5, 0.4], [1, 1]])
SULT = makeham(0.00022, 2.7e-6, 1.124, first_age=20)


def annuity(table, age=65, rate=0.05, frequency=1, start=0.0, escalation=0.0):
    times = start + np.arange(120 * frequency) / frequency
    return table.survival([age], times)[0] @ ((1 + escalation) / (1 + rate)) ** times / frequency


@pytest.mark.parametrize(
    ("table", "terms", "value"),
    [
        (T, {}, 2.510204),
        (T, {"frequency": 12}, 2.044191),
        (T, {"frequency": 12, "start": 1 / 12}, 1.960857),
        (T, {"frequency": 12, "start": 2}, 0.348532),
        (T.scaled(0.75), {}, 2.594104),
        (T.scaled(0.75), {"escalation": 0.02}, 2.640535),
        (MortalityTable.from_rates(65, [0.1, 0.2, 0.5]).scaled(1), {"rate": 0}, 2.62),
        (SELECT, {"rate": 0}, 3.32275),
        (SELECT.ultimate(), {"rate": 0}, 3.124),
        (BY_YEAR.valued_in(2020), {"rate": 0}, 1 + 0.9 + 0.9 * 0.8 + 0.9 * 0.8 * 0.6),
        (BY_YEAR.period(2020), {"rate": 0}, 1 + 0.9 + 0.9 * 0.7 + 0.9 * 0.7 * 0.5),
    ],
)
def test_values_by_hand(table, terms, value):
    assert annuity(table, **terms) == pytest.approx(value, abs=5e-7)


def test_makeham_gives_the_standard_ultimate_life_table():
    assert 100_000 * SULT.survivors(50) == pytest.approx(98_576.4, abs=0.05)
    assert annuity(SULT, 20) == pytest.approx(19.9664, abs=5e-5)


def test_a_multiplier_is_capped_once():
    table = MortalityTable.from_rates(65, [0.8, 0.9, 1])
    assert table.scaled(1.5).q.tolist() == [1, 1, 1]
    assert table.scaled(2).scaled(0.5).q.tolist() == [0.8, 0.9, 1]


def test_adjustments_keep_each_other_in_any_order_and_are_all_named():
    steps = [
        lambda t: t.scaled(0.9),
        lambda t: t.shifted(-2),
        lambda t: t.improved(ImprovementScale(65, [0.01, 0.02]), 2020),
        lambda t: t.valued_in(2025),
    ]
    for order in itertools.permutations(steps):
        table = SULT
        for step in order:
            table = step(table)
        q = 0.9 * SULT.q[63 - 20 : 65 - 20] * [0.99**5, 0.98**6]
        assert table.survival([65], [2])[0, 0] == pytest.approx(np.prod(1 - q), rel=1e-13)
    for words in ("0.9", "2 years younger", "2020", "2025", "closed", "uniform deaths"):
        assert words in " ".join(table.notes)


def test_a_scale_by_year_runs_both_ways_from_the_base_year():
    table = T.improved(ImprovementScale(65, [[0.1, 0.2]], 2020), 2020)
    rates = [table.valued_in(year).q[0] for year in (2019, 2020, 2021, 2022)]
    assert rates == pytest.approx([0.1 / 0.9, 0.1, 0.08, 0.064])


def test_a_year_of_age_that_spans_two_years_lies_between_them():
    # Aged 65.5 at the start of 2021, so the year of age began in the middle of 2020.
    assert BY_YEAR.valued_in(2021).survival([65.5], [0.5])[0, 0] == pytest.approx(0.91 / 0.955)


def test_conditional_survival_is_a_ratio_and_reaches_below_the_table():
    table = SULT.improved(0.02, 2020).valued_in(2025.3)
    times = np.array([0, 10, 24.75, 30, 50.5])
    expected = np.minimum(table.survival([40.25], times) / table.survival([40.25], [24.75]), 1)
    assert table.conditional_survival([40.25], [65], times) == pytest.approx(expected)
    unborn = table.conditional_survival([-5], [25], 30 + times)
    assert unborn == pytest.approx(table.valued_in(2055.3).survival([25], times))


def test_selection_is_at_the_whole_age_on_the_valuation_date():
    assert SELECT.survival([65.5], [1.5])[0, 0] == pytest.approx(0.95 * 0.85 / 0.975)
    assert SELECT.survival([66], [1])[0, 0] == pytest.approx(0.8)
    assert SELECT.shifted(-3).survival([68], [2])[0, 0] == pytest.approx(0.95 * 0.85)


def test_a_table_that_ends_early_asks_for_the_next_and_joins_it():
    before, after = soa_table(1594), soa_table(1595)
    with pytest.raises(LiabilityError, match="table that follows"):
        annuity(before)
    joined = before.scaled(0.5).followed_by(after, 65)
    expected = before.scaled(0.5).survival([50], [15]) * after.survival([65], [10])
    assert joined.survival([50], [25]) == pytest.approx(expected)
    assert not joined.ends_early


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: T.survival([64, 65, 68], [1]), "Ages 64, 68 are outside"),
        (lambda: T.survival([65], [-1]), "from 0"),
        (lambda: T.conditional_survival([66], [65], [1]), "at or above"),
        (lambda: T.scaled(90), "0.9 for 90%"),
        (lambda: T.shifted(0.5), "whole years"),
        (lambda: T.improved(1.5, 2020), "0.01 for 1%"),
        (lambda: T.improved(0.01, 2020).survival([65], [1]), "valued_in"),
        (lambda: T.improved(ImprovementScale(65, [[0.01]], 2020), 2000), "starts in 2020"),
        (lambda: BY_YEAR.improved(0.01, 2020), "twice"),
        (lambda: BY_YEAR.valued_in(2030), "2020 to 2021"),
        (lambda: SULT.followed_by(T, 60), "cannot join"),
        (lambda: makeham(0, 1e-5, 0.9), "rises with age"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(LiabilityError, match=message):
        call()
