"""The method of moments, for any model: one year's risk as in history, and premiums as stated."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located
from alm.market import Curve, Market
from alm.models._interface import Model, finite_number, whole_number
from alm.models.estimation._figures import Figure, Observed, figure_named, history_figures, yearly_changes
from alm.models.estimation._first_year import model_figures
from alm.models.estimation._fit import Estimate, Exhibit, Fit, History, Progress
from alm.models.estimation._standard_errors import standard_errors
from alm.models.estimation._unknowns import Unknowns, unknowns

_METHOD = (
    "The method of moments, which is ours and not the paper's. The model's standard deviations and "
    "correlations over its first year ({how}) are brought near those of history's overlapping 12-month "
    "changes by least squares, each miss divided by its standard error in a bootstrap of three-year blocks. "
    "Premiums and other stated targets are set, not estimated, and the standard errors take them as exact."
)
_CORRELATIONS = ("corr equity nominal_10y", "corr nominal_20y real_20y")  # always reported
_TOLERANCES = {"corr": 0.05, "premium": 1e-4, "mean": 1e-4}  # of a stated target
_SD_TOLERANCE = 0.05  # as a share of it
_SET = "Set to meet the stated targets, not estimated from history"
_MISSED = 3  # tolerances
_SMALLEST_SCALE = 0.01
_STEP = 1e-4  # of a parameter's scale, in derivatives
_MOST_TRIALS = 200


class _Aim(NamedTuple):
    """What a figure should be, and the miss that counts as 1. observed: None for a stated target."""

    value: float
    scale: float
    observed: Observed | None = None


def fit_moments(
    history: History,
    start: Model,
    fixed: Mapping[str, Any],
    *,
    free: Sequence[str] = (),
    match: Sequence[str] = (),
    targets: Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    bounds: Mapping[str, Sequence[float]] | None = None,
    tied: Mapping[str, str] | None = None,
    market: Mapping[str, float] | None = None,
    paths: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Move the `free` parameters until the figures in `match` are history's, and those in `targets` as given.

    weights: by figure, a multiplier of its miss. bounds: by parameter, its lowest and highest value.
    tied: parameters that take another's value. paths: for a model that has no closed form.
    market: flat `nominal` and `breakeven` rates, continuously compounded, to which each trial is anchored.
    """
    from scipy.optimize import least_squares

    history.only(("equity", "inflation"), ("nominal", "real"))
    space = unknowns(start, fixed, free, bounds or {}, tied or {})
    aims = _aims(history, match, targets or {}, weights or {})
    if len(aims) < len(space.places):
        raise InputError(
            f"{len(aims)} figures cannot fix {len(space.places)} free values. Add figures to options.match "
            "or options.targets, or free fewer parameters."
        )
    exact, anchor = hasattr(start, "first_year"), _flat_market(market)
    if exact and paths is not None:
        raise InputError(f"options.paths has no effect, as {start.kind} has closed forms. Remove it.")
    count = whole_number("options.paths", 4000 if paths is None else paths, 100, 1_000_000)
    wanted, scales = np.array([aim[:2] for aim in aims.values()]).T
    size = np.maximum(np.abs(space.first), _SMALLEST_SCALE)

    def misses(point: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                return np.asarray(
                    (model_figures(space.model_at(point), [*aims], anchor, count) - wanted) / scales
                )
        except InputError:  # outside the model's domain: the search takes a shorter step
            return np.full(len(aims), np.inf)

    def slopes(point: Array) -> Array:
        return _slopes(misses, point, _STEP * size)

    with located("At the starting values"):
        if not np.isfinite(model_figures(space.model_at(space.first), [*aims], anchor, count)).all():
            raise InputError("The model's figures are not finite. Give other values under [initial].")
    if progress:
        progress("Matching the moments", None)
    found = least_squares(
        misses,
        space.first,
        slopes,
        bounds=(space.low, space.high),
        x_scale=size,
        ftol=1e-10 if exact else 1e-4,
        max_nfev=_MOST_TRIALS,
    )
    others = [*(f"sd {name}" for name in (yearly_changes(history) if history.dates else ())), *_CORRELATIONS]
    observed = history_figures(history, [*aims, *map(figure_named, others)])
    shown = list(dict.fromkeys([*aims, *observed]))
    reached = dict(zip(shown, model_figures(space.model_at(found.x), shown, anchor, count), strict=True))
    estimates, doubts = _estimates(space, found.x, np.asarray(found.jac), aims, size)
    estimated = {name for (name, _), each in zip(space.places, estimates, strict=True) if each.note != _SET}
    parameters = space.parameters(found.x)
    stated = [name for name in parameters if space.tied.get(name, name) not in estimated]
    remarks = dict.fromkeys(stated, f"{_SET}.") | {name: f"Tied to {to}." for name, to in space.tied.items()}
    return Fit(
        start.kind,
        _METHOD.format(how="in closed form" if exact else f"from {count:,} simulated paths"),
        parameters,
        estimates,
        remarks,
        stated=stated,
        exhibits=[_exhibit(reached, aims, observed)],
        warnings=[*_shortfalls(reached, aims, observed), *doubts],
        failure=None
        if found.success
        else f"The search did not settle in {_MOST_TRIALS} trials. Free fewer parameters, or bound them.",
    )


def _aims(history: History, match: object, targets: object, weights: object) -> dict[Figure, _Aim]:
    if not isinstance(match, list | tuple):
        raise InputError('options.match must list figures, like match = ["sd equity"].')
    if not (isinstance(targets, Mapping) and isinstance(weights, Mapping)):
        raise InputError('options.targets and options.weights must be tables, like { "sd equity" = 0.17 }.')
    matched = [figure_named(name) for name in match]
    observed, aims = history_figures(history, matched), {}
    for figure in matched:
        if figure not in observed:
            raise InputError(
                f"options.match: History does not give '{figure}'. It gives standard deviations and "
                "correlations of series with ten years of changes. Add the series, or state the figure in "
                "options.targets."
            )
        aims[figure] = _Aim(observed[figure].value, max(observed[figure].std_error, 1e-6), observed[figure])
    for name, given in targets.items():
        if (figure := figure_named(name)) in aims:
            raise InputError(f"'{figure}' is both matched and a target. Remove one of the two.")
        limit = 1.0 if figure.statistic == "corr" or figure.variables == ("equity",) else 0.2
        value = finite_number(
            f"The target '{name}'", given, 1e-6 if figure.statistic == "sd" else -limit, limit
        )
        aims[figure] = _Aim(value, _tolerance(figure, value))
    for name, given in weights.items():
        if (figure := figure_named(name)) not in aims:
            raise InputError(f"options.weights: '{name}' is neither matched nor a target. Remove its weight.")
        weight = finite_number(f"The weight of '{name}'", given, 1e-6, 1e6)
        aims[figure] = aims[figure]._replace(scale=aims[figure].scale / weight)
    return aims


def _tolerance(figure: Figure, target: float) -> float:
    return _TOLERANCES.get(figure.statistic, _SD_TOLERANCE * target)


def _flat_market(rates: object) -> Market | None:
    if rates is None:
        return None
    if not isinstance(rates, Mapping) or rates.keys() != {"nominal", "breakeven"}:
        raise InputError("options.market needs two rates, like { nominal = 0.03, breakeven = 0.02 }.")
    nominal, breakeven = (
        finite_number(f"options.market.{name}", rates[name], -0.2, 0.2) for name in ("nominal", "breakeven")
    )
    return Market(Curve.flat(nominal, "continuous"), real=Curve.flat(nominal - breakeven, "continuous"))


def _slopes(misses: Callable[[Array], Array], point: Array, steps: Array) -> Array:
    """(figures, unknowns) by forward differences, or by backward ones at the edge of the model's domain."""
    here = misses(point)
    slopes = np.zeros((here.size, point.size))
    for j, move in enumerate(np.diag(steps)):
        for sign in (1, -1):
            if np.isfinite(there := misses(point + sign * move)).all():
                slopes[:, j] = sign * (there - here) / steps[j]
                break
    return slopes


def _estimates(
    space: Unknowns, point: Array, slopes: Array, aims: Mapping[Figure, _Aim], size: Array
) -> tuple[list[Estimate], list[str]]:
    """With warnings. The (figures, unknowns) slopes carry history's resamples to the parameters."""
    bound = np.minimum(point - space.low, space.high - point) < _STEP * size
    slopes = np.where(bound | (np.abs(slopes * size) < 1e-6), 0.0, slopes)
    seen = np.array([aim.observed is not None for aim in aims.values()])
    errors = standard_errors(slopes.T @ slopes)
    if seen.any():
        draws = np.array([aim.observed.resamples / aim.scale for aim in aims.values() if aim.observed]).T
        scores = (draws - draws.mean(axis=0)) @ slopes[seen] / np.sqrt(len(draws) - 1)
        errors = standard_errors(slopes.T @ slopes, scores)
    estimates, warnings = [], []
    for j, (name, value) in enumerate(zip(space.names, point.tolist(), strict=True)):
        if bound[j]:
            note = "At a bound"
            warnings.append(f"{name} stopped at its bound of {value:.4g}.")
        elif np.isnan(errors[j]):
            note = "Not identified"
            warnings.append(f"The figures do not identify {name}. Hold it, or add a figure that it moves.")
        elif not slopes[seen, j].any() or errors[j] < _STEP * size[j]:
            note = _SET
        else:
            note = ""
        estimates.append(Estimate(name, value, None if note else float(errors[j]), note))
    return estimates, warnings


def _unit(figure: Figure) -> int:
    """Correlations are shown as they are, and the rest in percentage points."""
    return 1 if figure.statistic == "corr" else 100


def _shortfalls(
    reached: Mapping[Figure, float], aims: Mapping[Figure, _Aim], observed: Mapping[Figure, Observed]
) -> list[str]:
    """A sentence for each aim that the model misses."""
    sentences = []
    for figure, aim in aims.items():
        value, unit = reached[figure], _unit(figure)
        said = f"The model does not reach '{figure}': it has {value * unit:.2f}{' points' * (unit > 1)}"
        if aim.observed is None:
            if abs(value - aim.value) > _MISSED * _tolerance(figure, aim.value):
                sentences.append(f"{said}, against a target of {aim.value * unit:.2f}.")
        else:
            low, high = observed[figure].interval
            if not low <= value <= high:
                sentences.append(
                    f"{said}, and history's 90% interval is {low * unit:.2f} to {high * unit:.2f}."
                )
    return sentences


def _exhibit(
    reached: Mapping[Figure, float], aims: Mapping[Figure, _Aim], observed: Mapping[Figure, Observed]
) -> Exhibit:
    rows: list[list[str | float | None]] = []
    for figure, value in reached.items():
        aim, past = aims.get(figure), observed.get(figure)
        role = "not fitted" if aim is None else "history" if aim.observed else "a stated target"
        target = aim.value if aim and not aim.observed else None
        numbers = (value, target, *((past.value, *past.interval) if past else (None,) * 3))
        rows.append([str(figure), role, *(None if x is None else float(x * _unit(figure)) for x in numbers)])
    return Exhibit(
        "The model's first year beside history",
        "Correlations, and other figures in percentage points. History's are of overlapping 12-month "
        "changes, with a 90% interval from a block bootstrap that is probably too narrow. The model's are "
        "forecast errors, so its inflation compares best with inflation_surprise: what the year before did "
        "not foretell.",
        ("Figure", "Fitted to", "Model", "Target", "History", "From", "To"),
        rows,
    )
