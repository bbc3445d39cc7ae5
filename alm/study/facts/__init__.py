"""A study's settings as plain records, which the results carry and `reports.wording` puts in words."""

from alm.study.facts._policy import increase_facts, measure_facts, policy_facts
from alm.study.facts._savings import account_facts, term_facts
from alm.study.facts._strategy import strategy_facts, stress_facts

__all__ = [
    "account_facts",
    "increase_facts",
    "measure_facts",
    "policy_facts",
    "strategy_facts",
    "stress_facts",
    "term_facts",
]
