"""From the study's [fund] to a savings account."""

import math
from typing import Literal

import numpy as np

from alm._errors import InputError, located
from alm.inputs import Reading, read_mortality
from alm.inputs.schema import SavingsSection, StudyFile
from alm.projection import Drawdown, Fees, Increase, LifeAnnuity, Retirement, Salary, SavingsAccount
from alm.study.loading._input_log import InputLog
from alm.study.loading._members import calendar_year
from liabilities import LiabilityError, MortalityTable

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
    by_age = any(stage.age for strategy in spec.strategies for stage in strategy.glide or ())
    if section.age is not None and retirement is None and not by_age:
        raise InputError("fund: 'age' has no effect without [fund.retirement] or a glide by age. Remove it.")
    account = SavingsAccount(
        years=spec.simulation.years if retirement is None else retirement.year,
        initial=section.initial,
        deposit=deposit,
        increase=increase,
        salary=salary,
        fees=Fees(**section.fees.model_dump()) if section.fees else Fees(),
        retirement=retirement,
        offset=paid.offset if paid else 0.0,
        age=section.age,
    )
    if account.retired:
        _check_retired(account, len(spec.strategies), log)
    elif salary is not None and account.offset >= max(salary.amount, salary.final(account.years)):
        raise InputError(
            f"fund.deposit.offset is {account.offset:,.0f}, and the salary is never above it, so nothing is "
            "deposited. Lower it: it is the part of a year's pay on which nothing is saved."
        )
    for strategy in spec.strategies:
        if strategy.optimize is not None:
            with located(f"strategy '{strategy.name}'"):
                _check_outcome(strategy.optimize.outcome, retirement)
    return account


def _check_retired(account: SavingsAccount, strategies: int, log: InputLog) -> None:
    retirement = account.retirement
    assert retirement is not None
    reason = f"as the saver is {account.age:g} and retirement at {retirement.age_asked:g} counts from today"
    if account.deposit:
        raise InputError(f"fund.deposit has no effect, {reason}. Remove it, or raise fund.retirement.age.")
    if account.salary is not None and account.salary.growth:
        raise InputError(f"fund.salary.growth has no effect, {reason}. Give the last pay alone.")
    if isinstance(retirement.payout, LifeAnnuity) and not retirement.variable:
        if account.fees != Fees():
            raise InputError(
                "fund.fees has no effect, as all the wealth buys an annuity today. Use annuity.loading."
            )
        if strategies > 1:
            log.note("warning", "All the wealth buys an annuity today, so every strategy gives the same.")


def _check_outcome(outcome: str | None, retirement: Retirement | None) -> None:
    """Refuse to optimise what the mix cannot change."""
    if retirement is None:
        if outcome == "income":
            raise InputError('optimize.outcome is "income", but there is none. Add [fund.retirement].')
    elif isinstance(retirement.payout, Drawdown):
        if outcome == "income" and (retirement.payout.income or not retirement.year):
            raise InputError(
                'optimize.outcome is "income", but the drawdown fixes the income whatever the mix. '
                "Remove it, to optimise the wealth that pays for it."
            )
    elif not retirement.year and not retirement.variable:
        raise InputError(
            "There is nothing to optimise, as all the wealth buys an annuity today. "
            "Remove the strategy, or stay invested with annuity = { variable = true }."
        )


def _increase(indexation: Literal["none", "prices"] | float) -> Increase:
    return Increase(linked=indexation == "prices") if isinstance(indexation, str) else Increase(indexation)


def _year(key: str, age_today: float, age: float | None, horizon: int) -> int:
    """The anniversary of the valuation date that is nearest to `age`: the later of two, and 0 if past."""
    if age is None:
        return horizon
    year = max(math.floor(age - age_today + 0.5 + 1e-9), 0)
    if year > horizon:
        raise InputError(
            f"fund.retirement.{key} is {age:g}, which is {year} years away and beyond the {horizon} "
            f"simulated. Set simulation.years to {year} or more."
        )
    return year


def _retirement(
    spec: StudyFile, fund: SavingsSection, salary: Salary | None, log: InputLog
) -> Retirement | None:
    section, horizon, market = fund.retirement, spec.simulation.years, spec.market
    if section is None or fund.age is None:
        return None
    year = _year("age", fund.age, section.age, horizon)
    payout: LifeAnnuity | Drawdown
    if (bought := section.annuity) is not None:
        arrears = bought.timing == "arrears"
        payout = LifeAnnuity(
            _increase(bought.indexation), bought.loading, bought.frequency, arrears, bought.variable
        )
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
                "Give fund.retirement.age (at most fund.age, for a saver who has retired already), and let "
                "simulation.years reach old age."
            )
        payout = Drawdown(_increase(drawn.indexation), drawn.income or 0.0, drawn.share or 0.0)

    target = None if section.target is None else section.target.income
    if section.target is not None and section.target.replacement_ratio and salary is not None:
        target = section.target.replacement_ratio * salary.final(year)

    state, state_year = section.state_pension, year
    if state is not None and state.age is not None:
        state_year = _year("state_pension.age", fund.age, state.age, horizon)
        if state_year < year:
            raise InputError(
                f"fund.retirement.state_pension.age is {state.age:g}, but income counts only from "
                "retirement. Remove it, or give a later age."
            )

    def read() -> tuple[Reading[MortalityTable], bool]:
        """The table, and whether it is from a file."""
        files, today = len(log.hashes), calendar_year(spec.valuation_date)
        reading = read_mortality(section.mortality, log.find, today, section.sex, select=False)
        return reading, len(log.hashes) > files

    with located("fund.retirement.mortality", LiabilityError):
        if section.mortality.select:
            raise InputError("The saver is not a newly selected life. Remove select.")
        reading, from_file = log.once("mortality", read)
        table = reading.value
        log.note("warning", *(f"Mortality: {text}" for text in reading.warnings))
        retirement = Retirement(
            year, fund.age, table, payout, target, state.amount if state else 0.0, state_year, section.age
        )
        # Asking past the last age also refuses a table that stops short of old age.
        terms = np.array([1.0, horizon - year, max(table.last_age + 2 - retirement.age, 0.0)])
        after_a_year, at_horizon, _ = retirement.survival(terms)
        if not after_a_year > 0:
            raise InputError(f"Nobody aged {retirement.age:g} lives another year. Retire sooner.")
        if isinstance(payout, LifeAnnuity) and payout.variable:
            paying = (
                retirement.survival(
                    np.arange(horizon - year + 1, dtype=float) + payout.arrears / payout.frequency
                )
                > 0
            )
            if not paying.all():
                raise InputError(
                    f"Nobody lives to be paid at age {fund.age + horizon:g}, so a variable annuity has no "
                    f"income then. Set simulation.years to {year + paying.sum() - 1} or less."
                )
    if section.sex is not None and not from_file:
        raise InputError("fund.retirement: 'sex' has no effect unless mortality names a file. Remove it.")
    log.note("mortality", f"{table.name}.", *reading.notes, *table.notes)
    if isinstance(payout, Drawdown) and at_horizon > _STILL_ALIVE:
        log.note(
            "warning",
            f"The projection ends at age {fund.age + horizon:g}, which {at_horizon:.0%} of those who retire "
            "reach. The chance of outliving the money leaves out later years; raise simulation.years.",
        )
    return retirement
