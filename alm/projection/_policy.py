"""The levers of a defined-benefit fund's board."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal
from uuid import UUID, uuid4

from alm._arrays import Array
from liabilities import Accrual, FutureAccrual


@dataclass(frozen=True)
class OpenFund:
    """The terms of accrual, and what is `earned` on them in each year up to the horizon's own."""

    terms: Accrual = field(compare=False)
    earned: FutureAccrual = field(compare=False)
    # It equals only itself and its copies, so that a plan made by a worker finds its book.
    _identity: UUID = field(default_factory=uuid4, init=False, repr=False)


@dataclass(frozen=True, eq=False)
class ActuarialProjection:
    """The actuary's figures, each (years,), from the year that starts today. All fall at a year's start.

    The liability is before that year's normal cost and benefits.
    """

    payroll: Array
    normal_cost: Array
    benefits: Array
    liability: Array


@dataclass(frozen=True)
class Guarantee:
    """Increases that members are promised: a fixed yearly `rate`, or inflation within a `floor` and `cap`.

    margin: added to each year's inflation before the limits.
    first: the years until the next increase, if they come once a year; None if they accrue continuously.
    """

    rate: float = 0.0
    linked: bool = False
    floor: float | None = None
    cap: float | None = None
    margin: float = 0.0
    first: float | None = None

    @property
    def limits(self) -> "Guarantee":
        """The same, accruing continuously."""
        return self if self.first is None else _continuous(self)

    @property
    def by_year(self) -> bool:
        """Whether each year's inflation is changed before it is granted."""
        return self.clipped or bool(self.margin)

    @property
    def clipped(self) -> bool:
        return self.floor is not None or self.cap is not None


@lru_cache(256)
def _continuous(guarantee: Guarantee) -> Guarantee:
    return replace(guarantee, first=None)


FULL_INDEXATION = Guarantee(linked=True)


@dataclass(frozen=True)
class ConditionalIndexation:
    """Nothing is granted at a funding ratio of `start`, and all inflation at `full`.

    catch_up: the share of the room above `full` that may go each year to restore what members have missed.
    """

    start: float
    full: float
    catch_up: float = 0.0


@dataclass(frozen=True)
class Contributions:
    """The sum of a `rate` on payroll, a multiple of the `cost` of accrual, and a `schedule` by year.

    min, max: bounds on all that is paid, with any payment for a deficit. members: their part of it.
    These three are shares of payroll.
    """

    rate: float = 0.0
    cost: float = 0.0
    schedule: tuple[float, ...] = ()
    min: float = 0.0
    max: float | None = None
    members: float = 0.0


@dataclass(frozen=True)
class Amortisation:
    """Pay off the deficit in `years` payments that rise by `growth`: afresh each year, or in `layers`."""

    years: int
    growth: float = 0.0
    layers: bool = False


@dataclass(frozen=True)
class Smoothing:
    """Recognise each year's gain over `years`, staying within a `corridor` as a share of market value."""

    years: int
    corridor: float | None = None


@dataclass(frozen=True)
class Recovery:
    """Close 1 / `years` of the gap each year while the funding ratio is under `below`."""

    below: float
    years: float


@dataclass(frozen=True)
class Expenses:
    """A year: a `fixed` amount in today's prices, and shares of the `assets` and of the `benefits`."""

    fixed: float = 0.0
    assets: float = 0.0
    benefits: float = 0.0


@dataclass(frozen=True)
class Measure:
    """How the liabilities are discounted: on a market `curve` plus a `spread`, or at a fixed `rate`."""

    curve: Literal["nominal", "real"] = "nominal"
    spread: float = 0.0
    rate: float | None = None


MARKET_VALUE = Measure()


@dataclass(frozen=True)
class Policy:
    """The default is a closed fund with no indexation, contributions or expenses, at market value."""

    accrual: OpenFund | None = None
    guarantee: Guarantee = Guarantee()
    conditional: ConditionalIndexation | None = None
    contributions: Contributions | None = None
    repair: Recovery | None = None
    holiday_above: float | None = None
    cuts: Recovery | None = None
    expenses: Expenses | None = None
    measure: Measure = MARKET_VALUE
    amortisation: Amortisation | None = None
    smoothing: Smoothing | None = None
    projection: ActuarialProjection | None = None

    @property
    def has_payroll(self) -> bool:
        return self.accrual is not None or self.projection is not None

    @property
    def regular_contributions(self) -> Contributions:
        """With no bounds, whoever pays them."""
        return replace(self.contributions or Contributions(), min=0.0, max=None, members=0.0)

    @property
    def has_funding_rules(self) -> bool:
        """Whether it has a projection, amortisation, smoothing, bounds or a members' part."""
        bounded = self.contributions not in (None, self.regular_contributions)
        return bool(self.projection or self.amortisation or self.smoothing or bounded)
