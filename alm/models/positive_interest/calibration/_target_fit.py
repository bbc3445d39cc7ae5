"""The fit to stated means and volatilities: Cairns (2000), section 5.2."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located, suggest
from alm.models._interface import finite_number, whole_number
from alm.models.estimation import Comparison, Exhibit, Fit, Progress, jacobian
from alm.models.positive_interest._dynamics import checked_vector
from alm.models.positive_interest._quadrature import Panels
from alm.models.positive_interest.calibration._free_parameters import FreeParameters

_METHOD = (
    "The fit to targets of Cairns (2000), section 5.2. Ours are the least squares on relative misses, the "
    "light pull towards the starting values, and quadrature over the factors' long-run law in place of the "
    "paper's linearisation."
)
_RATES = ("zero", "forward", "par", "irredeemable")
_LEVELS = ("mean", "sd", "volatility")
_SHARES = ("sd_shares", "volatility_shares")
_PULL = 0.01  # the relative miss that we accept to keep an entry of the point 1 nearer its start
_MISSED = 0.02


class _Target(NamedTuple):
    """wanted: by statistic, (1,) for a level and (factors,) for shares."""

    rate: str
    term: float
    wanted: dict[str, Array]

    @property
    def label(self) -> str:
        return self.rate if self.rate == "irredeemable" else f"{self.term:g}y {self.rate}"


def _target(entry: Any, factors: int) -> _Target:
    if not isinstance(entry, Mapping):
        raise InputError(f'It is {entry!r}. Use a table such as {{ rate = "par", term = 25, mean = 0.05 }}.')
    keys = ("rate", "term", *_LEVELS, *_SHARES)
    for key in entry:
        if key not in keys:
            raise InputError(f"Unknown key '{key}'. {suggest(key, keys)}")
    rate, term = entry.get("rate"), entry.get("term")
    if rate not in _RATES:
        raise InputError(f"rate is {rate!r}. Use one of {', '.join(_RATES)}.")
    if rate == "irredeemable":
        if term is not None:
            raise InputError("An irredeemable yield has no term. Remove it.")
        term = np.inf
    elif rate == "par":
        term = whole_number("term", term, 1, 100)
    else:
        term = finite_number("term", term, 0.01 if rate == "zero" else 0, 100)
    wanted = {key: np.array([finite_number(key, entry[key], 1e-5, 0.3)]) for key in _LEVELS if key in entry}
    for key in _SHARES:
        if key in entry:
            wanted[key] = checked_vector(key, entry[key], 0, 1)
            if wanted[key].size != factors or abs(wanted[key].sum() - 1) > 0.011:
                raise InputError(f"{key} is {entry[key]!r}. Give {factors} shares that add up to 1.")
    if not wanted:
        raise InputError(f"It asks for nothing. Add one of {', '.join(keys[2:])}.")
    return _Target(rate, term, wanted)


def _statistics(
    target: _Target, panels: Panels, drift: Array, points: Array, weights: Array
) -> dict[str, Array]:
    """The rate's statistics in the long run, by the cubature's standard normal points and weights."""
    alpha, term = panels.kernel.alpha, np.array([target.term])
    states = (drift / alpha)[:, None] + points / np.sqrt(2 * alpha)[:, None]

    def rates(move: Array) -> Array:
        x = states + move[:, None]
        if target.rate == "irredeemable":
            return panels.irredeemable(x)
        if target.rate == "par":
            return panels.pars(x, term, 1)[:, 0]
        return (panels.zeros if target.rate == "zero" else panels.forwards)(x, term)[:, 0]

    values, slopes = rates(0 * alpha), jacobian(rates, 0 * alpha, np.full(alpha.size, 1e-3))
    mean, local = weights @ values, weights @ slopes**2
    lasting = (weights @ slopes) ** 2 / (2 * alpha)  # the variance of the regression on each factor
    levels = np.array([[mean], [np.sqrt(weights @ (values - mean) ** 2)], [np.sqrt(local.sum())]])
    return dict(zip(_LEVELS + _SHARES, [*levels, lasting / lasting.sum(), local / local.sum()], strict=True))


def fit_targets(entries: Any, unknowns: FreeParameters, iterations: int, progress: Progress | None) -> Fit:
    """Least squares on relative misses (absolute for shares), with the factors' means as x0."""
    from scipy.optimize import least_squares

    start, targets = unknowns.start, []
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f"targets is {entries!r}. Use a list of tables, one for each rate.")
    for number, entry in enumerate(entries, start=1):
        with located(f"Target {number}"):
            targets.append(_target(entry, start.alpha.size))
    if not unknowns.first.size:
        raise InputError("beta, alpha, sigma and drift are all held, so nothing can move. Free one of them.")
    rows = [
        (f"{target.label} {key}" + (f"[{i}]" if key in _SHARES else ""), value, key in _SHARES)
        for target in targets
        for key, values in target.wanted.items()
        for i, value in enumerate(values)
    ]
    labels, wanted, share = (np.array(column) for column in zip(*rows, strict=True))

    def reached(point: Array) -> Array:
        if progress:
            progress("Fitting the targets", None)
        panels, drift = unknowns.unpacked(point)
        found = [_statistics(target, panels, drift, *start._cubature) for target in targets]
        return np.hstack([each[key] for each, t in zip(found, targets, strict=True) for key in t.wanted])

    def misses(point: Array) -> Array:
        return np.asarray((reached(point) - wanted) / np.where(share, 1.0, wanted))

    def pulled(point: Array) -> Array:
        return np.append(misses(point), _PULL * (point - unknowns.first))

    with np.errstate(all="ignore"):
        if not np.isfinite(misses(unknowns.first)).all():
            raise InputError("The targets cannot be computed at the starting values. Start from others.")
        result = least_squares(
            pulled,
            unknowns.first,
            bounds=(unknowns.low, unknowns.high),
            ftol=1e-4,
            max_nfev=iterations,
        )
    point, missed = result.x, result.fun[: wanted.size]
    panels, drift = unknowns.unpacked(point)
    parameters, remarks = unknowns.parameters(point, drift / panels.kernel.alpha)
    if "x0" in parameters:
        remarks["x0"] = f"The factors' long-run means. {remarks.get('x0', '')}".strip()
    fitted = reached(point)
    warnings = [
        f"The target for the {labels[k]} is {wanted[k]:.2%}, but the fit reaches {fitted[k]:.2%}. "
        "The targets conflict with each other or with the held values."
        for k in np.flatnonzero(np.abs(missed) > _MISSED)
    ]
    rank = np.linalg.matrix_rank(np.asarray(result.jac)[: wanted.size], tol=_PULL)
    if rank < point.size:
        warnings.append(
            f"The targets fix only {rank} combinations of the {point.size} free values. "
            "The starting values decide the rest."
        )
    outlook, failure = unknowns.review(point, parameters)
    if not result.success:
        failure = "The fit did not converge. Check the targets, or raise the option iterations."
    table = Exhibit(
        "Targets",
        "Long-run values under the real-world measure, in percent. Volatilities are for a year.",
        ("Target", "Wanted", "Reached"),
        list(zip(labels.tolist(), (100 * wanted).tolist(), (100 * fitted).tolist(), strict=True)),
    )
    return Fit(
        start.kind,
        _METHOD,
        parameters,
        unknowns.estimates(
            point, np.full(point.size, np.nan), "set by targets, which have no sampling error"
        ),
        remarks,
        [
            Comparison(name, wanted[kept], fitted[kept], tuple(labels[kept].tolist()))
            for name, kept in (("Targets", ~share), ("Target shares", share))
            if kept.any()
        ],
        exhibits=[table],
        warnings=[*warnings, *outlook],
        failure=failure,
    )
