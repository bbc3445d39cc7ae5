"""The present value of an annuity: its mean, and its variance by source."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities.annuities._annuity import Annuity, check_number
from liabilities.annuities._discounting import DiscountFactors, Interest, discount_factors
from liabilities.annuities._payments import Schedule, schedule
from liabilities.annuities._trend_risk import OTHER_SEX, Lives, sensitivities, trend_variance
from liabilities.mortality import MortalityTable

if TYPE_CHECKING:
    from liabilities.longevity import Trend


@dataclass(frozen=True, eq=False)
class AnnuityPrice:
    """The moments of Z, the present value of 1 a year. Each is (ages,); a ratio to a value of 0 is NaN.

    Attributes:
        value: E(Z), the net single premium.
        mortality_variance: E(Var(Z | returns)), which pooling removes.
        investment_variance: Var(E(Z | returns)), which it does not.
        duration: the mean time of the payments in years, weighted by their values.
        std_error: the Monte Carlo standard error of `value`; 0 where that is exact.
        trend_variance: Var(E(Z | trend)) to first order, which pooling leaves too; None without a trend.
    """

    value: Floats
    mortality_variance: Floats
    investment_variance: Floats
    duration: Floats
    std_error: Floats
    trend_variance: Floats | None = None

    @property
    def variance(self) -> Floats:
        """Var(Z)."""
        trend = 0.0 if self.trend_variance is None else self.trend_variance
        return self.mortality_variance + self.investment_variance + trend

    @property
    def std_dev(self) -> Floats:
        """The standard deviation of Z."""
        return np.sqrt(self.variance)

    @property
    def coefficient_of_variation(self) -> Floats:
        """The standard deviation over the value."""
        return ratio(self.std_dev, self.value)

    @property
    def figures(self) -> dict[str, Floats]:
        """The figures by name, in the order of a price table's columns."""
        risk = ("std_dev", "coefficient_of_variation", "mortality_variance", "investment_variance")
        trend = () if self.trend_variance is None else ("trend_variance",)
        return {name: getattr(self, name) for name in ("value", "std_error", *risk, *trend, "duration")}

    def pooled(self, contracts: int) -> Self:
        """The moments per contract, in a pool of like contracts on independent lives and the same returns."""
        if isinstance(contracts, bool) or not isinstance(contracts, Integral) or not 1 <= contracts <= 10**12:
            raise LiabilityError(f"The pool is {contracts!r}. Give a whole number of contracts, from 1.")
        return replace(self, mortality_variance=self.mortality_variance / contracts)

    def income(self, premium: float, loading: float = 0.0) -> Floats:
        """The first year's income that `premium` buys, when 1 a year costs the value times 1 + `loading`."""
        check_number("The premium", premium, 0, 1e18, "an amount")
        check_number("The loading", loading, 0, 0.99, "a decimal, such as 0.05 for 5%,")
        return ratio(np.full_like(self.value, premium), self.value * (1 + loading))


def price_annuity(
    annuity: Annuity,
    table: MortalityTable | None = None,
    ages: ArrayLike | None = None,
    *,
    interest: Interest | None = None,
    real_interest: Interest | None = None,
    spouse_table: MortalityTable | None = None,
    spouse_ages: ArrayLike | None = None,
    trend: "Trend | None" = None,
    sex: str = "male",
) -> AnnuityPrice:
    """Price the annuity at each of `ages`, which may be fractional. Without a table it is certain.

    Lifetimes are independent of each other and of returns. Given the discount factors' moments, all is exact.

    Args:
        interest: an annual effective rate, or a function from (times,) years to their discount factors.
            For random returns the function gives `DiscountFactors`.
        real_interest: the same net of inflation. An inflation-linked annuity takes it in place of `interest`.
        spouse_table: by default the annuitant's.
        spouse_ages: one for all `ages`, or one for each.
        trend: shocks to the table's mortality, for an annuitant of this `sex` and a spouse of the other.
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
    moved = None
    if trend is not None:
        if table is None or sex not in OTHER_SEX:
            raise LiabilityError("A trend moves mortality. Give a table, and the sex as male or female.")
        people = [(table, sex, ages), (spouse_table or table, OTHER_SEX[sex], spouse_ages)]
        lives = [
            Lives(rates, who, np.broadcast_to(np.asarray(x, dtype=float), value.shape))
            for rates, who, x in people[: 1 + annuity.two_lives]
        ]
        moved = trend_variance(sensitivities(plan, plan.amounts * factors.mean, lives, trend), trend)
    return AnnuityPrice(
        value=value,
        mortality_variance=mortality_variance(plan, factors),
        investment_variance=quadratic(expected, factors.covariance),
        duration=ratio(expected @ (plan.times * factors.mean), value),
        std_error=np.sqrt(quadratic(expected, factors.error_covariance)),
        trend_variance=moved,
    )


def mortality_variance(plan: Schedule, factors: DiscountFactors) -> Floats:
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


def quadratic(rows: Floats, matrix: Floats | None) -> Floats:
    """(rows,) the variance of each row's sum, given a covariance `matrix` or none."""
    if matrix is None:
        return np.zeros(len(rows))
    return np.asarray(np.maximum(((rows @ matrix) * rows).sum(axis=1), 0.0))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where `bottom` is 0."""
    return np.asarray(np.divide(top, bottom, out=np.full_like(top, np.nan), where=bottom > 0))
