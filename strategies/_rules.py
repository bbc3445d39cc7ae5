"""Rules: what a fund aims to hold at each date."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from strategies._errors import StrategyError
from strategies._weights import TOTAL_TOLERANCE, Array, finite, in_order, percent


@dataclass(frozen=True, eq=False)
class FundState:
    """All that a rule may know at one date.

    Attributes:
        time: Years from the valuation date.
        assets: The assets' names, in the order of the columns.
        weights: (paths, assets), as they have drifted. None at the first date.
        funding_ratio: (paths,). None for a fund without liabilities.
        wealth: (paths,), the assets' value in currency units.
        highest_funding_ratio: (paths,), at any date so far, this one included.
        history: The indices `cash`, `equity` and `cpi`, each (dates so far, paths).
        nominal_prices: From (terms,) years to the (paths, terms) discount factors at this date.
        basis_ratios, highest_basis_ratios: The two funding ratios on each named basis, each (paths,).
    """

    time: float
    assets: tuple[str, ...]
    weights: Array | None
    funding_ratio: Array | None
    wealth: Array
    highest_funding_ratio: Array | None = None
    history: Mapping[str, Array] = field(default_factory=dict)
    nominal_prices: Callable[[Array], Array] | None = None
    basis_ratios: Mapping[str, Array] = field(default_factory=dict)
    highest_basis_ratios: Mapping[str, Array] = field(default_factory=dict)


class Rule(Protocol):
    """Anything that turns the state of a fund into target weights."""

    def __call__(self, state: FundState, /) -> Array:
        """Return (assets,) or (paths, assets) weights, in the order of `state.assets`."""
        ...


@dataclass(frozen=True)
class FixedMix:
    """Rebalance to the same weights at every date.

    Attributes:
        weights: Decimals by asset name, totalling 1. A negative weight is a short position, and an asset
            that is not named is not held.
    """

    weights: Mapping[str, float]

    def __post_init__(self) -> None:
        weights = {name: finite(value, f"The weight of {name!r}") for name, value in self.weights.items()}
        total = math.fsum(weights.values())
        if abs(total - 1) > TOTAL_TOLERANCE:
            remedy = (
                "Write them as decimals: 0.6 for 60%."
                if abs(total - 100) < 1
                else f"{'Add' if total < 1 else 'Take off'} {percent(round(abs(1 - total), 12))}."
            )
            raise StrategyError(f"The weights total {percent(total)}, and must total 100%. {remedy}")
        object.__setattr__(self, "weights", weights)

    def __call__(self, state: FundState, /) -> Array:
        """Return the (assets,) weights in the order of `state.assets`."""
        return in_order(self.weights, state.assets)
