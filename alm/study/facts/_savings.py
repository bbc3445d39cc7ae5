"""A savings account as plain records. Those of retirement are None without one."""

from dataclasses import asdict
from typing import Any

from alm.projection import LifeAnnuity, Retirement, SavingsAccount
from alm.study._study import Study


def account_facts(study: Study) -> dict[str, Any]:
    """What the reports need beside the metrics."""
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
        "terms": term_facts(account),
    }


def term_facts(account: SavingsAccount) -> dict[str, Any]:
    """`deposit` is before the `offset`, and `first_deposit` after it."""
    salary = account.salary
    return {
        "years": account.years,
        "initial": account.initial,
        "deposit": account.deposit,
        "offset": account.offset,
        "first_deposit": account.first_deposit,
        "increase": asdict(account.increase),
        "fees": asdict(account.fees),
        "salary": salary and {"first": salary.amount, "last": salary.final(account.years)},
        "retirement": account.retirement and _retirement(account.retirement),
    }


def _retirement(retirement: Retirement) -> dict[str, Any]:
    payout, annuity = asdict(retirement.payout), isinstance(retirement.payout, LifeAnnuity)
    return {
        "year": retirement.year,
        "age_today": retirement.age_today,
        "age_asked": retirement.age_asked,
        "annuity": payout if annuity else None,
        "drawdown": None if annuity else payout,
        "state_pension": retirement.state_pension,
        "state_pension_age": retirement.age_today + retirement.state_pension_year,
        "target": retirement.target,
    }
