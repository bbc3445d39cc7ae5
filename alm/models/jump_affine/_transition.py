"""The law of one quarter's step, and the exact recursions that follow from it.

States are in the paper's units, mostly percent, and in the order of STATES.
"""

from dataclasses import dataclass, replace

import numpy as np

from alm._arrays import Array

STATES = ("pi", "y", "xs", "dy", "cs", "mp")
PI, Y, XS, DY, CS, MP = range(6)
EQUITY_SHOCK = 3  # the shock whose price of risk follows from equity's no-arbitrage condition

# What turns a state into a quarter's log growth, as a decimal.
L_PI, L_Y, L_XS = np.eye(6)[PI] / 400, np.eye(6)[Y] / 400, np.eye(6)[XS] / 100


@dataclass(frozen=True, eq=False)
class Transition:
    """Eq. 1 under P or eq. 20 under Q, with J a Bernoulli(p) jump and z six standard normals:

        x' = c + c_pibar pibar + Gamma x + J nu + Sigma sqrt(alpha + beta x) z

    c, c_pibar, nu, alpha: (6,). Gamma, Sigma, beta: (6, 6).
    """

    c: Array
    c_pibar: Array
    Gamma: Array
    p: float
    nu: Array
    Sigma: Array
    alpha: Array
    beta: Array

    def __post_init__(self) -> None:
        # A slice comes back from a pickle contiguous, and a product with it then rounds differently.
        for name in ("c", "c_pibar", "Gamma"):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name)))

    def mean_without_jump(self, x: Array, pibar: float) -> Array:
        """(6,) next quarter's mean if there is no jump."""
        return np.asarray(self.c + self.c_pibar * pibar + self.Gamma @ x)

    def normal_covariance(self, x: Array) -> Array:
        """(6, 6) the covariance of the normal shocks, with variances clipped at 0."""
        return np.asarray((self.Sigma * np.maximum(self.alpha + self.beta @ x, 0)) @ self.Sigma.T)

    def jump_covariance(self) -> Array:
        """(6, 6) the covariance of J nu."""
        return np.asarray(self.p * (1 - self.p) * np.outer(self.nu, self.nu))

    def transform(self, b: Array) -> tuple[float, float, Array]:
        """(a, h, g) such that -log E[exp(-b x')] = a + h pibar + g x."""
        convexity = (b @ self.Sigma) ** 2 / 2
        jump = np.log1p(self.p * np.expm1(-b @ self.nu))
        return (
            float(b @ self.c - convexity @ self.alpha - jump),
            float(b @ self.c_pibar),
            b @ self.Gamma - convexity @ self.beta,
        )


def pricing_transition(law: Transition, phi: float, prices_of_risk: Array) -> Transition:
    """Eq. 20: the law under Q.

    prices_of_risk: (6, 8), by shock: lambda0, then Lambda1 on the states and on pibar. The row of
    EQUITY_SHOCK is replaced by the one that makes equity earn cash (the condition below eq. 14).
    """
    p = float(law.p * np.exp(-phi) / (1 + law.p * np.expm1(-phi)))
    drift = np.column_stack([law.c, law.Gamma, law.c_pibar])
    row = law.Sigma[XS]
    needed = drift[XS] + row**2 @ np.column_stack([law.alpha, law.beta, np.zeros(6)]) / 200
    needed[0] += 100 * np.log1p(p * np.expm1(law.nu[XS] / 100))
    prices = prices_of_risk.copy()
    prices[EQUITY_SHOCK] = 0
    prices[EQUITY_SHOCK] = (needed - row @ prices) / row[EQUITY_SHOCK]
    drift = drift - law.Sigma @ prices
    return replace(law, c=drift[:, 0], Gamma=drift[:, 1:7], c_pibar=drift[:, 7], p=p)


def accumulated_moments(
    law: Transition, x0: Array, targets: Array, before: Array, after: Array
) -> tuple[Array, Array]:
    """The mean (quarters + 1, 6 + k) and covariance of the states and of k running sums.

    Each quarter adds before @ x + after @ x' to the sums; both are (k, 6). targets: (quarters,) pibar.
    The means are exact. The covariances leave out the clipping of variances.
    """
    size = 6 + len(before)
    spread = np.vstack([np.eye(6), after])
    carry = np.eye(size)
    carry[:, :6] = spread @ law.Gamma
    carry[6:, :6] += before
    means, covariances = np.zeros((len(targets) + 1, size)), np.zeros((len(targets) + 1, size, size))
    means[0, :6] = x0
    jumps = law.jump_covariance()
    for t, pibar in enumerate(targets):
        shocks = law.normal_covariance(means[t, :6]) + jumps
        means[t + 1] = carry @ means[t] + spread @ (law.c + law.c_pibar * pibar + law.p * law.nu)
        covariances[t + 1] = carry @ covariances[t] @ carry.T + spread @ shocks @ spread.T
    return means, covariances


def yearly_excess_growth(law: Transition, x0: Array, targets: Array) -> Array:
    """(years,) the mean of each year's equity growth over cash growth. targets: (4 years,) pibar."""
    quarters = len(targets)
    a, h, b = np.zeros(quarters), np.zeros(quarters), np.zeros((quarters + 1, 6))
    for back in range(quarters):  # counted back from the year's end, so that all years share one recursion
        a[back], h[back], b[back + 1] = law.transform(b[back] - L_XS if back < 4 else b[back])
    exponents = np.cumsum(a) + np.convolve(h, targets)[:quarters] + b[1:] @ x0
    return np.asarray(np.exp(-exponents[3::4]))
