"""Rules whose weights change: with time, with the funding ratio, or by being left to drift."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from strategies._errors import StrategyError
from strategies._rules import FixedMix, FundState, Rule
from strategies._weights import Array, finite, in_order

_SAME = 1e-9  # times and funding ratios this close are equal


@dataclass(frozen=True)
class GlidePath:
    """Move in straight lines through `mixes`, given by year. The first and last hold before and after."""

    mixes: Mapping[float, Mapping[str, float]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "mixes", _sorted(self.mixes, "year"))

    def __call__(self, state: FundState, /) -> Array:
        """Return the (assets,) weights for the state's date."""
        table = _table(list(self.mixes.values()), state.assets)
        return np.array([np.interp(state.time, list(self.mixes), column) for column in table.T])


@dataclass(frozen=True)
class Derisking:
    """Hold `start`, and switch to each of `triggers`, given by funding ratio, on reaching that ratio.

    A trigger on a named basis is given by (basis, ratio). Triggers on one basis are taken from the lowest to
    the highest, and those on several in the order given. The last that has been reached sets the mix.
    A switch is for good, unless `reversible`: the mix then follows the funding ratio down again.
    """

    start: Mapping[str, float]
    triggers: Mapping[Any, Mapping[str, float]]
    reversible: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", FixedMix(self.start).weights)
        by_basis: dict[str | None, dict[float, Mapping[str, float]]] = {}
        for (basis, level), mix in zip(self.levels, self.triggers.values(), strict=True):
            by_basis.setdefault(basis, {})[level] = mix
        checked: dict[Any, Mapping[str, float]] = {}
        for basis, mixes in (by_basis or {None: {}}).items():
            rising = _sorted(mixes, "funding ratio")
            if len(by_basis) > 1 and list(rising) != list(mixes):
                raise StrategyError(
                    "Triggers on several bases are taken in the order given, but those on "
                    f"{repr(basis) if basis else 'the funding ratio'} fall. List them from the lowest up."
                )
            checked |= {level if basis is None else (basis, level): mix for level, mix in rising.items()}
        order = self.triggers if len(by_basis) > 1 else checked
        object.__setattr__(self, "triggers", {key: checked[key] for key in order})

    @property
    def levels(self) -> list[tuple[str | None, float]]:
        """Each trigger's basis, or None for the fund's own measure, and its ratio."""
        return [key if isinstance(key, tuple) else (None, key) for key in self.triggers]

    def __call__(self, state: FundState, /) -> Array:
        """Return (paths, assets) weights. Where nothing is owed any more, every trigger counts as reached."""
        own = state.funding_ratio if self.reversible else state.highest_funding_ratio
        if own is None:
            raise StrategyError("De-risking needs a funding ratio, and this fund has none. Use a glide path.")
        named = state.basis_ratios if self.reversible else state.highest_basis_ratios
        reached = np.zeros(own.shape, dtype=int)
        for number, (basis, level) in enumerate(self.levels, start=1):
            if basis is not None and basis not in named:
                raise StrategyError(f"A trigger is on the basis {basis!r}, which the fund lacks. Add it.")
            reached[~((own if basis is None else named[basis]) + _SAME <= level)] = number
        return _table([self.start, *self.triggers.values()], state.assets)[reached]


@dataclass(frozen=True)
class Rebalancing:
    """Let the weights drift, and restore those of `rule` only at times.

    Attributes:
        rule: The target.
        every: Years between reviews: 0 for every date, and infinity to buy and hold.
        band: A review restores the whole target only if some weight is more than this far from it.
    """

    rule: Rule
    every: float = 0.0
    band: float = 0.0

    def __post_init__(self) -> None:
        if not self.every >= 0:
            raise StrategyError(f"every is {self.every!r}. Give the years between reviews, 0 or more.")
        if not 0 <= finite(self.band, "The band") < 1:
            raise StrategyError(f"The band is {self.band!r}. Give a decimal, such as 0.05 for 5 points.")

    def __call__(self, state: FundState, /) -> Array:
        """Return the target, or the drifted weights, on each path."""
        if state.weights is None:
            return self.rule(state)
        if self.every and abs(math.remainder(state.time, self.every)) > _SAME:
            return state.weights
        target = self.rule(state)
        strayed = np.abs(state.weights - target).max(axis=1, keepdims=True) > self.band
        return np.where(strayed, target, state.weights)


def _sorted(mixes: Mapping[float, Mapping[str, float]], key: str) -> dict[float, Mapping[str, float]]:
    if not mixes:
        raise StrategyError(f"There are no mixes. Give weights for at least one {key}.")
    checked = {}
    for at, weights in mixes.items():
        try:
            checked[finite(at, f"The {key}")] = FixedMix(weights).weights
        except StrategyError as error:
            raise StrategyError(f"At {key} {at}: {error}") from None
    return dict(sorted(checked.items()))


def _table(mixes: Sequence[Mapping[str, float]], assets: Sequence[str]) -> Array:
    """(mixes, assets)."""
    return np.array([in_order(mix, assets) for mix in mixes])
