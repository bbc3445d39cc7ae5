"""A history as the rates of return that the thesis's daily and annual methods fit (section 4.1.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.models._interface import finite_number
from alm.models.estimation import History
from alm.models.multivariate_ou._model import SERIES

SAMPLINGS = {
    "means": "every figure is taken as a mean over its period",
    "ends": "rates are taken as at each period's end, and returns as earned over it",
    "thesis": "every figure is taken as the rate at an instant",
}
_RETURNS = ("equity", "inflation")
# Holidays and closures take a few days from a year of trading days.
_WHOLE_YEAR = 0.95


@dataclass(frozen=True, eq=False)
class Rates:
    """Continuously compounded rates a year, (dates, n), every `step` years.

    `ends`, (dates,), holds the position in the history at which each date ends. `returns` names the series
    that were earned over the period, as opposed to quoted. `sampling` is a key of SAMPLINGS.
    """

    names: tuple[str, ...]
    values: Array
    dates: tuple[str, ...]
    step: float
    ends: Sequence[int]
    returns: tuple[str, ...]
    sampling: str = "thesis"

    @property
    def averaged(self) -> Array:
        """(n,) true for a series that is fitted as the mean of its rate over each step."""
        if self.sampling == "ends":
            return np.asarray(np.isin(self.names, self.returns))
        return np.full(len(self.names), self.sampling == "means")


def rates_of(history: History, method: str, returns: Sequence[str] | None) -> Rates:
    """Every series of the history: bond, bill and equity first, and inflation last."""
    further = [name for name in history.series if name not in (*SERIES, "inflation")]
    names = tuple(name for name in (*SERIES, *further, "inflation") if name in history.series)
    if names in ((), ("inflation",)):
        raise InputError("There are no returns to fit. Add [series.bond], [series.bill] or [series.equity].")
    if returns is None and further and history.step != 1:
        raise InputError(
            f"Series '{further[0]}' could be a rate a year or a return over each period. List the further "
            "series that are returns in the option returns, or set returns = [] if there are none."
        )
    if returns is not None and (
        not isinstance(returns, list | tuple) or not further or any(name not in further for name in returns)
    ):
        raise InputError(
            f"returns is {returns!r}. List series other than bond, bill, equity and inflation (here: "
            f"{', '.join(further) or 'none'}), or leave it out."
        )
    earned = tuple(name for name in names if name in (*_RETURNS, *(returns or ())))
    values = np.column_stack([history.complete(name) for name in names])
    is_return = np.isin(names, earned)
    if method == "daily":
        if history.step >= 1:
            raise InputError('The daily method needs several dates a year. Use method = "annual".')
        values = values / np.where(is_return, history.step, 1.0)
        return Rates(names, values, history.dates, history.step, range(len(values)), earned)
    if history.step == 1:
        return Rates(names, values, history.dates, 1.0, range(len(values)), earned)

    years, starts, counts = np.unique([d[:4] for d in history.dates], return_index=True, return_counts=True)
    for year, count in zip(years, counts, strict=True):
        if count * history.step < _WHOLE_YEAR:
            raise InputError(
                f"The annual method needs whole years, and {year} has {count} of about "
                f"{1 / history.step:.0f} dates. Choose a period of whole calendar years."
            )
    values = np.add.reduceat(values, starts) / np.where(is_return, 1, counts[:, None])
    return Rates(names, values, tuple(years.tolist()), 1.0, (starts + counts - 1).tolist(), earned)


def portfolio(rates: Rates, weights: Mapping[str, float] | None) -> Rates:
    """The one series of the global variant: the rate that a continuously rebalanced mix earns."""
    if "inflation" in rates.names:
        raise InputError("The global variant fits one portfolio and has no use for inflation. Leave it out.")
    if weights is None and len(rates.names) == 1:
        weights = {rates.names[0]: 1.0}
    if not isinstance(weights, Mapping):
        raise InputError(
            "The global variant needs the portfolio's weights by name, such as "
            "weights = { bond = 0.6, bill = 0.3, equity = 0.1 }."
        )
    for name in weights:
        if name not in rates.names:
            raise InputError(f"weights names '{name}', which is no series. {suggest(name, rates.names)}")
    w = np.array([finite_number(f"weights.{name}", weights.get(name, 0.0)) for name in rates.names])
    if not w.all():
        raise InputError(
            f"Series '{rates.names[np.argmin(w != 0)]}' has no weight. Give one, or leave it out."
        )
    if not abs(w.sum() - 1) <= 1e-8:
        raise InputError(f"The weights sum to {w.sum():.10g}. Use shares that sum to 1.")
    earned = ("portfolio",) if rates.returns else ()
    return replace(rates, names=("portfolio",), values=rates.values @ w[:, None], returns=earned)


def check_fittable(rates: Rates, independent: bool) -> None:
    """Refuse rates that are too few, not decimals, or tied to each other or to their past."""
    dates, n = rates.values.shape
    if dates < (needed := 10 if independent else max(10, 3 * n + 3)):
        raise InputError(
            f"The method has {dates} dates to fit, and needs at least {needed}. Use a longer period."
        )
    for name, values in zip(rates.names, rates.values.T, strict=True):
        if abs(values.mean()) > 1:
            raise InputError(
                f"Series '{name}' averages {values.mean():.4g} a year. Use decimals, 0.05 for 5%: check its "
                "unit and transform."
            )
        if values.std() < 1e-12:
            raise InputError(f"Series '{name}' never changes, so it has no dynamics to fit. Leave it out.")
    scaled = (rates.values - rates.values.mean(axis=0)) / rates.values.std(axis=0)
    for group in np.hsplit(scaled, n if independent else 1):
        pairs = np.hstack([group[1:], group[:-1]])
        if np.linalg.matrix_rank(pairs, tol=1e-6 * np.sqrt(dates)) < pairs.shape[1]:
            raise InputError(
                f"One of the series {', '.join(rates.names)} follows exactly from the others or from the "
                "date before. Leave it out."
            )
