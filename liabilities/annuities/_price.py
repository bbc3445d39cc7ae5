"""The present value of an annuity: its mean, and its variance by source."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities.annuities._annuity import Annuity, check_number
from liabilities.annuities._discounting import DiscountFactors, Interest, discount_factors
from liabilities.annuities._payments import Schedule, schedule
from liabilities.mortality import MortalityTable


@dataclass(frozen=True, eq=False)
class AnnuityPrice:
    """The moments of Z, the present value of 1 a year. Each is (ages,); a ratio to a value of 0 is NaN.

    Attributes:
        value: E(Z), the net single premium.
        mortality_variance: E(Var(Z | returns)), which pooling removes.
        investment_variance: Var(E(Z | returns)), which it does not.
        duration: the mean time of the payments in years, weighted by their values.
        std_error: the Monte Carlo standard error of `value`; 0 where that is exact.
    """

    value: Floats
    mortality_variance: Floats
    investment_variance: Floats
    duration: Floats
    std_error: Floats

    @property
    def variance(self) -> Floats:
        """Var(Z)."""
        return self.mortality_variance + self.investment_variance

    @property
    def std_dev(self) -> Floats:
        """The standard deviation of Z."""
        return np.sqrt(self.variance)

    @property
    def coefficient_of_variation(self) -> Floats:
        """The standard deviation over the value."""
        return _ratio(self.std_dev, self.value)

    @property
    def figures(self) -> dict[str, Floats]:
        """The figures by name, in the order of a price table's columns."""
        risk = ("std_dev", "coefficient_of_variation", "mortality_variance", "investment_variance")
        return {name: getattr(self, name) for name in ("value", "std_error", *risk, "duration")}

    def pooled(self, contracts: int) -> Self:
        """The moments per contract, in a pool of like contracts on independent lives and the same returns."""
        if isinstance(contracts, bool) or not isinstance(contracts, Integral) or not 1 <= contracts <= 10**12:
            raise LiabilityError(f"The pool is {contracts!r}. Give a whole number of contracts, from 1.")
        return replace(self, mortality_variance=self.mortality_variance / contracts)

    def income(self, premium: float, loading: float = 0.0) -> Floats:
        """The first year's income that `premium` buys, when 1 a year costs the value times 1 + `loading`."""
        check_number("The premium", premium, 0, 1e18, "an amount")
        check_number("The loading", loading, 0, 0.99, "a decimal, such as 0.05 for 5%,")
        return _ratio(np.full_like(self.value, premium), self.value * (1 + loading))


def price_annuity(
    annuity: Annuity,
    table: MortalityTable | None = None,
    ages: ArrayLike | None = None,
    *,
    interest: Interest | None = None,
    real_interest: Interest | None = None,
    spouse_table: MortalityTable | None = None,
    spouse_ages: ArrayLike | None = None,
) -> AnnuityPrice:
    """Price the annuity at each of `ages`, which may be fractional. Without a table it is certain.

    Lifetimes are independent of each other and of returns. Given the discount factors' moments, all is exact.

    Args:
        interest: an annual effective rate, or a function from (times,) years to their discount factors.
            For random returns the function gives `DiscountFactors`.
        real_interest: the same net of inflation. An inflation-linked annuity takes it in place of `interest`.
        spouse_table: by default the annuitant's.
        spouse_ages: one for all `ages`, or one for each.
    """
    used, unused = (real_interest, interest) if annuity.inflation_linked else (interest, real_interest)
    if used is None or unused is not None:
        raise LiabilityError(
            "An inflation-linked annuity is discounted at real rates. Give real_interest, and no interest."
            if annuity.inflation_linked
            else "The annuity is not linked to inflation. Give interest, and no real_interest."
        )
    plan = schedule(annuity, table, ages, spouse_table, spouse_ages)
    factors = discount_factors(used, plan.times)
    expected = plan.amounts * plan.share
    value = expected @ factors.mean
    return AnnuityPrice(
        value=value,
        mortality_variance=_mortality_variance(plan, factors),
        investment_variance=_quadratic(expected, factors.covariance),
        duration=_ratio(expected @ (plan.times * factors.mean), value),
        std_error=np.sqrt(_quadratic(expected, factors.error_covariance)),
    )


def _mortality_variance(plan: Schedule, factors: DiscountFactors) -> Floats:
    """The sum over j and k of Cov(payment j, payment k) E(D[j] D[k]): twice for j < k, and once for j = k."""
    total, spread = np.zeros(len(plan.first)), factors.covariance
    upper = None if spread is None else np.triu(spread) + np.triu(spread, 1)
    for earlier, later in plan.covariance_terms():
        discounted = earlier * factors.mean
        reach = (2 * np.cumsum(discounted, axis=1) - discounted) * factors.mean
        if upper is not None:
            reach += earlier @ upper
        total += (reach * later).sum(axis=1)
    return np.maximum(total, 0.0)


def _quadratic(rows: Floats, matrix: Floats | None) -> Floats:
    if matrix is None:
        return np.zeros(len(rows))
    return np.asarray(np.maximum(((rows @ matrix) * rows).sum(axis=1), 0.0))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.full_like(top, np.nan), where=bottom > 0))
