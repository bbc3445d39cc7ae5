"""The means that the views need, from fixed pilot runs, where there are no closed forms."""

from typing import Any

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream, available_paths, sample_blocks
from alm.models._interface import Model, Scenarios, ScenarioSource

_SEED = 20_170_901
_BLOCKS = 20
_BLOCK_PATHS = 5_000
_MANY = 64  # draws enough to be rescaled


class _Balanced(np.random.Generator):
    """Across the paths, normals are mirrored and have unit variance, and uniforms are stratified."""

    def standard_normal(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        draws = np.empty(size, dtype) if out is None else out
        *rows, paths = draws.shape
        half = super().standard_normal((*rows, (paths + 1) // 2))
        if paths >= _MANY:
            half /= np.sqrt((half**2).mean(axis=-1, keepdims=True))
        draws[...] = np.concatenate([half, -half], axis=-1)[..., :paths]
        return draws

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        draws = super().random(size, dtype, out)
        paths = draws.shape[-1]
        draws[...] = (draws + self.permuted(np.broadcast_to(np.arange(paths), draws.shape), axis=-1)) / paths
        return draws


def balanced_paths(model: Model, paths: int, years: int) -> Scenarios:
    """Fixed yearly paths under P, on which whatever is linear in normal shocks has its exact mean."""
    return model._draw(np.arange(years + 1.0), paths, _Balanced(np.random.PCG64(_SEED)), "P")


def pilot_moments(model: ScenarioSource, years: int) -> tuple[Array, Array]:
    """Each year's mean equity premium, (years,), and the mean of log cpi at whole years, (years + 1,)."""
    if (known := getattr(model, "yearly_means", None)) is not None:
        return known[0][:years], known[1][: years + 1]
    premiums, log_cpi = np.zeros(years), np.zeros(years + 1)
    if (stored := available_paths(model)) is not None:
        for part in sample_blocks(model, Stream.COMMON, stored, years, 1, 0):
            s = part.draw(model)
            excess = s.equity / s.cash
            premiums += (excess[1:] / excess[:-1] - 1).sum(axis=1) / stored
            log_cpi += np.log(s.cpi).sum(axis=1) / stored
        return premiums, log_cpi
    for block in range(_BLOCKS):
        s = model.simulate(paths=_BLOCK_PATHS, years=years, steps_per_year=1, seed=_SEED + block, measure="P")
        excess = s.equity / s.cash
        premiums += (excess[1:] / excess[:-1] - 1).mean(axis=1) / _BLOCKS
        log_cpi += np.log(s.cpi).mean(axis=1) / _BLOCKS
    return premiums, log_cpi
