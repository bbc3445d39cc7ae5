"""The calibration spec of a mortality model: whose deaths it is fitted to, and how."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.inputs._section import Section, Text, Whole
from alm.inputs.schema._study import parse_file
from alm.inputs.tables import FileOptions

_FORMAT = 1
_Age = Annotated[Whole, Field(ge=0, le=119)]
_Year = Annotated[Whole, Field(ge=1000, le=3000)]


class TrendOptions(Section):
    likelihood: Literal["poisson", "binomial"] | None = None
    clip: Annotated[Whole, Field(ge=0, le=100)] = 0


class TrendSpec(FileOptions):
    format: Whole = _FORMAT
    kind: Text | None = None
    description: Text | None = None
    deaths: Text | None = None
    exposures: Text | None = None
    file: Text | None = None
    columns: dict[str, Text] = Field(default_factory=dict)
    sex: Literal["male", "female", "both", "total"] | None = None
    ages: tuple[_Age, _Age]
    years: tuple[_Year, _Year]
    options: TrendOptions = Field(default_factory=TrendOptions)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.deaths is None, self.exposures is None) != (self.file is not None,) * 2:
            raise ValueError("Give both 'deaths' and 'exposures', or else one 'file' that holds the two.")
        for name, (first, last), fewest in (("ages", self.ages, 3), ("years", self.years, 5)):
            if last - first + 1 < fewest:
                raise ValueError(
                    f"{name} is [{first}, {last}]. Give the first and then the last of at least {fewest}."
                )
        return self


def read_trend_spec(path: Path) -> TrendSpec:
    """The spec, checked against the schema."""
    return parse_file(TrendSpec, path, _FORMAT)
