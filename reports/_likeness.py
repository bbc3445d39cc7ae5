"""What must be the same in two policies for their funding ratios to be like for like.

Repair, amortisation, holidays, cuts and the steps of conditional indexation may differ, as the net funding
ratio takes them out.
"""

import re
from collections.abc import Mapping
from typing import Any

_SETTINGS = {
    "measure": ("curve", "spread", "rate"),
    "promise": (
        *("indexation", "indexation_rate", "cap", "floor", "margin", "first_increase"),
        *("accrual_rate", "accrual_salary_growth", "accrual_withdrawal", "entrants", "entrants_count"),
        *("entrants_age", "entrants_salary", "entrants_female", "entrants_spouse_fraction"),
    ),
    "contributions": ("contribution_rate", "contribution_cost", "schedule"),
}
_LEVERS = {"measure": ("measure",), "promise": ("accrual", "indexation"), "contributions": ("contributions",)}
_TAKEN_OUT = re.compile(r"(?<=is conditional):.*| (They are waived|With any payment|Members pay) .*")


def unlike_settings(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    """Between two rows of `policy_settings`."""
    return [way for way, keys in _SETTINGS.items() if any(one.get(key) != other.get(key) for key in keys)]


def unlike_descriptions(one: Mapping[str, str], other: Mapping[str, str]) -> list[str]:
    """Between the sentences by lever, which are all that earlier results hold."""
    one, other = ({lever: _TAKEN_OUT.sub("", text) for lever, text in each.items()} for each in (one, other))
    return [way for way, keys in _LEVERS.items() if any(one.get(key) != other.get(key) for key in keys)]
