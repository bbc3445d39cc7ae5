"""Asking cvxpy for an answer that can be trusted."""

import warnings
from typing import Any

from strategies._errors import SolverError

_ATTEMPTS: tuple[dict[str, float], ...] = (
    {},
    {"max_step_fraction": 0.8, "equilibrate_enable": False},
    {"max_step_fraction": 0.9, "static_regularization_constant": 1e-10},
    {"static_regularization_constant": 1e-6},
)
"""Nearly parallel planes can stall Clarabel. These change its route, and never its tolerances."""


_REMEDY = "Loosen the constraints a little, or leave out assets that duplicate others."


def solve(problem: Any, remedy: str = _REMEDY, solver: str = "CLARABEL", **tolerances: float) -> None:
    """Solve a cvxpy problem, refusing any answer but an accurate optimum."""
    import cvxpy as cp

    for settings in _ATTEMPTS if solver == cp.CLARABEL else _ATTEMPTS[:1]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # refused below
                problem.solve(solver=solver, warm_start=False, **tolerances, **settings)
            status = problem.status
        except cp.SolverError:
            status = "failed"
        if status == cp.OPTIMAL:
            return
        if status == cp.INFEASIBLE:
            break
    raise SolverError(f"The solver found no accurate answer (status: {status}). {remedy}")
