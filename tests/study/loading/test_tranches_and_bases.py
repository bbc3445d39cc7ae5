"""Tranches, bases and members' details, from the study file to payments, against sums member by member."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm

B, C = 3e-5, 1.1
LAW = f"{{ makeham = {{ B = {B}, c = {C} }} }}"
LIGHT = f"{{ makeham = {{ B = {B}, c = {C} }}, multiplier = 0.7 }}"
MEMBERS = pd.DataFrame(
    [
        ("a", "male", 50.25, "active", 1000, 3000, 62.75, 0.5, None, None, 5, 1.0, "", 40000),
        ("b", "female", 58.5, "deferred", 0, 2000, 60, 0, 900, 66.25, 0, 1.5, "", None),
        ("c", "male", 70, "pensioner", 4000, 500, None, 0.6, None, 61, 2.5, 1.0, "ill", None),
        ("d", "female", 81.75, "survivor", 700, 0, None, 0, None, None, 0, 0.8, "", None),
        ("e", "female", 63.5, "active", 100, 800, 65, 0.5, None, None, 0, 1.0, "", 30000),
    ],
    columns=[
        "id", "sex", "age", "status", "old", "new", "retirement_age", "spouse_fraction", "spouse_pension",
        "spouse_age", "guarantee_years", "mortality_multiplier", "group", "salary",
    ],
)  # fmt: skip
FUND = f"""
members = "members.csv"
mortality = {LAW}
spouses = {{ married = 0.8 }}
groups.ill.mortality = {{ makeham = {{ B = {B}, c = {C} }}, multiplier = 2 }}
tranches.old = {{ column = "old", increases = {{ rule = "fixed", rate = 0.03 }} }}
tranches.new = {{ column = "new", increases = "none", deferment = {{ rule = "fixed", rate = 0.05 }} }}
"""
TIMES = np.arange(1441) / 12


@pytest.fixture
def load(tmp_path):
    def load(fund=FUND, members=MEMBERS, flows="time,nominal,fixed\n1,10,20\n2,10,30\n"):
        members.to_csv(tmp_path / "members.csv", index=False)
        Path(tmp_path / "flows.csv").write_text(flows)
        Path(tmp_path / "study.toml").write_text(f"""
format = 1
valuation_date = 2025-12-31
simulation = {{ paths = 100, years = 12 }}
market = {{ nominal = {{ rate = 0.03 }}, real = {{ rate = 0.01 }} }}
models = [{{ kind = "five-factor" }}]
assets = {{ cash = {{ kind = "cash" }} }}
strategies = [{{ name = "Cash", weights = {{ cash = 1 }} }}]
[fund]
funding_ratio = 1
{fund}
""")
        return alm.load_study(tmp_path / "study.toml")

    return load


def survival(age, multiplier, times):
    """Gompertz's yearly rates, with uniform deaths."""
    q = np.minimum(multiplier * -np.expm1(-B * C ** np.arange(130) * (C - 1) / math.log(C)), 1)
    alive = np.append(1, np.cumprod(1 - q))
    return np.interp(age + times, np.arange(131), alive) / np.interp(age, np.arange(131), alive)


def by_hand(m, pension, spouse, later=1.0, year=0, earned=0):
    """One member's monthly payments, with rates times `later` from `year`; and the years of deferment."""

    def alive(age, multiplier, by, times=TIMES):
        before, after = np.minimum(times, year), np.maximum(times, year)
        then = survival(age, multiplier * by, after) / survival(age, multiplier * by, year)
        return survival(age, multiplier, before) * then

    wait = m.retirement_age - m.age if m.status in ("active", "deferred") else 0
    life = m.age, m.mortality_multiplier * (2 if m.group else 1), 1 if m.group else later
    certain = wait + m.guarantee_years - 1e-9 > TIMES
    own = np.where(certain, alive(*life, wait), alive(*life)) * (wait - 1e-9 < TIMES)
    known = not np.isnan(m.spouse_age)
    age = m.spouse_age if known else m.age + (-3 if m.sex == "male" else 3)
    widowed = (
        alive(age, 1, later) * np.maximum(alive(*life, earned) - alive(*life), 0) * (1 if known else 0.8)
    )
    return (pension * own + spouse * widowed) / 12, np.minimum(wait, TIMES)


def tranche_by_hand(name, **switch):
    for m in MEMBERS.itertuples():
        share = m.spouse_fraction if np.isnan(m.spouse_pension) else m.spouse_pension / (m.old + m.new)
        yield by_hand(m, getattr(m, name), getattr(m, name) * share, **switch)


def monthly(times, amounts):
    return np.bincount(np.rint(12 * times).astype(int), amounts, TIMES.size)[: TIMES.size]


def assert_same(found, wanted, since=0):
    within = (since <= TIMES) & (TIMES < 38)  # short of the table's end
    np.testing.assert_allclose(found[within], wanted[within], rtol=1e-8, atol=1e-9)


def test_payments_and_years_of_deferment_match_a_sum_member_by_member(load):
    old, new = (tranche.payments for tranche in load().fund.benefits.tranches)
    assert_same(monthly(old.times, old.amounts[0]), sum(paid for paid, _ in tranche_by_hand("old")))
    assert_same(monthly(new.times, new.amounts[0]), sum(p * (not x.any()) for p, x in tranche_by_hand("new")))
    for year, row in enumerate(new.amounts[1:]):
        shares = (p * x.any() * np.maximum(1 - abs(x - year), 0) for p, x in tranche_by_hand("new"))
        assert_same(monthly(new.times, row), sum(shares))


@pytest.mark.parametrize("spouse_ages", [True, False])
def test_a_pension_in_no_tranche_has_the_same_payments(load, spouse_ages):
    members = MEMBERS if spouse_ages else MEMBERS.drop(columns="spouse_age")
    old = load(members=members).fund.benefits.tranches[0].payments
    flows = load(
        FUND.replace("tranches.old", "#"), members.rename(columns={"old": "pension"})
    ).fund.benefits.flows
    assert_same(monthly(flows.times, flows.nominal), monthly(old.times, old.amounts[0]))


def test_ages_between_grid_points_with_improving_tables_and_yearly_arrears(load):
    members = MEMBERS.drop(columns="spouse_age").assign(age=MEMBERS["age"] + 0.031, spouse_pension=None)
    members["new"] = members["pension"] = members["old"]
    fund = FUND.replace(LAW, LAW[:-1] + ", improvement = 0.02, base_year = 2020 }", 1)
    fund += 'payment = { frequency = 1, timing = "arrears" }\n'
    benefits = load(fund, members).fund.benefits
    for p in (tranche.payments for tranche in benefits.tranches):
        assert_same(
            monthly(p.times, p.amounts.sum(axis=0)), monthly(benefits.flows.times, benefits.flows.nominal)
        )


def test_a_tranche_of_few_members_is_called_personal_data(load):
    notes = [note.text for note in load(members=MEMBERS.assign(old=1)).notes if "personal data" in note.text]
    assert len(notes) == 1
    assert "the tranche new" in notes[0]


def test_a_basis_takes_over_from_the_funds_tables_on_the_day_of_valuing(load):
    fund = load(
        f'{FUND}bases.buyout = {{ measure = "nominal", mortality = {LIGHT} }}\npolicy.accrual.rate = 0.02'
    ).fund
    (basis,) = fund.bases
    for year in (0, 2, 11):
        for tranche in basis.benefits.tranches:
            p = tranche.payments
            wanted = sum(paid for paid, _ in tranche_by_hand(tranche.name, later=0.7, year=year))
            assert_same(monthly(p.times, p.amounts.sum(axis=0) * p.survivors[year]), wanted, since=year)
        p, wanted = basis.accruals[fund.policy.accrual], 0
        for m in MEMBERS.query("status == 'active'").itertuples():
            for earned in range(year + 1):
                pension = 0.02 * m.salary * np.clip(m.retirement_age - m.age - earned, 0, 1)
                wanted += by_hand(m, pension, pension * m.spouse_fraction, 0.7, year, earned)[0]
        assert_same(
            monthly(p.times, p.amounts[: year + 1].sum(axis=0) * p.survivors[year]), wanted, since=year
        )


def test_a_basis_with_the_funds_own_tables_gives_the_funds_figures(load):
    study = load(
        f"""{FUND}bases.same = {{ measure = "nominal", mortality = {LAW} }}
        [fund.policy.accrual]
        rate = 0.02
        withdrawal = 0.1
        entrants = {{ age = 30, salary = 1e4, spouse_fraction = 0.5 }}"""
    )
    metrics = alm.run(study, workers=1).metrics.set_index(["metric", "year"])["value"].sort_index()
    np.testing.assert_allclose(metrics["same_liabilities_mean"], metrics["liabilities_mean"], rtol=1e-10)


def in_rows():
    rows = MEMBERS.melt(MEMBERS.columns.drop(["old", "new"]), var_name="tranche", value_name="pension")
    return rows.assign(spouse_pension=rows["spouse_pension"].where(rows["pension"] > 0))


def test_rows_give_what_columns_give_and_count_each_member_once(load):
    wide, long = load(), load(FUND.replace("column =", "label ="), in_rows())
    pd.testing.assert_frame_equal(long.members, wide.members)
    assert long.members["count"].sum() == 5
    for ours, theirs in zip(long.fund.benefits.tranches, wide.fund.benefits.tranches, strict=True):
        np.testing.assert_allclose(ours.payments.amounts, theirs.payments.amounts)


def test_dates_give_what_ages_give(load):
    ages = MEMBERS.assign(
        retirement_age=[62.25, 60.5, None, None, 65.5], spouse_age=[None, 66, 61, None, None]
    )
    dated = ages.drop(columns=["retirement_age", "spouse_age"]).assign(
        retirement_date=["2037-12-31", "2027-12-31", "2001-01-01", "", "2027-12-31"],
        spouse_birth_date=["", "1959-12-31", "1964-12-31", "", ""],
    )
    ours, theirs = (load(members=each).fund.benefits.tranches[1].payments for each in (ages, dated))
    np.testing.assert_allclose(ours.amounts, theirs.amounts)


def test_a_detail_under_another_spelling_is_left_out_with_a_warning(load):
    study = load(members=MEMBERS.rename(columns={"guarantee_years": "Guarantee years"}))
    assert any(n.topic == "warning" and "'Guarantee years' is not used" in n.text for n in study.notes)
    without = load(members=MEMBERS.drop(columns="guarantee_years"))
    ours, theirs = (each.fund.benefits.tranches[0].payments.amounts for each in (study, without))
    np.testing.assert_array_equal(ours, theirs)


def test_the_mortality_stress_reaches_tranches_and_groups(load):
    (stress,) = (each for each in load().stresses if each.mortality)
    by, p = 1 + stress.mortality, stress.benefits.tranches[0].payments
    wanted = 0
    for m in MEMBERS.itertuples():
        m = m._replace(group="", mortality_multiplier=m.mortality_multiplier * (2 if m.group else 1))
        wanted += by_hand(m, m.old, m.old * m.spouse_fraction, later=by)[0]
    assert_same(monthly(p.times, p.amounts[0]), wanted)


def test_many_multipliers_stay_close_to_each_members_own(load):
    members = MEMBERS.iloc[[0] * 25].assign(id=range(25), mortality_multiplier=np.linspace(0.9, 1.2, 25))
    p = load(FUND.replace("groups.ill", "#"), members).fund.benefits.tranches[0].payments
    wanted = sum(by_hand(m, m.old, m.old / 2)[0].sum() for m in members.itertuples())
    # Linear interpolation errs by at most 0.05^2 / 8 of the curvature in the multiplier, which is below 1.
    assert p.amounts.sum() == pytest.approx(wanted, rel=0.05**2 / 8)


FLOWS = """
cash_flows = "flows.csv"
tranches.fixed = { column = "fixed", increases = { rule = "fixed", rate = 0.03 } }
"""


def test_a_cash_flow_tranche_has_its_own_increases_and_not_the_policys(load):
    study = load(FLOWS + 'policy.indexation = { rule = "fixed", rate = 0.01 }')
    today = alm.run(study, workers=1).metrics.query("metric == 'liabilities_mean' and year == 0")["value"]
    one, two = study.market.nominal.discount([1, 2])
    assert today.item() == pytest.approx((10 * 1.01 + 20 * 1.03) * one + (10 * 1.01**2 + 30 * 1.03**2) * two)


def test_nominal_cash_flows_beside_indexed_members_get_a_warning(load):
    def warned(fund):
        return any("count twice" in note.text for note in load(fund + 'policy.indexation = "full"').notes)

    assert warned(FUND + 'cash_flows = "flows.csv"\n')
    assert not warned(FLOWS)


@pytest.mark.parametrize(("on", "first"), [("04-01", 0.25), ("10-01", 0.75), ("01-01", 1 / 365)])
def test_the_first_increase(load, on, first):
    study = load(FLOWS.replace("0.03", f'0.03, on = "{on}"'))
    assert study.fund.benefits.tranches[0].increases.first == pytest.approx(first)
    assert any(f"2026-{on}" in note.text for note in study.notes)


@pytest.mark.parametrize(
    ("fund", "members", "message"),
    [
        (FUND + 'tranches.x.increases = "full"', MEMBERS, "needs a column"),
        (FUND + 'tranches.x = { column = "X", increases = "full" }', MEMBERS, "No file has a column 'X'"),
        (FUND + 'tranches.x = { column = "old", increases = "full" }', MEMBERS, "used twice"),
        (FUND + 'policy.indexation = "full"', MEMBERS, "increases of its own"),
        (FUND + "inflation_volatility = 0.01", MEMBERS, "nothing has a cap or floor"),
        (FUND + 'bases.net.measure = "real"', MEMBERS, "taken for others"),
        (FUND + 'bases."Buy out".measure = "real"', MEMBERS, "cannot begin"),
        (FUND.replace("0.05", '0.05, on = "04-01"'), MEMBERS, "deferment cannot take"),
        (FUND.replace("0.03", '0.03, on = "02-29"'), MEMBERS, "not a day of every year"),
        (FUND, MEMBERS.assign(status="pensioner"), "all these pensions are in payment"),
        (FUND, MEMBERS.assign(group="il"), "no member has that group"),
        (FUND, MEMBERS.assign(pension=MEMBERS["old"] + MEMBERS["new"]), "sum of the tranches"),
        (FUND.replace("column =", "label ="), in_rows().assign(salary=range(10)), "differs from an earlier"),
        (FUND.replace("column =", "label ="), in_rows().assign(tranche="old"), "one row for each tranche"),
        (FLOWS.replace("increases", 'deferment = "none", increases'), MEMBERS, "needs retirement dates"),
    ],
    ids=lambda each: each if isinstance(each, str) and "=" not in each else "",
)
def test_refusals(load, fund, members, message):
    with pytest.raises(alm.InputError, match=message):
        load(fund, members)
