"""[asset_classes]."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from alm._errors import suggest
from alm.inputs._section import Number, Text, Whole
from alm.inputs.tables import FileOptions, TableFile

FIGURES = ("return", "volatility", "fee", "cost")
UNITS = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}

_Duration = Annotated[Number, Field(gt=0, le=120)]


class CorrelationFile(FileOptions):
    """Where the matrix is. Without `file`, it is in the file of the classes."""

    file: Text | None = None


class AssetClassFile(TableFile):
    """A table of asset classes, and the part that some of them play in the models."""

    correlations: Annotated[
        CorrelationFile | None,
        BeforeValidator(lambda given: {"file": given} if isinstance(given, str) else given),
    ] = None
    returns: Literal["arithmetic", "geometric"]
    years: Annotated[Whole, Field(ge=1, le=100)] = 10
    equity: Text
    cash: Text | None = None
    durations: dict[str, _Duration] = Field(default_factory=dict)
    real_durations: dict[str, _Duration] = Field(default_factory=dict)
    unit: str | dict[str, str] | None = None
    leave_out: tuple[Text, ...] = ()

    @field_validator("unit", mode="before")
    @classmethod
    def _known_units(cls, unit: object) -> object:
        for name, each in unit.items() if isinstance(unit, dict) else [("return", unit)]:
            if name not in FIGURES:
                raise ValueError(f"Unknown key '{name}'. {suggest(name, FIGURES)}")
            if unit is not None and not (isinstance(each, str) and each in UNITS):
                raise ValueError(f"{each!r} is not a unit. Choose from: {', '.join(UNITS)}.")
        return unit

    @model_validator(mode="after")
    def _one_part_each(self) -> Self:
        seen: dict[str, str] = {}
        for key, name in (*self.parts(), *(("leave_out", name) for name in self.leave_out)):
            if seen.setdefault(name, key) != key:
                raise ValueError(
                    f"'{name}' is named in both `{seen[name]}` and `{key}`, which contradict each other. "
                    "Keep it in one."
                )
        return self

    def parts(self) -> list[tuple[str, str]]:
        """Each key that gives a class a part in the models, with that class's name."""
        return [
            ("equity", self.equity),
            *([("cash", self.cash)] if self.cash else []),
            *(("durations", name) for name in self.durations),
            *(("real_durations", name) for name in self.real_durations),
        ]
