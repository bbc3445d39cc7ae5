"""What the money behind an annuity earns: today's curves, or a portfolio's random return."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.annuities._closed_form import closed_form_factors, global_process, ou_model
from alm.annuities._limits import limited_prices
from alm.annuities._simulated import draws, path_factors
from alm.market import Market
from alm.models import ScenarioSource, Stream, finite_number, is_antithetic
from alm.projection import Guarantee
from alm.projection.assets import Asset
from liabilities import Annuity, DiscountFactors

PATHS, SEED, MATURITY = 10_000, 1, 10.0
NO_GLOBAL_FIT = "The global fit is of the multivariate-ou model's own series. Leave it out."
_LARGEST_WEIGHT = 10

Discount = Callable[[Array], Array | DiscountFactors]


@dataclass(frozen=True)
class Basis:
    """Nominal and real discounting as functions of (times,) years, and sentences on the method."""

    nominal: Discount
    real: Discount | None
    notes: tuple[str, ...] = ()
    _limited: Callable[[Guarantee], Discount] | None = None

    def limited(self, floor: float | None, cap: float | None) -> Discount:
        """The discounting of 1 that rises with each year's inflation, within a `floor` and a `cap`."""
        if self._limited is None:
            raise InputError(
                "A cap or floor needs inflation's risk, which this basis lacks. Use curves with an inflation "
                "volatility, a model's curves, or a mix in a model that is simulated."
            )
        return self._limited(Guarantee(linked=True, floor=floor, cap=cap))

    def interest(self, annuity: Annuity) -> dict[str, Discount]:
        """The keyword that `liabilities.price_annuity` needs for this annuity."""
        if not annuity.inflation_linked:
            return {"interest": self.nominal}
        if self.real is None:
            raise InputError("An inflation-linked annuity needs real rates. Give a real curve or a model.")
        return {"real_interest": self.real}


def curve_basis(source: Market | ScenarioSource, inflation_volatility: float | None = None) -> Basis:
    """Today's curves of a market or a model: the cost of bonds that match the expected payments.

    Caps and floors are valued with the `inflation_volatility`, or else with the model's own.
    """
    notes = ("Bonds bought today match the expected payments, so there is no investment risk.",)
    risk: ScenarioSource | float | None = None if isinstance(source, Market) else source
    if inflation_volatility is not None:
        risk = float(finite_number("The inflation volatility", inflation_volatility, 0, 0.1))
    nominal: Callable[[Array], Array]
    real: Callable[[Array], Array] | None
    if isinstance(source, Market):
        nominal, real = source.nominal.discount, None if source.real is None else source.real.discount
    else:
        today = source.simulate(paths=2, years=1, steps_per_year=1, seed=0, measure="P")
        nominal, real = lambda t: today.nominal_prices(0, t)[0], lambda t: today.real_prices(0, t)[0]
    if real is None or risk is None:
        return Basis(nominal, real, notes)
    return Basis(nominal, real, notes, partial(limited_prices, nominal, real, risk=risk))


def portfolio_basis(
    model: ScenarioSource,
    mix: Mapping[str, float],
    *,
    assets: Sequence[Asset] | None = None,
    maturity: float | None = None,
    paths: int | None = None,
    seed: int | None = None,
    steps_per_year: int | None = None,
    global_fit: bool = False,
) -> Basis:
    """The real-world return of a fixed `mix`, whose weights sum to 1.

    In the OU model the mix is of its own series, and Qian's closed forms apply; `global_fit` takes the
    thesis's one series for the whole portfolio. Any other model is simulated, on 10,000 paths from seed 1
    unless told. Its mix is of `bill` (cash), `equity`, and the `bond` and `linker` indices of `maturity`
    (10 years). With `assets`, the mix is of those, and every model is simulated.
    """
    described = ", ".join(f"{100 * _weight(name, share):g}% {name}" for name, share in mix.items())
    caution = "The value counts on the mix's risk premiums. It is a best estimate, not a market price."
    raw = ou_model(model)
    if raw is not None and assets is None:
        refuse_simulation(maturity=maturity, paths=paths, seed=seed, steps_per_year=steps_per_year)
        ordered_weights(mix, raw.process.names)
        single, origin = global_process(raw, mix) if global_fit else (None, "")
        nominal, real = (
            partial(closed_form_factors, model, dict(mix), real=flag, single=single) for flag in (False, True)
        )
        notes = (
            f"The money earns {described}, rebalanced continuously, by the closed forms of Qian (2010).",
            origin,
            "As in the thesis, the bond earns its yield and has no price risk." if mix.get("bond") else "",
            caution,
        )
        return Basis(nominal, real, tuple(filter(None, notes)))
    if global_fit:
        raise InputError(NO_GLOBAL_FIT)
    held = held_assets(list(mix), assets, maturity)
    weights = ordered_weights(mix, [asset.name for asset in held])
    count, start = PATHS if paths is None else paths, SEED if seed is None else seed

    def factors(times: Array, real: bool, limits: Guarantee | None = None) -> DiscountFactors:
        def blocks() -> Iterator[Array]:
            for draw in draws(model, held, times, count, start, steps_per_year, Stream.COMMON):
                yield path_factors(draw, weights, times, real, limits)

        return replace(DiscountFactors.from_paths(blocks(), is_antithetic(model)), paths=blocks)

    def limited(limits: Guarantee) -> Discount:
        return partial(factors, real=True, limits=limits)

    steps = "yearly if all payments fall on whole years, and else quarterly"
    simulated = (
        f"The money earns {described}, simulated on {count:,} paths from seed {start}.",
        *(f"{asset.name}: {asset.description}." for asset in held),
        f"The mix is restored at each step: {f'{steps_per_year} a year' if steps_per_year else steps}.",
        caution,
    )
    return Basis(partial(factors, real=False), partial(factors, real=True), simulated, limited)


def refuse_simulation(**settings: object) -> None:
    """Refuse the settings that the closed forms have no use for."""
    if given := [name.replace("_", " ") for name, value in settings.items() if value is not None]:
        raise InputError(
            "The OU model prices a mix of its own series in closed form, without simulation or a bond "
            f"index. Leave out: {', '.join(given)}."
        )


def held_assets(names: Sequence[str], assets: Sequence[Asset] | None, maturity: float | None) -> list[Asset]:
    """The assets called `names`, among `assets` or else the standard four."""
    if maturity is not None and (assets is not None or not {"bond", "linker"} & set(names)):
        raise InputError("The maturity is that of the standard bond and linker. Hold one, or leave it out.")
    years = MATURITY if maturity is None else finite_number("maturity", maturity)
    standard = (
        Asset("bond", "nominal-bond", years),
        Asset("bill", "cash"),
        Asset("equity", "equity"),
        Asset("linker", "inflation-bond", years),
    )
    by_name = {asset.name: asset for asset in (standard if assets is None else assets)}
    _check_names(names, list(by_name))
    return [asset for name, asset in by_name.items() if name in names]


def ordered_weights(mix: Mapping[str, float], names: Sequence[str]) -> Array:
    """(names,) the weights of `mix`, refused unless they sum to 1."""
    _check_names(list(mix), names)
    weights = np.array([_weight(name, mix.get(name, 0.0)) for name in names])
    if not abs(weights.sum() - 1) <= 1e-8:
        raise InputError(f"The weights of the mix sum to {weights.sum():.10g}. Give decimals that sum to 1.")
    return weights


def _weight(name: str, share: float) -> float:
    return finite_number(f"The weight of {name}", share, -_LARGEST_WEIGHT, _LARGEST_WEIGHT)


def _check_names(names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"The mix cannot hold '{name}'. {suggest(name, known)}")
