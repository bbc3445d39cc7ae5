"""Integrals of Cairns's kernel H(u, x), on nodes that all states share.

H is exp(-beta u) times a factor G that tends to 1. We interpolate G on panels of doubling width and
integrate the exponential into the weights, so that long terms keep their relative accuracy.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.models._cache import Cache
from alm.models._gaussian import exp_affine, with_ones

_ORDERS = (8, 10, 12, 16, 24, 32, 48)
_TOLERANCE = 2e-7  # a fifth of 0.01 bp
_PROBE_TERMS = np.append(0.0, np.geomspace(0.02, 240, 40))
_FINE_NODES, _FINE_WEIGHTS = leggauss(48)
_NEGLIGIBLE = 36.0  # exp(-36) is rounding
_CACHED_TERMS = 256


@dataclass(frozen=True, eq=False)
class Kernel:
    """H(u, x) = exp(-beta u) G(u, x). alpha, sigma: (factors,)."""

    beta: float
    alpha: Array
    sigma: Array

    def exponents(self, u: Array) -> Array:
        """(nodes, factors + 1): times the stack of x and 1, it gives log G."""
        loadings = self.sigma * np.exp(-np.outer(u, self.alpha))
        return np.column_stack([loadings, -(loadings**2 / (4 * self.alpha)).sum(axis=1)])


@cache
def _legendre(order: int) -> tuple[Array, Array]:
    """The nodes, and the matrix that turns Legendre polynomials into their Lagrange polynomials."""
    nodes = leggauss(order)[0]
    return nodes, np.asarray(np.linalg.inv(legvander(nodes, order - 1)), dtype=float)


def heights(exponents: Array, x: Array) -> Array:
    """(nodes, states) G at the states x, (factors, states)."""
    return exp_affine(exponents, with_ones(x))


@dataclass(frozen=True, eq=False)
class Panels:
    """`order` Legendre nodes on each panel, and a last node that stands for all terms beyond them."""

    kernel: Kernel
    order: int
    _tails: Cache[Array] = field(default_factory=partial(Cache, _CACHED_TERMS), init=False, repr=False)

    @cached_property
    def _edges(self) -> Array:
        kernel = self.kernel
        end = max(241.0, min(20 / kernel.alpha.min(), 240 + _NEGLIGIBLE / kernel.beta))
        first = min(1 / kernel.alpha.max(), 4.0)
        return np.asarray(first * (2.0 ** np.arange(np.ceil(np.log2(end / first + 1)) + 1) - 1))

    @cached_property
    def exponents(self) -> Array:
        """(nodes, factors + 1), see `Kernel.exponents`."""
        nodes = self._edges[:-1, None] + np.diff(self._edges)[:, None] * (1 + _legendre(self.order)[0]) / 2
        return self.kernel.exponents(np.append(nodes, self._edges[-1]))

    def _partial(self, panel: Array, start: Array, power: int = 0) -> Array:
        """(starts, order) weights for the integral of u^power H from `start` to the end of its panel."""
        low, high = (self._edges[panel.astype(int) + side, None] for side in (0, 1))
        half = np.minimum(high - start[:, None], _NEGLIGIBLE / self.kernel.beta) / 2
        u = start[:, None] + half * (1 + _FINE_NODES)
        weights = half * _FINE_WEIGHTS * np.exp(-self.kernel.beta * u) * u**power
        basis = legvander(2 * (u - low) / (high - low) - 1, self.order - 1)
        return np.asarray(np.einsum("tu,tuk->tk", weights, basis) @ _legendre(self.order)[1])

    def whole(self, power: int) -> Array:
        """(nodes,) weights on G for the integral of H (power 0) or u H (power 1) over all terms."""
        beta, starts, end = self.kernel.beta, self._edges[:-1], self._edges[-1]
        inside = self._partial(np.arange(starts.size, dtype=float), starts, power)
        return np.append(inside, np.exp(-beta * end) / beta * (end + 1 / beta) ** power)

    @cached_property
    def weights(self) -> Array:
        """(nodes,) weights on G for the integral of H over all terms."""
        return self.whole(0)

    def tails(self, terms: Array) -> Array:
        """(terms, nodes) weights on G for the integral of H from each term on."""

        def compute() -> Array:
            panel = np.searchsorted(self._edges, terms, side="right") - 1
            tails = self.weights * (np.arange(self.weights.size) // self.order > panel[:, None])
            columns = panel[:, None] * self.order + np.arange(self.order)
            np.put_along_axis(tails, columns, self._partial(panel.astype(float), terms), axis=1)
            return tails

        return self._tails.recall(terms.tobytes(), compute)

    def shares(self, x: Array) -> Array:
        """(nodes, states) G over the integral of H."""
        values = heights(self.exponents, x)
        values *= 1 / (self.weights @ values)
        return values

    def prices(self, shares: Array, terms: Array) -> Array:
        """(states, terms) zero-coupon prices."""
        prices = self.tails(terms) @ shares
        prices[terms == 0] = 1.0
        return np.asarray(prices.T)

    def zeros(self, x: Array, terms: Array) -> Array:
        """(states, terms) zero yields, for terms above 0."""
        return np.asarray(-np.log(self.prices(self.shares(x), terms)) / terms)

    def pars(self, x: Array, counts: NDArray[np.int_], frequency: int) -> Array:
        """(states, counts) par yields of bonds with `counts` coupons, `frequency` of them a year."""
        prices = self.prices(self.shares(x), np.arange(1, counts.max() + 1) / frequency)
        return np.asarray(frequency * (1 - prices) / prices.cumsum(axis=1))[:, counts - 1]

    def forwards(self, x: Array, terms: Array) -> Array:
        """(states, terms) instantaneous forward rates."""
        tails = self.tails(terms) @ heights(self.exponents, x)
        return np.asarray(
            (heights(self.kernel.exponents(terms), x) / tails).T * np.exp(-self.kernel.beta * terms)
        )

    def irredeemable(self, x: Array) -> Array:
        """(states,) the yield of a perpetuity paid continuously."""
        return np.asarray(1 / (self.whole(1) @ self.shares(x)))


def accurate_panels(kernel: Kernel, x: Array) -> Panels:
    """The fewest nodes whose yields at x, (factors, states), the next order confirms."""

    def rates(panels: Panels) -> Array:
        zero = panels.zeros(x, _PROBE_TERMS[1:])
        return np.column_stack([zero, panels.forwards(x, _PROBE_TERMS), panels.irredeemable(x)])

    with np.errstate(all="ignore"):
        coarse = Panels(kernel, _ORDERS[0])
        before = rates(coarse)
        for order in _ORDERS[1:]:
            fine = Panels(kernel, order)
            after = rates(fine)
            if np.abs(after - before).max() <= _TOLERANCE:
                return coarse
            coarse, before = fine, after
    raise InputError(
        "Yields cannot be computed to 0.01 bp, because rates reach extreme levels. "
        "Use a lower sigma, a higher alpha, or a drift and a state nearer 0."
    )


@dataclass(frozen=True, eq=False)
class ShortRule:
    """Nodes for the short rate and V, which need no partial integrals. Node 0 is u = 0."""

    exponents: Array
    weights: Array

    def rate(self, x: Array) -> Array:
        """(states,) the short rate at x, (factors, states)."""
        values = heights(self.exponents, x)
        return np.asarray(values[0] / (self.weights @ values))

    def pricing_drift(self, x: Array) -> Array:
        """(factors, states) V(t, t), the drift that the factors gain under Q."""
        values = heights(self.exponents, x)
        return np.asarray((self.exponents[:, :-1].T * self.weights) @ values / (self.weights @ values))


def short_rule(panels: Panels, x: Array) -> ShortRule:
    """A small Gauss-Jacobi rule in exp(-min(alpha) u) if one matches `panels` at x, else their nodes."""
    from scipy.special import roots_jacobi

    kernel = panels.kernel
    full = ShortRule(
        np.vstack([kernel.exponents(np.zeros(1)), panels.exponents]), np.append(0.0, panels.weights)
    )
    slowest = kernel.alpha.min()
    with np.errstate(all="ignore"):
        for count in (8, 12, 16, 20, 24, 32, 48):
            z, weights = roots_jacobi(count, 0.0, kernel.beta / slowest - 1)
            u = np.append(0.0, -np.log((1 + z) / 2) / slowest)
            rule = ShortRule(kernel.exponents(u), np.append(0.0, weights / weights.sum() / kernel.beta))
            if np.abs(rule.rate(x) - full.rate(x)).max() <= _TOLERANCE:
                return rule
    return full
