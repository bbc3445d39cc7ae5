"""Dated prices of coupon bonds, stripped to a curve a date (Selves and Stamirowski, 2010, section 5)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.market._bonds import CouponBond, Payments
from alm.market._real_curves import _HIGHEST_PRICE, _KAPPA_RANGE, NelsonSiegel

_FEWEST = 4
_REACH = 1.2  # times the longest bond's life
_KAPPAS, _ROUNDS, _NEWTON_STEPS = 17, 3, 6


@dataclass(frozen=True, eq=False)
class BondPrices:
    """Bonds of one curve: nominal bonds, or the `real_bond` of linkers.

    dates: increasing days of settlement. bonds: by name.
    clean: (dates, bonds) quoted prices per unit of face, before indexation; NaN where there is none.
    held_out: names of bonds that the curves are not fitted to.
    """

    dates: Sequence[date]
    bonds: Mapping[str, CouponBond]
    clean: Array
    held_out: Collection[str] = ()

    def __post_init__(self) -> None:
        clean = np.array(self.clean, dtype=float)
        clean.flags.writeable = False
        object.__setattr__(self, "clean", clean)
        if clean.shape != (len(self.dates), len(self.bonds)):
            raise InputError(f"clean has the shape {clean.shape}. Give a row a date and a column a bond.")
        if ((clean <= 0) | (clean >= _HIGHEST_PRICE)).any():
            raise InputError("Give positive clean prices per unit of face, such as 0.98 for 98%.")
        if list(self.dates) != sorted(set(self.dates)):
            raise InputError("The dates of the prices do not increase. Give each once, the earliest first.")
        if not all(isinstance(bond, CouponBond) for bond in self.bonds.values()):
            raise InputError("Each bond must be a CouponBond. For a linker, give its real_bond.")
        for name in self.held_out:
            if name not in self.bonds:
                raise InputError(f"held_out has the unknown bond '{name}'. {suggest(name, self.bonds)}")

    @cached_property
    def payments(self) -> list[dict[int, Payments]]:
        """For each date, what each quoted bond has still to pay, by its column."""
        bonds = list(self.bonds.values())
        return [
            {j: bonds[j].payments(day) for j in np.flatnonzero(~np.isnan(row)).tolist()}
            for day, row in zip(self.dates, self.clean, strict=True)
        ]

    @cached_property
    def dirty(self) -> Array:
        """(dates, bonds) the prices with accrued interest."""
        dirty, bonds = self.clean.copy(), list(self.bonds.values())
        for i, j in np.argwhere(~np.isnan(dirty)).tolist():
            dirty[i, j] += bonds[j].accrued_interest(self.dates[i])
        return dirty

    @cached_property
    def lives(self) -> Array:
        """(dates, bonds) years to maturity of the bonds that the curves are fitted to; NaN for the rest."""
        lives, names = np.full(self.clean.shape, np.nan), list(self.bonds)
        for i, due in enumerate(self.payments):
            for j, each in due.items():
                lives[i, j] = np.nan if names[j] in self.held_out else each.times[-1]
        return lives

    @cached_property
    def curves(self) -> list[NelsonSiegel]:
        """For each date, the curve with the least squared price errors."""
        curves = []
        for day, due, dirty, lives in zip(self.dates, self.payments, self.dirty, self.lives, strict=True):
            used = np.flatnonzero(~np.isnan(lives)).tolist()
            if (count := np.unique(lives[used]).size) < _FEWEST:
                raise InputError(
                    f"On {day} there are bonds of {count} maturities to fit, and a Nelson-Siegel curve needs "
                    f"{_FEWEST}. Add prices, or choose a period without that date."
                )
            curves.append(_strip([due[j] for j in used], dirty[used]))
        return curves

    @cached_property
    def errors(self) -> Array:
        """(dates, bonds) each price less its value on that date's curve."""
        errors = self.dirty.copy()
        for i, (due, curve) in enumerate(zip(self.payments, self.curves, strict=True)):
            for j, each in due.items():
                errors[i, j] -= each.amounts @ np.exp(-each.times * curve.zero_rate(each.times))
        return errors

    def zero_yields(self, terms: ArrayLike) -> Array:
        """(dates, terms) continuously compounded. Terms far beyond the longest bond are refused."""
        terms = np.asarray(terms, dtype=float)
        if terms.ndim != 1 or not terms.size or not (terms > 0).all():
            raise InputError(f"terms is {terms.tolist()}. Give a list of years above 0.")
        yields = np.array([curve.zero_rate(terms) for curve in self.curves])
        longest = np.nanmax(self.lives, axis=1)
        if terms.max() > _REACH * longest.min():
            raise InputError(
                f"On {self.dates[longest.argmin()]} the longest bond has {longest.min():.1f} years to run, "
                f"too few for a {terms.max():g}-year yield. Use shorter terms, or add a longer bond."
            )
        return yields


def _strip(bonds: Sequence[Payments], dirty: Array) -> NelsonSiegel:
    """The least squares of `fit_nelson_siegel`, searched fast enough for years of daily prices.

    Given kappa, log discount factors are linear in the betas, so a few Gauss-Newton steps find them. All the
    kappas of a grid take their steps together, and the grid then closes in on its best point.
    """
    times, places = np.unique(np.concatenate([bond.times for bond in bonds]), return_inverse=True)
    amounts = np.zeros((len(bonds), times.size))
    owners = np.repeat(np.arange(len(bonds)), [bond.times.size for bond in bonds])
    amounts[owners, places] = np.concatenate([bond.amounts for bond in bonds])
    level = np.log(amounts.sum() / dirty.sum()) / np.average(times, weights=amounts.sum(axis=0))
    low, high = _KAPPA_RANGE
    for _ in range(_ROUNDS):
        kappas = np.geomspace(low, high, _KAPPAS)[:, None]
        slope = -np.expm1(-kappas * times) / kappas
        hump = (slope - times * np.exp(-kappas * times)) / kappas
        basis = np.stack([np.broadcast_to(times, slope.shape), slope, hump], axis=-1)
        betas = np.tile([[level], [0.0], [0.0]], (_KAPPAS, 1, 1))
        for step in range(_NEWTON_STEPS + 1):
            discounts = np.exp(np.clip(-basis @ betas, -50, 50))
            errors = amounts @ discounts - dirty[:, None]
            if step < _NEWTON_STEPS:
                betas += np.linalg.pinv(amounts @ (discounts * basis), 1e-9) @ errors
        best = int((errors**2).sum(axis=(1, 2)).argmin())
        low, high = kappas[max(best - 1, 0), 0], kappas[min(best + 1, _KAPPAS - 1), 0]
    beta0, beta1, beta2 = betas[best, :, 0].tolist()
    return NelsonSiegel(beta0, beta1, beta2, float(kappas[best, 0]))
