"""An Ornstein-Uhlenbeck process of rates of return, and the analytics of Qian (2010), chapters 2 and 3."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.models._gaussian import LinearSystem, covariance_factor, exact_step
from alm.models._interface import finite_number
from alm.models.multivariate_ou._checks import numbers, series_names

Weights = Mapping[str, float] | ArrayLike | None

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, init=False)
class OUProcess:
    """dX = A (X - mu) dt + sigma dW from X(0) = x0, with independent drivers W.

    X holds n continuously compounded rates of return a year. A and sigma are (n, n), mu and x0 are (n,).
    A portfolio is rebalanced continuously: it earns w'X, which accumulates to Y(t), the integral from 0 to t.
    Weights sum to 1 and are a list, or a mapping by name; a single series needs none.
    """

    A: Array
    sigma: Array
    mu: Array
    x0: Array
    names: tuple[str, ...]

    def __init__(
        self, A: ArrayLike, sigma: ArrayLike, mu: ArrayLike, x0: ArrayLike, names: Sequence[str] | None = None
    ) -> None:
        object.__setattr__(self, "mu", numbers("mu", mu))
        n = self.mu.size
        for name, value, shape in (("A", A, (n, n)), ("sigma", sigma, (n, n)), ("x0", x0, (n,))):
            object.__setattr__(self, name, numbers(name, value, shape))
        object.__setattr__(self, "names", series_names(names, n))
        if not (slowest := np.linalg.eigvals(self.A).real.max()) < 0:
            raise InputError(
                f"A has an eigenvalue with real part {slowest:.4g}, so the rates do not revert to mu. Use a "
                "matrix whose eigenvalues all have negative real parts: a speed alpha enters as -alpha."
            )

    @classmethod
    def from_var(
        cls,
        Phi: ArrayLike,
        Sigma_a: ArrayLike,
        mu: ArrayLike,
        x0: ArrayLike,
        names: Sequence[str] | None = None,
        step: float = 1.0,
    ) -> "OUProcess":
        """The process that, seen every `step` years, is the VAR(1) X' - mu = Phi (X - mu) + a.

        Sigma_a, (n, n), is the covariance of a. A is the principal logarithm of Phi over `step`.
        """
        from scipy.linalg import logm, solve_discrete_lyapunov

        n, step = numbers("mu", mu).size, _checked_step(step)
        phi, noise = numbers("Phi", Phi, (n, n)), numbers("Sigma_a", Sigma_a, (n, n))
        if not np.abs(noise - noise.T).max() <= 1e-8 * np.abs(noise).max() or not _is_semidefinite(noise):
            raise InputError("Sigma_a is not a covariance matrix. Use a symmetric positive semidefinite one.")
        roots = np.linalg.eigvals(phi)
        if not (largest := np.abs(roots).max()) < 1 - _ROUNDING:
            raise InputError(
                f"Phi has an eigenvalue of modulus {largest:.4g}, so the VAR does not revert to a mean and "
                "is no OU process. Use a Phi whose eigenvalues lie inside the unit circle."
            )
        if (on_cut := (np.abs(roots.imag) <= _ROUNDING) & (roots.real <= _ROUNDING * largest)).any():
            raise InputError(
                f"Phi has the eigenvalue {roots.real[on_cut].min():.4g}, which is not positive, so it has no "
                "real principal logarithm to serve as A. Fit at a shorter step, or leave out the series "
                "whose autocorrelation is zero or negative."
            )
        drift = np.real(logm(phi)) / step
        half = drift @ solve_discrete_lyapunov(phi, noise)
        # The VAR and the OU process share their stationary covariance.
        diffusion = np.asarray(-(half + half.T), dtype=float)
        if not _is_semidefinite(diffusion):
            raise InputError(
                "The sigma sigma' that Phi and Sigma_a imply is not positive semidefinite (eigenvalue "
                f"{np.linalg.eigvalsh(diffusion)[0]:.4g}), so no OU process with A = log(Phi) has this VAR. "
                "Fit at a shorter step, or use fewer series."
            )
        factor = covariance_factor(diffusion)
        if factor.shape[1] == n:
            factor = np.asarray(np.linalg.cholesky(diffusion), dtype=float)
        return cls(drift, np.pad(factor, ((0, 0), (0, n - factor.shape[1]))), mu, x0, names)

    def to_var(self, step: float = 1.0) -> tuple[Array, Array]:
        """Phi and Sigma_a, each (n, n), of the VAR(1) that the process is when seen every `step` years."""
        law = exact_step(self.A, np.zeros_like(self.mu), self.sigma @ self.sigma.T, _checked_step(step))
        return law.transition, law.covariance

    def stationary_covariance(self) -> Array:
        """(n, n) the covariance of X in the long run."""
        from scipy.linalg import solve_continuous_lyapunov

        covariance = np.asarray(solve_continuous_lyapunov(self.A, -self.sigma @ self.sigma.T))
        return np.asarray((covariance + covariance.T) / 2)

    def series_moments(self, time: float) -> tuple[Array, Array]:
        """The mean (2n,) and covariance (2n, 2n) at `time` of the n rates and then their n integrals."""
        n = self.mu.size
        law = self._system(np.eye(n)).step(finite_number("time", time, 0))
        return law.transition[:, :n] @ self.x0 + law.offset, law.covariance

    def instantaneous_moments(self, times: ArrayLike, weights: Weights = None) -> tuple[Array, Array]:
        """The mean (times,) and covariance (times, times) of a portfolio's rate of return w'X."""
        w = self._weights(weights)
        return self._path_moments(times, w, np.append(w, 0.0))

    def accumulated_moments(self, times: ArrayLike, weights: Weights = None) -> tuple[Array, Array]:
        """The mean (times,) and covariance (times, times) of Y, the log of what 1 in a portfolio grows to."""
        w = self._weights(weights)
        return self._path_moments(times, w, np.append(np.zeros_like(w), 1.0))

    def univariate(self) -> "OUProcess":
        """Independent series, each with this process's long-run variance and one-year autocorrelation.

        Ours: the thesis fits an AR(1) to each series of its data, and this is that fit to an endless sample.
        """
        pairs = zip(np.eye(self.mu.size), self.names, strict=True)
        speeds, volatilities = zip(*(self._fitted_alone(w, name) for w, name in pairs), strict=True)
        return OUProcess(-np.diag(speeds), np.diag(volatilities), self.mu, self.x0, self.names)

    def global_process(self, weights: Weights = None) -> "OUProcess":
        """One series with a portfolio's mean, start, long-run variance and one-year autocorrelation.

        Ours: the thesis fits an AR(1) to each portfolio's history, as `published_global` does.
        """
        w = self._weights(weights)
        speed, volatility = self._fitted_alone(w, "the portfolio")
        return OUProcess(-speed, volatility, w @ self.mu, w @ self.x0, ("portfolio",))

    def _fitted_alone(self, w: Array, what: str) -> tuple[float, float]:
        """Alpha and sigma of the scalar process that matches w'X at lags 0 and 1."""
        spread = self.stationary_covariance() @ w
        variance = float(w @ spread)
        if not variance > 0:
            raise InputError(f"No AR(1) can be fitted to {what}, which has no risk. Use the full process.")
        phi = float(w @ self.to_var()[0] @ spread) / variance
        if not 0 < phi < 1:
            raise InputError(
                f"The one-year autocorrelation of {what} is {phi:.4g}, and a single OU series needs one "
                "between 0 and 1. Use the full process."
            )
        speed = -float(np.log(phi))
        return speed, float(np.sqrt(2 * speed * variance))

    def _weights(self, weights: Weights) -> Array:
        if weights is None:
            if self.mu.size > 1:
                raise InputError(f"The process has several series. Give weights for {', '.join(self.names)}.")
            return np.ones(1)
        if isinstance(weights, Mapping):
            for name in weights:
                if name not in self.names:
                    raise InputError(f"The process has no series '{name}'. {suggest(str(name), self.names)}")
            weights = [weights.get(name, 0.0) for name in self.names]
        w = numbers("weights", weights, self.mu.shape)
        if not abs(w.sum() - 1) <= 1e-8:
            raise InputError(f"The weights sum to {w.sum():.10g}. Use shares that sum to 1.")
        return w

    def _system(self, portfolios: Array) -> LinearSystem:
        """The dynamics of X and of the integrals of `portfolios` @ X, for portfolios (k, n)."""
        k = len(portfolios)
        drift = np.pad(np.vstack([self.A, portfolios]), ((0, 0), (0, k)))
        constant = np.pad(-self.A @ self.mu, (0, k))
        return LinearSystem(drift, constant, np.pad(self.sigma @ self.sigma.T, (0, k)))

    def _path_moments(self, times: ArrayLike, w: Array, reading: Array) -> tuple[Array, Array]:
        """The moments of `reading` @ (X, Y), by carrying the exact law forward from each time to the next."""
        dates, order = np.unique(numbers("times", times), return_inverse=True)
        if dates[0] < 0:
            raise InputError(f"times holds {dates[0]:g}. Use years from 0.")
        system = self._system(w[None])
        state, spread = np.append(self.x0, 0.0), np.zeros_like(system.drift)
        with_earlier = np.empty((state.size, dates.size))  # Cov(state now, reading at each date so far)
        mean, lower = np.empty(dates.size), np.zeros((dates.size, dates.size))
        for i, length in enumerate(np.diff(dates, prepend=0.0).tolist()):
            law = system.step(length)
            state = law.transition @ state + law.offset
            spread = law.transition @ spread @ law.transition.T + law.covariance
            with_earlier[:, :i] = law.transition @ with_earlier[:, :i]
            with_earlier[:, i] = spread @ reading
            mean[i], lower[i, : i + 1] = reading @ state, reading @ with_earlier[:, : i + 1]
        return mean[order], (lower + np.tril(lower, -1).T)[np.ix_(order, order)]


def _checked_step(step: float) -> float:
    if not finite_number("step", step) > 0:
        raise InputError(f"step is {step!r}. Use a positive number of years.")
    return float(step)


def _is_semidefinite(matrix: Array) -> bool:
    roots = np.linalg.eigvalsh(matrix)
    return bool(roots[0] >= -_ROUNDING * np.abs(roots).max())
