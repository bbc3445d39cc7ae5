"""The risk of a year's return, in the fitted process and in the history. Ours.

The thesis takes a period's average for the rate at an instant. A return is the integral of that rate, so it
is averaged twice, and a series that reverts quickly loses much of its risk.
"""

from dataclasses import replace

import numpy as np

from alm._errors import InputError
from alm.models.multivariate_ou._process import OUProcess
from alm.models.multivariate_ou.calibration._series_group import Block

_LEAST_YEARS = 5


def yearly_risk(block: Block, match: bool) -> tuple[Block, list[str]]:
    """The block and its warnings; with `match`, each return is scaled to the history's yearly risk.

    Scaling a series' distance from its mean keeps all speeds and correlations, and the other series' law.
    """
    rates, n = block.rates, len(block.rates.names)
    drift, sigma, mu, x0 = (block.values[name] for name in ("A", "sigma", "mu", "x0"))
    window = round(1 / rates.step)
    if len(rates.dates) < _LEAST_YEARS * window:
        if match:
            raise InputError(f"match_risk needs {_LEAST_YEARS} years. Use a longer period, or leave it out.")
        return block, []
    process = OUProcess(drift, sigma, mu, x0)
    year = process._system(np.eye(n)).step(1.0)
    slopes = year.transition[n:, :n]
    # Freed of their bias, slow rates spread further in the long run than any short history shows.
    spread = (
        process.stationary_covariance() if rates.sampling == "thesis" else process.to_var(_LEAST_YEARS)[1]
    )
    risks = np.sqrt(np.diag(year.covariance[n:, n:] + slopes @ spread @ slopes.T))

    source = "the thesis's method" if rates.sampling == "thesis" else "the fit"
    scales, notes = np.ones(n), []
    for i in np.flatnonzero(np.isin(rates.names, rates.returns)):
        observed = np.convolve(rates.values[:, i], np.ones(window) / window, "valid").std()
        finding = (
            f"Over one year, {rates.names[i]} has a standard deviation of {risks[i]:.1%} by {source} "
            f"and {observed:.1%} in the history."
        )
        if match:
            scales[i] = observed / risks[i]
            notes.append(
                f"{finding} Its distance from its mean was scaled by {scales[i]:.2f} to match. The "
                "likelihood, residuals and fitted values are those before scaling."
            )
        elif abs(risks[i] / observed - 1) > 0.1:
            notes.append(f"{finding} For a study, set the option match_risk = true.")

    factors = np.stack([np.outer(scales, 1 / scales), np.outer(scales, np.ones(n))])
    factors[0][np.diag_indices(n)] = 1.0
    if np.nan_to_num(np.stack([block.held["A"], block.held["sigma"]]))[factors != 1].any():
        raise InputError(
            "match_risk would change a held volatility or link of a return. Free it, or leave match_risk out."
        )
    moved = np.where(np.isnan(block.held["x0"]), x0 + (scales - 1) * (x0 - mu), x0)
    values = {"A": drift * factors[0], "sigma": sigma * factors[1], "mu": mu, "x0": moved}
    dynamics = replace(block.dynamics, errors=block.dynamics.errors * factors)
    return replace(block, values=values, dynamics=dynamics), notes
