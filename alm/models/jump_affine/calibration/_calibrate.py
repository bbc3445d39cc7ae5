"""Maximum likelihood of the jump mixture under the Feller restrictions (section 4)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._interface import MAX_YEARS, finite_number, whole_number
from alm.models.estimation import Comparison, Estimate, Exhibit, Fit, History, Progress, standard_errors
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._pricing import real_rates, zero_rates
from alm.models.jump_affine._risk import feller_conditions
from alm.models.jump_affine._transition import MP, PI, STATES
from alm.models.jump_affine.calibration._likelihood import Evaluation, evaluate
from alm.models.jump_affine.calibration._maximum_likelihood import (
    BINDS,
    SETTLED,
    Objective,
    derivatives,
    maximise,
)
from alm.models.jump_affine.calibration._restrictions import (
    BOUNDS,
    FELLER,
    INDEX,
    NAMES,
    UNSEEN,
    Layout,
    lay_out,
    margins,
    pack,
    unpack,
)
from alm.models.jump_affine.calibration._sample import LAGS, LEAD, Sample, read_sample

_METHOD = (
    "Maximum likelihood of the jump mixture under the Feller restrictions, with the 10-year yield observed "
    "exactly to identify mp, as in section 4 of the paper. Ours: the AR(1) errors of other yields and "
    "options, the scale of mp, a floor on the variances, caps on Sharpe ratios and on far forward rates, "
    "and standard errors "
    "from the outer product of the scores. The maximum is a local one."
)
_OBSERVED = ("pi", "y", "xs", "dy", "cs", "nominal_10y")
_NOTABLE_JUMP = 0.1


def calibrate(
    history: History,
    start: JumpAffine,
    fixed: Mapping[str, Any] = {},
    *,
    progress: Progress | None = None,
    max_sharpe: float = 1.5,
    max_iterations: int = 2000,
) -> Fit:
    """Fit the model to a quarterly history from `start`, holding `fixed` (NaN marks a free entry).

    The history needs inflation, nominal_0.25y, equity, dividend_yield, credit_spread and nominal_10y. It may
    have inflation_target, other nominal and real yields, and prices of one-quarter options.

    max_sharpe: a cap on the root mean square, over the history, of the best yearly Sharpe ratio that the
        normal shocks offer. Without one, prices of risk overfit the given yields and ruin the others.
    """
    max_iterations = whole_number("max_iterations", max_iterations, 1, 100_000)
    max_sharpe = finite_number("max_sharpe", max_sharpe, 0.1, 1000)
    lead = start.inflation_lead if "inflation_lead" in fixed else LEAD
    sample = read_sample(history, float(start.targets(1)[0]), lead)
    layout = lay_out(start, fixed, sample)
    targets = np.append(sample.targets, start.targets(4 * MAX_YEARS))
    objective, constraints = _problem(layout, sample, targets, max_sharpe)
    # Until the rest fits roughly, a free jump would be spent on whichever date fits worst.
    early = np.eye(len(layout.free))[~np.isin(layout.free, [INDEX["p"], *INDEX["nu"]])]
    best = maximise(objective, layout.start[layout.free], early, max_iterations, progress)

    vector = layout.vectors(best.point[None])[0]
    found = evaluate(unpack(vector[None]), sample)
    slack = objective(best.point[None])[1][0]
    binding = list(dict.fromkeys(name for name, left in zip(constraints, slack, strict=True) if left < BINDS))
    estimates = _estimates(objective, layout, vector, binding)
    parameters, remarks = _parameters(layout, vector)
    if "inflation_lead" not in fixed:
        parameters["inflation_lead"], remarks["inflation_lead"] = (
            LEAD,
            "Set: pi is fitted as a 12-month rate.",
        )
    if "x0" not in fixed:
        parameters["x0"], remarks["x0"] = found.regressors[0, -1, 1:7], f"The state in {history.dates[-1]}."
    if sample.has_target and "pibar" not in fixed:
        parameters["pibar"], remarks["pibar"] = float(sample.targets[-1]), "The history's last target."

    warnings = _warnings(layout, sample, found, estimates, binding)
    if best.converged and best.statistic >= SETTLED:
        warnings.append(
            f"The likelihood stopped rising, but its score statistic is {best.statistic:.3g}, not near 0. "
            "Other values may fit better: try other starting values, or hold some fixed."
        )
    failure = None
    if (radius := np.abs(np.linalg.eigvals(vector[INDEX["Gamma"]])).max()) >= 1:
        failure = (
            f"The fit is not stationary: Gamma has an eigenvalue of size {radius:.4f}. "
            "Choose a longer period, or hold entries of Gamma fixed."
        )
    elif not best.converged:
        broken = sorted({name for name, left in zip(constraints, slack, strict=True) if left < 0})
        cause = f"it breaks {', '.join(broken)}" if broken else f"its score statistic is {best.statistic:.3g}"
        failure = (
            f"The fit did not converge: after {best.iterations} iterations {cause}. "
            "Raise max_iterations, hold weakly identified parameters fixed, or use other starting values."
        )
    else:
        try:
            warnings += _pricing_warnings(replace(start, **parameters))
        except InputError as error:
            failure = f"The fitted model cannot be used. {error}"
    comparisons, residuals = _checks(sample, found)
    return Fit(
        kind=start.kind,
        method=_METHOD,
        parameters=parameters,
        estimates=[e for e in estimates if e.name != "rho" or sample.quotes],
        remarks=remarks,
        comparisons=comparisons,
        residuals=residuals,
        exhibits=[_jump_exhibit(history, sample, found)],
        warnings=warnings,
        log_likelihood=float(found.terms.sum()),
        failure=failure,
    )


def jump_probabilities(model: JumpAffine, history: History) -> Array:
    """(dates,) the posterior probability that each quarter had a jump (Figure 3); NaN in the first year.

    The history is one that `calibrate` would take.
    """
    sample = read_sample(history, float(model.targets(1)[0]))
    found = evaluate(unpack(pack(model)[None]), replace(sample, quotes=()))
    if (impossible := np.flatnonzero(~np.isfinite(found.terms[0]))).size:
        raise InputError(
            f"The model gives {history.dates[LAGS + 1 + impossible[0]]} no likelihood: a variance is "
            "negative, or the 10-year yield does not depend on mp. Calibrate the model to this history first."
        )
    return _dated(found.jumps[0])


def _problem(
    layout: Layout, sample: Sample, targets: Array, max_sharpe: float
) -> tuple[Objective, list[str]]:
    """The objective and its constraints' names. Those that no free entry moves are checked and left out."""
    bounded = [name for name in BOUNDS if int(INDEX[name]) in layout.free]

    def parts(points: Array) -> tuple[Array, dict[str, Array]]:
        batch = unpack(layout.vectors(points))
        found = evaluate(batch, sample)
        bounds = {name: (batch[name][:, None] - BOUNDS[name]) * [1, -1] for name in bounded}
        with np.errstate(all="ignore"):
            return found.terms, margins(batch, found, targets, max_sharpe) | bounds

    point = layout.start[layout.free]
    _, near = parts(np.vstack([point, point + 1e-4 * np.eye(point.size)]))
    names = np.array([name for name, values in near.items() for _ in values.T])
    table = np.hstack(list(near.values()))
    if not np.isfinite(table).all():
        raise InputError(
            "Bond prices explode within 100 years at the starting values. Start nearer a preset."
        )
    moving = np.ptp(table, axis=0) > 1e-11
    if (broken := names[~moving & (table[0] < -1e-9)]).size:
        raise InputError(f"The held parameters break {broken[0]}. Hold fewer, or change their values.")

    def objective(points: Array) -> tuple[Array, Array]:
        terms, limits = parts(points)
        return terms, np.hstack(list(limits.values()))[:, moving]

    return objective, names[moving].tolist()


def _estimates(objective: Objective, layout: Layout, vector: Array, binding: list[str]) -> list[Estimate]:
    notes = dict(layout.notes) | {k: "at its bound" for k in layout.free if NAMES[k] in binding}
    inside = [k not in notes for k in layout.free]
    moves, point = np.eye(len(inside))[inside], vector[layout.free]
    scores = (derivatives(objective, point, moves)[0] - derivatives(objective, point, -moves)[0]) / 2
    errors = np.full(len(NAMES), np.nan)
    errors[np.array(layout.free)[inside]] = standard_errors(scores.T @ scores)
    return [
        Estimate(name, float(vector[k]), float(errors[k]))
        if np.isfinite(errors[k])
        else Estimate(name, float(vector[k]), None, notes.get(k, "not identified"))
        for k, name in enumerate(NAMES)
    ]


def _parameters(layout: Layout, vector: Array) -> tuple[dict[str, Any], dict[str, str]]:
    """The parameters of which the fit set an entry, and remarks on the entries that it did not."""
    parameters: dict[str, Any] = {}
    remarks = {}
    for name, index in INDEX.items():
        if name == "rho" or not np.isin(index, layout.free + layout.solved).any():
            continue
        parameters[name] = vector[index] if index.ndim else float(vector[index])
        held: dict[str, list[str]] = {}
        for k in index.ravel().tolist():
            if layout.notes.get(k, FELLER) != FELLER:
                held.setdefault(layout.notes[k], []).append(NAMES[k].removeprefix(name))
        if held:
            remarks[name] = " ".join(f"{', '.join(entries)} {note}." for note, entries in held.items())
    return parameters, remarks


def _warnings(
    layout: Layout, sample: Sample, found: Evaluation, estimates: list[Estimate], binding: list[str]
) -> list[str]:
    lists = {
        "These series cannot identify {}. The starting values stand.": [
            NAMES[k] for k, note in sorted(layout.notes.items()) if note == UNSEEN and NAMES[k] != "rho"
        ],
        "At the maximum the data do not tell apart {}; other values fit as well.": [
            e.name for e in estimates if e.note == "not identified"
        ],
        "Restrictions bind, so standard errors are approximate: {}.": [
            f"{name} = {estimates[int(INDEX[name])].value:.3f}" if name in BOUNDS else name
            for name in binding
        ],
    }
    warnings = [text.format(", ".join(names)) for text, names in lists.items() if names]
    if found.laws.p[0] > 0 and (count := found.jumps.sum()) < 20:
        warnings.append(f"p and nu rest on about {count:.0f} jumps, so they are poorly known.")
    if not sample.has_target:
        warnings.append(
            f"With no inflation_target series, the target is pibar, {sample.targets[0]:g}%, throughout. "
            f"Inflation averaged {sample.observed[:, PI].mean():.1f}%."
        )
    values = unpack(np.array([[e.value for e in estimates]]))
    levels = values["mu0"][0] + values["mu_pibar"][0] * sample.targets[-1]
    warnings += [
        f"The equilibrium of {name}, {level:.3g}, is outside its range in the history. Hold mu0[{k}] fixed."
        for k, (name, level, seen) in enumerate(zip(STATES[:MP], levels, sample.observed.T, strict=False))
        if not seen.min() <= level <= seen.max()
    ]
    if not any(quote.kind == "real" for quote in sample.quotes):
        warnings.append("No real yields were given, so no market price tests the real curve.")
    if not any(quote.kind == "nominal" and quote.term > 10 for quote in sample.quotes):
        warnings.append("No nominal yield beyond 10 years was given, so long-term risk is an extrapolation.")
    return warnings


def _pricing_warnings(model: JumpAffine) -> list[str]:
    """Raises InputError if the model's prices explode."""
    for rates in (zero_rates, real_rates):
        rates(model, [MAX_YEARS])
    failed = [condition.name for condition in feller_conditions(model, "Q") if not condition.holds]
    if not failed:
        return []
    return [
        f"The Feller conditions are imposed under P. Under Q these fail: {'; '.join(failed)}. Variances may "
        "then be clipped, which biases prices, so run `alm validate` on the fitted model."
    ]


def _dated(values: Array) -> Array:
    """Values from the sample's second date on, by the history's dates."""
    return np.append(np.full(LAGS + 1, np.nan), values)


def _checks(sample: Sample, found: Evaluation) -> tuple[list[Comparison], dict[str, Array]]:
    """The states against their forecasts a quarter earlier, and the quotes against their model values."""
    laws, z = found.laws, found.regressors[0]
    p, nu = laws.p[0], laws.nu[0]
    rows = np.vstack([np.eye(8)[1 : 1 + MP], found.ten_year])
    expected = z[1:].copy()
    expected[:, 1:7] = z[:-1] @ laws.drift[0].T + p * nu
    forecasts, on_states = expected @ rows.T, rows[:, 1:7]
    variances = z[:-1] @ laws.variances[0].T @ ((on_states @ laws.Sigma[0]) ** 2).T
    spreads = np.sqrt(np.maximum(variances + p * (1 - p) * (on_states @ nu) ** 2, 1e-300))
    comparisons, residuals = [], {}
    for name, seen, forecast, spread in zip(
        _OBSERVED, sample.observed[1:].T, forecasts.T, spreads.T, strict=True
    ):
        unit = "logit" if name == "dy" else "%"
        comparisons.append(Comparison(f"{name} ({unit}), a quarter ahead", _dated(seen), _dated(forecast)))
        residuals[name] = _dated((seen - forecast) / spread)
    for quote, price, innovation in zip(sample.quotes, found.prices, found.innovations, strict=True):
        table = np.full((3, LAGS + len(z)), np.nan)
        table[:, LAGS + quote.at] = quote.values, price[0], innovation[0]
        comparisons.append(Comparison(f"{quote.name} (%)", table[0], table[1]))
        residuals[quote.name] = table[2]
    return comparisons, residuals


def _jump_exhibit(history: History, sample: Sample, found: Evaluation) -> Exhibit:
    changes = np.diff(sample.observed, axis=0)
    rows = [
        (history.dates[LAGS + 1 + t], float(chance), float(sample.observed[t + 1, 2]), float(changes[t, 4]))
        for t, chance in enumerate(found.jumps[0])
        if chance >= _NOTABLE_JUMP
    ]
    return Exhibit(
        "Posterior jump probabilities",
        f"The quarters in which, given the data, a jump has a probability of {_NOTABLE_JUMP:.0%} or more.",
        ("Quarter", "Probability", "Log excess return (%)", "Change in credit spread (points)"),
        rows,
    )
