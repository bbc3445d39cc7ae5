"""Strategies against the current policy, the limits and one another, within sampling error."""

from reports.judging._limits import Check, checks, read_check, standing, wording
from reports.judging._metric_names import RATE_CHANCE, metric_format, metric_words
from reports.judging._ranking import (
    Lead,
    ahead,
    comparable,
    in_order,
    lead,
    paired,
    places,
    reversals,
    worst_model,
)
from reports.judging._sizes import describe, gains_and_costs
from reports.judging._verdicts import (
    STANDARD_ERRORS,
    Change,
    Measure,
    Measures,
    Outcome,
    changes,
    choose_measures,
    judge,
    outcome,
    outcomes,
    side_effects,
    tally,
)

__all__ = [
    "RATE_CHANCE",
    "STANDARD_ERRORS",
    "Change",
    "Check",
    "Lead",
    "Measure",
    "Measures",
    "Outcome",
    "ahead",
    "changes",
    "checks",
    "choose_measures",
    "comparable",
    "describe",
    "gains_and_costs",
    "in_order",
    "judge",
    "lead",
    "metric_format",
    "metric_words",
    "outcome",
    "outcomes",
    "paired",
    "places",
    "read_check",
    "reversals",
    "side_effects",
    "standing",
    "tally",
    "wording",
    "worst_model",
]
