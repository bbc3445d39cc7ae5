"""The one place where cvxpy is asked for an answer."""

import warnings
from typing import Any

from strategies._errors import SolverError


def solve(problem: Any) -> None:
    """Solve a cvxpy problem, refusing any answer but an accurate optimum."""
    import cvxpy as cp

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # refused below
            problem.solve(solver=cp.CLARABEL, warm_start=False)
        status = problem.status
    except cp.SolverError:
        status = "failed"
    if status != cp.OPTIMAL:
        raise SolverError(
            f"The solver found no accurate answer (status: {status}). "
            "Loosen the constraints a little, or leave out assets that duplicate others."
        )
