"""The words for a set of results: from its facts, or from its stored sentences if it predates them."""

import re

from reports._results import Results
from reports.document import quoted
from reports.wording._measure import measure_name
from reports.wording._policy import policy_in_words
from reports.wording._savings import account_in_words
from reports.wording._strategy import strategy_in_words
from reports.wording._stress import stress_in_words

_STORED = re.compile(r"Liabilities are (?:discounted at (a fixed \S+),.*|valued (?:.*, )?on (.*)\.)")


def basis_name(results: Results, strategy: str | None = None) -> str:
    """The fund's own measure, or a strategy's: "the market's curves plus 0.5%", "a fixed 7%"."""
    market = results.study["anchored"]
    if strategy is None and "curve" in results.benefits:
        return measure_name(results.benefits, market=market)
    strategy = strategy or results.current
    if facts := results.policy(strategy):
        return measure_name(facts, market=market)
    if not (found := _STORED.fullmatch(policy_rules(results, strategy).get("measure", ""))):
        return "the fund's own measure"
    return found[1] or found[2]


def policy_rules(results: Results, strategy: str) -> dict[str, str]:
    """By lever; none for a saver."""
    market = results.study["anchored"]
    if facts := results.policy(strategy):
        return policy_in_words(facts, results.study["currency"], market=market)
    whose = "the market's" if market else "each model's own"
    return {
        row["lever"]: row["description"].replace("the market's", whose)
        for row in results.table("policies")
        if row["strategy"] == strategy
    }


def strategy_rule(results: Results, strategy: str) -> str:
    if facts := results.study.get("strategies", {}).get(strategy):
        return strategy_in_words(facts, results.study["currency"], results.phrase)
    return with_plain_names(results, results.row("strategies", strategy=strategy)["description"])


def account_terms(results: Results) -> dict[str, str]:
    if facts := results.study["savings"].get("terms"):
        return account_in_words(facts, results.study["currency"])
    return {row["term"]: row["description"] for row in results.table("account")}


def stress_shocks(results: Results, stress: str) -> str:
    if facts := results.study.get("stresses", {}).get(stress):
        return stress_in_words(facts)
    return str(results.row("stresses", stress=stress).get("description") or "")


def with_plain_names(results: Results, text: str) -> str:
    """A warning or a stored sentence, with each model under its plain name. What is in quotes is left."""
    titles = {
        model: quoted(results.title(model)) for model in results.models if results.title(model) != model
    }
    if not titles:
        return text
    names = "|".join(map(re.escape, titles))
    pattern = rf"""{quoted(".*?")}|(?<![\w/'"-])({names})(?![\w/'"-]|\.\w)"""
    return re.sub(pattern, lambda found: titles.get(found[1], found[0]), text)
