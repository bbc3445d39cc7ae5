"""[fund]."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.inputs._cash_flows import CashFlowFile
from alm.inputs._members import MemberFile
from alm.inputs._section import Number, Section, Text, Whole
from alm.inputs.schema._checks import exactly_one, refuse, shorthand


class TableSection(Section):
    table: Text
    part: Whole | None = None


class MortalitySection(Section):
    male: Annotated[TableSection, shorthand("table")] | None = None
    female: Annotated[TableSection, shorthand("table")] | None = None


class PaymentSection(Section):
    frequency: Annotated[Whole, Field(ge=1, le=12)] = 12
    timing: Literal["advance", "arrears"] = "advance"


class SpousesSection(Section):
    age_gap: Annotated[Number, Field(ge=-20, le=20)] = 3.0
    married: Annotated[Number, Field(ge=0, le=1)] = 1.0


_both_sexes = BeforeValidator(
    lambda given: {"male": given, "female": given} if isinstance(given, str) else given
)


class FundSection(Section):
    kind: Literal["defined-benefit"] = "defined-benefit"
    funding_ratio: Annotated[Number, Field(ge=0)] | None = None
    assets: Annotated[Number, Field(ge=0)] | None = None
    members: Annotated[MemberFile, shorthand("file")] | None = None
    cash_flows: Annotated[CashFlowFile, shorthand("file")] | None = None
    mortality: Annotated[MortalitySection, _both_sexes] | None = None
    payment: PaymentSection = Field(default_factory=PaymentSection)
    retirement_age: Annotated[Number, Field(ge=40, le=90)] = 65.0
    spouses: SpousesSection = Field(default_factory=SpousesSection)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exactly_one(self, "funding_ratio", "assets")
        if self.funding_ratio is not None and self.funding_ratio > 10:
            raise ValueError(
                f"funding_ratio is {self.funding_ratio:g}. Write a decimal, such as 1.1 for 110%."
            )
        if self.members is None and self.cash_flows is None:
            raise ValueError("There are no liabilities. Give members, cash_flows or both.")
        if self.members is None:
            refuse(self, ("mortality", "payment", "retirement_age", "spouses"), "without members")
        elif self.mortality is None:
            raise ValueError('Members need tables. Add mortality = { male = "soa:833", female = "soa:832" }.')
        return self
