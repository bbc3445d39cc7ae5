"""The fit of one group of series that move together, and what the fit report says of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation import Estimate, Exhibit
from alm.models.multivariate_ou._process import OUProcess
from alm.models.multivariate_ou.calibration._autoregression import (
    FASTEST_RETURN,
    Autoregression,
    Dynamics,
    correlograms,
    least_squares,
    likeliest,
    mean_errors,
)
from alm.models.multivariate_ou.calibration._rates import Rates
from alm.models.multivariate_ou.calibration._sampling import MOST_PERSISTENT, noisy_returns


@dataclass(frozen=True, eq=False)
class Block:
    """`free` is the least-squares VAR and `dynamics` the OU process, of `rates` around `values["mu"]`.

    `held` and `values` map A, sigma, mu and x0 to arrays; `held` is NaN where an entry was estimated.
    `obstacle` says why no OU process matches `free`, if none does.
    """

    rates: Rates
    independent: bool
    held: Mapping[str, Array]
    values: Mapping[str, Array]
    free: Autoregression
    dynamics: Dynamics
    obstacle: str | None
    failure: str | None


def fit_block(rates: Rates, held: Mapping[str, Array], caps: Array, independent: bool) -> Block:
    """Fit around the sample means, as the thesis does. `caps`, (n,), is infinite for a speed without one."""
    mu = np.where(np.isnan(held["mu"]), rates.values.mean(axis=0), held["mu"])
    thesis = rates.sampling == "thesis"
    if not thesis:
        caps = np.where(
            np.isin(rates.names, rates.returns), np.minimum(caps, FASTEST_RETURN / rates.step), caps
        )
    matrices = np.stack([held["A"], held["sigma"]])
    free = least_squares(rates.values - mu, independent)
    dynamics = likeliest(rates.values - mu, rates, matrices, caps, independent)
    drift, sigma = dynamics.values
    values = {"A": drift, "sigma": sigma, "mu": mu, "x0": _start(rates, mu, held["x0"], independent)}

    obstacle, failure = _obstacle(rates, free) if thesis else None, None
    runaway = (np.diag(dynamics.bound[0]) > 0) & np.isinf(caps)
    restricted = np.isfinite(caps).any() or not np.isnan(matrices).all()
    if (growth := np.linalg.eigvals(drift).real.max()) >= 0 and (dynamics.converged or not restricted):
        failure = (
            f"The fit is not stationary: A has an eigenvalue with real part {growth:.3g}, so the rates do "
            "not revert to a mean. Use a longer period, or hold the speed of the series that trends."
        )
    elif not thesis and not dynamics.converged and np.abs(np.linalg.eigvals(free.Phi)).max() >= 1:
        failure = (
            "The fit is not stationary: in the regression on the date before, the rates do not revert to a "
            "mean. Use a longer period, or hold the speed of the series that trends."
        )
    elif obstacle and not restricted:
        fastest = rates.names[np.argmin(np.diag(least_squares(rates.values - mu, True).Phi))]
        failure = (
            f"{obstacle} For the likeliest process that does exist, cap a speed with the option "
            f"max_speed = {{ {fastest} = {2 / rates.step:.4g} }}."
        )
    elif runaway.any() or not dynamics.converged:
        fastest = rates.names[np.argmax(runaway) if runaway.any() else np.argmin(np.diag(drift))]
        cause = f"the speed of {fastest} grows without end" if runaway.any() else "the search found no peak"
        failure = (
            f"The fit did not converge: {cause}. Cap the speed of {fastest} with the option max_speed, or "
            "fit fewer series together."
        )
    return Block(rates, independent, held, values, free, dynamics, obstacle, failure)


def _start(rates: Rates, mu: Array, held: Array, independent: bool) -> Array:
    """(n,) the last date's quoted rates, and each return at its mean given those, unless `held`.

    The last period's return is mostly noise, which the process would carry into the first year. A year's
    inflation does persist, and is kept.
    """
    start = np.where(np.isnan(held), rates.values[-1], held)
    quoted = ~np.isin(rates.names, rates.returns)
    if rates.names == ("inflation",) and rates.step == 1:
        return start
    expected = mu
    if not independent and quoted.any():
        centred = rates.values - mu
        expected = mu + (start - mu)[quoted] @ np.linalg.lstsq(centred[:, quoted], centred)[0]
    return np.where(quoted | ~np.isnan(held), start, expected)


def _obstacle(rates: Rates, var: Autoregression) -> str | None:
    zeros = np.zeros(len(rates.names))
    try:
        OUProcess.from_var(var.Phi, var.Sigma_a, zeros, zeros, step=rates.step)
    except InputError:
        roots, own = np.linalg.eigvals(var.Phi), np.diag(var.Phi)
        reason = "the covariance sigma sigma' that it implies is not positive semidefinite"
        if np.abs(roots).max() >= 1 - 1e-12:
            reason = f"it is not stationary, with an eigenvalue of modulus {np.abs(roots).max():.4g}"
        elif (least := roots.real[roots.imag == 0].min(initial=1)) <= 1e-12:
            reason = (
                f"Phi has the eigenvalue {least:.3g}, and an OU process needs positive ones (the coefficient "
                f"of {rates.names[np.argmin(own)]} on its own last value is {own.min():.3g})"
            )
        return f"No OU process matches the free VAR: {reason}."
    return None


def estimates(block: Block) -> Iterator[tuple[str, tuple[int, ...], Estimate]]:
    """Each estimated or held entry of A, sigma and mu: its parameter, its position and the estimate."""
    dynamics, n = block.dynamics, len(block.rates.names)
    errors = dict(zip(("A", "sigma"), dynamics.errors, strict=True))
    errors["mu"] = mean_errors(dynamics.var, len(block.rates.dates))
    bound = {"A": dynamics.bound[0], "sigma": dynamics.bound[1], "mu": np.zeros(n)}
    for name in errors:
        for at, value in np.ndenumerate(block.values[name]):
            held = not np.isnan(block.held[name][at])
            if not held and ((block.independent and at[0] != at[-1]) or (name == "sigma" and at[0] < at[1])):
                continue
            error = None if held or np.isnan(errors[name][at]) else float(errors[name][at])
            note = "held fixed" if held else "at its bound" if bound[name][at] else "not identified"
            if name == "A" and not held and at[0] != at[1] and noisy_returns(block.rates)[at[1]]:
                note = "set to 0, as the return is nearly noise"
            link = " on shock of " if name == "sigma" else " on "
            about = link.join(block.rates.names[i] for i in at)
            yield name, at, Estimate(name, float(value), error, note if error is None else about)


def warnings(block: Block) -> Iterator[str]:
    """Constraints that bind, and what the data leave open."""
    rates, dynamics = block.rates, block.dynamics
    if block.obstacle:
        loss = block.free.log_likelihood - dynamics.var.log_likelihood
        yield f"{block.obstacle} This is the constrained fit, whose log likelihood is lower by {loss:.2f}."
    unclear, alone = [], least_squares(rates.values - block.values["mu"], True)
    for i, name in enumerate(rates.names):
        if dynamics.bound[0, i, i] and -block.values["A"][i, i] * rates.step < 0.999 * FASTEST_RETURN:
            yield (
                f"The cap on the speed of {name} binds at {-block.values['A'][i, i]:.4g} a year. The data do "
                "not fix this speed, the risk over long periods depends on it, and the other standard errors "
                "take it as known."
            )
        if dynamics.bound[1, i, i]:
            yield (
                f"The constraint that sigma sigma' is a covariance binds: {name} has almost no shock of its "
                "own. Lower max_speed, or fit fewer series together."
            )
        # Dickey and Fuller's large-sample 5% point for a regression around an estimated mean.
        if np.isnan(block.held["A"][i, i]) and 1 - alone.Phi[i, i] < 2.86 * alone.errors[i, i]:
            unclear.append(name)
    if dynamics.held_back:
        yield (
            "Without its bias, the regression would hardly revert to a mean. The correction stops where a "
            f"deviation keeps {MOST_PERSISTENT:.0%} of itself for a year; long yields' risk depends on that."
        )
    if unclear and rates.sampling != "thesis":
        yield (
            f"The data cannot tell {', '.join(unclear)} from a random walk (Dickey-Fuller test at 5%). The "
            "speed and the mean are then less certain than their standard errors say."
        )
    elif unclear:
        yield (
            f"The data cannot tell {', '.join(unclear)} from a random walk (Dickey-Fuller test at 5%). Least "
            "squares then overstates the speed, and the mean is less certain than its standard error says."
        )


def exhibits(block: Block, lags: int) -> Iterator[Exhibit]:
    """The least-squares VAR, and each series' ACF and PACF."""
    rates, free = block.rates, block.free
    fitted = None if block.failure else block.dynamics.var.Phi
    yearly = block.independent and rates.step < 1
    rows: list[list[str | float | None]] = []
    for (i, j), phi in np.ndenumerate(free.Phi):
        if i == j or not block.independent:
            row: list[str | float | None] = [rates.names[i], rates.names[j], float(phi)]
            row.append(float(free.errors[i, j]))
            row.append(None if fitted is None else float(fitted[i, j]))
            row.append(float(free.Sigma_a[i, i]) ** 0.5 if i == j else None)
            rows.append(row + ([max(float(phi), 0) ** (1 / rates.step)] if yearly else []))
    columns = ("Series", "On last", "Phi", "Standard error", "Phi of the OU process", "Shock's deviation")
    yield Exhibit(
        f"Least-squares autoregression of {', '.join(rates.names)}",
        "The free regression of each rate on the rates one date earlier, around their means.",
        columns + (("Phi over a year",) if yearly else ()),
        rows,
    )
    for name, values, shocks in zip(rates.names, rates.values.T, free.shocks.T, strict=True):
        table = np.column_stack([*correlograms(values, lags), correlograms(shocks, lags)[0]])
        yield Exhibit(
            f"ACF and PACF of {name}",
            "An AR(1) has an ACF that decays geometrically and a PACF of zero after lag 1. Values within "
            f"{1.96 / np.sqrt(values.size):.2g} of zero are usual for white noise.",
            ("Lag", "ACF", "PACF", "ACF of the regression's residuals"),
            [[str(lag), *row] for lag, row in enumerate(table.tolist(), 1)],
        )
