"""The global model of Qian (2010), section 4.1.4: one process, fitted to the history of each mix."""

from functools import cache

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._registry import make_model
from alm.models.multivariate_ou._model import MultivariateOU
from alm.models.multivariate_ou._process import OUProcess, Weights

# Weights of bond, bill and equity: alpha and sigma (eqs 4.20-4.22).
_GLOBAL = {
    (0.6, 0.3, 0.1): (0.2671052, 0.01988492),
    (0.6, 0.1, 0.3): (1.251162, 0.06974145),
    (0.3, 0.1, 0.6): (2.194069, 0.1664489),
}


def published_global(weights: Weights) -> OUProcess:
    """The thesis's one-series process for any mix of bond, bill and equity.

    It is the printed one for 60/30/10, 60/10/30 and 30/10/60, and else the same regression on moments of the
    thesis's data that we reconstructed. Its start is reconstructed too: the weighted x0 of `published`.
    """
    full = _process("published")
    w = full._weights(weights)
    printed = (fit for mix, fit in _GLOBAL.items() if np.allclose(w, mix, rtol=0, atol=1e-12))
    alpha, sigma = next(printed, None) or refitted(w)
    return OUProcess(-alpha, sigma, w @ full.mu, w @ full.x0, ("portfolio",))


def refitted(w: Array) -> tuple[float, float]:
    """Alpha and sigma (eqs 2.21 and 2.22) of the least-squares AR(1) of the history of a (3,) mix."""
    before, cross, after = (float(w @ moment @ w) for moment in _sample_moments())
    if not 0 < (phi := cross / before) < 1:
        raise InputError(
            f"In the thesis's data this mix has a one-year coefficient of {phi:.4g}, and a single OU series "
            "needs one between 0 and 1. Use the full process."
        )
    alpha = -float(np.log(phi))
    return alpha, float(np.sqrt(2 * alpha * (after - phi * cross) / (1 - phi**2)))


@cache
def _process(preset: str) -> OUProcess:
    model = make_model(MultivariateOU.kind, preset)
    assert isinstance(model, MultivariateOU)
    return model.process


@cache
def _sample_moments() -> tuple[Array, Array, Array]:
    """Each (3, 3): the covariance S of last year's rates, this year's with last year's, and this year's.

    By the VAR's normal equations the last two are Phi S and Phi S Phi' + Sigma_a. Each series' own slope and
    residual variance (eqs 4.1-4.6) then give six linear equations for the six entries of S.
    """
    phi, noise = _process("published").to_var()
    slopes, residuals = map(np.diag, _process("published-univariate").to_var())
    unit = np.eye(3)
    basis = [np.outer(unit[i], unit[j]) + np.outer(unit[j], unit[i]) for i in range(3) for j in range(i + 1)]
    columns = [
        np.append(np.diag(phi @ s) - slopes * np.diag(s), np.diag(phi @ s @ phi.T) - slopes**2 * np.diag(s))
        for s in basis
    ]
    entries = np.linalg.solve(np.transpose(columns), np.append(np.zeros(3), residuals - np.diag(noise)))
    before = np.tensordot(entries, basis, 1)
    return before, phi @ before, phi @ before @ phi.T + noise
