"""The global processes that Qian (2010) fitted to the histories of three portfolios."""

import numpy as np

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
    """The thesis's one-series process for a bond/bill/equity mix of 60/30/10, 60/10/30 or 30/10/60.

    Its start is reconstructed: the weighted x0 of the `published` preset.
    """
    model = make_model(MultivariateOU.kind, "published")
    assert isinstance(model, MultivariateOU)
    w = model.process._weights(weights)
    for mix, (alpha, sigma) in _GLOBAL.items():
        if np.allclose(w, mix, rtol=0, atol=1e-9):
            return OUProcess(-alpha, sigma, w @ model.mu, w @ model.x0, ("portfolio",))
    raise InputError(
        "The thesis gives global processes only for bond/bill/equity mixes of 60/30/10, 60/10/30 and "
        "30/10/60. Use one of those, or derive one for any mix with OUProcess.global_process."
    )
