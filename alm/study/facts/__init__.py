"""A study's settings as plain records, which the results carry and `reports.wording` puts in words."""

from alm.study.facts._policy import increase_facts, measure_facts, policy_facts

__all__ = ["increase_facts", "measure_facts", "policy_facts"]
