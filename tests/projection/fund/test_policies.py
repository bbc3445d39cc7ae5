"""Each policy on a market with no volatility: interest is 3% and inflation 2%."""

import numpy as np
import pytest

import alm
from tests.studies import metric, other_warnings, run_study, write_study

MARKET = "[market]\nnominal = { rate = 0.03 }\nbreakeven = { rate = 0.02 }"
CASH = "weights = { cash = 1 }"
BULLET = "time,nominal\n5,100\n"
YEARS = np.arange(4)
OWED = 100 / 1.03 ** (5 - YEARS)
ACTIVE = "id,sex,age,status,pension,salary\n1,M,63,active,100,1000\n"
# He lives to be paid at 65 and at 66, in years 2 and 3.
TABLE = "age,q\n" + "".join(f"{age},{int(age == 66)}\n" for age in range(60, 67))
OPEN = "accrual = { rate = 0.02, salary_growth = 0.01 }\n"


def calm(folder, policy, funded=1.0, flows=BULLET, steps=1, **settings):
    defaults = {
        "simulation": f"paths = 2\nyears = 3\nsteps_per_year = {steps}",
        "market": MARKET,
        "fund": f'funding_ratio = {funded}\ncash_flows = "flows.csv"',
        "strategies": {"Cash": CASH},
    }
    return run_study(folder, calm=True, flows=flows, extra=f"[fund.policy]\n{policy}", **defaults | settings)


def with_member(folder, policy, funded=1.0, **settings):
    (folder / "members.csv").write_text(ACTIVE)
    (folder / "table.csv").write_text(TABLE)
    fund = (
        f'funding_ratio = {funded}\nmembers = "members.csv"\nmortality = "table.csv"\npayment.frequency = 1'
    )
    return calm(folder, policy, fund=fund, **settings)


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize(
    ("rule", "rise"),
    [
        ('"none"', 0),
        ('{ rule = "fixed", rate = 0.05 }', 0.05),
        ('"full"', 0.02),
        ('{ rule = "full", cap = 0.015 }', 0.015),
        ('{ rule = "full", floor = 0.025 }', 0.025),
        ('{ rule = "full", floor = 0, cap = 0.05 }', 0.02),
    ],
)
def test_guaranteed_indexation(tmp_path, rule, rise, steps):
    results = calm(tmp_path, f"indexation = {rule}", flows="time,nominal\n5.5,100\n", steps=steps)
    assert metric(results, "liabilities_mean") == pytest.approx(OWED * (1 + rise) ** 5.5 / 1.03**0.5)
    assert metric(results, "funding_ratio_p50") == pytest.approx(1)
    assert metric(results, "purchasing_power_p50") == pytest.approx(((1 + rise) / 1.02) ** YEARS)


def test_a_cap_binds_year_by_year(tmp_path):
    """Inflation is 1% in the first year and 4% in the second."""
    (tmp_path / "inflation.csv").write_text(f"term,rate\n1,0.01\n2,{(1.01 * 1.04) ** 0.5 - 1}\n")
    market = '[market]\nnominal = { rate = 0.03 }\nbreakeven = { file = "inflation.csv" }'
    results = calm(
        tmp_path,
        'indexation = { rule = "full", cap = 0.025 }',
        flows="time,nominal\n2,100\n",
        steps=4,
        market=market,
    )
    assert metric(results, "liabilities_mean")[:3] == pytest.approx(101 * 1.025 / 1.03 ** (2 - YEARS[:3]))


def test_conditional_indexation(tmp_path):
    """At 120% half of the 2% is granted in year 1, which lowers the ratio that year 2 is decided on."""
    results = calm(tmp_path, 'indexation = { rule = "conditional", from = 1.1, to = 1.3 }', funded=1.2)
    second = 1 + 0.02 * (1.2 / 1.01 - 1.1) / 0.2
    level = np.array([1, 1, 1.01, 1.01 * second])
    assert metric(results, "liabilities_mean") == pytest.approx(OWED * level)
    assert metric(results, "net_funding_ratio_mean") == pytest.approx(1.2 / np.array([1, 1, 1.02, 1.02**2]))
    assert metric(results, "purchasing_power_mean")[:3] == pytest.approx(level[1:] / 1.02 ** YEARS[:3])


def test_deflation_is_not_passed_on_by_conditional_indexation(tmp_path):
    market = MARKET.replace("0.02", "-0.01")
    results = calm(tmp_path, 'indexation = { rule = "conditional", from = 1, to = 1.1 }', 1.5, market=market)
    assert metric(results, "liabilities_mean") == pytest.approx(OWED)


@pytest.mark.parametrize(("catch_up", "gift", "level"), [("true", 50, 1.02**2), ("0.1", 26, None)])
def test_catch_up_restores_missed_indexation_from_the_room_above(tmp_path, catch_up, gift, level):
    """Year 1's indexation is missed. Then a gift lifts the fund above 120%."""
    policy = (
        f'indexation = {{ rule = "conditional", from = 1.1, to = 1.2, catch_up = {catch_up} }}\n'
        f"contributions = {{ schedule = [0, {gift}] }}"
    )
    results = calm(tmp_path, policy)
    funded = 1 + gift / OWED[1]
    level = level or 1.02 + 0.1 * (funded / 1.2 - 1.02)
    assert metric(results, "liabilities_mean")[3] == pytest.approx(OWED[3] * level)


@pytest.mark.parametrize("steps", [1, 12])
def test_deficit_repair_closes_a_quarter_of_the_gap_a_year_and_earns_no_credit(tmp_path, steps):
    results = calm(tmp_path, "repair = { below = 1.0, years = 4 }", funded=0.8, steps=steps)
    gap = 0.2 * 0.75**YEARS
    assert metric(results, "funding_ratio_mean") == pytest.approx(1 - gap)
    assert metric(results, "contributions_p95") == pytest.approx([0, *(gap * OWED / 4)[:3]])
    assert metric(results, "contributions_pv_mean") == pytest.approx((0.2 - gap) * OWED[0])
    assert metric(results, "net_funding_ratio_mean") == pytest.approx(0.8)


def test_cuts_lift_the_ratio_but_not_the_net_one(tmp_path):
    """A payment of 50 in year 1 is cut twice, and counts against the net ratio."""
    results = calm(
        tmp_path, "cuts = { below = 0.9, years = 2 }", 0.72, "time,nominal,real\n1,50,0\n5,0,100\n"
    )
    later = OWED * 1.02**5
    first, second = 1 - (1 - 0.72 / 0.9) / 2, 1 - (1 - 0.8 / 0.9) / 2
    assert metric(results, "funding_ratio_mean")[:2] == pytest.approx([0.72, 0.8])
    assert metric(results, "benefits_mean")[2] == pytest.approx(50 * first * second)
    assert metric(results, "liabilities_mean")[2] == pytest.approx(later[2] * first * second)
    net_assets = 0.72 * (later[2] + 50 * 1.03) - 50 * 1.03
    assert metric(results, "net_funding_ratio_mean")[2] == pytest.approx(net_assets / later[2])


def test_a_full_cut_is_made_once(tmp_path):
    results = calm(tmp_path, "cuts = { below = 1.0, years = 1 }", funded=0.7)
    assert metric(results, "funding_ratio_mean") == pytest.approx([0.7, 1, 1, 1])
    assert list(metric(results, "cut_probability")) == [1, 0, 0, 0]
    assert list(metric(results, "underfunding_probability")) == [1, 0, 0, 0]
    assert metric(results, "ever_cut_probability").all()


def test_an_empty_fund_that_cuts_keeps_defined_ratios(tmp_path):
    results = calm(tmp_path, "cuts = { below = 1.0, years = 1 }", funded=0)
    assert metric(results, "funding_ratio_mean") == pytest.approx(0)
    assert metric(results, "net_funding_ratio_mean") == pytest.approx(0)


def test_a_holiday_waives_contributions_and_costs_nothing_in_the_net_ratio(tmp_path):
    results = calm(tmp_path, "contributions = { schedule = [10, 10, 10] }\nholiday = { above = 1.1 }")
    assert metric(results, "contributions_mean") == pytest.approx([0, 10, 0, 0])
    assert metric(results, "funding_ratio_mean")[1:] == pytest.approx(1 + 10 / OWED[0])
    assert metric(results, "net_funding_ratio_mean")[1:] == pytest.approx(1 + np.cumsum(10 / OWED[:3]))


def test_expenses(tmp_path):
    policy = "expenses = { fixed = 2, assets = 0.01, benefits = 0.1 }"
    results = calm(
        tmp_path, policy, flows="time,nominal\n1,50\n5,100\n", fund='assets = 200\ncash_flows = "flows.csv"'
    )
    year_1 = 196 * 1.03
    costs = 2 * 1.02 + 0.01 * year_1 + 5
    assert metric(results, "costs_mean")[:3] == pytest.approx([0, 4, costs])
    assert metric(results, "assets_mean")[:3] == pytest.approx([200, year_1, (year_1 - 50 - costs) * 1.03])
    assert metric(results, "net_cash_flow_ratio_mean")[1:3] == pytest.approx([-0.02, -(50 + costs) / year_1])


def test_an_empty_fund_that_pays_out_all_its_contributions_has_no_net_cash_flow(tmp_path):
    policy = "contributions = { schedule = [0.1, 10.1, 7.7] }\nexpenses = { fixed = 2.3 }"
    flows, fund = "time,nominal\n0,50\n1,50\n2,50\n5,100\n", 'assets = 20\ncash_flows = "flows.csv"'
    results = calm(tmp_path, policy, flows=flows, fund=fund)
    assert metric(results, "net_cash_flow_ratio_mean")[1:] == pytest.approx([-1, 0, 0])


@pytest.mark.parametrize(
    ("measure", "nominal", "real"),
    [
        ('"nominal"', 1.03, 1.03 / 1.02),
        ('"real"', 1.03 / 1.02, 1.03 / 1.02),
        ("{ spread = 0.01 }", 1.04, 1.04 / 1.02),
        ('{ curve = "real", spread = 0.01 }', 1.03 / 1.02 + 0.01, 1.03 / 1.02 + 0.01),
        ("{ rate = 0.07 }", 1.07, 1.07 / 1.02),
    ],
)
def test_the_measure_changes_the_liabilities_and_not_the_payments(tmp_path, measure, nominal, real):
    results = calm(tmp_path, f"measure = {measure}", flows="time,nominal,real\n0.5,10,0\n5,100,40\n")
    owed = 100 / nominal ** (5 - YEARS) + 40 * 1.02**YEARS / real ** (5 - YEARS)
    owed[0] += 10 / nominal**0.5
    assert metric(results, "liabilities_mean") == pytest.approx(owed)
    assert metric(results, "assets_mean")[:2] == pytest.approx([owed[0], (owed[0] - 10 / 1.03**0.5) * 1.03])


def test_accrual_against_a_rate_on_payroll(tmp_path):
    results = with_member(tmp_path, OPEN + "contributions = { rate = 0.2 }")
    salary = 1000 * 1.01 * 1.02
    pension = np.array([100, 120, 120 + 0.02 * salary, 120 + 0.02 * salary])
    annuity = np.array([1 / 1.03**2 + 1 / 1.03**3, 1 / 1.03 + 1 / 1.03**2, 1 + 1 / 1.03, 1])
    assert metric(results, "liabilities_mean") == pytest.approx(pension * annuity)
    assert metric(results, "contributions_mean") == pytest.approx([0, 200, 0.2 * salary, 0])
    assert metric(results, "contribution_rate_mean")[1:3] == pytest.approx(0.2)
    assert metric(results, "assets_mean")[1] == pytest.approx((100 * annuity[0] + 200) * 1.03)


@pytest.mark.parametrize(
    ("rule", "rise"), [('"none"', 1), ('"full"', 1.02), ('{ rule = "fixed", rate = 0.1 }', 1.1)]
)
def test_paying_the_cost_of_accrual_keeps_a_fund_at_100_percent(tmp_path, rule, rise):
    results = with_member(tmp_path, OPEN + f"contributions = {{ cost = 1 }}\nindexation = {rule}")
    assert metric(results, "funding_ratio_mean") == pytest.approx(1)
    first_pension = 120 * rise**2 + 20 * 1.01 * 1.02 * rise
    assert metric(results, "benefits_mean")[3] == pytest.approx(first_pension)


def test_a_strategy_replaces_only_the_levers_that_it_names(tmp_path):
    strategies = {
        "Current": CASH,
        "No repair": CASH + '\npolicy = { repair = "none" }',
        "Frozen": CASH + '\npolicy = { indexation = "none" }',
    }
    policy = 'repair = { below = 1.0, years = 1 }\nindexation = "full"'
    results = calm(tmp_path, policy, funded=0.8, strategies=strategies)
    ratios = [metric(results, "funding_ratio_mean", name)[:2] for name in strategies]
    assert np.array(ratios) == pytest.approx(np.array([[0.8, 1], [0.8, 0.8], [0.8 * 1.02**5, 1]]))


def test_duration_and_hedge_ratios(tmp_path):
    mix = "weights = { bonds = 0.2, linkers = 0.1, match = 0.3, equity = 0.4 }"
    results = calm(tmp_path, "", 1.1, "time,nominal,real\n5,100,0\n20,0,100\n", strategies={"Mix": mix})
    nominal, real = OWED[0], 100 * (1.02 / 1.03) ** 20
    duration = (5 * nominal + 20 * real) / (nominal + real)
    assert metric(results, "duration_mean")[0] == pytest.approx(duration)
    assert metric(results, "interest_hedge_ratio_mean")[0] == pytest.approx(1.1 * (3.5 / duration + 0.3))
    linked = 20 * real / (nominal + real)
    assert metric(results, "inflation_hedge_ratio_mean")[0] == pytest.approx(1.1 * (1.5 / linked + 0.3))


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ('indexation = "fixed"', "needs a rate"),
        ('indexation = { rule = "fixed", rate = 2 }', r"indexation\.rate: 2 .* 0\.02 for 2%"),
        ('indexation = { rule = "full", from = 1 }', "'from' has no effect"),
        ('indexation = { rule = "conditional", from = 1.3, to = 1.1 }', "first below the second"),
        ('indexation = { rule = "full", cap = 0, floor = 0.01 }', "below the floor"),
        ("repair = { below = 100, years = 10 }", "1.1 for 110%"),
        ("contributions = { rate = 0.2 }", "closed fund has neither"),
        ("holiday = { above = 1.3 }", "without contributions"),
        ("accrual = { rate = 0.02 }", "Give fund.members"),
        ("measure = { rate = 0.05, spread = 0.01 }", "Keep one"),
        ("repairs = 1", "Did you mean 'repair'"),
    ],
)
def test_bad_policies_are_refused(tmp_path, policy, message):
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(write_study(tmp_path, extra=f"[fund.policy]\n{policy}"))


def test_purchasing_power_counts_benefits_left_unpaid_between_whole_years(tmp_path):
    fund = 'assets = 0\ncash_flows = "flows.csv"'
    results = calm(tmp_path, "", flows="time,nominal\n0.5,100\n1.5,100\n", steps=12, fund=fund)
    assert not metric(results, "purchasing_power_p95").any()


def test_another_measure_is_not_passed_off_as_a_gain(tmp_path):
    results = calm(tmp_path, "", strategies={"Cash": CASH, "Rosy": CASH + "\npolicy.measure.rate = 0.06"})
    (warning,) = other_warnings(results.notes.itertuples(index=False))
    assert warning.startswith("Rosy changes the measure of the liabilities")


@pytest.mark.parametrize(
    ("flows", "policy", "message"),
    [
        ("0,-50\n5,100", "cuts = { below = 0.9, years = 5 }", "would apply to those too"),
        ("0,100\n5,-20", "", "from time 5 on, receipts exceed benefits"),
        ("0,-95\n5,100", "", "the benefits are worth -8.7"),
        ("1,100", '[[limits]]\nmetric = "underfunding_probability"\nyear = 3\nmax = 0', "nothing is owed"),
    ],
)
def test_what_would_give_misleading_figures_is_refused(tmp_path, flows, policy, message):
    with pytest.raises(alm.InputError, match=message):
        calm(tmp_path, policy, flows=f"time,nominal\n{flows}\n")


@pytest.mark.parametrize(
    "policy", ["", "repair = { below = 1.0, years = 2 }", "cuts = { below = 1.0, years = 2 }"]
)
def test_help_does_not_raise_the_net_surplus(tmp_path, policy):
    """Left alone, a fifth of the debt stays missing; repair and cuts mend only the plain surplus."""
    results = calm(tmp_path, policy, funded=0.8)
    for figure in ("p50", "cvar5"):
        assert metric(results, f"net_surplus_{figure}") == pytest.approx(-0.2 * OWED)
    assert (metric(results, "surplus_p50")[-1] > -0.1 * OWED[-1]) == bool(policy)
