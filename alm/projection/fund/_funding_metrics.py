"""The metrics of funding: the smoothed ratio, the contribution rate, who pays it, and how it may rise."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from alm._arrays import Array
from alm.projection._policy import Policy
from alm.projection.metrics import FAN, Metrics

JUMP_YEARS = 5
# What a projection does not tell, as it has neither each pension's increases nor the payments to the end.
NOT_PROJECTED = ("purchasing_power", "duration", "interest_hedge_ratio", "inflation_hedge_ratio")

_RATE = ("mean", "p5", "p25", "p50", "p75", "p95", "cvar95")
_CHANCE = re.compile(r"ever_((?:sponsor_)?contribution_rate)_(above|jump)_(\d+(?:\.\d+)?)_probability")
_LEVELS = {"above": 0.3, "jump": 0.1}
# A rate that is held at a cap has not passed it.
_ROUNDING = 1e-9


def rate_metric(metric: str, level: float) -> str:
    """The name of a chance at one level, such as ever_contribution_rate_above_30_probability."""
    percent = f"{100 * level:.8f}".rstrip("0").removesuffix(".")
    return f"{metric.removesuffix('_probability')}_{percent}_probability"


def _rate_chance(metric: str) -> tuple[str, str, float] | None:
    """The rate, the event and the level that such a name stands for."""
    found = _CHANCE.fullmatch(metric)
    return (found[1], found[2], float(found[3]) / 100) if found else None


def with_funding(metrics: Metrics, policies: Sequence[Policy], asked: Iterable[str]) -> Metrics:
    """`metrics`, as they suit these policies, with any chances of a rate among the names `asked` for."""
    distributions, means = dict(metrics.distributions), metrics.means
    rules, rates = any(policy.has_funding_rules for policy in policies), []
    if rules:
        distributions["smoothed_funding_ratio"] = FAN
    if any(policy.has_payroll for policy in policies):
        rates.append("contribution_rate")
    if any(policy.contributions and policy.contributions.members for policy in policies):
        rates.append("sponsor_contribution_rate")
        distributions["sponsor_contributions_pv"] = distributions["contributions_pv"]
        means += ("sponsor_contributions", "member_contributions", "member_contribution_rate")
    usual = [rate_metric(f"ever_{rate}_{event}", x) for rate in rates for event, x in _LEVELS.items()]
    ceilings = {
        name: (f"{chance[0]}_{chance[1]}", chance[2] + _ROUNDING)
        for name in (*(usual if rules else ()), *asked)
        if (chance := _rate_chance(name)) and chance[0] in rates
    }
    unknown = NOT_PROJECTED if any(policy.projection for policy in policies) else ()
    distributions |= dict.fromkeys(rates, _RATE)
    return replace(
        metrics,
        distributions={name: figures for name, figures in distributions.items() if name not in unknown},
        means=tuple(name for name in means if name not in (*rates, *unknown)),
        ceilings=ceilings,
    )


def _rate_records(rate: Array) -> tuple[Array, Array]:
    """Each (rows, paths), as `rate`: its highest so far, and its largest rise within `JUMP_YEARS`.

    Row 0 has no payments, so no rise counts from it.
    """
    if not rate.strides[1]:  # there is no payroll
        return rate, rate
    highest, jump = rate.copy(), np.zeros(rate.shape)
    for row in range(2, len(rate)):
        lowest = np.fmin.reduce(rate[max(row - JUMP_YEARS, 1) : row])
        highest[row] = np.fmax(highest[row - 1], rate[row])
        jump[row] = np.fmax(jump[row - 1], rate[row] - lowest)
    return highest, jump


def rate_series(rate: Array, members: Array | None) -> dict[str, Array]:
    """The series behind the metrics, from the (rows, paths) whole `rate` and the members' part of it."""
    sponsor = rate if members is None else rate - members
    series = {"member_contribution_rate": rate - sponsor if rate.strides[1] else rate}
    records = _rate_records(rate)
    for name, values in (("contribution_rate", rate), ("sponsor_contribution_rate", sponsor)):
        highest, jump = records if values is rate else _rate_records(values)
        series |= {name: values, f"{name}_above": highest, f"{name}_jump": jump}
    return series
