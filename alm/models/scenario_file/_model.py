"""The model that replays a file, and the parts of it that travel to workers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._anchoring import AnchoredModel
from alm.models._blocks import Block
from alm.models._interface import Measure, Scenarios, ScenarioSource
from alm.models.scenario_file._paths import StoredPaths

KIND = "scenario-file"


@dataclass(frozen=True, eq=False)
class ScenarioFile:
    """Build it with `of`.

    parts: runs of paths, by the number of their first; all the paths unless the model is `detached`.
    yearly_means: over all the paths, each year's equity premium and the mean of log cpi, for the views.
    lacking: the series that are not the file's own: of cash, equity, cpi, nominal and real.
    """

    description: str
    parts: Mapping[int, StoredPaths]
    available_paths: int
    available_years: int
    steps_per_year: int
    yearly_means: tuple[Array, Array]
    lacking: tuple[str, ...] = ()

    @classmethod
    def of(cls, paths: StoredPaths, description: str, lacking: tuple[str, ...] = ()) -> "ScenarioFile":
        """The model that replays `paths`, which end on a whole year."""
        steps = round(1 / paths.times[1])
        excess = paths.equity[::steps] / paths.cash[::steps]
        means = ((excess[1:] / excess[:-1] - 1).mean(axis=1), np.log(paths.cpi[::steps]).mean(axis=1))
        return cls(description, {0: paths}, paths.cash.shape[1], len(excess) - 1, steps, means, lacking)

    @property
    def asset_names(self) -> tuple[str, ...]:
        """The assets whose indices the file holds."""
        return tuple(self.parts[0].asset_indices)

    def simulate(
        self, paths: int, years: int, steps_per_year: int = 1, seed: int = 0, measure: Measure = "P"
    ) -> Scenarios:
        """The file's first paths, whatever the seed."""
        return Block(paths, years, steps_per_year, seed).draw(self, measure)

    def replay(self, first: int, paths: int, years: int, steps_per_year: int = 1) -> StoredPaths:
        """The paths from the one numbered `first`, counting from 0. A coarser step leaves dates out."""
        if self.steps_per_year % steps_per_year:
            raise InputError(
                f"steps_per_year is {steps_per_year}, and the file's is {self.steps_per_year}. Dates are "
                f"never made up, so use {self.steps_per_year} or a number that divides it."
            )
        if years > self.available_years:
            raise InputError(f"{years} years are asked for, and {self.available_years} are held. Use fewer.")
        dates = slice(0, years * self.steps_per_year + 1, self.steps_per_year // steps_per_year)
        for start, part in self.parts.items():
            if start <= first and first + paths <= start + part.cash.shape[1]:
                return part.cut(dates, slice(first - start, first - start + paths))
        raise InputError(f"Paths {first + 1:,} to {first + paths:,} are not held. Ask for fewer.")


def file_of(model: ScenarioSource) -> ScenarioFile | None:
    """The scenario file behind a model, anchored or not, if there is one."""
    raw = model.model if isinstance(model, AnchoredModel) else model
    return raw if isinstance(raw, ScenarioFile) else None


def detached(model: ScenarioSource, last: int = 0) -> ScenarioSource:
    """A file with only two paths, for today's curves, and its `last` ones. Any other model as it is."""
    if (file := file_of(model)) is None:
        return model
    runs = [(0, 2), (file.available_paths - last, last)] if last else [(0, 2)]
    light = replace(
        file,
        parts={first: file.replay(first, n, file.available_years, file.steps_per_year) for first, n in runs},
    )
    return AnchoredModel(light, model.market) if isinstance(model, AnchoredModel) else light


def with_rows(block: Block, model: ScenarioSource) -> Block:
    """The block, carrying its own paths if they come from a file. A `detached` model can then draw it."""
    return block if (file := file_of(model)) is None else replace(block, rows=block.draw(file))
