"""What the board decides at each whole year, on the funding ratio just measured."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import ConditionalIndexation, Contributions, Policy, Recovery
from alm.projection.valuation import FIRST_COHORT, INDEXED, present_value

# Cuts leave this much of the ambition, so that an empty fund keeps a funding ratio, of zero.
_LEAST_LEVEL = 1e-12
_NO_CONTRIBUTIONS = Contributions()


@dataclass(frozen=True, eq=False)
class Rights:
    """The units owed of each stream, (streams, paths): as granted, and with no cuts and all indexation."""

    granted: Array
    ambition: Array


class Position(NamedTuple):
    """The fund as measured, each (paths,). The funding ratio is NaN when nothing is owed."""

    assets: Array
    liabilities: Array
    funding_ratio: Array


class Payments(NamedTuple):
    """Each (paths,): the `regular` contributions paid, those `waived`, and deficit `repair`.

    members: their part of all that is paid.
    """

    regular: Array | float = 0.0
    waived: Array | float = 0.0
    repair: Array | float = 0.0
    members: Array | float = 0.0


def cut_share(cuts: Recovery, funding_ratio: Array) -> Array:
    """(paths,) the share taken off all accrued benefits."""
    return np.asarray(np.fmax(1 - funding_ratio / cuts.below, 0.0) / cuts.years)


def after_cut(rights: Rights, share: Array) -> Rights:
    deepest = share.max()
    if not deepest:
        return rights
    granted = rights.granted * (1 - share)
    if deepest > 0.99:
        granted = np.maximum(granted, _LEAST_LEVEL * rights.ambition)
    return Rights(granted, rights.ambition)


def after_indexation(
    rights: Rights, rule: ConditionalIndexation, position: Position, inflation: Array, values: Array
) -> Rights:
    """Grant a share of the past year's positive `inflation`, then catch up. `values` are on the measure."""
    rise = np.maximum(inflation, 0.0)
    share = np.fmin(np.fmax((position.funding_ratio - rule.start) / (rule.full - rule.start), 0.0), 1.0)
    granted, ambition = rights.granted * (1 + share * rise), rights.ambition * (1 + rise)
    granted[INDEXED], ambition[INDEXED] = rights.granted[INDEXED], rights.ambition[INDEXED]
    if rule.catch_up:
        missed = ambition - granted
        cost = present_value(missed, values)
        room = rule.catch_up * np.maximum(position.assets / rule.full - present_value(granted, values), 0.0)
        granted += missed * np.divide(np.minimum(room, cost), cost, out=np.zeros_like(cost), where=cost > 0)
    return Rights(granted, ambition)


def after_accrual(rights: Rights, units: Array) -> Rights:
    """Add a year's accrual, of (paths,) `units`. Earlier cuts and missed indexation do not touch it."""
    granted = np.concatenate([rights.granted, units[None]])
    return Rights(
        granted,
        granted if rights.ambition is rights.granted else np.concatenate([rights.ambition, units[None]]),
    )


def sponsor_payments(
    policy: Policy,
    year: int,
    position: Position,
    rights: Rights,
    values: Array,
    payroll: Array | float,
    repair: Array | float,
) -> Payments:
    """The contributions for the coming year, once its accrual is in `rights`. `values` are on the measure.

    repair: what is asked for the deficit. Whatever a floor adds or a cap takes off counts as part of it.
    """
    waived: Array | float = 0.0
    plan = policy.contributions or _NO_CONTRIBUTIONS
    regular = plan.rate * payroll + (plan.schedule[year] if year < len(plan.schedule) else 0.0)
    if policy.projection is not None:
        regular = regular + plan.cost * policy.projection.normal_cost[year]
    elif plan.cost:
        regular = regular + plan.cost * rights.granted[FIRST_COHORT + year] * values[FIRST_COHORT + year]
    if policy.holiday_above is not None:
        waived = np.where(position.funding_ratio > policy.holiday_above, regular, 0.0)
    regular = regular - waived
    if policy.amortisation is not None or plan.min:
        repair = np.maximum(repair, plan.min * payroll - regular)
    if plan.max is not None:
        repair = np.minimum(repair, plan.max * payroll - regular)
    members = np.minimum(plan.members * payroll, regular + repair) if plan.members else 0.0
    return Payments(regular, waived, repair, members)
