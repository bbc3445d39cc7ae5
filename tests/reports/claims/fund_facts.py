"""What the fund's books read from a study's settings and raw figures."""

from tests.reports.claims.checking import shows

COUNT = r"(\w+)"
AGAINST = r"(?: under the current policy, against (RANGE) for the alternatives?)?"
VALUED = r"valued (?:at|on) (.+?)(, as if fully indexed)?"


def figures(case, metric, strategy="Current", year=None):
    return [value for value in case.values(metric, strategy, year).values() if value is not None]


def last_year(case):
    return case.settings["simulation"]["years"]


def compares(case, sentence, own, others, metric, year=None):
    """Whether these are the current policy's and the alternatives' figures, in the sentence's models."""
    models = [case.model(sentence.model)] if sentence.model else case.models
    first, *rest = ([case.values(metric, name, year)[m] for m in models] for name in case.strategies)
    rest = [value for values in rest for value in values]
    return shows(own, *first) and (others is not None and shows(others, *rest) if rest else others is None)


def own_policy(case):
    """The fund's, which the current policy can depart from."""
    return {key: value for key, value in case.settings["fund"]["policy"].items() if value is not None}


def basis(policy):
    measure = policy.get("measure") or {}
    if measure == "real":
        return "the real curve"
    if "rate" in measure:
        return f"a fixed {100 * measure['rate']:g}%"
    return "the market's curves" + (f" plus {100 * measure['spread']:g}%" if measure else "")


def is_valued(policy, name, indexed):
    return name == basis(policy) and bool(indexed) == (policy.get("measure") == "real")


def rule(policy):
    indexation = policy.get("indexation") or "none"
    return indexation if isinstance(indexation, str) else indexation["rule"]


def follows_prices(case, policy):
    """Whether any benefit is promised to. The drawn tranches all do."""
    real = any(row["real"] for row in case.raw["cash_flows"])
    return rule(policy) == "full" or real or "tranches" in case.settings["fund"]


def stressed(case, stress, item="liabilities"):
    return case.table("stresses", stress=stress, strategy="Current")[item].item()


def also_says(case, sentence, words):
    """Whether the board's part of the sentence's section has these words."""
    return any(words in s.text for s in case.said if s.section == sentence.section and not s.detail)
