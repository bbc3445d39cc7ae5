"""Calibration of the nominal rates, to history or to targets."""

from collections.abc import Mapping, Sequence
from typing import Any

from alm._errors import InputError
from alm.models._interface import finite_number, whole_number
from alm.models.estimation import Fit, History, Progress
from alm.models.positive_interest._model import PositiveInterest
from alm.models.positive_interest.calibration._free_parameters import FreeParameters
from alm.models.positive_interest.calibration._history_fit import fit_history
from alm.models.positive_interest.calibration._target_fit import fit_targets


def calibrate(
    history: History,
    start: PositiveInterest,
    fixed: Mapping[str, Any] = {},
    *,
    progress: Progress | None = None,
    targets: Sequence[Mapping[str, Any]] | None = None,
    floor: float | None = None,
    iterations: int = 200,
) -> Fit:
    """Fit beta, alpha, sigma, drift and x0 to nominal yields (Cairns 2000, section 5.1) or to targets (5.2).

    fixed: the parameters to hold at their values in `start`; a NaN entry of a vector is free.
    targets: for a history without series; each like `{"rate": "par", "term": 25, "mean": 0.05, "sd": 0.02}`.
    floor: yields below it are raised to it. Without one, a yield at or below zero is refused.
    iterations: the most that the optimiser may take.
    """
    iterations = whole_number("iterations", iterations, 1, 10_000)
    unknowns = FreeParameters(start, fixed)
    if targets is None:
        if not history.series:
            raise InputError(
                "There is nothing to fit. Add series such as nominal_10y, or the option targets."
            )
        floor = None if floor is None else finite_number("floor", floor, 1e-5, 0.05)
        return fit_history(history, unknowns, floor, iterations, progress)
    if history.series or floor is not None:
        raise InputError("A fit to targets uses no series and no floor. Remove those, or the targets.")
    return fit_targets(targets, unknowns, iterations, progress)
