"""[market] and [[models]]."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from alm.inputs._section import Number, Section, Text
from alm.inputs.curves import CurveSource
from alm.inputs.scenarios import ScenarioFileSection
from alm.inputs.schema._checks import exactly_one, given


class MarketSection(Section):
    nominal: CurveSource
    real: CurveSource | None = None
    breakeven: CurveSource | None = None
    equity_premium: Number | None = None
    inflation: Number | None = None
    term_premium: Number | None = None
    presets: Literal["euro", "uk", "us"] | None = None
    borrowing_spread: Number = 0.0

    @model_validator(mode="after")
    def _one_real_curve(self) -> Self:
        if given(self, "real", "breakeven"):
            exactly_one(self, "real", "breakeven")
        return self


class ModelSection(Section):
    kind: Text
    name: Text | None = None
    preset: Text | None = None
    file: Text | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _options_are_not_parameters(self) -> Self:
        for key in ("kind", "preset", "file"):
            if key in self.parameters:
                raise ValueError(f"'{key}' is not a parameter. Move it out of parameters.")
        return self


def model_of_its_kind(entry: object) -> ModelSection | ScenarioFileSection:
    """Chosen by hand, as a tagged union would put its tag into the key of every fault."""
    if isinstance(entry, dict) and entry.get("kind") == "scenario-file":
        return ScenarioFileSection.model_validate(entry)
    return ModelSection.model_validate(entry)
