"""Which numbers a fit may move, and the restrictions of sections 3.1 and 3.2 and Appendix A on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._transition import CS, DY, MP, PI, XS, Y
from alm.models.jump_affine.calibration._likelihood import Batch, Evaluation, evaluate, factor_loadings
from alm.models.jump_affine.calibration._sample import Sample

_OMEGAS = ("omega_m", "omega_r", "omega_1v", "omega_1m", "omega_2v", "omega_2m")
_BETAS = ("beta_my", "beta_rx", "beta_rd")
SHAPES: dict[str, tuple[int, ...]] = {
    "Gamma": (6, 6),
    "mu0": (6,),
    "mu_pibar": (6,),
    "p": (),
    "nu": (6,),
    **dict.fromkeys(("alpha_m", "alpha_r", *_BETAS, *_OMEGAS), ()),
    "Sigma": (6, 6),
    "lambda0": (3,),
    "Lambda1": (3, 7),
    "xi": (2,),
    "lambda_mp": (),
    "phi": (),
    "rho": (),
}
NAMES = tuple(
    f"{name}{list(entry) if entry else ''}" for name, shape in SHAPES.items() for entry in np.ndindex(shape)
)
INDEX = {
    name: np.flatnonzero([entry.partition("[")[0] == name for entry in NAMES]).reshape(shape)
    for name, shape in SHAPES.items()
}
"""Where each parameter's entries stand in the vector of all NAMES."""

BOUNDS = {
    **dict.fromkeys(_OMEGAS, (0.0, 1.0)),
    **dict.fromkeys(_BETAS, (0.0, 100.0)),
    **dict.fromkeys(("alpha_m", "alpha_r", "lambda_mp"), (-100.0, 100.0)),
    "p": (0.001, 0.5),
    "phi": (-5.0, 5.0),
    "rho": (0.0, 0.99),
}
FIXED, FELLER = "held fixed", "set by the Feller equalities"
UNSEEN = "not estimated: these series cannot identify it"
_PAPER = "not estimated: the paper restricts it"
_LOWEST_VARIANCE = 0.01  # the likelihood has no bound as a date's variance nears 0
_GROUPS = 13
_LARGEST_TAIL = 0.25  # points; forward rates must settle, or long bonds' prices explode
_GENERIC = (0.7, 0.9, 0.6, 0.2, 0.3, 0.6)  # omegas that give each shock a variance of its own


def unpack(vectors: Array) -> Batch:
    """Parameters by name from (n, NAMES)."""
    return {name: vectors[:, index] for name, index in INDEX.items()}


def pack(model: JumpAffine) -> Array:
    """(NAMES,) the model's values, and a start for rho."""
    return np.concatenate([np.ravel(0.8 if name == "rho" else getattr(model, name)) for name in SHAPES])


@dataclass(frozen=True, eq=False)
class Layout:
    """The entries of `start` that are `free`, those `solved` from the equalities, and why others are held."""

    start: Array
    free: list[int]
    solved: list[int]
    notes: Mapping[int, str]

    def vectors(self, points: Array) -> Array:
        """(n, NAMES) from (n, free)."""
        vectors = np.tile(self.start, (len(points), 1))
        vectors[:, self.free] = points
        if self.solved:
            system = _equalities(vectors)
            pivots = system[..., self.solved]
            errors = pivots.mT @ (system @ vectors[..., None])
            vectors[:, self.solved] -= np.linalg.solve(pivots.mT @ pivots, errors)[..., 0]
        return vectors


def lay_out(start: JumpAffine, fixed: Mapping[str, Any], sample: Sample) -> Layout:
    """Hold what the user fixes, what the paper restricts and what the sample cannot identify."""
    vector, notes = pack(start), dict[int, str]()

    def hold(index: Any, note: str) -> None:
        for k in np.ravel(index):
            notes.setdefault(int(k), note)

    for name in fixed.keys() & SHAPES.keys():
        hold(INDEX[name][~np.isnan(np.asarray(fixed[name], dtype=float))], FIXED)
    hold([INDEX["Gamma"][MP, :MP], INDEX["Gamma"][:MP, MP]], _PAPER)
    hold([*INDEX["mu0"][[PI, MP]], *INDEX["mu_pibar"][[PI, XS, CS, MP]], INDEX["Sigma"][Y, MP]], _PAPER)
    hold(INDEX["Sigma"][MP, MP], "not estimated: it sets the scale of mp")
    if start.lambda_mp == 0:
        hold(INDEX["lambda_mp"], _PAPER)
    if np.ptp(sample.targets) == 0:
        hold([*INDEX["mu_pibar"], *INDEX["Lambda1"][:, -1]], "not estimated: the target never changes")
    if not sample.quotes:
        hold(INDEX["rho"], UNSEEN)

    candidates = [k for row in (PI, CS, Y, DY, XS) for name in ("Gamma", "Sigma") for k in INDEX[name][row]]
    candidates.sort(key=lambda k: k in INDEX["Gamma"][:, [PI, CS]])  # these carry the factors' own feedback
    system = _equalities(vector[None])[0]
    solved = _independent(system, [int(k) for k in candidates if k not in notes])
    hold(solved, FELLER)
    # An equality that held entries leave nothing to solve for must hold already, and then pins its betas.
    unsolved = np.eye(len(system)) - system[:, solved] @ np.linalg.pinv(system[:, solved])
    if np.abs(unsolved @ system @ vector).max() > 1e-9:
        raise InputError(
            "The held entries of Gamma or Sigma break the Feller equalities (A3, A5 and A7). "
            "Leave the rows of pi and cs free, by giving nan for their entries."
        )
    for name in _BETAS:
        moved = vector + 0.01 * (np.arange(vector.size) == INDEX[name])
        other = _equalities(moved[None])[0]
        left = other @ moved - other[:, solved] @ np.linalg.pinv(other[:, solved]) @ other @ moved
        if np.abs(left).max() > 1e-9:
            hold(INDEX[name], FELLER)

    for name, bounds in BOUNDS.items():
        if int(INDEX[name]) not in notes:
            vector[INDEX[name]] = np.clip(vector[INDEX[name]], *bounds)
    lowest = sample.observed[:, :MP] @ factor_loadings(unpack(vector[None]))[0, :, 1:6].T
    for name, factor, least in zip(("alpha_m", "alpha_r"), ("s_m", "s_r"), lowest.min(axis=0), strict=True):
        if int(INDEX[name]) not in notes:
            vector[INDEX[name]] = max(vector[INDEX[name]], 0.5 - least)
        elif vector[INDEX[name]] + least <= 0:
            raise InputError(
                f"{name} makes the variance {factor} negative in this history. Raise or free it."
            )

    free = [k for k in range(vector.size) if k not in notes]
    if len(sample.targets) < (needed := len(free) + 20):
        raise InputError(
            f"Fitting {len(free)} numbers needs {needed + 3} quarters, and there are "
            f"{len(sample.targets) + 3}. Choose a longer period, or hold parameters fixed."
        )
    seen = _identified(Layout(vector, free, solved, notes), sample) if free else []
    if not seen:
        raise InputError("No parameter is left to estimate. Hold fewer fixed.")
    hold(free, UNSEEN)
    return Layout(vector, seen, solved, {k: note for k, note in notes.items() if k not in seen})


def margins(batch: Batch, found: Evaluation, targets: Array, max_sharpe: float) -> dict[str, Array]:
    """By name, each (n, cases) and not to be negative: Appendix A's inequalities, and ours."""
    laws = found.laws
    factors = laws.variances[:, :2]
    alpha, beta = factors[..., 0], factors[..., 1:7]
    drift = beta @ laws.drift
    on_factors = drift[..., [1 + PI, 1 + CS]]
    inflow = drift[..., 0] + alpha - (on_factors * alpha[:, None]).sum(axis=2)
    inflow -= ((beta @ laws.Sigma) ** 2).sum(axis=2) / 2
    calm = inflow[..., None] + drift[..., 7:] * np.unique([targets.min(), targets.max()])
    jump = beta @ (laws.nu * (batch["p"] > 0)[:, None])[..., None]
    inflows = np.concatenate([calm, calm + jump], axis=2)
    # A minimum over all dates would have a kink where two dates bind; these groups seldom hold two.
    path = factors @ found.regressors.mT - _LOWEST_VARIANCE
    lowest = np.stack([path[..., k::_GROUPS].min(axis=2) for k in range(_GROUPS)], axis=2)
    return {
        "Feller condition A5d": on_factors[:, 0, 1:],
        "Feller condition A7a": on_factors[:, 1, :1],
        "Feller condition A5f": inflows[:, 0],
        "Feller condition A7f": inflows[:, 1],
        f"the floor of {_LOWEST_VARIANCE} on s_m in the history": lowest[:, 0],
        f"the floor of {_LOWEST_VARIANCE} on s_r in the history": lowest[:, 1],
        "the cap on forward rates' change from 80 to 100 years": np.log(2 / (1 + found.tail / _LARGEST_TAIL)),
        f"max_sharpe = {max_sharpe:g}": max_sharpe - found.sharpe[:, None],
    }


def _equalities(vectors: Array) -> Array:
    """(n, 18, NAMES) A3, A5a-c,e and A7b-e, which are linear in Sigma and Gamma given the betas."""
    beta = factor_loadings(unpack(vectors))[..., 1:7]
    system = np.zeros((len(vectors), 2, 9, len(NAMES)))
    for i in range(2):
        for row, j in enumerate(k for k in range(6) if k != i):
            system[:, i, row, INDEX["Sigma"][:, j]] = beta[:, i]
        for row, j in enumerate((Y, XS, DY, MP), start=5):
            system[:, i, row, INDEX["Gamma"][:, j]] = beta[:, i]
            system[:, i, row, INDEX["Gamma"][:, PI]] = -beta[:, i] * beta[:, 0, j, None]
            system[:, i, row, INDEX["Gamma"][:, CS]] = -beta[:, i] * beta[:, 1, j, None]
    return system.reshape(len(vectors), 18, -1)


def _independent(matrix: Array, columns: list[int]) -> list[int]:
    """Those `columns` that are no combination of the ones before them."""
    basis, kept = np.zeros((len(matrix), 0)), []
    for k in columns:
        rest = matrix[:, k] - basis @ (basis.T @ matrix[:, k])
        rest -= basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-5 * max(float(np.linalg.norm(matrix[:, k])), 0.1):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            kept.append(k)
    return kept


def _identified(layout: Layout, sample: Sample) -> list[int]:
    """The free entries whose scores are independent, at a point without the start's coincidences."""
    generic = layout.start.copy()
    generic[[INDEX[name] for name in _OMEGAS]] = _GENERIC
    point = generic[layout.free]
    moves = 1e-6 * np.eye(point.size)
    terms = evaluate(unpack(layout.vectors(np.vstack([point + moves, point - moves]))), sample).terms
    if not np.isfinite(terms).all():
        raise InputError(
            "The starting values give this history no likelihood: the 10-year yield must depend on mp, "
            "and prices must be finite. Check the series' units, or start nearer a preset."
        )
    scores = (terms[: point.size] - terms[point.size :]).T / 2e-6
    # Shock 5 has the presets' prices of risk, so with few yields its row is the one to estimate.
    later = {*INDEX["lambda0"][[0, 2]], *INDEX["Lambda1"][[0, 2]].flat}
    later |= {*INDEX["xi"], int(INDEX["lambda_mp"]), int(INDEX["phi"])}
    order = sorted(range(point.size), key=lambda k: layout.free[k] in later)
    return sorted(layout.free[k] for k in _independent(scores, order))
