"""Real curves from inflation swaps and from linker prices (Selves and Stamirowski, 2010, section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.market._bonds import CouponBond, Linker
from alm.market._curve import Curve

_KAPPA_RANGE = (0.02, 5.0)
_STARTS = 16
_HIGHEST_PRICE = 10.0
_KNOTS = np.concatenate([np.arange(1, 480) / 48, np.arange(120, 2881) / 12])


def real_curve_from_swaps(nominal: Curve, terms: ArrayLike, rates: ArrayLike) -> Curve:
    """The real curve that zero-coupon inflation swap rates, annual decimals, imply (eq. 18)."""
    return nominal.deflated(Curve.from_rates(terms, rates))


@dataclass(frozen=True)
class NelsonSiegel:
    """The forward curve beta0 + (beta1 + beta2 term) exp(-kappa term), continuously compounded."""

    beta0: float
    beta1: float
    beta2: float
    kappa: float

    def __post_init__(self) -> None:
        if not (np.isfinite([self.beta0, self.beta1, self.beta2, self.kappa]).all() and self.kappa > 0):
            raise InputError(f"{self} cannot be used. Give finite numbers, and a kappa above 0.")

    def forward_rate(self, terms: ArrayLike) -> Array:
        """The instantaneous forward rate at each term."""
        terms = np.asarray(terms, dtype=float)
        return np.asarray(self.beta0 + (self.beta1 + self.beta2 * terms) * np.exp(-self.kappa * terms))

    def zero_rate(self, terms: ArrayLike) -> Array:
        """The mean of the forward rate up to each term."""
        x = self.kappa * np.asarray(terms, dtype=float)
        mean_decay = np.divide(-np.expm1(-x), x, out=np.ones_like(x), where=x != 0)
        hump = self.beta2 / self.kappa
        return np.asarray(self.beta0 + (self.beta1 + hump) * mean_decay - hump * np.exp(-x))

    def curve(self) -> Curve:
        """As a Curve, exact at 48 terms a year up to 10 years and at every month from there to 240."""
        return Curve(_KNOTS, -_KNOTS * self.zero_rate(_KNOTS))


def fit_nelson_siegel(
    bonds: Sequence[Linker | CouponBond], clean_prices: ArrayLike, settlement: date
) -> NelsonSiegel:
    """The curve with the least squared price errors: real for linkers, nominal for coupon bonds.

    clean_prices: (bonds,) as quoted, per unit of face. The errors have local minima in kappa, so the
    search starts from values all over its range.
    """
    from scipy.optimize import least_squares

    prices = np.asarray(clean_prices, dtype=float)
    if prices.shape != (len(bonds),) or not ((prices > 0) & (prices < _HIGHEST_PRICE)).all():
        raise InputError("Give each bond one positive clean price per unit of face, such as 0.98 for 98%.")
    if len({isinstance(bond, Linker) for bond in bonds}) > 1:
        raise InputError("Linkers and nominal bonds lie on different curves. Fit each kind apart.")
    plain = [bond.real_bond if isinstance(bond, Linker) else bond for bond in bonds]
    if len({bond.maturity for bond in plain}) < 4:
        raise InputError("A Nelson-Siegel curve has four parameters. Give bonds of four maturities or more.")

    flows = [bond.payments(settlement) for bond in plain]
    times = np.concatenate([flow.times for flow in flows])
    amounts = np.concatenate([flow.amounts for flow in flows])
    owners = np.repeat(np.arange(len(flows)), [flow.times.size for flow in flows])
    dirty = prices + [bond.accrued_interest(settlement) for bond in plain]

    def errors(free: Array, *fixed: float) -> Array:
        discounts = np.exp(-times * NelsonSiegel(*free, *fixed).zero_rate(times))
        return np.asarray(np.bincount(owners, amounts * discounts) - dirty)

    kappas = np.geomspace(*_KAPPA_RANGE, _STARTS + 2)[1:-1]
    starts = [np.append(least_squares(errors, np.zeros(3), args=(k,), x_scale=0.01).x, k) for k in kappas]
    bounds = ([-np.inf] * 3 + [_KAPPA_RANGE[0]], [np.inf] * 3 + [_KAPPA_RANGE[1]])
    fits = [least_squares(errors, x, bounds=bounds, x_scale="jac", gtol=1e-15, max_nfev=100) for x in starts]
    return NelsonSiegel(*min(fits, key=lambda fit: fit.cost).x.tolist())
