"""A savings account in sentences and facts, for `alm check` and the reports."""

from typing import Any

from alm.projection import Fees, Increase, LifeAnnuity, Retirement, SavingsAccount
from alm.study.wording._policy import percent


def account_in_words(account: SavingsAccount, currency: str) -> dict[str, str]:
    """A sentence or two for each of the account's terms."""
    unit, salary, retirement = f"{currency} ".lstrip(), account.salary, account.retirement
    words = {
        "opening wealth": f"The account holds {_money(account.initial, unit)} today.",
        "deposits": (
            f"Deposits are {_money(account.deposit, unit)} in the first year and "
            f"{_rise(account.increase)}. They are made at the start of each step, until year {account.years}."
            if account.deposit
            else "There are no deposits."
        ),
        "fees": _fees(account.fees, unit),
    }
    if salary is not None:
        words["salary"] = (
            f"The salary is {_money(salary.amount, unit)} in the first year and, in today's prices, "
            f"{_money(round(salary.final(account.years)), unit)} in the last."
        )
    if retirement is not None:
        words["retirement"] = (
            f"The saver is {retirement.age_today:g} and retires in year {retirement.year}, aged "
            f"{retirement.age:g}. Every figure assumes that the saver lives until then."
        )
        words["income"] = _payout(retirement, unit)
        if retirement.target is not None:
            target = _money(round(retirement.target), unit)
            words["target"] = f"The target is an income of {target} a year in today's prices."
    return words


def account_facts(account: SavingsAccount) -> dict[str, Any]:
    """What the reports need beside the metrics. Those of retirement are None without one."""
    retirement = account.retirement
    return {
        "initial": account.initial,
        "deposit": account.deposit,
        "age": retirement and retirement.age_today,
        "payout": retirement and ("annuity" if isinstance(retirement.payout, LifeAnnuity) else "drawdown"),
        "target": retirement and retirement.target,
    }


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
        return (
            f"All the wealth buys a life annuity, priced on that day's interest rates with a loading of "
            f"{percent(payout.loading)}. Payments come {often} a year, in "
            f"{'arrears' if payout.arrears else 'advance'}, and {_rise(payout.increase)}."
        )
    first = (
        f"{percent(payout.share)} of the wealth at retirement"
        if payout.share
        else f"{_money(payout.income, unit)} in today's prices"
    )
    return (
        f"The wealth stays invested. Withdrawals are {first} in the first year and "
        f"{_rise(payout.increase)}, while the money lasts."
    )
