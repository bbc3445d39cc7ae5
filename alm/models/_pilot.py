"""The means that the views need, from a fixed pilot run, for a user's model that has no closed forms."""

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream, available_paths, sample_blocks
from alm.models._interface import ScenarioSource

_SEED = 20_170_901
_BLOCKS = 20
_BLOCK_PATHS = 5_000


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
