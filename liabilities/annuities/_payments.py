"""When an annuity pays, and how likely each payment is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats, finite_vector
from liabilities._errors import LiabilityError
from liabilities.annuities._annuity import Annuity
from liabilities.mortality import MAX_AGE, MortalityTable

_NEVER = 1e-20  # the schedule ends where no payment is likelier than this


@dataclass(frozen=True, eq=False)
class Schedule:
    """Payment k is amounts[k] S[k], where S = a X + b Y + c X Y for the `weights` (a, b, c).

    X and Y are 1 while the annuitant and the spouse count as alive, and 0 ever after. Their means `first` and
    `second` are (ages, times); `times` and `amounts` are (times,), or in a book (ages, times). `tested`
    holds the times at which each of the two must be alive.
    """

    times: Floats
    amounts: Floats
    first: Floats
    second: Floats
    weights: tuple[float | Floats, float | Floats, float | Floats]
    tested: tuple[Floats, Floats]

    @property
    def share(self) -> Floats:
        """(ages, times) the mean of S."""
        a, b, c = self.weights
        return a * self.first + b * self.second + c * self.first * self.second

    def covariance_terms(self) -> list[tuple[Floats, Floats]]:
        """Pairs (f, g), each (ages, times), such that Cov(payment j, payment k) = sum f[j] g[k] for j <= k.

        Whoever is alive at k was so at j. So each term of S[k] adds its mean, times the amount by which
        knowing that term to be 1 raises the mean of S[j].
        """
        a, b, c = self.weights
        x, y = self.first, self.second
        terms = []
        if np.any(a):
            terms.append((a, (1 - x) * (a + c * y if np.any(c) else a), x))
        if np.any(b):
            terms.append((b, (1 - y) * (b + c * x), y))
        if np.any(c):
            both = x * y
            terms.append((c, a * (1 - x) + b * (1 - y) + c * (1 - both), both))
        return [(self.amounts * rise, weight * self.amounts * mean) for weight, rise, mean in terms]


def expected_payments(
    annuity: Annuity,
    table: MortalityTable | None = None,
    ages: ArrayLike | None = None,
    *,
    spouse_table: MortalityTable | None = None,
    spouse_ages: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """The (times,) years at which the annuity pays, and the (ages, times) mean amounts.

    Inflation-linked amounts are in today's money. The arguments are those of `price_annuity`.
    """
    plan = schedule(annuity, table, ages, spouse_table, spouse_ages)
    return plan.times, plan.amounts * plan.share


def schedule(
    annuity: Annuity,
    table: MortalityTable | None,
    ages: ArrayLike | None,
    spouse_table: MortalityTable | None,
    spouse_ages: ArrayLike | None,
) -> Schedule:
    """The payments on each of the lives, or pairs of lives."""
    _check_lives(annuity, table, ages, spouse_table, spouse_ages)
    m = annuity.frequency
    number = np.arange(round(m * ((MAX_AGE + 1) if annuity.term is None else annuity.term)))
    times = annuity.defer + (number + (annuity.timing == "arrears")) / m
    # A guaranteed payment depends on who was alive at the start, and any other on who is when it falls due.
    tested = np.where(number < round(m * annuity.guarantee), annuity.defer, times)
    theirs = times if annuity.lives == "single" else tested  # there the guarantee is the annuitant's alone
    first = second = np.ones((1, times.size))
    if table is not None:
        first = table.survival(_ages(ages, "The ages"), tested)
        if annuity.two_lives:
            second = (table if spouse_table is None else spouse_table).survival(
                _ages(spouse_ages, "The spouses' ages"), theirs
            )
            if len(first) != len(second) and 1 not in (len(first), len(second)):
                raise LiabilityError(
                    f"There are {len(first)} ages but {len(second)} spouses' ages. Give one, or one for each."
                )
    first, second = np.broadcast_arrays(first, second)
    both, annuitant, spouse = annuity.shares
    weights = (annuitant, spouse, both - annuitant - spouse)
    amounts = (1 + annuity.escalation) ** (number // m) / m
    whole = Schedule(times, amounts, first, second, weights, (tested, theirs))
    possible = np.flatnonzero(whole.share.max(axis=0) > _NEVER)
    kept = slice(possible[-1] + 1 if possible.size else 1)
    return Schedule(
        times[kept], amounts[kept], first[:, kept], second[:, kept], weights, (tested[kept], theirs[kept])
    )


def _ages(ages: ArrayLike | None, what: str) -> Floats:
    vector = finite_vector(np.atleast_1d(np.asarray(ages, dtype=object)), what)
    if not vector.size:
        raise LiabilityError(f"{what} are an empty list. Give at least one.")
    return vector


def _check_lives(
    annuity: Annuity,
    table: MortalityTable | None,
    ages: object,
    spouse_table: MortalityTable | None,
    spouse_ages: object,
) -> None:
    if table is None:
        if annuity.term is None:
            raise LiabilityError("Give a mortality table for a life annuity, or a term for a certain one.")
        if ages is not None or annuity.guarantee or annuity.two_lives:
            raise LiabilityError(
                "Without a mortality table the annuity is certain, so it has no age, guarantee or spouse. "
                "Give a table, or leave those out."
            )
    elif ages is None:
        raise LiabilityError("A life annuity needs the annuitant's age. Give one or more.")
    for each in (table, spouse_table):
        if each is not None and each.ends_early and annuity.term is None:
            raise LiabilityError(
                f"Table '{each.name}' stops at age {each.last_age}, short of old age, so it gives no life "
                "annuity. Name the table that follows it, or give a term that ends within it."
            )
    if annuity.two_lives and spouse_ages is None:
        raise LiabilityError("The annuity is on two lives. Give the spouse's age.")
    if not annuity.two_lives and not (spouse_table is None and spouse_ages is None):
        raise LiabilityError(
            "A spouse is given, but the annuity does not depend on one. Give a spouse's fraction, or make "
            "the lives joint, last-survivor or reversionary."
        )
