"""A study's settings in words. The `_in_words` functions take plain facts, and serve `alm check` too."""

from reports.wording._measure import measure_in_words, measure_name
from reports.wording._of_results import (
    account_terms,
    basis_name,
    policy_rules,
    strategy_rule,
    stress_shocks,
    with_plain_names,
)
from reports.wording._policy import increases_in_words, policy_in_words
from reports.wording._savings import account_in_words
from reports.wording._strategy import (
    glide_in_words,
    mix_in_words,
    rebalancing_in_words,
    strategy_in_words,
    triggers_in_words,
)
from reports.wording._stress import stress_in_words

__all__ = [
    "account_in_words",
    "account_terms",
    "basis_name",
    "glide_in_words",
    "increases_in_words",
    "measure_in_words",
    "measure_name",
    "mix_in_words",
    "policy_in_words",
    "policy_rules",
    "rebalancing_in_words",
    "strategy_in_words",
    "strategy_rule",
    "stress_in_words",
    "stress_shocks",
    "triggers_in_words",
    "with_plain_names",
]
