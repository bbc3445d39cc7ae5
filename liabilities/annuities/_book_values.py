"""Each row's price, and the sums over a book. Nothing here is simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from liabilities._arrays import Floats
from liabilities.annuities._book import Book, Rows, payments
from liabilities.annuities._discounting import DiscountFactors, Interest, discount_factors
from liabilities.annuities._price import AnnuityPrice, mortality_variance, quadratic, ratio
from liabilities.annuities._trend_risk import sensitivities, trend_variance

if TYPE_CHECKING:
    from liabilities.longevity import Trend


@dataclass(frozen=True, eq=False)
class Knots:
    """The discount factors of each index, at `fine` dates in each period between payments.

    If any payments fall between whole periods, the knots are at most a month apart, and the log of a factor
    is interpolated between them.
    """

    fine: int
    factors: Sequence[DiscountFactors]

    @classmethod
    def of(cls, book: Book, interest: Sequence[Interest]) -> Self:
        """The knots that cover the book's payments."""
        between = bool(book.start()[1].any())
        fine = -(-12 // book.frequency) if between else 1
        times = np.arange((book.periods().max() - 1 + between) * fine + 1) / (fine * book.frequency)
        return cls(fine, [discount_factors(each, times) for each in interest])

    def around(self, periods: int) -> Rows:
        """(fine + 1, periods) the knots from the start of each period to its end."""
        places = np.arange(self.fine + 1)[:, None] + self.fine * np.arange(periods)
        return np.asarray(np.minimum(places, self.factors[0].mean.size - 1))

    def shares(self, offsets: Floats) -> Floats:
        """(rows, fine + 1) the weights of those knots, for payments `offsets` of a period after its start."""
        return np.asarray(np.maximum(1 - np.abs(self.fine * offsets[:, None] - np.arange(self.fine + 1)), 0))

    def discount(self, index: int, shares: Floats, periods: int) -> Floats:
        """(rows, periods) the mean factors."""
        return np.asarray(np.exp(shares @ np.log(self.factors[index].mean[self.around(periods)])))


@dataclass(frozen=True, eq=False)
class BookValues:
    """Prices and sums.

    Attributes:
        prices: (rows,) of 1 a year on one contract.
        payments: (indices, years) expected in each year from today, before any link to prices.
        values: (indices, knots) their present values.
        slopes: (years, factors) of the book's value in the trend's indices.
    """

    prices: AnnuityPrice
    payments: Floats
    values: Floats
    slopes: Floats


def value_book(book: Book, knots: Knots, trend: "Trend | None") -> BookValues:
    """Price the rows, a chunk at a time."""
    m, offsets, held = book.frequency, book.start()[1], book.pension * book.count
    years = int(book.periods().max()) // m + 1
    value, timed, deaths, investment, error, trends = np.zeros((6, held.size))
    paid, values = np.zeros((len(knots.factors), years * m)), np.zeros_like([f.mean for f in knots.factors])
    slopes = np.zeros((years, 0 if trend is None else len(trend.covariance)))
    relative = [f.relative() for f in knots.factors]
    random = any(f.covariance is not None for f in relative)
    for rows, periods in book.chunks(*[(offsets * knots.fine).astype(np.intp)] * random):
        plan, lives = payments(book, rows, periods)
        index, shares, around = book.index[rows[0]], knots.shares(offsets[rows]), knots.around(periods)
        share = plan.share if len(lives) > 1 else plan.first
        paid[index, :periods] += held[rows] @ (plan.amounts * share)
        plan = replace(plan, amounts=plan.amounts * knots.discount(index, shares, periods))
        worth = plan.amounts * share
        value[rows], timed[rows] = worth.sum(axis=1), np.einsum("ij,ij->i", worth, plan.times)
        np.add.at(values[index], around, (shares.T * held[rows]) @ worth)
        spread, sampling = relative[index].covariance, relative[index].error_covariance
        if spread is None:
            deaths[rows] = mortality_variance(plan, DiscountFactors(np.ones(periods)))
        else:
            for k in np.flatnonzero(shares.any(axis=0)):  # the variances are interpolated between knots
                block = np.ix_(around[k], around[k])
                factors = DiscountFactors(np.ones(periods), spread[block])
                deaths[rows] += shares[:, k] * mortality_variance(plan, factors)
                investment[rows] += shares[:, k] * quadratic(worth, factors.covariance)
                error[rows] += shares[:, k] * quadratic(worth, None if sampling is None else sampling[block])
        if trend is not None:
            own = sensitivities(plan, plan.amounts, lives, trend)
            trends[rows] = trend_variance(own, trend)
            slopes[: own.shape[1]] += np.tensordot(held[rows], own, 1)
    moved = None if trend is None else trends
    prices = AnnuityPrice(value, deaths, investment, ratio(timed, value), np.sqrt(error), moved)
    return BookValues(prices, paid.reshape(len(paid), years, m).sum(axis=2), values, slopes)
