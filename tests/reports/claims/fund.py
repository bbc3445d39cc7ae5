"""What the fund owes: its liabilities, their chart, and today's hedge."""

from math import isclose, log

import numpy as np

from tests.reports.claims.checking import Claims, shows
from tests.reports.claims.fund_facts import (
    VALUED,
    also_says,
    basis,
    figures,
    follows_prices,
    is_valued,
    own_policy,
    rule,
    stressed,
)

claims = Claims("Fund")
claims.explain(r"(Expected benefit payments|Projected benefits and normal cost) a year, in EUR( m)?")

# A stress is a whole point on annual rates, and a duration a small move in continuous ones: compounding
# at up to 4% parts them by 4%, and convexity by up to 2%.
STRESS_GAP = 0.06
INFLATION = 1.03 / 1.01  # as the drawn curves price it


def _swing(case, item="liabilities", what="Rates"):
    return stressed(case, f"{what} down", item) - stressed(case, f"{what} up", item)


def _still(case, what="Rates"):
    return abs(_swing(case, what=what)) < 1e-6


def _stress_ratio(case):
    return _swing(case, "assets") / _swing(case)


def _percent(text):
    return [float(end.rstrip("%").replace("\N{MINUS SIGN}", "-")) / 100 for end in text.split(" to ")]


def _as_stressed(case, ratio):
    return isclose(ratio, _stress_ratio(case), rel_tol=STRESS_GAP, abs_tol=0.006)


@claims(
    r"The liabilities are the (?:expected benefits|benefits earned so far by (\d+) members), "
    rf"{VALUED}: (RANGE)"
)
def liabilities(case, sentence, members, name, indexed, amount):
    count = sum(row["count"] for row in case.raw.get("members", ()))
    owed = case.table("balance_sheet").assets / case.settings["fund"]["funding_ratio"]
    return int(members or 0) == count and is_valued(own_policy(case), name, indexed) and shows(amount, *owed)


@claims(r"Under the current policy they (have other increases)?(?: and )?(?:are instead (.+?))?: (RANGE)")
def liabilities_under_the_current_policy(case, sentence, increases, valued, amount):
    own, current = own_policy(case), case.policy()
    return (
        bool(increases) == (own.get("indexation") != current.get("indexation"))
        and (basis(current) in valued if valued else basis(own) == basis(current))
        and shows(amount, *figures(case, "liabilities_mean", year=0))
    )


@claims(
    r"On that basis they do not move with market interest rates(, though they do with expected inflation)?"
)
def fixed_rate_does_not_move(case, sentence, inflation):
    return _still(case) and bool(inflation) != _still(case, "Inflation")


@claims(
    r"Their duration is (RANGE) years, so a fall in (that rate|interest rates|real interest rates) of a "
    r"tenth of a percentage point raises them by about (FIGURE)"
)
def duration(case, sentence, years, rates, rise):
    durations, measure = case.table("balance_sheet").duration, own_policy(case).get("measure")
    if not shows(years, *durations) or (rates == "real interest rates") != (measure == "real"):
        return False
    if rates == "that rate":
        expected = durations.mean() * log(1.07 / 1.069)
        said = also_says(case, sentence, "do not move with market interest rates")
        return said and measure == {"rate": 0.07} and abs(_percent(rise)[0] - expected) < 0.0006
    expected = log(stressed(case, "Rates down") / stressed(case, "Rates up")) / 20
    return abs(_percent(rise)[0] - expected) <= 0.0005 + STRESS_GAP * expected


@claims(
    r"Active members go on earning pension, which is in the projection but not in these figures"
    r"|Pensions still to be earned are not drawn"
)
def open_fund(case, sentence):
    return "accrual" in case.policy()


def _growth(case, year):
    """Bounds on what increases make of 1 paid in that year."""
    policy = own_policy(case)
    settings = policy["indexation"] if isinstance(policy.get("indexation"), dict) else {}
    rates = {"full": [INFLATION], "fixed": [1 + settings.get("rate", 0)]}.get(rule(policy), [1.0])
    if "cap" in settings:  # an option, whose value depends on the model
        rates = [1.001, 1 + settings["cap"]]
    return np.array([min(rates) ** (year - 1), max(rates) ** year])


@claims(
    r"(?:Before (any|conditional) increases, b|B)enefits peak at (FIGURE)( with increases)? in year (\d+); "
    r"half of the total is due by year (\d+)"
)
def peak(case, sentence, before, amount, increased, year, half):
    flows, policy, year = case.table("cash_flows").set_index("year"), own_policy(case), int(year)
    paid, top = flows.with_increases, flows.loc[year]
    low, high = (
        top.nominal * _growth(case, year)
        + top.real * INFLATION ** np.array([year - 1, year])
        + top.tranches * np.array([1, 1.05**year])
    )
    rising = follows_prices(case, policy) or rule(policy) == "fixed"
    if rule(policy) == "conditional":
        labelled = before == ("conditional" if rising else "any")
    else:
        labelled = not before and bool(increased) == rising
    flagged = also_says(case, sentence, "the current policy has another")
    return (
        labelled
        and flagged == (policy.get("indexation") != case.policy().get("indexation"))
        and low - 1e-6 <= paid[year] <= high + 1e-6
        and (paid.idxmax(), (paid.cumsum() >= paid.sum() / 2).idxmax()) == (year, int(half))
        and shows(amount, paid.max())
    )


@claims(r"This is the fund's own indexation: the current policy has another")
def another_indexation(case, sentence):
    return own_policy(case).get("indexation") != case.policy().get("indexation")


@claims(r"Conditional indexation is not promised, and is left out")
def conditional(case, sentence):
    return rule(own_policy(case)) == "conditional"


@claims(r"Inflation is taken to be what today's curves price in(?:, under the “(NAME)” model)?")
def priced_inflation(case, sentence, model):
    owed = case.table("balance_sheet").liabilities
    named = case.model(model) == case.models[0] if model else isclose(owed.min(), owed.max(), rel_tol=1e-6)
    return named and follows_prices(case, own_policy(case))


@claims(r"Payments after year (\d+) are at most 0.01% of the total and are not drawn")
def tail(case, sentence, year):
    flows = case.table("cash_flows")
    return 0 < flows.with_increases[flows.year > int(year)].sum() <= 1e-4 * flows.with_increases.sum()


@claims(r"Across the bases, today's funding ratio is (RANGE)")
def across_bases(case, sentence, ratios):
    assets = case.table("balance_sheet").assets.to_numpy()
    return shows(ratios, case.settings["fund"]["funding_ratio"], *assets / case.table("bases").liabilities)


@claims(r"The assets are (RANGE) on every basis; a negative surplus is a deficit")
def assets(case, sentence, amount):
    return shows(amount, *figures(case, "assets_mean", year=0))


@claims(r"Where this report names no basis, it means the fund's own(, or a strategy's own)?")
def unnamed_basis(case, sentence, others):
    return bool(others) == any(basis(case.policy(s)) != basis(own_policy(case)) for s in case.strategies)


@claims(
    r"With the liabilities at market value, the current policy hedges (RANGE) of their interest-rate risk"
    r"(?: and (RANGE) of their inflation risk)?"
)
def hedged(case, sentence, interest, inflation):
    """Where the stress tests show another ratio, the page must say so."""
    ratios = figures(case, "interest_hedge_ratio_mean", year=0)
    if not shows(interest, *ratios) or bool(inflation) != follows_prices(case, case.policy()):
        return False
    if inflation and not shows(inflation, *figures(case, "inflation_hedge_ratio_mean", year=0)):
        return False
    if "measure" in case.policy():
        return also_says(case, sentence, f"the stress tests use {basis(case.policy())} instead")
    return any(_as_stressed(case, r) for r in ratios) or also_says(case, sentence, "In the stress tests")


@claims(r"The funding ratio and the stress tests use (.+) instead")
def measured_otherwise(case, sentence, name):
    follows = "no such interest-rate risk" if _still(case) else "In the stress tests"
    return name == basis(case.policy()) != basis({}) and also_says(case, sentence, follows)


@claims(
    r"In the stress tests, which come before the first payments in and out, the interest hedge ratio is "
    r"(FIGURE)"
)
def hedged_in_the_stress(case, sentence, ratio):
    return not _still(case) and _as_stressed(case, _percent(ratio)[0])


@claims(
    r"There the liabilities have no such interest-rate risk to hedge, and whatever the assets gain or lose "
    r"on rates moves the ratio"
)
def nothing_to_hedge(case, sentence):
    moved = _swing(case, "assets") / stressed(case, "Today")
    return _still(case) and isclose(_swing(case, "funding_ratio"), moved, abs_tol=1e-9)


@claims(r"No increase in line with prices is guaranteed, so there is no inflation hedge ratio")
def nothing_linked(case, sentence):
    return not any(follows_prices(case, case.policy(name)) for name in case.strategies)


@claims(r"The tranche “(NAME)” is (FIGURE) of the liabilities")
def tranche(case, sentence, name, share):
    paid = case.table("tranche_payments", tranche=name)
    return shows(share, paid.amount @ paid.factor / case.raw["balance_sheet"][0]["liabilities"])


@claims(r"The fund is given as its actuary's projection, which puts the liabilities at (FIGURE) today")
def projected(case, sentence, amount):
    return "projection" in case.settings["fund"] and shows(amount, stressed(case, "Today"))


@claims(r"Liabilities are discounted at (.+), which is not their market value")
def projected_rate(case, sentence, name):
    return name == basis(case.policy())


@claims(
    r"Payroll, benefits and liabilities are the same on every path, whatever inflation, interest rates and "
    r"deaths turn out to be|So the risks in this report are those of the assets alone"
)
def certain_liabilities(case, sentence):
    if not (_still(case) and _still(case, "Inflation")):
        return False
    return np.allclose(figures(case, "liabilities_mean"), case.table("projection").liability[case.year])


@claims(r"Benefits are (FIGURE) in the first year, and (FIGURE) in year (\d+)")
def projected_benefits(case, sentence, first, last, year):
    paid = figures(case, "benefits_mean", year=1)
    return shows(first, *paid) and shows(last, case.table("projection", year=int(year)).benefits.item())
