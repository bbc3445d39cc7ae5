"""Paths in blocks of fixed size, each with a random stream of its own."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from alm._errors import InputError
from alm.models._interface import KnowsLogPrices, Measure, Scenarios, ScenarioSource

BLOCK_PATHS = 1000


class Stream(IntEnum):
    """Each use has paths of its own. The optimiser never sees those on which results are reported."""

    COMMON = 0
    FITTING = 1
    VALIDATION = 2
    OUTLOOK = 3
    PILOT = 4


@dataclass(frozen=True)
class Block:
    """The arguments of one call to a model's `simulate`, or to its `replay` if its paths are stored.

    first: how many paths of the `stream` come before these. Stored paths for fitting count from the end.
    rows: the block's own stored paths, before anchoring, where they travel apart from their model.
    second_seed: for two blocks made one by `in_pairs`, that of the paths after the first `BLOCK_PATHS`.
    """

    paths: int
    years: int
    steps_per_year: int
    seed: int
    first: int = 0
    stream: Stream = Stream.COMMON
    rows: Scenarios | None = field(default=None, repr=False, compare=False)
    second_seed: int | None = None

    def draw(self, model: ScenarioSource, measure: Measure = "P") -> Scenarios:
        """This block's scenarios."""
        if (stored := available_paths(model)) is not None:
            return self._replay(model, stored, measure)
        if self.second_seed is not None:
            one = replace(self, paths=BLOCK_PATHS, second_seed=None)
            other = replace(one, paths=self.paths - BLOCK_PATHS, seed=self.second_seed)
            both: Scenarios = _side_by_side(one.draw(model, measure), other.draw(model, measure))
            return both
        return model.simulate(
            paths=self.paths,
            years=self.years,
            steps_per_year=self.steps_per_year,
            seed=self.seed,
            measure=measure,
        )

    def _replay(self, model: Any, stored: int, measure: Measure) -> Scenarios:
        if measure != "P":
            raise InputError("Stored paths are of the real world, so there are none under Q. Use P.")
        if self.first + self.paths > stored:
            raise InputError(f"The model has {stored:,} paths, and each is used once. Ask for no more.")
        if self.rows is not None:
            return model.shifted(self.rows) if hasattr(model, "shifted") else self.rows
        first = stored - self.first - self.paths if self.stream == Stream.FITTING else self.first
        scenarios: Scenarios = model.replay(
            first=first, paths=self.paths, years=self.years, steps_per_year=self.steps_per_year
        )
        return scenarios


def in_pairs(blocks: Sequence[Block]) -> list[Block]:
    """The same paths in half as many blocks, and so half as many calls to numpy. For shipped models only."""
    pairs = zip(blocks[::2], blocks[1::2], strict=False)
    joined = [replace(one, paths=one.paths + other.paths, second_seed=other.seed) for one, other in pairs]
    return [*joined, *blocks[2 * len(joined) :]]


def _side_by_side(one: Any, other: Any) -> Any:
    """Our scenarios are records in which an array of two axes or more has the paths on its last."""
    if isinstance(one, KnowsLogPrices):
        assert is_dataclass(one)
        names = (each.name for each in fields(one) if each.init)
        return replace(
            one, **{name: _side_by_side(getattr(one, name), getattr(other, name)) for name in names}
        )
    if isinstance(one, Mapping):
        return {key: _side_by_side(value, other[key]) for key, value in one.items()}
    return np.concatenate([one, other], axis=-1) if isinstance(one, np.ndarray) and one.ndim > 1 else one


def available_paths(model: ScenarioSource) -> int | None:
    """How many paths a model has stored, by its attribute of this name; None if it draws new ones."""
    return getattr(model, "available_paths", None)


def available_years(model: ScenarioSource) -> int | None:
    """How long those paths are; None if there is no limit."""
    return getattr(model, "available_years", None)


def name_key(name: str) -> int:
    """A number for a name, the same on every machine."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])


def split_paths(
    name: str, stream: Stream, paths: int, years: int, steps_per_year: int, seed: int
) -> list[Block]:
    """The blocks of `paths` paths. Each depends only on the seed, the model's `name` and its own number."""
    blocks = []
    for number, first in enumerate(range(0, paths, BLOCK_PATHS)):
        sequence = np.random.SeedSequence(seed, spawn_key=(name_key(name), int(stream), number))
        block_seed = int(sequence.generate_state(1, np.uint64)[0])
        blocks.append(
            Block(min(BLOCK_PATHS, paths - first), years, steps_per_year, block_seed, first, stream)
        )
    return blocks


def sample_blocks(
    model: ScenarioSource,
    stream: Stream,
    paths: int,
    years: int,
    steps_per_year: int,
    seed: int,
    name: str = "",
) -> list[Block]:
    """Blocks of at most `paths` paths and `years` years: as many as the model has."""
    paths, years = min(paths, available_paths(model) or paths), min(years, available_years(model) or years)
    return split_paths(name, stream, paths, years, steps_per_year, seed)


def repeats_paths(model: ScenarioSource, one: Block, other: Block) -> bool:
    """Whether two blocks give the same paths, although the model's paths differ from one another."""

    def marks(block: Block) -> np.ndarray:
        s = block.draw(model)
        long_bond = s.nominal_prices(len(s.times) - 1, np.array([10.0])).T
        return np.vstack([s.cash, s.equity, s.cpi, long_bond])[:, : min(one.paths, other.paths)]

    ours = marks(one)
    return not np.allclose(ours, ours[:, :1], rtol=1e-12, atol=0) and np.array_equal(ours, marks(other))
