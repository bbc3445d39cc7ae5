"""A savings account in sentences and facts, for `alm check` and the reports."""

from typing import Any

from alm.projection import Fees, Increase, LifeAnnuity, Retirement, SavingsAccount
from alm.study._study import Study
from alm.study.wording._policy import percent


def account_in_words(account: SavingsAccount, currency: str) -> dict[str, str]:
    """A sentence or two for each of the account's terms."""
    unit, salary, retirement = f"{currency} ".lstrip(), account.salary, account.retirement
    words = {
        "opening wealth": f"The account holds {_money(account.initial, unit)} today.",
        "deposits": (
            f"{_deposits(account, unit)} They are made at the start of each step, until year {account.years}."
            if account.deposit
            else "There are no deposits."
        ),
        "fees": _fees(account.fees, unit),
    }
    if salary is not None and account.retired:
        words["salary"] = f"The last salary was {_money(salary.amount, unit)} in today's prices."
    elif salary is not None:
        words["salary"] = (
            f"The salary is {_money(salary.amount, unit)} in the first year and, in today's prices, "
            f"{_money(round(salary.final(account.years)), unit)} in the last."
        )
    if retirement is not None:
        words["retirement"] = _retiring(retirement)
        words["income"] = _payout(retirement, unit)
        if retirement.state_pension:
            words["state pension"] = (
                f"From age {retirement.age_today + retirement.state_pension_year:g}, income includes a state "
                f"pension of {_money(retirement.state_pension, unit)} a year in today's prices."
            )
        if retirement.target is not None:
            target = _money(round(retirement.target), unit)
            words["target"] = f"The target is an income of {target} a year in today's prices."
    return words


def account_facts(study: Study) -> dict[str, Any]:
    """What the reports need beside the metrics. Those of retirement are None without one."""
    account = study.fund
    assert isinstance(account, SavingsAccount)
    retirement = account.retirement
    return {
        "initial": account.initial,
        "deposit": account.first_deposit,
        "age": retirement and retirement.age_today,
        "payout": retirement and ("annuity" if isinstance(retirement.payout, LifeAnnuity) else "drawdown"),
        "target": retirement and retirement.target,
        "retired": account.retired,
        "variable_annuity": retirement and retirement.variable,
        "state_pension": retirement and retirement.state_pension,
        "state_pension_year": retirement.state_pension_year
        if retirement and retirement.state_pension
        else None,
        "outcome": study.outcome,
        "outcomes": {name: problem.outcome or account.outcome for name, problem in study.problems.items()},
    }


def _deposits(account: SavingsAccount, unit: str) -> str:
    first = f"{_money(account.first_deposit, unit)} in the first year"
    if account.salary is None or not account.offset:
        return f"Deposits are {first} and {_rise(account.increase)}."
    return (
        f"Deposits are {percent(account.deposit / account.salary.amount)} of the salary above "
        f"{_money(account.offset, unit)} in today's prices, which is {first}."
    )


def _retiring(retirement: Retirement) -> str:
    saver, asked = f"The saver is {retirement.age_today:g} and", retirement.age_asked
    if not retirement.year and asked is not None and asked <= retirement.age_today:
        return f"{saver} has retired already."
    when = f"in year {retirement.year}, aged {retirement.age:g}" if retirement.year else "today"
    if asked is not None and abs(asked - retirement.age) > 1e-6:
        when += f": retirement at {asked:g} is moved to the nearest whole year from the valuation date"
    return f"{saver} retires {when}." + " Every figure assumes that the saver lives until then." * bool(
        retirement.year
    )


def _money(amount: float, unit: str) -> str:
    return f"{unit}{amount:,.2f}".removesuffix(".00")


def _rise(increase: Increase) -> str:
    """Completes "Deposits ..."."""
    size = percent(abs(increase.rate))
    if increase.linked:
        more = f", {'plus' if increase.rate > 0 else 'less'} {size} a year" if increase.rate else ""
        return f"follow prices{more}"
    return f"{'rise' if increase.rate > 0 else 'fall'} by {size} a year" if increase.rate else "stay level"


def _fees(fees: Fees, unit: str) -> str:
    parts = [
        fees.assets and f"{percent(fees.assets)} of the balance a year",
        fees.deposits and f"{percent(fees.deposits)} of each deposit",
        fees.fixed and f"{_money(fees.fixed, unit)} a year in today's prices",
    ]
    return f"Fees are {' plus '.join(str(part) for part in parts if part) or 'nil'}."


def _payout(retirement: Retirement, unit: str) -> str:
    payout = retirement.payout
    if isinstance(payout, LifeAnnuity):
        often = "once" if payout.frequency == 1 else f"{payout.frequency} times"
        if payout.variable:
            return (
                f"The wealth buys a variable annuity, with a loading of {percent(payout.loading)}. It stays "
                "invested, and gains a share of the wealth of those who die. Each year the income is reset "
                "to the wealth over the value, on that day's interest rates, of payments for life that "
                f"{_rise(payout.increase)}. They come {often} a year, in "
                f"{'arrears' if payout.arrears else 'advance'}."
            )
        return (
            f"All the wealth buys a life annuity, priced on that day's interest rates with a loading of "
            f"{percent(payout.loading)}. Payments come {often} a year, in "
            f"{'arrears' if payout.arrears else 'advance'}, and {_rise(payout.increase)}."
        )
    first = (
        f"{percent(payout.share)} of the wealth {'at retirement' if retirement.year else 'today'}"
        if payout.share
        else f"{_money(payout.income, unit)} in today's prices"
    )
    return (
        f"The wealth stays invested. Withdrawals are {first} in the first year and "
        f"{_rise(payout.increase)}, while the money lasts."
    )
