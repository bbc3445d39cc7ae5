"""How the curves answer a shock to one state (Figures 1 and 2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._interface import MAX_YEARS, checked_terms, whole_number
from alm.models.jump_affine._checks import finite_array
from alm.models.jump_affine._curves import AffineCurve
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._transition import STATES


@dataclass(frozen=True, eq=False)
class ShockResponses:
    """By shock, the six states and then pibar.

    sizes: (7,) and states: (7, 6), in the paper's units. nominal, real: (7, terms) changes in zero rates,
    as decimals.
    """

    names: tuple[str, ...]
    sizes: Array
    states: Array
    nominal: Array
    real: Array


def shock_responses(
    model: JumpAffine, terms: ArrayLike, quarters: int = 0, sizes: ArrayLike | None = None
) -> ShockResponses:
    """The mean change under P, `quarters` later, if one state moves and the others do not.

    sizes: by default each state's long-run standard deviation, and a lasting point for pibar.
    """
    from scipy.linalg import solve_discrete_lyapunov

    law, names = model._real_world, (*STATES, "pibar")
    terms = np.maximum(checked_terms(terms), 0.25)
    carried = np.linalg.matrix_power(law.Gamma, whole_number("quarters", quarters, 0, 4 * MAX_YEARS))
    if sizes is None:
        shocks = law.normal_covariance(model.state("equilibrium")) + law.jump_covariance()
        sizes = np.append(np.sqrt(np.diag(solve_discrete_lyapunov(law.Gamma, shocks))), 1.0)
    sizes = finite_array("sizes", sizes, (7,), "one each for " + ", ".join(names))
    states = sizes[:, None] * np.vstack([carried.T, (np.eye(6) - carried) @ model.mu_pibar])

    def rates(curve: AffineCurve) -> Array:
        logs = states @ curve.loadings(0, terms)[1].T
        logs[-1] += sizes[-1] * curve.target_loadings(terms)
        return np.asarray(logs / terms)

    return ShockResponses(names, sizes, states, rates(model._nominal), rates(model._real))
