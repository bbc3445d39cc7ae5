"""Paths in blocks of fixed size, each with a random stream of its own."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from alm.models import Measure, Scenarios, ScenarioSource
from alm.projection import FundPlan, plan_fund
from alm.study._study import Study

BLOCK_PATHS = 1000


class Stream(IntEnum):
    """The optimiser never sees the paths on which results are reported."""

    COMMON = 0
    FITTING = 1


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


def blocks(study: Study, model: str, stream: Stream, paths: int, years: int) -> Iterator[Block]:
    """The blocks of `paths` paths. Each depends only on the seed, the model's name and its number."""
    name_key = int.from_bytes(hashlib.sha256(model.encode()).digest()[:8])
    for number, first in enumerate(range(0, paths, BLOCK_PATHS)):
        sequence = np.random.SeedSequence(study.simulation.seed, spawn_key=(name_key, int(stream), number))
        seed = int(sequence.generate_state(1, np.uint64)[0])
        yield Block(min(BLOCK_PATHS, paths - first), years, study.simulation.steps_per_year, seed)


def plan_for(study: Study, model: str) -> FundPlan:
    """The study's fund, made ready for one of its models."""
    simulation = study.simulation
    today = Block(2, simulation.years, simulation.steps_per_year, seed=0).draw(study.models[model])
    return plan_fund(study.fund, study.assets, today.times, today)
