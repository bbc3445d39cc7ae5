"""Prices as a table for a report, and as a function of the mix for an optimiser."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, located
from alm.annuities._basis import (
    NO_GLOBAL_FIT,
    PATHS,
    SEED,
    Basis,
    curve_basis,
    held_assets,
    ordered_weights,
    refuse_simulation,
)
from alm.annuities._closed_form import closed_form_factors, global_process, ou_model
from alm.annuities._simulated import draws, simulated_factors
from alm.market import Market
from alm.models import ScenarioSource, Stream, is_antithetic
from alm.projection.assets import Asset
from liabilities import (
    Annuity,
    DiscountFactors,
    LiabilityError,
    MortalityTable,
    expected_payments,
    price_annuity,
)

_FOR_LIFE = Annuity()
_MOST_HELD = 2e9  # bytes of simulated returns


def price_table(
    basis: Basis | Market | ScenarioSource,
    tables: MortalityTable | Mapping[str, MortalityTable],
    ages: ArrayLike,
    annuity: Annuity = _FOR_LIFE,
    *,
    pool: int = 1,
    spouse_tables: MortalityTable | Mapping[str, MortalityTable] | None = None,
    spouse_ages: ArrayLike | None = None,
) -> pd.DataFrame:
    """A row for each table and age: `sex` (the key in `tables`, or "all"), `age`, and the price's `figures`.

    A market or a model stands for its `curve_basis`. Risk is per contract in a pool of `pool`.
    """
    basis = basis if isinstance(basis, Basis) else curve_basis(basis)
    interest: dict[str, Any] = basis.interest(annuity)
    frames = []
    for sex, table in (tables if isinstance(tables, Mapping) else {"all": tables}).items():
        if isinstance(spouse_tables, Mapping) and sex not in spouse_tables:
            raise InputError(f"spouse_tables has no '{sex}'. Give it the same keys as tables.")
        spouse = spouse_tables[sex] if isinstance(spouse_tables, Mapping) else spouse_tables
        with located(f"Annuity prices ({sex})", LiabilityError):
            price = price_annuity(
                annuity, table, ages, spouse_table=spouse, spouse_ages=spouse_ages, **interest
            ).pooled(pool)
        age = np.broadcast_to(np.asarray(ages, dtype=float), price.value.shape)
        frames.append(pd.DataFrame({"sex": sex, "age": age, **price.figures}))
    if not frames:
        raise InputError("tables is empty. Give at least one mortality table.")
    return pd.concat(frames, ignore_index=True)


def moments_by_weights(
    model: ScenarioSource,
    table: MortalityTable | None,
    age: float | None,
    annuity: Annuity = _FOR_LIFE,
    *,
    pool: int = 1,
    spouse_table: MortalityTable | None = None,
    spouse_age: float | None = None,
    assets: Sequence[Asset] | None = None,
    paths: int | None = None,
    seed: int | None = None,
    steps_per_year: int | None = None,
    global_fit: bool = False,
) -> Callable[[Mapping[str, float] | ArrayLike], tuple[float, float]]:
    """A function from weights to the mean and variance of the present value: Qian (2010), section 5.2.

    Weights are by name, or in the order of `assets`, or else of the OU model's series, or else bond, bill,
    equity. Simulated paths are drawn once, so the function is smooth. They are not those of
    `portfolio_basis`, which therefore gives an unbiased price for the mix that an optimiser finds.
    `global_fit` refits the OU model's one series for each mix.
    """
    lives: dict[str, Any] = {"spouse_table": spouse_table, "spouse_ages": spouse_age}
    with located("The annuity", LiabilityError):
        times, amounts = expected_payments(annuity, table, age, **lives)
    if len(amounts) != 1:
        raise InputError(f"There are {len(amounts)} ages. Give one.")
    real, raw = annuity.inflation_linked, ou_model(model)
    factors: Callable[[Array], DiscountFactors]
    if raw is not None and assets is None:
        refuse_simulation(paths=paths, seed=seed, steps_per_year=steps_per_year)
        names = list(raw.process.names)

        def factors(weights: Array) -> DiscountFactors:
            mix = dict(zip(names, weights, strict=True))
            single = global_process(raw, mix)[0] if global_fit else None
            return closed_form_factors(model, mix, times, real, single)
    elif global_fit:
        raise InputError(NO_GLOBAL_FIT)
    else:
        held = held_assets(["bond", "bill", "equity"], None, None) if assets is None else assets
        names = [asset.name for asset in held]
        count, start = PATHS if paths is None else paths, SEED if seed is None else seed
        blocks = []
        for draw in draws(model, held, times, count, start, steps_per_year, Stream.FITTING):
            if (size := count * (draw.growth[..., 0].nbytes + draw.cpi[:, 0].nbytes)) > _MOST_HELD:
                raise InputError(f"Keeping {count:,} paths would take {size / 1e9:.1f} GB. Use fewer.")
            blocks.append(draw)
        factors = partial(simulated_factors, blocks, times=times, real=real, antithetic=is_antithetic(model))

    def moments(weights: Mapping[str, float] | ArrayLike) -> tuple[float, float]:
        if not isinstance(weights, Mapping):
            if np.shape(weights) != (len(names),):
                raise InputError(f"The weights are {weights!r}. Give one each for {', '.join(names)}.")
            weights = dict(zip(names, np.asarray(weights).tolist(), strict=True))
        with located("The annuity", LiabilityError):
            found = factors(ordered_weights(weights, names))
            interest: dict[str, Any] = Basis(lambda _: found, lambda _: found).interest(annuity)
            price = price_annuity(annuity, table, age, **lives, **interest).pooled(pool)
        return float(price.value[0]), float(price.variance[0])

    return moments
