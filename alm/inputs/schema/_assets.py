"""[assets]."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm.inputs._section import Number, Section
from alm.inputs.schema._checks import Share, YearlyRate, refuse
from alm.projection import AssetKind


class AssetSection(Section):
    kind: AssetKind
    maturity: Annotated[Number, Field(gt=0, le=120)] | None = None
    blend: dict[str, Number] = Field(default_factory=dict)
    premium: YearlyRate = 0.0
    volatility: Share = 0.0
    cost: Annotated[Number, Field(ge=0, le=0.1)] = 0.0
    fee: Annotated[Number, Field(ge=0, le=0.1)] = 0.0

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        if not self.kind.endswith("-bond"):
            refuse(self, ["maturity"], f"on {self.kind}")
        elif self.maturity is None:
            raise ValueError("A bond index needs a maturity. Add one in years, such as maturity = 10.")
        if self.kind != "custom":
            refuse(self, ["blend", "premium", "volatility"], 'unless kind = "custom"')
        elif abs((total := sum(self.blend.values())) - 1) > 1e-9:
            raise ValueError(
                f"The blend totals {total:.10g}, and must total 1. "
                "Give shares of other assets, such as blend = { equity = 0.6, bonds = 0.4 }."
            )
        return self
