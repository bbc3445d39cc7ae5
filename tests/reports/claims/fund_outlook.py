"""The fans over time, what the ratios are measured against, and the chance of reaching a basis."""

import re
from math import isclose

from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.fund_facts import (
    AGAINST,
    COUNT,
    VALUED,
    also_says,
    basis,
    compares,
    figures,
    is_valued,
    last_year,
    rule,
)

claims = Claims("Funding ratio", "Funding", "Risks", "Wealth", "Income", "Account", "Bases")
claims.explain(
    r"In any one year, half of the simulated paths lie in a fan's dark band, and nine in ten within the "
    r"whole fan",
    r"A single path moves up and down through the bands",
    r"The assets are at market value",
    r"It is a yearly amount, while the saver lives",
    r"The terms of the account|Averages over the simulated paths",
    r"All but the last column are in today's prices",
    r"A basis is another way to value the same benefits",
    r"The fund reaches it when the assets first cover the liabilities on it, helped by any contributions "
    r"and cuts",
    r"Nothing is then bought out, so the ratio can fall back",
    r"A chance is that of a funding ratio of 100% or more at some date up to that year",
    r"Where a chance stays near 50%, sampling error can move the year",
    r"When each strategy reaches “NAME”, and with what chance",
    r"(Funding ratio|Contribution rate|Real wealth|Real income|Chance of a deficit in each year,) under the "
    r"“NAME” model",
)

BAD_END = {
    "Funding ratio": "funding_ratio_p5",
    "Funding": "contribution_rate_p95",
    "Wealth": "real_wealth_p5",
    "Income": "real_income_p5",
    "Risks": "underfunding_probability",
}


@claims(r"The range is over the models|Ranges run from the lowest model to the highest")
def several_models(case, sentence):
    return len(case.settings["models"]) > 1


@claims(r"The least favourable is the “(NAME)” model, so it is shown first")
def least_favourable(case, sentence, label):
    ends = case.values(BAD_END[sentence.section])
    worst = max if sentence.section in ("Funding", "Risks") else min
    return ends[case.model(label)] == worst(ends.values())


def _piled_up(case, sentence):
    """Whether, in a model of the sentence's, the bad end is a value that many paths share."""
    metric = BAD_END[sentence.section]
    ends, inner = (case.values(m) for m in (metric, metric.replace("p5", "p25").replace("p95", "p75")))
    cap = case.policy()["contributions"].get("max") if sentence.section == "Funding" else None
    models = [case.model(sentence.model)] if sentence.model else case.models
    return any(isclose(ends[m], value) for m in models for value in (0, inner[m], cap or 0))


@claims(
    r"Under the current policy, on (at least )?one path in twenty (?:the )?([a-z ]+) in year (\d+) is at or "
    r"(above|below) (RANGE)"
)
def bad_end(case, sentence, piled, noun, year, side, ends):
    metric = noun.replace(" ", "_") + {"above": "_p95", "below": "_p5"}[side]
    return shows(ends, *figures(case, metric, year=int(year))) and bool(piled) == _piled_up(case, sentence)


@claims(
    r"In year (\d+), (at least )?one path in twenty (?:is at or below|pays) (FIGURE)(?: of payroll or more)?"
    + AGAINST
)
def bad_end_in_a_model(case, sentence, year, piled, own, others):
    right = compares(case, sentence, own, others, BAD_END[sentence.section], int(year))
    return right and bool(piled) == _piled_up(case, sentence)


@claims(r"In year (\d+), at least nine paths in ten are at (FIGURE)(?: under the current policy)?")
def no_spread(case, sentence, year, value):
    series, model = BAD_END[sentence.section].rpartition("_")[0], case.model(sentence.model)
    return shows(value, *(case.values(f"{series}_p{p}", year=int(year))[model] for p in (5, 95)))


@claims(r"(?:Dashed lines mark full funding and|Shares of payroll; the dashed line marks) year (\d+)")
def marked_year(case, sentence, year):
    return int(year) == case.year


def _series(case, sentence, metric):
    rows = case.table("metrics", model=case.model(sentence.model), metric=metric)
    return rows.pivot(index="year", columns="strategy", values="value").astype(float)


@claims(r"The axis is cut at (FIGURE), and some fans go (higher|lower)")
def cut_axis(case, sentence, end, side):
    metric = BAD_END[sentence.section].replace("p5", "p95" if side == "higher" else "p5")
    end = float(re.sub(r"[^\d.-]", "", end.replace("\N{MINUS SIGN}", "-"))) / (100 if "%" in end else 1)
    values = _series(case, sentence, metric)
    return (values > end if side == "higher" else values < end).any(axis=None)


@claims(r"As liabilities run off, even a modest surplus makes a very high ratio")
def run_off(case, sentence):
    owed = _series(case, sentence, "liabilities_mean")
    return (owed.iloc[-1] < 0.6 * owed.iloc[0]).all()


@claims(r"The fans end where no liabilities are left")
def fans_end(case, sentence):
    return (_series(case, sentence, "liabilities_mean").iloc[-1] == 0).any()


@claims(rf"The liabilities are {VALUED}")
def ratio_basis(case, sentence, name, indexed):
    flagged = also_says(case, sentence, "Not all ratios are like for like")
    unlike = _unlike(case, "measure") or _unlike(case, "indexation")
    return is_valued(case.policy(), name, indexed) and flagged == bool(unlike)


def _unlike(case, lever):
    return [name for name in case.strategies if case.policy(name).get(lever) != case.policy().get(lever)]


@claims(r"Not all ratios are like for like: (.+)")
def not_like_for_like(case, sentence, text):
    measures = dict(re.findall(r"for “([^”]+)” they are valued (?:at|on) ([^;,]+)", text))
    promises = [n for part in text.split("; ") if "other benefits" in part for n in part.split("”")[:-1]]
    expected = {name: basis(case.policy(name)) for name in _unlike(case, "measure")}
    return measures == expected and [n.split("“")[1] for n in promises] == _unlike(case, "indexation")


def _policies(case):
    return [case.policy(name) for name in case.strategies]


def _scheduled(case):
    return any(policy.get("contributions", {}).get("schedule") for policy in _policies(case))


@claims(r"This is the ratio as it would be reported")
def reported_ratio(case, sentence):
    """Said where the net ratio is another, and then with what a schedule does to it."""
    differs = any(
        figures(case, f"net_funding_ratio_{each}", name) != figures(case, f"funding_ratio_{each}", name)
        for name in case.strategies
        for each in ("p50", "cvar5")
    )
    return differs and also_says(case, sentence, "on a fixed schedule stay in") == _scheduled(case)


@claims(r"The net funding ratio takes away the help of (.+)")
def net_of(case, sentence, items):
    used = {lever for policy in _policies(case) for lever in policy}
    ruin = [p for name in case.strategies for p in figures(case, "ruin_probability", name, last_year(case))]
    expected = {
        "payments that a deficit calls for": used & {"repair", "amortisation"},
        "cuts to pensions": "cuts" in used,
        "increases withheld": "conditional" in map(rule, _policies(case)),
        "anything left unpaid when the money runs out": any(ruin),
    }
    return re.split(", | and ", items) == [item for item, applies in expected.items() if applies]


@claims(r"(?:It|The net funding ratio) adds back regular contributions that were not paid")
def adds_back(case, sentence):
    return any(
        {"holiday", "amortisation"} & p.keys() or p.get("contributions", {}).get("max")
        for p in _policies(case)
    )


@claims(r"Contributions on a fixed schedule stay in, and raise both ratios")
def schedule_stays_in(case, sentence):
    """Without other help, the net ratio is the plain one, which has the schedule in it."""
    helped = {"repair", "amortisation", "cuts", "holiday"}
    plain = [
        name
        for name, policy in zip(case.strategies, _policies(case), strict=True)
        if not helped & policy.keys() and rule(policy) != "conditional"
    ]
    return _scheduled(case) and all(
        isclose(*(figures(case, f"{net}funding_ratio_p50", name, 1)[0] for net in ("", "net_")))
        for name in plain
    )


def _retirement(case):
    return case.settings["fund"].get("retirement", {})


@claims(r"It ends when the annuity is bought")
def annuity_bought(case, sentence):
    return "annuity" in _retirement(case)


@claims(r"The dashed line marks (retirement|the target)")
def marked_for_a_saver(case, sentence, what):
    terms = _retirement(case)
    if what == "the target":
        return "target" in terms
    return "drawdown" in terms and terms["age"] - case.settings["fund"]["age"] == case.year


@claims(rf"What goes in and what it becomes after {COUNT} years?")
def years_of_saving(case, sentence, years):
    terms = _retirement(case)
    return number(years) == (terms["age"] - case.settings["fund"]["age"] if terms else last_year(case))


@claims(r"On the “(NAME)” basis, the funding ratio is (RANGE) today(, so the fund has reached it already)?")
def on_a_basis(case, sentence, name, shown, reached):
    ratios = case.table("balance_sheet").assets / case.table("bases", basis=name).liabilities
    return shows(shown, *ratios) and bool(reached) == (ratios.min() >= 1)


@claims(
    r"Under the current policy, the chance of reaching 100% by year (\d+) is (RANGE)"
    r"(?:, against (RANGE) for the alternatives?)?"
)
def chance_of_reaching(case, sentence, year, own, others):
    return compares(case, sentence, own, others, "buyout_reached_probability", int(year))


def _likely_years(case):
    """For each model whose chance passes a half, the first year that it does."""
    rows = case.table("metrics", strategy="Current", metric="buyout_reached_probability")
    return rows[rows.value > 0.5].groupby("model").year.min().tolist()


@claims(
    r"The current policy's chance is still 50% or less(?: in (?:both|all \w+) models)? when the projection "
    r"ends, in year (\d+)"
)
def not_reached(case, sentence, year):
    return not _likely_years(case) and int(year) == last_year(case)


@claims(
    r"The current policy is more likely than not to get there (?:by year (\d+)|from today)"
    rf"(?: to (?:year )?(\d+))?(?: in {COUNT} models?, and not by year \d+ in {COUNT} models?)?"
)
def likely_by(case, sentence, first, last, some, never):
    years = _likely_years(case)
    counts = (number(some), number(never)) if some else (len(case.models), 0)
    return counts == (len(years), len(case.models) - len(years)) and (
        (min(years), max(years)) == (int(first or 0), int(last or first or 0))
    )
