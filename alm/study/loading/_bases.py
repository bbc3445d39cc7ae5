"""From [fund.bases] to other ways of valuing the same benefits.

A basis's own mortality is a correction summed life by life, for each year of valuing and each payment date.
All the years of retirement in a tranche then share it, as do all the years of accrual.
"""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from alm._arrays import Array
from alm._errors import located
from alm.inputs.schema import FundSection
from alm.projection import Basis, Benefits, ExpectedPayments, Measure, OpenFund
from alm.study.facts import measure_facts
from alm.study.loading._benefits import Promises, added
from alm.study.loading._input_log import InputLog
from alm.study.loading._members import MOST_ACCRUALS, Membership, load_assumptions
from reports.wording import measure_in_words


def load_bases(
    section: FundSection,
    promises: Promises,
    opened: Sequence[OpenFund],
    date: datetime.date,
    years: int,
    log: InputLog,
    *,
    market: bool,
) -> tuple[Basis, ...]:
    """With its own mortality, a basis has its own payments, for a valuation in each year up to `years`."""
    bases = []
    for name, each in section.bases.items():
        basis = Basis(name, Measure(**each.measure.model_dump()), each.loading)
        facts = measure_facts(basis.measure) | {"loading": basis.loading}
        log.note(f"basis {name}", measure_in_words(facts, market=market))
        if each.has_tables and (members := promises.members) is not None:
            tables = load_assumptions(
                each, members.assumptions, f"fund.bases.{name}", f"basis {name}: ", date, log
            )
            theirs = members.under(tables)
            with located(f"fund.bases.{name}"):
                benefits = log.once(("basis", name), partial(_benefits, promises, members, theirs, years))
                accrual = partial(_accrual, members, theirs, years=years)
                accruals = {
                    fund: log.once(("basis accrual", name), partial(accrual, fund), fund, MOST_ACCRUALS)
                    for fund in opened
                }
            basis = replace(basis, benefits=benefits, accruals=accruals)
            log.note(
                f"basis {name}",
                "Lives follow the fund's tables until the day of valuing, and the basis's from then on. "
                "Where it gives no table, the fund's stands.",
            )
            if promises.given:
                log.note(
                    "warning", f"The mortality of the basis {name} does not change the cash flows given."
                )
        bases.append(basis)
    return tuple(bases)


def _benefits(promises: Promises, members: Membership, theirs: Membership, years: int) -> Benefits:
    benefits = replace(promises, members=theirs).benefits()
    switched = members.switched(theirs, years + 1)

    def survivors(name: str, times: Array) -> Array | None:
        if name not in switched:
            return None
        total = added([switched[name], promises.given_payments(name)])
        amounts = _at(times, total)
        return _ratios(times, amounts, amounts[:1])

    tranches = (
        replace(part, payments=replace(part.payments, survivors=survivors(part.name, part.payments.times)))
        for part in benefits.tranches
    )
    return Benefits(benefits.flows, tuple(tranches), survivors("", benefits.flows.times))


def _accrual(members: Membership, theirs: Membership, fund: OpenFund, years: int) -> ExpectedPayments:
    earned = theirs.earned(fund.terms, years)
    switched = _at(earned.times, members.switched_accrual(theirs, fund.terms, years))
    survivors = _ratios(earned.times, switched, earned.benefits.cumsum(axis=0))
    return ExpectedPayments(earned.times, earned.benefits, survivors)


def _at(times: Array, payments: ExpectedPayments) -> Array:
    """(rows, n) the amounts at these times."""
    amounts = np.zeros((len(payments.amounts), times.size))
    _, ours, theirs = np.intersect1d(times, payments.times, return_indices=True)
    amounts[:, ours] = payments.amounts[:, theirs]
    return amounts


def _ratios(times: Array, switched: Array, own: Array) -> Array:
    """(years, n), and 1 in year 0 and for what has been paid by each year."""
    years = np.arange(len(switched))[:, None]
    return np.asarray(
        np.divide(switched, own, out=np.ones_like(switched), where=(own > 0) & (times >= years) & (years > 0))
    )
