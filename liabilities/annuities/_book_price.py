"""A book's value, its risk by source, and the 99.5th percentile of its cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities.annuities._annuity import check_number
from liabilities.annuities._book import Book
from liabilities.annuities._book_costs import lives_apart, simulate_costs, simulated_returns
from liabilities.annuities._book_values import Knots, value_book
from liabilities.annuities._discounting import Interest
from liabilities.annuities._price import AnnuityPrice, quadratic, ratio
from liabilities.annuities._trend_risk import trend_variance

if TYPE_CHECKING:
    from liabilities.longevity import Trend

_LEVEL = 0.995
_PATHS = (1000, 10_000_000)


@dataclass(frozen=True, eq=False)
class BookPrice:
    """What a book costs.

    Attributes:
        rows: (rows,) of 1 a year on one contract.
        total: (1,) of the whole book, in money.
        payments: (indices, years) expected from each whole year until the next, before any link to prices.
        percentile: the 99.5th of the book's present value, with its sampling error, from `paths`.
        lives_apart: how many contracts were simulated one by one.
    """

    rows: AnnuityPrice
    total: AnnuityPrice
    payments: Floats
    percentile: float
    percentile_error: float
    paths: int
    lives_apart: int


def price_book(
    book: Book, interest: Sequence[Interest], trend: "Trend | None" = None, paths: int = 20_000, seed: int = 1
) -> BookPrice:
    """Price the book with a discount function for each of its indices.

    Random factors either bring their paths, the same for each index, or are one lognormal index.
    """
    check_number("The number of paths", paths, *_PATHS, "for a 99.5th percentile a number")
    check_number("The seed", seed, 0, 2**63, "a whole number")
    knots = Knots.of(book, interest)
    first = knots.factors[0]
    if first.covariance is not None and first.paths is None and len(interest) > 1:
        raise LiabilityError(
            "The closed forms do not join fixed and linked annuities in one book. "
            "Price them apart, or use a model that is simulated."
        )
    found = value_book(book, knots, trend)
    rows, held = found.prices, book.count * book.pension
    investment, error = quadratic(found.values[:1], first.relative().covariance), 0.0
    if first.paths is not None:
        values = np.concatenate([sum(map(np.matmul, found.values, x)) for x in simulated_returns(knots)])
        pairs = values[: values.size // 2 * 2].reshape(-1, 2).mean(axis=1)  # which may be antithetic
        investment, error = np.array([values.var(ddof=1)]), pairs.std(ddof=1) / np.sqrt(pairs.size)
    value = np.array([held @ rows.value])
    total = AnnuityPrice(
        value=value,
        mortality_variance=np.array([(held * book.pension) @ rows.mortality_variance]),
        investment_variance=investment,
        duration=ratio(np.array([(held * rows.value) @ np.nan_to_num(rows.duration)]), value),
        std_error=np.array([error]),
        trend_variance=np.zeros(1) if trend is None else trend_variance(found.slopes[None], trend),
    )
    apart = lives_apart(book, found, float(total.variance[0]))
    costs = simulate_costs(book, knots, found, trend, apart, paths, seed)
    # The count of paths below the true percentile is binomial. Two standard deviations span four errors.
    reach = 2 * np.sqrt(_LEVEL * (1 - _LEVEL) / costs.size)
    low, percentile, high = np.quantile(costs, [_LEVEL - reach, _LEVEL, min(_LEVEL + reach, 1)]).tolist()
    paid = found.payments[:, : np.flatnonzero(found.payments.any(axis=0)).max(initial=0) + 1]
    return BookPrice(rows, total, paid, percentile, (high - low) / 4, costs.size, int(apart.sum()))
