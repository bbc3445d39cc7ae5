"""A study's settings in sentences, for `alm check` and the reports."""

from alm.study.wording._policy import basis_in_words, increases_in_words, percent, policy_in_words
from alm.study.wording._savings import account_facts, account_in_words
from alm.study.wording._strategy import mix_in_words, strategy_in_words

__all__ = [
    "account_facts",
    "account_in_words",
    "basis_in_words",
    "increases_in_words",
    "mix_in_words",
    "percent",
    "policy_in_words",
    "strategy_in_words",
]
