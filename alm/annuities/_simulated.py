"""A portfolio's discount factors on simulated paths."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models import MAX_PATHS, MAX_YEARS, ScenarioSource, Stream, is_antithetic, split_paths, whole_number
from alm.projection import Guarantee
from alm.projection.assets import Asset, asset_growth
from alm.projection.valuation import granted
from liabilities import DiscountFactors

FEWEST_PATHS = 100
_ROUNDING = 1e-9


class Draw(NamedTuple):
    """One block of paths: `growth` is (steps, assets, paths) and `cpi` is (steps + 1, paths)."""

    steps_per_year: int
    growth: Array
    cpi: Array


def horizon(times: Array) -> int:
    """The whole years that cover `times`."""
    if times[-1] > MAX_YEARS + _ROUNDING:
        raise InputError(
            f"The last payment may come after {times[-1]:.4g} years, and the models run for {MAX_YEARS}. "
            "Give the annuity a term that ends by then."
        )
    return max(int(np.ceil(times[-1] - _ROUNDING)), 1)


def draws(
    model: ScenarioSource,
    assets: Sequence[Asset],
    times: Array,
    paths: int,
    seed: int,
    steps_per_year: int | None,
    stream: Stream,
) -> Iterator[Draw]:
    """Real-world paths that cover `times`: by default yearly if those are whole years, and else quarterly."""
    paths, seed = whole_number("paths", paths, FEWEST_PATHS, MAX_PATHS), whole_number("seed", seed, 0, 2**63)
    if is_antithetic(model) and paths % 2:
        raise InputError(f"paths is {paths}, but this model draws them in pairs. Use an even number.")
    if steps_per_year is None:
        steps_per_year = 1 if np.abs(times - times.round()).max() < _ROUNDING else 4
    steps_per_year = whole_number("steps_per_year", steps_per_year, 1, 12)
    for asset in assets:
        if asset.kind == "liability-match":
            raise InputError(f"'{asset.name}' matches a fund's liabilities. Price on the curve instead.")
        if asset.kind.endswith("bond") and not 1 / steps_per_year <= asset.maturity <= MAX_YEARS:
            raise InputError(
                f"The maturity of '{asset.name}' is {asset.maturity:g}. "
                f"Give years from one step, {1 / steps_per_year:.4g}, to {MAX_YEARS}."
            )
    for block in split_paths("annuity", stream, paths, horizon(times), steps_per_year, seed):
        scenarios = block.draw(model)
        yield Draw(steps_per_year, asset_growth(assets, scenarios), scenarios.cpi)


def simulated_factors(
    blocks: Iterable[Draw], weights: Array, times: Array, real: bool, antithetic: bool
) -> DiscountFactors:
    """The moments of `path_factors`."""
    return DiscountFactors.from_paths((path_factors(x, weights, times, real) for x in blocks), antithetic)


def path_factors(
    draw: Draw, weights: Array, times: Array, real: bool, limits: Guarantee | None = None
) -> Array:
    """(times, paths) the factors of a mix that is restored at every step. Logs are interpolated between.

    With `limits`, each year's inflation is granted within them, evenly over the year.
    """
    growth, steps = weights @ draw.growth, draw.steps_per_year
    if not (growth > 0).all():
        raise InputError("On some paths the mix loses all its money. Borrow less, or sell less short.")
    logs = -np.pad(np.log(growth).cumsum(axis=0), ((1, 0), (0, 0)))
    if limits is not None:
        yearly = granted(limits, np.diff(np.log(draw.cpi[::steps]), axis=0))
        logs[1:] += np.repeat(yearly / steps, steps, axis=0).cumsum(axis=0)
    elif real:
        logs += np.log(draw.cpi)
    position = times * steps
    before = np.minimum(position.astype(int), len(growth) - 1)
    part = (position - before)[:, None]
    return np.asarray(np.exp((1 - part) * logs[before] + part * logs[before + 1]))
