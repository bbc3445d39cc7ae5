"""The study file's settings for a file of scenarios."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from alm._errors import suggest
from alm.inputs._section import Flag, Section, Text

INDICES = ("cash", "equity", "cpi")
CURVE_COLUMN = re.compile(r"(nominal|real)_yield_(\d+(?:\.\d+)?)y")
_EXAMPLES = ("path", "time", *INDICES, "nominal_yield_10y", "real_yield_10y", "asset_NAME")
_OF_TABLES = (
    "columns",
    "holds",
    "quotes",
    "compounding",
    "unit",
    "time_unit",
    "sheet",
    "decimal",
    "encoding",
)


def is_ours(name: str) -> bool:
    """Whether a table's column may be called so."""
    return name in _EXAMPLES[:5] or bool(
        CURVE_COLUMN.fullmatch(name) or re.fullmatch("(asset|state)_.+", name)
    )


class ScenarioFileSection(Section):
    """An entry of [[models]]. `columns` maps our names to the file's headers."""

    kind: Literal["scenario-file"]
    name: Text | None = None
    file: Text
    layout: Literal["table", "dnb"] = "table"
    anchor: Flag = False
    columns: dict[str, Text] = Field(default_factory=dict)
    holds: (
        Literal["indices", "returns", "log-returns"] | dict[str, Literal["indices", "returns", "log-returns"]]
    ) = "indices"
    quotes: Literal["zero", "discount"] = "zero"
    compounding: Literal["annual", "continuous"] = "annual"
    unit: Literal["decimal", "percent"] = "decimal"
    time_unit: Literal["years", "half-years", "quarters", "months"] = "years"
    sheet: Text | None = None
    decimal: Literal[".", ","] = "."
    encoding: Text | None = None
    inflation: Literal["dutch", "euro"] = "dutch"

    @model_validator(mode="after")
    def _every_setting_acts(self) -> Self:
        for key in _OF_TABLES if self.layout == "dnb" else ("inflation",):
            if key in self.model_fields_set:
                raise ValueError(f"'{key}' has no effect with layout = \"{self.layout}\". Remove it.")
        if self.quotes == "discount" and "compounding" in self.model_fields_set:
            raise ValueError("'compounding' has no effect on prices. Remove it.")
        for name in self.columns:
            if not is_ours(name):
                raise ValueError(
                    f"columns has '{name}', which is not one of our names. {suggest(name, _EXAMPLES)}"
                )
        return self
