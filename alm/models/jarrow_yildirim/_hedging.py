"""Bond risk in the Jarrow-Yildirim model, at time 0 on the model's starting curves."""

from collections.abc import Sequence
from math import erfc, log, sqrt
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Payments
from alm.models._integrals import psi
from alm.models._interface import MAX_YEARS, finite_number
from alm.models.jarrow_yildirim._model import JarrowYildirim

_SAME_DURATION = 1e-9


class Replication(NamedTuple):
    """Face amounts of a nominal and an indexed zero-coupon bond, and money in the two bank accounts."""

    nominal_bond: float
    linker: float
    real_account: float
    cash: float


def _price_and_duration(model: JarrowYildirim, bond: Payments) -> tuple[float, float]:
    side = model.real if bond.indexed else model.nominal
    values = bond.amounts * side.curve.discount(bond.times)
    return float(values.sum()), float(values @ psi(side.a, bond.times) / values.sum())


def duration(model: JarrowYildirim, bond: Payments) -> float:
    """D of section 7.1: the share of its value that a bond loses per unit rise in its own short rate."""
    return _price_and_duration(model, bond)[1]


def hedge_ratios(model: JarrowYildirim, bond: Payments, first: Payments, second: Payments) -> Array:
    """(2,) the units of `first` and `second` that have the value and risk of `bond` (eqs 21 and 22)."""
    if not bond.indexed == first.indexed == second.indexed:
        raise InputError(
            "The three bonds are of two kinds. Hedge linkers with linkers, nominal with nominal."
        )
    (p0, d0), (p1, d1), (p2, d2) = (_price_and_duration(model, each) for each in (bond, first, second))
    if abs(d2 - d1) < _SAME_DURATION:
        raise InputError(f"Both hedging bonds have a duration of {d1:.4g}. Use two different maturities.")
    return np.asarray(np.array([p0 / p1 * (d2 - d0), p0 / p2 * (d0 - d1)]) / (d2 - d1))


def _return_loadings(model: JarrowYildirim, bond: Payments) -> Array:
    """(3,) on (W_N, W_R, W_I), from eqs 23 and 24."""
    d = duration(model, bond)
    return np.array([0.0, -model.sigma_R * d, model.sigma_I] if bond.indexed else [-model.sigma_N * d, 0, 0])


def sensitivities(model: JarrowYildirim, bond: Payments) -> Array:
    """(3,) delta of eq. 8: the change in a bond's value per unit of (W_N, W_R, W_I)."""
    return _price_and_duration(model, bond)[0] * _return_loadings(model, bond)


def return_covariance(model: JarrowYildirim, bonds: Sequence[Payments]) -> Array:
    """(bonds, bonds) Omega of section 7.1: the covariance a year of instantaneous returns."""
    loadings = np.array([_return_loadings(model, bond) for bond in bonds]).reshape(-1, 3)
    return np.asarray(loadings @ model.correlations[:3, :3] @ loadings.T)


def replicating_holdings(
    model: JarrowYildirim,
    value: float,
    deltas: Sequence[float] | Array,
    nominal_term: float,
    real_term: float,
) -> Replication:
    """What replicates a claim worth `value` with sensitivities `deltas` to (W_N, W_R, W_I) (section 4.1).

    The bonds are zero-coupon, of the given terms in years. We correct the paper's third holding: both
    its terms are divided by the value of the real account.
    """
    value = finite_number("value", value)
    if np.shape(deltas) != (3,):
        raise InputError(f"deltas is {deltas!r}. Give three sensitivities: nominal, real and index.")
    exposures = []
    for name, delta, sigma in zip("NRI", deltas, model.volatilities[:3], strict=True):
        if finite_number(f"delta_{name}", delta) != 0 and sigma == 0:
            raise InputError(f"sigma_{name} is 0, so no asset has that risk. Use a delta_{name} of 0.")
        exposures.append(float(delta / sigma) if delta else 0.0)
    nominal_term = finite_number("nominal_term", nominal_term, 1e-6, MAX_YEARS)
    real_term = finite_number("real_term", real_term, 1e-6, MAX_YEARS)
    in_nominal = -exposures[0] / float(psi(model.a_N, nominal_term))
    in_linker = -exposures[1] / float(psi(model.a_R, real_term))
    return Replication(
        nominal_bond=in_nominal / float(model.nominal.curve.discount(nominal_term)),
        linker=in_linker / float(model.real.curve.discount(real_term)),
        real_account=exposures[2] - in_linker,
        cash=value - in_nominal - exposures[2],
    )


def par_floor_value(model: JarrowYildirim, term: float, index_ratio: float) -> float:
    """Per unit of face, the value of the promise to repay at least par in `term` years.

    The paper takes it as 0. The index is lognormal under the forward measure, so it is Black's put.
    """
    term = finite_number("term", term, 0, MAX_YEARS)
    par = float(model.nominal.curve.discount(term))
    indexed = finite_number("index_ratio", index_ratio, 1e-6) * float(model.real.curve.discount(term))
    spread = sqrt(model.log_cpi_variance(term))
    if spread == 0:
        return max(par - indexed, 0.0)
    d = log(indexed / par) / spread + spread / 2
    return (par * erfc((d - spread) / sqrt(2)) - indexed * erfc(d / sqrt(2))) / 2
