"""Paths in blocks of fixed size, each with a random stream of its own."""

import hashlib
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from alm.models._interface import Measure, Scenarios, ScenarioSource

BLOCK_PATHS = 1000


class Stream(IntEnum):
    """Each use has paths of its own. The optimiser never sees those on which results are reported."""

    COMMON = 0
    FITTING = 1
    VALIDATION = 2
    OUTLOOK = 3


@dataclass(frozen=True)
class Block:
    """The arguments of one call to a model's `simulate`."""

    paths: int
    years: int
    steps_per_year: int
    seed: int

    def draw(self, model: ScenarioSource, measure: Measure = "P") -> Scenarios:
        """This block's scenarios."""
        return model.simulate(
            paths=self.paths,
            years=self.years,
            steps_per_year=self.steps_per_year,
            seed=self.seed,
            measure=measure,
        )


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
        blocks.append(Block(min(BLOCK_PATHS, paths - first), years, steps_per_year, block_seed))
    return blocks
