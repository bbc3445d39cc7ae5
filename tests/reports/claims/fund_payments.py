"""Deficits, contributions and pensions, and the funding rules."""

import numpy as np

from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.fund_facts import AGAINST, COUNT, also_says, compares, figures

claims = Claims("Risks", "Funding")
claims.explain(
    r"The rate counts all that is paid in, by the sponsor and the members, with any payment for a deficit"
)


def _left_out(case):
    """How the sentence starts that owns up to what of longevity is not simulated."""
    fund = case.settings["fund"]
    if not fund.get("longevity"):
        return "Deaths are taken as certain" if "members" in fund else "The benefits are taken as given"
    return "" if "trend" in fund["longevity"] else "The risk that death rates change unexpectedly"


@claims(r"Under the current policy, the chance of a deficit in year (\d+) is (RANGE)")
def deficit(case, sentence, year, chance):
    shown = shows(chance, *figures(case, "underfunding_probability", year=int(year)))
    return shown and also_says(case, sentence, _left_out(case))


@claims(rf"In year (\d+), the chance of a deficit is (FIGURE){AGAINST}")
def deficit_in_a_model(case, sentence, year, own, others):
    return compares(case, sentence, own, others, "underfunding_probability", int(year))


@claims(
    r"(Deaths are taken as certain|The benefits are taken as given|The risk that death rates change "
    r"unexpectedly)(?:, so the risk that members live longer)? is left out"
)
def longevity_left_out(case, sentence, start):
    return start == _left_out(case)


@claims(rf"The chance that the fund runs out of money by year (\d+) is (RANGE){AGAINST}")
def ruin(case, sentence, year, own, others):
    return compares(case, sentence, own, others, "ruin_probability", int(year))


@claims(rf"On average, contributions up to year (\d+) are worth (RANGE) today{AGAINST}")
def contributions(case, sentence, year, own, others):
    return compares(case, sentence, own, others, "contributions_pv_mean", int(year))


@claims(r"On average, contributions up to year (\d+) are worth (RANGE) today under every strategy")
def same_contributions(case, sentence, year, amount):
    return all(shows(amount, *figures(case, "contributions_pv_mean", s, int(year))) for s in case.strategies)


@claims(
    rf"Under the current policy, a pension has (?:a median (RANGE) of|all) its purchasing power after "
    rf"{COUNT} years?, (?:and (RANGE)|even) in the bad case"
)
def purchasing_power(case, sentence, median, years, bad_case):
    return all(
        shows(shown or "100.0%", *figures(case, f"purchasing_power_{each}", year=number(years)))
        for shown, each in ((median, "p50"), (bad_case, "cvar5"))
    )


@claims(r"Under the current policy, contributions in the first year are (RANGE) of payroll")
def first_rate(case, sentence, rate):
    if "projection" not in case.settings["fund"]:
        return shows(rate, *figures(case, "contribution_rate_mean", year=1))
    paid = np.array(figures(case, "contributions_mean", year=1))
    return shows(rate, *paid / case.raw["projection"][0]["payroll"])


@claims(
    r"Under the current policy, the chance of contributions passing (\d+)% of payroll by year (\d+) "
    r"is (RANGE)"
)
def high_rate(case, sentence, level, year, chance):
    return shows(chance, *figures(case, f"ever_contribution_rate_above_{level}_probability", year=int(year)))


@claims(r"In year (\d+), the sponsor pays a median (RANGE) of payroll under the current policy")
def sponsor(case, sentence, year, rate):
    members = case.policy()["contributions"].get("members", 0)
    return shows(rate, *(max(r - members, 0) for r in figures(case, "contribution_rate_p50", year=int(year))))


@claims(
    r"Under the current policy, (?:there are no regular contributions|contributions are "
    r"(?:(FIGURE) of (payroll|the cost of accrual))?(?: plus )?(?:a schedule of (FIGURE) over (\d+) years)?)"
)
def regular_contributions(case, sentence, share, of, total, years):
    paid = case.policy().get("contributions", {})
    rate, schedule = paid.get("rate" if of == "payroll" else "cost"), paid.get("schedule") or []
    regular = rate and shows(share, rate) if share else not {"rate", "cost"} & paid.keys()
    return regular and int(years or 0) == len(schedule) and shows(total or "0", sum(schedule))


@claims(r"The deficit or surplus is amortised over (\d+) years, starting afresh each year, in level payments")
def amortised(case, sentence, years):
    return case.policy().get("amortisation") == {"years": int(years)}


@claims(r"Assets are smoothed over (\d+) years|They are waived above a funding ratio of (\d+)%")
def smoothing_and_holiday(case, sentence, years, level):
    if years:
        return case.policy().get("smoothing") == {"years": int(years)}
    return case.policy().get("holiday") == {"above": int(level) / 100}


@claims(
    r"For “(NAME)”, one path in twenty is at or below (FIGURE) funded on smoothed assets in year (\d+), and "
    r"(FIGURE) at market value"
)
def smoothed_bad_end(case, sentence, name, smooth, year, market):
    return "smoothing" in case.policy(name) and all(
        shows(shown, case.values(f"{kind}funding_ratio_p5", name, int(year))[case.model(sentence.model)])
        for shown, kind in ((smooth, "smoothed_"), (market, ""))
    )
