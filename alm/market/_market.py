"""The market that every model starts from."""

from dataclasses import dataclass

from alm._errors import InputError
from alm.market._curve import Curve

_LARGEST_VIEW = 0.25
_LARGEST_TERM_PREMIUM = 0.05
_LARGEST_SPREAD = 0.1


@dataclass(frozen=True)
class Market:
    """Today's curves, and three optional views that act under P only.

    real: without it, break-even inflation is the `inflation` view, or else each model's own.
    equity_premium: the mean of a year's equity growth over cash growth, less 1.
    inflation: the mean of log cpi grows by log(1 + inflation) a year.
    borrowing_spread: what negative cash and overlays pay over cash, a year.
    term_premium: the mean of a 10-year zero-coupon bond's growth over cash growth, less 1, in each year.
    """

    nominal: Curve
    real: Curve | None = None
    equity_premium: float | None = None
    inflation: float | None = None
    borrowing_spread: float = 0.0
    term_premium: float | None = None

    def __post_init__(self) -> None:
        for name in ("equity_premium", "inflation"):
            view = getattr(self, name)
            if view is not None and not abs(view) <= _LARGEST_VIEW:
                raise InputError(
                    f"{name} is {view}, outside -{_LARGEST_VIEW} to {_LARGEST_VIEW}. "
                    "Write it as a decimal, such as 0.02 for 2%."
                )
        if self.term_premium is not None and not abs(self.term_premium) <= _LARGEST_TERM_PREMIUM:
            raise InputError(
                f"term_premium is {self.term_premium}, outside -{_LARGEST_TERM_PREMIUM} to "
                f"{_LARGEST_TERM_PREMIUM}. Write it as a decimal, such as 0.007 for 0.7%."
            )
        if not 0 <= self.borrowing_spread <= _LARGEST_SPREAD:
            raise InputError(
                f"borrowing_spread is {self.borrowing_spread}, outside 0 to {_LARGEST_SPREAD}. "
                "Write it as a decimal, such as 0.003 for 0.3%."
            )
        if self.real is None and self.inflation is not None:
            object.__setattr__(self, "real", self.nominal.deflated(Curve.flat(self.inflation)))

    @property
    def views(self) -> tuple[float | None, ...]:
        """The equity premium, inflation and the term premium."""
        return self.equity_premium, self.inflation, self.term_premium

    @property
    def has_views(self) -> bool:
        """Whether any of the three views is set."""
        return self.views != (None, None, None)
