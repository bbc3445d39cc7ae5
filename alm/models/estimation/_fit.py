"""What every model's calibration is given, and what it answers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.market import BondPrices

Progress = Callable[[str, float | None], None]
"""Told the present task, and the share done if that is known."""


@dataclass(frozen=True, eq=False)
class History:
    """Series on the same evenly spaced dates.

    dates: a label for each, such as "1987", "1987Q4", "1987-10" or "1987-10-19". step: years between them.
    series: each (dates,), in decimals. Yields are continuously compounded, and named like `nominal_10y`
    or `real_0.25y`. Returns and inflation are log changes over the period that ends at the date. NaN stands
    where a series is not observed; a method that cannot bear that refuses it.
    bonds: by curve, the prices on these dates that its yields were stripped from, if they were.
    """

    dates: tuple[str, ...]
    step: float
    series: Mapping[str, Array]
    bonds: Mapping[str, BondPrices] = field(default_factory=dict)

    def with_bonds(self, curve: str, prices: BondPrices, terms: Sequence[float]) -> "History":
        """This history with the "nominal" or the "real" yields at `terms` that `prices` give."""
        if curve not in ("nominal", "real") or self.yields(curve)[0].size:
            raise InputError(f'curve is {curve!r}. Use "nominal" or "real", and one that has no yields yet.')
        if len(prices.dates) != len(self.dates):
            raise InputError(
                f"The prices have {len(prices.dates)} dates. Give the history's {len(self.dates)}."
            )
        yields = zip(terms, prices.zero_yields(terms).T, strict=True)
        series = {**self.series, **{f"{curve}_{term:g}y": values for term, values in yields}}
        return History(self.dates, self.step, series, {**self.bonds, curve: prices})

    def yields(self, curve: str) -> tuple[Array, Array]:
        """The increasing (terms,) of the "nominal" or the "real" yields, and their (dates, terms) values."""
        matches = (re.fullmatch(rf"{curve}_(\d+\.?\d*)y", name) for name in self.series)
        found = sorted((float(match[1]), match[0]) for match in matches if match)
        values = np.array([self.series[name] for _, name in found]).reshape(len(found), len(self.dates))
        return np.array([term for term, _ in found]), values.T

    def complete(self, name: str) -> Array:
        """A series that the method needs at every date."""
        if name not in self.series:
            raise InputError(f"The method needs a series named '{name}'. Add [series.{name}].")
        if (missing := np.flatnonzero(np.isnan(self.series[name]))).size:
            raise InputError(
                f"Series '{name}' lacks {missing.size} of {len(self.dates)} dates, the first "
                f"{self.dates[missing[0]]}, and this method needs them all. Choose a period without gaps."
            )
        return self.series[name]

    def only(self, names: Sequence[str], curves: Sequence[str] = ()) -> None:
        """Refuse a series that the method would ignore: one not in `names`, nor a yield of `curves`."""
        for name in self.series:
            if name not in names and not any(re.fullmatch(rf"{c}_\d+\.?\d*y", name) for c in curves):
                known = [*names, *(f"{curve}_10y" for curve in curves)]
                raise InputError(f"The method has no use for series '{name}'. {suggest(name, known)}")


class Estimate(NamedTuple):
    """One number of a fit, such as `kappa` or `Gamma[0, 2]`. Without a standard error, `note` says why."""

    name: str
    value: float
    std_error: float | None
    note: str = ""


class Comparison(NamedTuple):
    """Observed against fitted values, each (points,): by the history's dates, or by other `labels`."""

    name: str
    observed: Array
    fitted: Array
    labels: tuple[str, ...] | None = None


class Exhibit(NamedTuple):
    """A further table for the fit report, with a sentence on what it shows. Cells are text or numbers."""

    title: str
    text: str
    columns: tuple[str, ...]
    rows: Sequence[Sequence[str | float | None]]


@dataclass(frozen=True, eq=False)
class Fit:
    """The outcome of a calibration.

    method: a sentence or two, saying what is the paper's and what is ours.
    parameters: those that the method set, as `make_model` takes them. The others keep their preset values.
    remarks: by parameter, for the parameter file; such as which entries of a matrix were not estimated.
    residuals: by name, each (dates,) and standardised; NaN where there is none.
    warnings: what the data cannot identify, and constraints that bind.
    failure: why the fit must not be used: it did not converge, or is not stationary. None if it may be.
    stated: those of `parameters` that follow from the spec's targets or held values, and not from history.
    """

    kind: str
    method: str
    parameters: Mapping[str, Any]
    estimates: Sequence[Estimate]
    remarks: Mapping[str, str] = field(default_factory=dict)
    comparisons: Sequence[Comparison] = ()
    residuals: Mapping[str, Array] = field(default_factory=dict)
    exhibits: Sequence[Exhibit] = ()
    warnings: Sequence[str] = ()
    log_likelihood: float | None = None
    failure: str | None = None
    stated: Sequence[str] = ()
