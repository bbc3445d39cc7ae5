"""[assets] and [[strategies]]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.inputs._section import Number, Section, Text, Whole
from alm.inputs.schema._checks import exactly_one, refuse
from alm.inputs.schema._policy import PolicySection
from alm.projection import AssetKind


class AssetSection(Section):
    kind: AssetKind
    maturity: Annotated[Number, Field(gt=0, le=120)] | None = None

    @model_validator(mode="after")
    def _maturity_for_bonds(self) -> Self:
        if not self.kind.endswith("-bond"):
            refuse(self, ["maturity"], f"on {self.kind}")
        elif self.maturity is None:
            raise ValueError("A bond index needs a maturity. Add one in years, such as maturity = 10.")
        return self


class OptimizeSection(Section):
    objective: Literal["min-cvar", "min-variance", "max-mean"]
    level: Annotated[Number, Field(gt=0, lt=1)] = 0.95
    year: Annotated[Whole, Field(ge=1)] | None = None
    min_mean: Number | None = None
    bounds: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    model: Text | None = None
    paths: Annotated[Whole, Field(ge=100, le=1_000_000)] = 4000

    @model_validator(mode="after")
    def _level_for_tails(self) -> Self:
        if self.objective != "min-cvar":
            refuse(self, ["level"], f"on {self.objective}")
        return self


class StrategySection(Section):
    name: Text
    weights: dict[str, Number] | None = None
    optimize: OptimizeSection | None = None
    policy: PolicySection | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        exactly_one(self, "weights", "optimize")
        return self
