"""Maximum-likelihood fits of Lee and Carter (1992) and of Cairns, Blake and Dowd (2006).

The likelihoods and constraints are those of Villegas, Kaishev and Millossovich (2018).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liabilities._errors import LiabilityError

Array = NDArray[np.float64]
_Score = Callable[[Array], tuple[Array, Array]]

_SWEEPS = 2000
_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Experience:
    """One population's deaths and central exposures, each (ages, years), with NaN for a gap."""

    ages: NDArray[np.int64]
    years: NDArray[np.int64]
    deaths: Array
    exposures: Array

    @property
    def cohorts(self) -> NDArray[np.int64]:
        """(ages, years): the year less the age."""
        return self.years - self.ages[:, None]


@dataclass(frozen=True, eq=False)
class MortalityFit:
    """The predictor a[:, None] + b @ k: the log force if Poisson, and logit q if binomial.

    a: (ages,). b: (ages, factors). k: (factors, years). For CBD, a is zero and b is 1 and the centred age.
    residuals: (ages, years), deviance residuals scaled by the dispersion; NaN in cells without weight.
    """

    kind: str
    likelihood: str
    experience: Experience
    a: Array
    b: Array
    k: Array
    parameters: int
    log_likelihood: float
    deviance: float
    residuals: Array

    @property
    def cells(self) -> int:
        return int(np.isfinite(self.residuals).sum())

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.parameters * float(np.log(self.cells)) - 2 * self.log_likelihood

    @property
    def drift(self) -> Array:
        """(factors,): the mean yearly step of k."""
        return np.asarray(np.diff(self.k).mean(axis=1))

    @property
    def covariance(self) -> Array:
        """(factors, factors): the sample covariance of those steps."""
        return np.atleast_2d(np.cov(np.diff(self.k)))

    @property
    def correlation(self) -> float:
        """Between the steps of the first factor and the last."""
        spread = np.sqrt(self.covariance[0, 0] * self.covariance[-1, -1])
        return float(np.clip(self.covariance[0, -1] / spread, -1, 1)) if spread else 0.0


def fit_mortality(
    kind: str, experience: Experience, likelihood: str | None = None, clip: int = 0
) -> MortalityFit:
    """Fit "lee-carter" (Poisson unless told) or "cbd" (binomial unless told).

    Gaps, cells without exposure, and the `clip` oldest and youngest cohorts have no weight.
    """
    likelihood = likelihood or ("binomial" if kind == "cbd" else "poisson")
    binomial, cohorts = likelihood == "binomial", experience.cohorts
    used = np.isfinite(experience.deaths) & (experience.exposures > 0)
    used &= (cohorts >= cohorts.min() + clip) & (cohorts <= cohorts.max() - clip)
    deaths, lives = np.where(used, experience.deaths, 0), np.where(used, experience.exposures, 0)
    if binomial:
        lives = lives + deaths / 2
    _check_cells(kind, experience, deaths, lives, binomial)

    def rates(predictor: Array) -> Array:
        return 1 / (1 + np.exp(-predictor)) if binomial else np.exp(predictor)

    def score(predictor: Array) -> tuple[Array, Array]:
        """Each cell's first derivative of the log-likelihood, and minus its second."""
        rate = rates(predictor)
        return deaths - lives * rate, lives * rate * (1 - rate if binomial else 1)

    with np.errstate(all="ignore"):  # a search that runs away is refused
        if kind == "cbd":
            a, b, k = _cbd(score, experience.ages, np.log(deaths.sum(axis=0) / lives.sum(axis=0)))
        else:
            a, b, k = _lee_carter(score, np.log(deaths.sum(axis=1) / lives.sum(axis=1)), deaths.shape[1])
    parameters = k.size if kind == "cbd" else a.size + b.size + k.size - 2
    terms, deviances = _log_likelihood(deaths[used], lives[used], rates(a[:, None] + b @ k)[used], binomial)
    deviance = float(deviances.sum())
    dispersion = max(deviance / max(int(used.sum()) - parameters, 1), 1e-12)
    residuals = np.full(used.shape, np.nan)
    residuals[used] = np.sign(score(a[:, None] + b @ k)[0][used]) * np.sqrt(deviances / dispersion)
    return MortalityFit(kind, likelihood, experience, a, b, k, parameters, terms.sum(), deviance, residuals)


def _check_cells(kind: str, experience: Experience, deaths: Array, lives: Array, binomial: bool) -> None:
    ages, years = experience.ages, experience.years
    if len(ages) < 3 or len(years) < 5:
        raise LiabilityError("A fit needs at least 3 ages and 5 years. Widen `ages` or `years`.")
    for name, labels, axis in (("year", years, 0), ("age", ages, 1))[: 1 if kind == "cbd" else 2]:
        thin = labels[(deaths > 0).sum(axis=axis) < 2]
        if thin.size:
            raise LiabilityError(
                f"Fewer than two cells have deaths and weight for {name} {', '.join(map(str, thin[:8]))}"
                f"{' and others' if thin.size > 8 else ''}. Narrow `{name}s`, or clip fewer cohorts."
            )
    if binomial and (deaths > lives).any():
        age, year = np.argwhere(deaths > lives)[0]
        raise LiabilityError(
            f"At age {ages[age]} in {years[year]} the deaths are over twice the exposure, so more die than "
            'were alive. Narrow `ages`, or use likelihood = "poisson".'
        )


def _lee_carter(score: _Score, a: Array, years: int) -> tuple[Array, Array, Array]:
    """Newton steps in a, k and b by turns (Brouhns, Denuit and Vermunt, 2002); b sums to 1 and k to 0."""
    b, k = np.full(len(a), 1 / len(a)), np.zeros(years)
    for _ in range(_SWEEPS):
        before = a[:, None] + np.outer(b, k)
        slope, weight = score(before)
        a = a + slope.sum(axis=1) / weight.sum(axis=1)
        slope, weight = score(a[:, None] + np.outer(b, k))
        k = k + b @ slope / (b**2 @ weight)
        a, k = a + b * k.mean(), k - k.mean()
        slope, weight = score(a[:, None] + np.outer(b, k))
        b = b + slope @ k / (weight @ k**2)
        b, k = b / b.sum(), k * b.sum()
        if np.abs(a[:, None] + np.outer(b, k) - before).max() < _TOLERANCE:
            return a, b[:, None], k[None]
    raise _unsettled()


def _cbd(score: _Score, ages: NDArray[np.int64], level: Array) -> tuple[Array, Array, Array]:
    """Each year is a regression on age. Newton steps are cut so that no cell moves by more than 1."""
    b = np.column_stack([np.ones(len(ages)), ages - ages.mean()])
    k = np.stack([level, np.zeros_like(level)])
    for _ in range(_SWEEPS):
        slope, weight = score(b @ k)
        information = np.einsum("xt,xi,xj->tij", weight, b, b)
        step = np.linalg.solve(information, (slope.T @ b)[..., None])[..., 0].T
        size = np.abs(b @ step).max(axis=0)
        k = k + step / np.maximum(size, 1)
        if size.max() < _TOLERANCE:
            return np.zeros(len(ages)), b, k
    raise _unsettled()


def _unsettled() -> LiabilityError:
    return LiabilityError(
        "The search for the best fit did not settle: the deaths are too few, or show no trend. "
        "Choose ages with more deaths, or a longer period."
    )


def _log_likelihood(deaths: Array, lives: Array, rates: Array, binomial: bool) -> tuple[Array, Array]:
    """Each cell's log-likelihood and deviance."""
    from scipy.special import gammaln, xlogy

    fitted = lives * rates
    deviance = xlogy(deaths, deaths / fitted)
    if binomial:
        n, d = np.round(lives), np.round(deaths)  # halves go to even, as in StMoMo
        terms = deaths * np.log(rates) + (lives - deaths) * np.log1p(-rates)
        terms += gammaln(n + 1) - gammaln(d + 1) - gammaln(n - d + 1)
        deviance += xlogy(lives - deaths, (lives - deaths) / (lives - fitted))
    else:
        terms = deaths * np.log(fitted) - fitted - gammaln(deaths + 1)
        deviance -= deaths - fitted
    return terms, np.maximum(2 * deviance, 0)
