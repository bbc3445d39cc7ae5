"""What a fund has promised, and the bases on which that is valued."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import FULL_INDEXATION, Guarantee, Measure, OpenFund
from alm.projection.valuation._replication import SAME_TIME
from liabilities import CashFlows


@dataclass(frozen=True, eq=False)
class ExpectedPayments:
    """Expected payments before any increases: (rows, n) `amounts` at (n,) increasing `times`.

    survivors: (years + 1, n), for a basis with its own mortality. Lives follow the fund's tables until the
    day of valuing, and the basis's from then on, so a valuation in year y multiplies the amounts by row y.
    """

    times: Array
    amounts: Array
    survivors: Array | None = None


@dataclass(frozen=True, eq=False)
class Tranche:
    """A part of the accrued pensions with `increases` of its own.

    Without `deferment`, the payments have one row. With it, row 0 is of the pensions in payment, and row
    1 + y of those that leave deferment after y whole years.
    """

    name: str
    increases: Guarantee
    deferment: Guarantee | None
    payments: ExpectedPayments

    @property
    def retirements(self) -> Array:
        """(rows,) the years until each row leaves deferment."""
        return np.append(0.0, np.arange(len(self.payments.amounts) - 1.0))


@dataclass(frozen=True, eq=False)
class Benefits:
    """The benefits accrued by today. The policy indexes the nominal `flows`, which `survivors` are of."""

    flows: CashFlows
    tranches: tuple[Tranche, ...] = ()
    survivors: Array | None = None

    def parts(self, guarantee: Guarantee) -> list[Tranche]:
        """The real flows, the tranches, and the nominal flows under the policy's `guarantee`."""
        times = self.flows.times
        return [
            Tranche("", FULL_INDEXATION, None, ExpectedPayments(times, self.flows.real[None])),
            *self.tranches,
            Tranche("", guarantee, None, ExpectedPayments(times, self.flows.nominal[None], self.survivors)),
        ]

    def guarantees(self, guarantee: Guarantee) -> set[Guarantee]:
        """Every rule for increases that has benefits to apply to, and the policy's `guarantee`."""
        parts = [part for part in self.parts(guarantee) if part.payments.amounts.any()]
        return {guarantee, *(rule for part in parts for rule in (part.increases, part.deferment) if rule)}

    @property
    def last_time(self) -> float:
        """Of any payment."""
        payments = (part.payments for part in self.parts(Guarantee()))
        return max(float(each.times[each.amounts.any(axis=0)].max(initial=0.0)) for each in payments)


@dataclass(frozen=True, eq=False)
class Basis:
    """Another way to value the same benefits, with a `loading` on the result.

    benefits, accruals: the expected payments under its own mortality, if it has one. The rows of an accrual
    are its years.
    """

    name: str
    measure: Measure
    loading: float = 0.0
    benefits: Benefits | None = None
    accruals: Mapping[OpenFund, ExpectedPayments] = field(default_factory=dict)


class Steps(NamedTuple):
    """For increases granted once a year. lags: (n,) how long before each payment the last one falls."""

    lags: Array
    after_first: np.ndarray


def increase_steps(guarantee: Guarantee, times: Array) -> Steps | None:
    """None for increases that accrue continuously. A payment on the day of an increase has it."""
    if guarantee.first is None:
        return None
    count = np.floor(times - guarantee.first + SAME_TIME)
    return Steps(np.maximum(times - np.where(count < 0, 0.0, guarantee.first + count), 0.0), count >= 0)
