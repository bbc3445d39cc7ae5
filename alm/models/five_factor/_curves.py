"""Bond prices, whose logs are affine in the short rate and expected inflation."""

from dataclasses import dataclass, field

import numpy as np

from alm._arrays import Array
from alm.models._cache import Cache
from alm.models._gaussian import refusing_overflow
from alm.models._integrals import lambda_, psi, upsilon


@dataclass(frozen=True, kw_only=True, eq=False)
class Curves:
    """The pricing parameters. Each method gives (3, terms): the loadings on 1, r and pi."""

    a: float
    b: float
    sigma_r: float
    k: float
    pi_level: float
    h: float
    sigma_pi: float
    sigma_I: float
    rho: float
    _cache: Cache[tuple[Array, Array]] = field(default_factory=Cache, init=False, repr=False)

    def nominal(self, terms: Array) -> Array:
        """The log price of a nominal zero-coupon bond (eq. 39)."""
        return self._loadings(terms)[0]

    def real(self, terms: Array) -> Array:
        """The log price of an inflation bond, per unit of today's price index (eq. 48)."""
        nominal, breakeven = self._loadings(terms)
        return nominal + breakeven

    def zero_rates(self, terms: Array) -> Array:
        """The nominal zero rate (eq. 9), which is r at term 0."""
        return _per_year(-self.nominal(terms), terms, [0.0, 1.0, 0.0])

    def breakeven_rates(self, terms: Array) -> Array:
        """Break-even inflation (eq. 51), which is pi - h at term 0."""
        return _per_year(self._loadings(terms)[1], terms, [-self.h, 0.0, 1.0])

    def _loadings(self, terms: Array) -> tuple[Array, Array]:
        """The log nominal price and term x break-even inflation. Every date asks for the same terms."""

        def compute() -> tuple[Array, Array]:
            with refusing_overflow("The five-factor model's bond prices"):
                on_r, on_pi, none = psi(self.a, terms), psi(self.k, terms), np.zeros_like(terms)
                nominal = self.b * (on_r - terms) + self.sigma_r**2 / 2 * upsilon(self.a, terms)
                breakeven = (
                    self.pi_level * (terms - on_pi)
                    - self.h * terms
                    + self.sigma_pi**2 / 2 * upsilon(self.k, terms)
                    - self.rho * self.sigma_r * self.sigma_pi * lambda_(self.a, self.k, terms)
                )
            return np.array([nominal, -on_r, none]), np.array([breakeven, none, on_pi])

        return self._cache.recall(terms.tobytes(), compute)


def _per_year(loadings: Array, terms: Array, limit: list[float]) -> Array:
    return np.where(terms > 0, loadings / np.where(terms > 0, terms, 1.0), np.array(limit)[:, None])
