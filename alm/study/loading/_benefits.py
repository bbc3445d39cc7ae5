"""From the members and the cash flows to the accrued benefits, in their tranches."""

import calendar
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm._errors import InputError, located
from alm.inputs import read_cash_flows_in_tranches
from alm.inputs.schema import FundSection, IndexationSection
from alm.projection import Benefits, ExpectedPayments, Guarantee, Policy, Tranche
from alm.study.facts import increase_facts
from alm.study.loading._input_log import InputLog
from alm.study.loading._members import Membership, load_members
from liabilities import CashFlows, LiabilityError
from reports.wording import increases_in_words

_NOTHING = CashFlows([0.0], [0.0])


@dataclass(frozen=True, eq=False)
class Promises:
    """What the benefits are made from.

    given: the cash-flow file's payments by tranche, with "" for those in none.
    rules: each tranche's increases, and those in deferment if they differ.
    """

    members: Membership | None
    given: Mapping[str, CashFlows]
    rules: Mapping[str, tuple[Guarantee, Guarantee | None]]
    present_value: float | None = None  # the one that the cash-flow file states

    def stressed(self, multiplier: float) -> Benefits:
        """With all the members' death rates times `multiplier`."""
        assert self.members is not None
        return replace(self, members=self.members.scaled(multiplier)).benefits()

    def benefits(self) -> Benefits:
        """The expected payments, before any increases."""
        parts = [self.members.benefits()] if self.members and self.members.owes("") else []
        parts += [self.given[""]] if "" in self.given else []
        deferred = {name: deferment is not None for name, (_, deferment) in self.rules.items()}
        tranches, theirs = [], self.members.payments(deferred) if self.members else {}
        for name, (increases, deferment) in self.rules.items():
            each = [self.given_payments(name), *([theirs[name]] if name in theirs else [])]
            tranches.append(Tranche(name, increases, deferment, added(each)))
        return Benefits(sum(parts[1:], parts[0]) if parts else _NOTHING, tuple(tranches))

    def given_payments(self, name: str) -> ExpectedPayments:
        """One row: those of the cash-flow file."""
        flows = self.given.get(name, _NOTHING)
        return ExpectedPayments(flows.times, flows.nominal[None])


def added(parts: Sequence[ExpectedPayments]) -> ExpectedPayments:
    """The sum, at the times when anything is paid. A part with a single row adds to every row."""
    times = np.unique(np.concatenate([part.times for part in parts]))
    amounts = np.zeros((max(len(part.amounts) for part in parts), times.size))
    for part in parts:
        amounts[:, np.searchsorted(times, part.times)] += part.amounts
    paid = amounts.any(axis=0)
    return ExpectedPayments(times[paid], amounts[:, paid])


def load_promises(section: FundSection, date: datetime.date, log: InputLog) -> Promises:
    """Read the files, and find every tranche in them."""
    members = None if section.members is None else load_members(section, date, log)
    given: dict[str, CashFlows] = {}
    present_value = None
    if section.cash_flows is not None:
        with located("fund.cash_flows", LiabilityError):
            path = log.find(section.cash_flows.file)
            columns = {name: each.column for name, each in section.tranches.items() if each.column}
            reading = read_cash_flows_in_tranches(section.cash_flows, path, date, columns)
            given, present_value = log.keep("cash flows", reading), reading.present_value
    for name in ("", *section.tranches) if section.tranches else ():
        if members and members.shows_individuals(name):
            log.note(
                "warning",
                f"Only a few members have a pension in {f'the tranche {name}' if name else 'no tranche'}, so "
                "its figures show their own pensions. Treat the reports as personal data.",
            )
    rules = {}
    for name, tranche in section.tranches.items():
        with located(f"fund.tranches.{name}"):
            in_flows = name in given and given[name].nominal.any()
            if not (in_flows or (members and members.owes(name))):
                where = (
                    f"a column '{tranche.column}'" if tranche.column else f"rows labelled '{tranche.label}'"
                )
                raise InputError(f"No file has {where} with any amount. Correct it, or remove the tranche.")
            if in_flows and given[name].nominal.min() < 0:
                raise InputError("Some of its cash flows are negative. Give the benefits alone.")
            if tranche.deferment is not None and in_flows:
                raise InputError(
                    "deferment needs retirement dates, which a cash-flow file lacks. Remove it, or give the "
                    "tranche in the member file."
                )
            if tranche.deferment is not None and not (members and members.waits_for(name)):
                raise InputError("deferment has no effect, as all these pensions are in payment. Remove it.")
        increases = guarantee_of(tranche.increases, date)
        deferment = guarantee_of(tranche.deferment or tranche.increases, date)
        rules[name] = increases, None if deferment == increases else deferment
        log.note("tranches", f"{name}: {increases_in_words(increase_facts(increases))}")
        if deferment != increases:
            words = increases_in_words(increase_facts(deferment))
            log.note("tranches", f"{name}, until the member retires: {words}")
        note_first_increase(name, tranche.increases, date, log)
    return Promises(members, given, rules, present_value)


def guarantee_of(section: IndexationSection, date: datetime.date) -> Guarantee:
    """The increases of a rule that is not conditional."""
    first = None
    if section.on is not None:
        # From the close of the valuation date to the start of that day, in months, as pensions are paid.
        day = _next_increase(section.on, date)
        months = 12 * (day.year - date.year) + day.month - date.month
        months_past = (day.day - 1) / _days(day) - date.day / _days(date)
        first = min(max((months + months_past) / 12, 1 / 365), 1.0)
    rate, linked = section.rate or 0.0, section.rule == "full"
    return Guarantee(rate, linked, section.floor, section.cap, section.margin, first)


def note_first_increase(
    whose: str, section: IndexationSection | None, date: datetime.date, log: InputLog
) -> None:
    """Say when it falls, if increases come once a year."""
    if section is not None and section.on is not None:
        log.note(
            "increases",
            f"{whose}: the next increase is on {_next_increase(section.on, date)}, and today's pensions are "
            "taken to be without it. It is a whole year's: the months before today run at the coming "
            "year's rate.",
        )


def _next_increase(on: str, date: datetime.date) -> datetime.date:
    day = datetime.date(date.year, int(on[:2]), int(on[3:]))
    return day if day > date else day.replace(year=date.year + 1)


def _days(date: datetime.date) -> int:
    return calendar.monthrange(date.year, date.month)[1]


def check_increases(
    section: FundSection, promises: Promises, benefits: Benefits, policies: Sequence[Policy], log: InputLog
) -> None:
    """Say how caps and floors are valued, and warn of cash flows that may be indexed twice."""
    volatility = section.inflation_volatility
    if not any(rule.clipped for policy in policies for rule in benefits.guarantees(policy.guarantee)):
        if volatility is not None:
            raise InputError(
                "fund.inflation_volatility has no effect, as nothing has a cap or floor. Remove it."
            )
    elif volatility is None:
        log.note(
            "increases",
            "Caps and floors are valued as options, with each model's own inflation volatility, so today's "
            "liabilities differ by model. A model with no risk-neutral measure uses its real-world "
            "volatility. Set fund.inflation_volatility for one figure.",
        )
    else:
        log.note(
            "increases",
            f"Caps and floors are valued as options, with an inflation volatility of {100 * volatility:g}% "
            "a year in every model.",
        )
    indexed = any(policy.conditional or policy.guarantee != Guarantee() for policy in policies)
    if indexed and promises.members and promises.given_payments("").amounts.any():
        log.note(
            "warning",
            "The policy's indexation also raises the nominal cash flows, beside the members' pensions. If "
            "they include their increases already, those count twice: make that column a tranche, under "
            '[fund.tranches], with increases = "none".',
        )
