"""The strategies: what each holds, and what else sets it apart."""

import re

from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.fund_facts import COUNT, last_year

claims = Claims("Strategies")
claims.explain(
    r"Share of assets at the start",
    r"The appendix gives each strategy's rules",
    r"Both are measured on the simulated paths, with any overlay and borrowing, and before trading costs",
    r"The average is arithmetic: money that swings in value compounds more slowly",
    r"A mix that moves like a holding of 50% tends to fall 5% when “NAME” falls 10% and interest rates stay "
    r"as they are",
    r"This counts every asset that moves with that class, so it is not the share held in equities",
)


def _weights(case):
    """As the study sets them, or as the optimiser found them."""
    return [
        entry["weights"] or dict(case.table("weights", strategy=entry["name"])[["asset", "weight"]].values)
        for entry in case.settings["strategies"]
    ]


@claims(
    r"The current policy (holds|moves like a holding of) (FIGURE) in “?equity”?"
    r"(?:; the alternatives? (?:holds?|like) (RANGE))?"
)
def equity(case, sentence, how, own, others):
    first, *rest = (mix.get("equity", 0) for mix in _weights(case))
    if (how == "holds") == ("asset_classes" in case.settings):
        return False
    for place, mix in enumerate(_weights(case)[1:]):
        if mix.get("property"):  # which moves with equity in part
            rest[place] = case.raw["mixes"][place + 1]["equity_exposure"]
    # Weights are rounded to keep their total, which can move one by a last digit.
    nearly = [[share + step for share in rest] for step in (0, -5e-4, 5e-4)]
    return shows(own, first) and (any(shows(others, *each) for each in nearly) if others else not rest)


@claims(r"The current policy holds no equity|No strategy holds equity")
def no_equity(case, sentence):
    return not any(mix.get("equity") for mix in _weights(case))


def _departs(case, entry):
    return case.policy(entry["name"]) != case.policy()


FEATURES = {
    "a glide path": lambda case, entry: "glide" in entry,
    "mix as the funding ratio rises": lambda case, entry: "derisk" in entry,
    "a hedging overlay to these weights": lambda case, entry: "hedge" in entry,
    "from the current rules on benefits, funding or valuation": _departs,
}


@claims(rf"(“.+”) (?:follows?|switch|switches|adds?|departs?) ({'|'.join(FEATURES)})")
def features(case, sentence, names, what):
    expected = [entry["name"] for entry in case.settings["strategies"] if FEATURES[what](case, entry)]
    return re.findall("“([^”]+)”", names) == expected


@claims(r"Every strategy follows these rules")
def same_rules(case, sentence):
    return not any(_departs(case, entry) for entry in case.settings["strategies"])


@claims(r"The current policy has an expected return of (RANGE) a year, and a volatility of (RANGE)")
def return_and_risk(case, sentence, mean, volatility):
    rows = case.table("portfolios", strategy="Current")
    return shows(mean, *rows.expected_return) and shows(volatility, *rows.volatility)


@claims(
    rf"The assets' expected return is the (?:first year's average|yearly average over {COUNT} years), before "
    r"fees; their volatility is the first year's(, and counts an overlay but not the liabilities that it "
    r"hedges)?"
)
def period(case, sentence, years, overlay):
    hedged = any("hedge" in entry for entry in case.settings["strategies"])
    classes = case.settings.get("asset_classes")
    expected = min(classes["years"], last_year(case)) if classes else case.year
    return number(years or "one") == expected and bool(overlay) == hedged


@claims(r"Standard errors are up to (FIGURE) points of return and (FIGURE) of volatility")
def errors(case, sentence, mean, volatility):
    worst = case.table("portfolios")[["return_error", "volatility_error"]].max()
    return shows(mean, worst.return_error, unit=0.01) and shows(volatility, worst.volatility_error, unit=0.01)


@claims(r"Ranges run from the lowest model to the highest, and include sampling error")
def ranges(case, sentence):
    return len(case.settings["models"]) > 1


@claims(
    r"The last two columns are the starting mix alone, worked out from the study's table of asset classes "
    r"with no model"
)
def on_the_table(case, sentence):
    return "asset_classes" in case.settings


@claims(r"They are n/a for a mix that holds an asset from outside that table")
def outside_the_table(case, sentence):
    outside = case.settings["assets"].keys()
    return on_the_table(case, sentence) and any(mix.keys() & outside for mix in _weights(case))
