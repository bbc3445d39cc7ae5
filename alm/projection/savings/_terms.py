"""The terms of a savings account. Yearly rates are annual effective."""

from dataclasses import dataclass

import numpy as np

from alm._arrays import Array
from liabilities import MortalityTable


@dataclass(frozen=True)
class Increase:
    """How a yearly amount rises at each anniversary: by `rate`, and with prices too if `linked`."""

    rate: float = 0.0
    linked: bool = False

    def index(self, cpi: Array) -> Array:
        """(years, paths) what an amount of 1 becomes, given (years, paths) prices at its anniversaries."""
        growth = (1 + self.rate) ** np.arange(len(cpi))[:, None]
        return np.asarray(growth * (cpi / cpi[0] if self.linked else np.ones_like(cpi)))


@dataclass(frozen=True)
class Salary:
    """The first year's pay, and its yearly `growth` above inflation."""

    amount: float
    growth: float = 0.0

    def final(self, years: int) -> float:
        """The pay in the last of so many years, in today's prices. With none left, it is `amount`."""
        return self.amount * (1 + self.growth) ** max(years - 1, 0)


@dataclass(frozen=True)
class Fees:
    """A yearly share of the balance, a share of each deposit, and a yearly amount in today's prices."""

    assets: float = 0.0
    deposits: float = 0.0
    fixed: float = 0.0


@dataclass(frozen=True)
class LifeAnnuity:
    """An income for life that costs 1 + `loading` times its value, paid `frequency` times a year.

    variable: the wealth stays invested and earns mortality credits, and the income is reset each year.
    """

    increase: Increase
    loading: float = 0.0
    frequency: int = 12
    arrears: bool = False
    variable: bool = False


@dataclass(frozen=True)
class Drawdown:
    """Withdrawals whose first year's amount is `income` in today's prices plus `share` of the wealth then."""

    increase: Increase
    income: float = 0.0
    share: float = 0.0


@dataclass(frozen=True, eq=False)
class Retirement:
    """At `year`, deposits stop and the `payout` starts. Year 0 is for a saver who has retired already.

    target, state_pension: yearly amounts in today's prices. The latter is paid from `state_pension_year`.
    age_asked: the study's retirement age, which `age` misses if it does not fall on an anniversary.
    """

    year: int
    age_today: float
    mortality: MortalityTable
    payout: LifeAnnuity | Drawdown
    target: float | None = None
    state_pension: float = 0.0
    state_pension_year: int = 0
    age_asked: float | None = None

    @property
    def variable(self) -> bool:
        return isinstance(self.payout, LifeAnnuity) and self.payout.variable

    @property
    def age(self) -> float:
        return self.age_today + self.year

    def survival(self, terms: Array) -> Array:
        """(terms,) the chance that the saver, alive at retirement, still lives `terms` years later."""
        return np.asarray(self.mortality.conditional_survival(self.age_today, self.age, self.year + terms)[0])
