"""A study once its files are read: everything that a run needs, and nothing personal."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import pandas as pd

from alm.inputs.schema import Simulation, parse
from alm.market import Market
from alm.models import ScenarioSource, anchor
from alm.projection import Asset, DefinedBenefitFund, Policy, SavingsAccount
from strategies import Constraints, Objective, Rule

DEFAULT_YEAR = 10


class Note(NamedTuple):
    """A sentence on how the study was understood. The topic "warning" is shown prominently."""

    topic: str
    text: str


@dataclass(frozen=True)
class Optimization:
    """A mix still to be found: for the outcome at `year` in the worst of `models`, on `paths` of its own."""

    objective: Objective
    constraints: Constraints
    year: int
    model: str | None
    paths: int


@dataclass(frozen=True)
class Strategy:
    """A named way to invest, and the policy in force with it."""

    name: str
    rule: Rule | Optimization
    policy: Policy


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A fund, a market, models and strategies. Build it with `load_study`.

    models: each name's model, anchored if there is a market.
    strategies: the first is the current policy.
    members: counts and totals by status. inputs: the SHA-256 of each file read.
    """

    name: str
    description: str
    currency: str
    valuation_date: datetime.date
    simulation: Simulation
    market: Market | None
    models: dict[str, ScenarioSource]
    assets: tuple[Asset, ...]
    fund: DefinedBenefitFund | SavingsAccount
    strategies: tuple[Strategy, ...]
    members: pd.DataFrame
    inputs: Mapping[str, str]
    notes: tuple[Note, ...]

    def with_simulation(self, *, paths: int | None = None, seed: int | None = None) -> Self:
        """A copy with another number of paths, or another seed."""
        changes = {key: value for key, value in {"paths": paths, "seed": seed}.items() if value is not None}
        return replace(self, simulation=parse(Simulation, self.simulation.model_dump() | changes))

    def with_model(self, name: str, model: ScenarioSource) -> Self:
        """A copy that also runs `model`, anchored to the study's market; it replaces any of that name."""
        return replace(
            self, models=self.models | {name: anchor(model, self.market) if self.market else model}
        )

    def __repr__(self) -> str:
        names = [strategy.name for strategy in self.strategies]
        return f"Study({self.name!r}, models={list(self.models)}, strategies={names})"
