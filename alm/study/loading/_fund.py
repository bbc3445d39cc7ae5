"""From the study's [fund] to expected benefits and policies."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm._errors import InputError, located
from alm.inputs.schema import PolicySection, StudyFile
from alm.projection import (
    ActuarialProjection,
    Benefits,
    ConditionalIndexation,
    DefinedBenefitFund,
    Expenses,
    Measure,
    Policy,
    Recovery,
    SavingsAccount,
    Stress,
)
from alm.study.loading._bases import load_bases
from alm.study.loading._benefits import check_increases, guarantee_of, load_promises, note_first_increase
from alm.study.loading._board import load_stresses
from alm.study.loading._funding import check_projected, load_projection, with_funding_rules
from alm.study.loading._input_log import InputLog
from alm.study.loading._longevity import load_longevity
from alm.study.loading._members import Membership
from liabilities import CashFlows


class LoadedFund(NamedTuple):
    """members: counts and totals by status. policies: by strategy.

    totals: the member file's members and pensions. present_value: as the cash-flow file states it.
    """

    fund: DefinedBenefitFund | SavingsAccount
    members: pd.DataFrame
    policies: dict[str, Policy]
    stresses: tuple[Stress, ...] = ()
    totals: tuple[tuple[str, float], ...] = ()
    present_value: float | None = None


def load_fund(spec: StudyFile, assets: Collection[str], log: InputLog) -> LoadedFund:
    """A defined-benefit fund."""
    section = spec.fund
    assert section.kind == "defined-benefit"
    date, years = spec.valuation_date, spec.simulation.years
    projection = load_projection(spec, log)
    promises = log.once("promises", lambda: load_promises(section, date, log))
    if projection is not None:
        promises = replace(promises, given={"": CashFlows(np.zeros(1), projection.liability[:1])})
    members, benefits = promises.members, log.once("benefits", promises.benefits)
    summary, totals = log.once("totals", lambda: _totals(members))
    in_tranches = sum(tranche.payments.amounts.sum() for tranche in benefits.tranches)
    if not benefits.flows.nominal.sum() + benefits.flows.real.sum() + in_tranches > 0:
        raise InputError(
            "fund: the benefits total zero or less. Give payments to members as positive amounts."
        )

    with located("fund.policy"):
        own = _policy(section.policy, members, benefits, date, years, projection)
    note_first_increase("The policy", section.policy.indexation, date, log)
    policies = dict.fromkeys((strategy.name for strategy in spec.strategies), own)
    for strategy in spec.strategies:
        if strategy.policy is not None:
            with located(f"strategy '{strategy.name}': policy"):
                merged = section.policy.replaced_by(strategy.policy)
                policies[strategy.name] = _policy(merged, members, benefits, date, years, projection)
            note_first_increase(strategy.name, strategy.policy.indexation, date, log)
    every = [own, *policies.values()]
    _check_receipts(benefits, every, log)
    _warn_of_other_yardsticks(policies, log)
    _check_needs(spec, members, benefits, every)
    check_increases(section, promises, benefits, every, log)
    with_mortality = promises.stressed if members else None
    stresses = log.once("stresses", lambda: load_stresses(spec, assets, with_mortality, log))
    opened = tuple(dict.fromkeys(policy.accrual for policy in every if policy.accrual))
    bases = load_bases(section, promises, opened, date, years, log, market=spec.market is not None)
    longevity = log.once("longevity", lambda: load_longevity(section, promises, opened, years, log), opened)
    return LoadedFund(
        DefinedBenefitFund(
            benefits,
            section.assets,
            section.funding_ratio,
            own,
            bases,
            section.inflation_volatility,
            longevity,
        ),
        summary,
        policies,
        stresses,
        totals,
        promises.present_value,
    )


def _totals(members: Membership | None) -> tuple[pd.DataFrame, tuple[tuple[str, float], ...]]:
    """By status, and in all."""
    if members is None:
        return pd.DataFrame(columns=["status", "count", "pension", "mean_age"]), ()
    count, pension = members.rows["count"], members.rows["pension"]
    return members.by_status(), (
        ("members", float(count.sum())),
        ("pensions", float((count * pension).sum())),
    )


def _policy(
    section: PolicySection,
    members: Membership | None,
    benefits: Benefits,
    date: datetime.date,
    years: int,
    projection: ActuarialProjection | None,
) -> Policy:
    if projection is not None:
        check_projected(section)
    policy = Policy(
        repair=Recovery(**section.repair.model_dump()) if section.repair else None,
        holiday_above=section.holiday.above if section.holiday else None,
        cuts=Recovery(**section.cuts.model_dump()) if section.cuts else None,
        expenses=Expenses(**section.expenses.model_dump()) if section.expenses else None,
        measure=Measure(**section.measure.model_dump()) if section.measure else Measure(),
        projection=projection,
    )
    if section.accrual is not None:
        if members is None:
            raise InputError("accrual needs actives and their salaries. Give fund.members, or remove it.")
        policy = replace(policy, accrual=members.opened(section.accrual, years))
    if (paid := section.contributions) is not None:
        if not policy.has_payroll and (paid.rate or paid.cost):
            raise InputError(
                "contributions are set by payroll or by the cost of accrual, and a closed fund has neither. "
                'Add accrual, give a schedule of amounts, or set contributions = "none".'
            )
    elif section.holiday is not None:
        raise InputError('holiday has no effect without contributions. Add them, or set holiday = "none".')
    policy = with_funding_rules(policy, section)

    indexation = section.indexation
    if indexation is None or indexation.rule == "none":
        return policy
    if policy.accrual is None and not benefits.flows.nominal.any():
        if benefits.tranches:
            raise InputError(
                "indexation has no effect, as every benefit has increases of its own. Remove it."
            )
        raise InputError("indexation has no effect, as every benefit is fully indexed already. Remove it.")
    if indexation.start is not None and indexation.to is not None:
        return replace(
            policy, conditional=ConditionalIndexation(indexation.start, indexation.to, indexation.catch_up)
        )
    return replace(policy, guarantee=guarantee_of(indexation, date))


def _check_needs(
    spec: StudyFile, members: Membership | None, benefits: Benefits, policies: list[Policy]
) -> None:
    market = spec.market
    measures = [each.measure.curve for each in policies]
    if spec.fund.kind == "defined-benefit":
        measures += [basis.measure.curve for basis in spec.fund.bases.values()]
    linked = "real" in measures or any(
        rule.linked for p in policies for rule in benefits.guarantees(p.guarantee)
    )
    if linked and market is not None and not (market.real or market.breakeven) and market.inflation is None:
        raise InputError(
            "market: the fund has inflation-linked benefits, but there is no curve to value them on. "
            "Add real = { rate = ... } or breakeven = { rate = ... }."
        )
    if members is not None and "spouses" in spec.fund.model_fields_set:
        entrants = [p.accrual.terms.entrants for p in policies if p.accrual is not None]
        if not members.has_spouses and not any(e and e.spouse_fraction for e in entrants):
            raise InputError("fund.spouses has no effect, as no member has a spouse_fraction. Remove it.")


def _check_receipts(accrued: Benefits, policies: list[Policy], log: InputLog) -> None:
    """Negative cash flows count as negative benefits, which is right only in a plain fund."""
    benefits = accrued.flows
    if min(benefits.nominal.min(), benefits.real.min()) >= 0:
        return
    remedy = "Give the benefits alone, and the receipts as a schedule of contributions in [fund.policy]."
    for tranche in accrued.tranches:
        benefits += CashFlows(tranche.payments.times, tranche.payments.amounts.sum(axis=0))
    remaining = np.cumsum((benefits.nominal + benefits.real)[::-1])[::-1]
    if (remaining < 0).any():
        time = benefits.times[np.argmax(remaining < 0)]
        raise InputError(f"fund.cash_flows: from time {time:g} on, receipts exceed benefits. {remedy}")
    if any(p.cuts or p.conditional or (p.expenses and p.expenses.benefits) for p in policies):
        raise InputError(
            "fund.cash_flows: some are negative, and cuts, conditional indexation or expenses on benefits "
            f"would apply to those too. {remedy}"
        )
    log.note("warning", "Some cash flows are negative. They count as receipts, and lower the liabilities.")


def _warn_of_other_yardsticks(policies: Mapping[str, Policy], log: InputLog) -> None:
    """The net funding ratio allows for repair, holidays, cuts and indexation missed, and for no more."""
    current = next(iter(policies.values()))
    for name, policy in policies.items():
        levers = {
            "measure of the liabilities": policy.measure != current.measure,
            "promised indexation": (policy.guarantee, not policy.conditional)
            != (current.guarantee, not current.conditional),
            "accrual": policy.accrual is not current.accrual,
            "regular contributions": policy.regular_contributions != current.regular_contributions,
        }
        if changed := [lever for lever, differs in levers.items() if differs]:
            log.note(
                "warning",
                f"{name} changes the {' and the '.join(changed)}, so its funding ratios are not like for "
                "like with the current policy's. A higher one need not be a gain.",
            )
