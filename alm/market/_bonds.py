"""Coupon bonds and capital-indexed linkers. Amounts and prices are per unit of face."""

from calendar import monthrange
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from math import inf

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.market._curve import Curve

_DAYS_A_YEAR = 365.25
_LARGEST_COUPON = 0.5
_LONGEST_LAG = 24


@dataclass(frozen=True, eq=False)
class Payments:
    """times: (n,) years from now. amounts: (n,), in today's money and growing with prices if `indexed`."""

    times: Array
    amounts: Array
    indexed: bool = False

    def __post_init__(self) -> None:
        for name in ("times", "amounts"):
            values = np.array(getattr(self, name), dtype=float)
            if values.ndim != 1 or not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(f"The {name} of payments must be a flat list of finite numbers from 0 up.")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.times.shape != self.amounts.shape or not self.amounts.any():
            raise InputError("Payments need one amount for each time, and at least one above 0.")

    def value(self, curve: Curve) -> float:
        """The present value on `curve`: the real curve if indexed, else the nominal one."""
        return float(self.amounts @ curve.discount(self.times))


@dataclass(frozen=True)
class CouponBond:
    """A bullet bond paying `coupon` a year in `frequency` parts, on dates counted back from `maturity`."""

    coupon: float
    maturity: date
    frequency: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.coupon <= _LARGEST_COUPON:
            raise InputError(f"coupon is {self.coupon}. Use a decimal from 0 to 0.5, such as 0.02 for 2%.")
        if self.frequency not in (1, 2, 4, 12):
            raise InputError(f"frequency is {self.frequency!r}. Use 1, 2, 4 or 12 coupons a year.")
        _check_date("maturity", self.maturity)

    def _schedule(self, settlement: date) -> list[date]:
        """The last coupon date up to settlement, and all after it."""
        _check_date("settlement", settlement)
        if settlement >= self.maturity:
            raise InputError(f"The bond matures on {self.maturity}. Settle before then, not on {settlement}.")
        month_end = self.maturity.day == monthrange(self.maturity.year, self.maturity.month)[1]
        day = 31 if month_end else self.maturity.day
        dates = [self.maturity]
        while dates[-1] > settlement:
            year, month = _months_before(dates[-1], 12 // int(self.frequency))
            dates.append(date(year, month, min(day, monthrange(year, month)[1])))
        return dates[::-1]

    def payments(self, settlement: date) -> Payments:
        """What is due after `settlement`, with times in years of 365.25 days."""
        times = np.array([(day - settlement).days for day in self._schedule(settlement)[1:]]) / _DAYS_A_YEAR
        amounts = np.full(times.size, self.coupon / self.frequency)
        amounts[-1] += 1
        return Payments(times, amounts)

    def accrued_interest(self, settlement: date) -> float:
        """The part of the next coupon already earned, by actual days over the period's actual days."""
        last, following, *_ = self._schedule(settlement)
        return self.coupon / self.frequency * (settlement - last).days / (following - last).days

    def dirty_price(self, curve: Curve, settlement: date) -> float:
        """The value of the remaining payments, on a curve whose terms run from `settlement`."""
        return self.payments(settlement).value(curve)

    def clean_price(self, curve: Curve, settlement: date) -> float:
        """The quoted price: the dirty price less accrued interest."""
        return self.dirty_price(curve, settlement) - self.accrued_interest(settlement)


@dataclass(frozen=True)
class Linker:
    """A bond quoted in real terms, whose every payment is multiplied by the index ratio.

    real_bond: the bond before indexation. On the real curve it gives the quoted prices.
    base_index: the reference index at which the ratio is 1.
    lag: months by which the reference index trails the price index.
    interpolated: whether the reference index moves daily, or only on the first of a month.
    par_floor: whether at least par is repaid. Coupons have no floor.

    `cpi` below maps months, written as "2025-09", to the published index.
    """

    real_bond: CouponBond
    base_index: float
    _: KW_ONLY
    lag: int = 3
    interpolated: bool = True
    par_floor: bool = True

    def __post_init__(self) -> None:
        if not 0 < self.base_index < inf:
            raise InputError(f"base_index is {self.base_index}. Use a positive index level.")
        if self.lag not in range(_LONGEST_LAG + 1):
            raise InputError(f"lag is {self.lag!r}. Use a whole number of months from 0 to {_LONGEST_LAG}.")

    def index_ratio(self, cpi: Mapping[str, float], day: date) -> float:
        """The reference index of `day` over the base index, unrounded."""
        _check_date("day", day)
        level = _published(cpi, day, int(self.lag))
        if self.interpolated and day.day > 1:
            share = (day.day - 1) / monthrange(day.year, day.month)[1]
            level += share * (_published(cpi, day, int(self.lag) - 1) - level)
        return level / self.base_index

    def payments(self, cpi: Mapping[str, float], settlement: date) -> Payments:
        """What is due after `settlement`, indexed up to that day and without the floor."""
        real = self.real_bond.payments(settlement)
        return Payments(real.times, real.amounts * self.index_ratio(cpi, settlement), indexed=True)

    def accrued_interest(self, cpi: Mapping[str, float], settlement: date) -> float:
        """Accrued interest in money."""
        return self.real_bond.accrued_interest(settlement) * self.index_ratio(cpi, settlement)

    def settlement_amount(self, clean_price: float, cpi: Mapping[str, float], settlement: date) -> float:
        """The money that buys the bond at a quoted real clean price."""
        if not 0 < clean_price < inf:
            raise InputError(f"clean_price is {clean_price}. Use a positive price, such as 0.98 for 98%.")
        return clean_price * self.index_ratio(cpi, settlement) + self.accrued_interest(cpi, settlement)

    def redemption(self, cpi: Mapping[str, float]) -> float:
        """The principal repaid at maturity."""
        ratio = self.index_ratio(cpi, self.real_bond.maturity)
        return max(ratio, 1.0) if self.par_floor else ratio


def _check_date(name: str, value: object) -> None:
    if not isinstance(value, date) or isinstance(value, datetime):
        raise InputError(f"{name} is {value!r}. Use a date with no time, such as datetime.date(2040, 7, 25).")


def _months_before(day: date, months: int) -> tuple[int, int]:
    year, month = divmod(12 * day.year + day.month - 1 - months, 12)
    return year, month + 1


def _published(cpi: Mapping[str, float], day: date, lag: int) -> float:
    month = "{:04d}-{:02d}".format(*_months_before(day, lag))
    if month not in cpi:
        raise InputError(f"The index ratio of {day} needs the price index of '{month}'. Add that month.")
    if not 0 < cpi[month] < inf:
        raise InputError(f"The price index of {month} is {cpi[month]}. Use a positive level.")
    return float(cpi[month])
