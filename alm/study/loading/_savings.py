"""From the study's [fund] to a savings account."""

from typing import Literal

import numpy as np

from alm._errors import InputError, located
from alm.inputs import read_mortality
from alm.inputs.schema import SavingsSection, StudyFile
from alm.projection import Drawdown, Fees, Increase, LifeAnnuity, Retirement, Salary, SavingsAccount
from alm.study.loading._input_log import InputLog
from alm.study.loading._members import calendar_year
from liabilities import LiabilityError

# A drawdown gets a warning if the saver is more likely than this to outlive the projection.
_STILL_ALIVE = 0.01


def load_savings(spec: StudyFile, section: SavingsSection, log: InputLog) -> SavingsAccount:
    """The account, with its retirement checked against the horizon and the mortality table."""
    salary = None if section.salary is None else Salary(section.salary.amount, section.salary.growth)
    deposit, increase = 0.0, Increase()
    if (paid := section.deposit) is not None:
        deposit, increase = paid.amount, _increase(paid.indexation)
        if paid.share is not None and salary is not None:
            deposit, increase = paid.share * salary.amount, Increase(salary.growth, linked=True)
    retirement = _retirement(spec, section, salary, log)
    return SavingsAccount(
        years=spec.simulation.years if retirement is None else retirement.year,
        initial=section.initial,
        deposit=deposit,
        increase=increase,
        salary=salary,
        fees=Fees(**section.fees.model_dump()) if section.fees else Fees(),
        retirement=retirement,
    )


def _increase(indexation: Literal["none", "prices"] | float) -> Increase:
    return Increase(linked=indexation == "prices") if isinstance(indexation, str) else Increase(indexation)


def _year(age_today: float, age: float | None, horizon: int) -> int:
    if age is None:
        return horizon
    years = age - age_today
    if years < 1 - 1e-9 or abs(years - round(years)) > 1e-9:
        raise InputError(
            f"fund.retirement.age is {age:g} and fund.age is {age_today:g}. Retirement must be a whole "
            f"number of years away, at least one: use {age_today + max(round(years), 1):g}, for example."
        )
    if round(years) > horizon:
        raise InputError(
            f"fund.retirement.age is {age:g}, which is {round(years)} years away and beyond the {horizon} "
            f"simulated. Set simulation.years to {round(years)} or more."
        )
    return round(years)


def _retirement(
    spec: StudyFile, fund: SavingsSection, salary: Salary | None, log: InputLog
) -> Retirement | None:
    section, horizon, market = fund.retirement, spec.simulation.years, spec.market
    if section is None or fund.age is None:
        return None
    year = _year(fund.age, section.age, horizon)
    payout: LifeAnnuity | Drawdown
    if (bought := section.annuity) is not None:
        arrears = bought.timing == "arrears"
        payout = LifeAnnuity(_increase(bought.indexation), bought.loading, bought.frequency, arrears)
        unpriced = market and not (market.real or market.breakeven) and market.inflation is None
        if payout.increase.linked and unpriced:
            raise InputError(
                "market: the annuity is inflation-linked, but there is no curve to price it on. "
                "Add real = { rate = ... } or breakeven = { rate = ... }."
            )
    else:
        drawn = section.drawdown
        assert drawn is not None
        if year == horizon:
            raise InputError(
                f"fund.retirement.drawdown starts at the horizon, year {horizon}, so nothing is drawn. "
                "Give fund.retirement.age, and let simulation.years reach old age."
            )
        payout = Drawdown(_increase(drawn.indexation), drawn.income or 0.0, drawn.share or 0.0)

    target = None if section.target is None else section.target.income
    if section.target is not None and section.target.replacement_ratio and salary is not None:
        target = section.target.replacement_ratio * salary.final(year)

    files = len(log.hashes)
    with located("fund.retirement.mortality", LiabilityError):
        if section.mortality.select:
            raise InputError("The saver is not a newly selected life. Remove select.")
        today = calendar_year(spec.valuation_date)
        reading = read_mortality(section.mortality, log.find, today, section.sex, select=False)
        table = reading.value
        retirement = Retirement(year, fund.age, table, payout, target)
        # Asking past the last age also refuses a table that stops short of old age.
        terms = np.array([1.0, horizon - year, max(table.last_age + 2 - retirement.age, 0.0)])
        after_a_year, at_horizon, _ = retirement.survival(terms)
        if not after_a_year > 0:
            raise InputError(f"Nobody aged {retirement.age:g} lives another year. Retire sooner.")
    if section.sex is not None and len(log.hashes) == files:
        raise InputError("fund.retirement: 'sex' has no effect unless mortality names a file. Remove it.")
    log.note("mortality", f"{table.name}.", *reading.notes, *table.notes)
    if isinstance(payout, Drawdown) and at_horizon > _STILL_ALIVE:
        log.note(
            "warning",
            f"The projection ends at age {fund.age + horizon:g}, which {at_horizon:.0%} of those who retire "
            "reach. The chance of outliving the money leaves out later years; raise simulation.years.",
        )
    return retirement
