"""[fund]."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.inputs._section import Number, Section, Whole
from alm.inputs.cash_flows import CashFlowFile
from alm.inputs.members import MemberFile
from alm.inputs.mortality import MortalitySource
from alm.inputs.schema._checks import Amount, Ratio, exactly_one, refuse, shorthand
from alm.inputs.schema._policy import PolicySection


class MortalitySection(Section):
    """A table for each sex. A single table stands for both."""

    male: MortalitySource | None = None
    female: MortalitySource | None = None


class PaymentSection(Section):
    frequency: Annotated[Whole, Field(ge=1, le=12)] = 12
    timing: Literal["advance", "arrears"] = "advance"


class SpousesSection(Section):
    age_gap: Annotated[Number, Field(ge=-20, le=20)] = 3.0
    married: Annotated[Number, Field(ge=0, le=1)] = 1.0


def _for_both_sexes(given: object) -> object:
    single = isinstance(given, str) or (isinstance(given, dict) and given.keys() & {"table", "makeham"})
    return {"male": given, "female": given} if single else given


Tables = Annotated[MortalitySection, BeforeValidator(_for_both_sexes)]


class FundSection(Section):
    kind: Literal["defined-benefit"] = "defined-benefit"
    funding_ratio: Ratio | None = None
    assets: Amount | None = None
    members: Annotated[MemberFile, shorthand("file")] | None = None
    cash_flows: Annotated[CashFlowFile, shorthand("file")] | None = None
    mortality: Tables | None = None
    mortality_before_retirement: Tables | None = None
    payment: PaymentSection = Field(default_factory=PaymentSection)
    retirement_age: Annotated[Number, Field(ge=40, le=90)] = 65.0
    spouses: SpousesSection = Field(default_factory=SpousesSection)
    policy: PolicySection = Field(default_factory=PolicySection)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exactly_one(self, "funding_ratio", "assets")
        if self.members is None and self.cash_flows is None:
            raise ValueError("There are no liabilities. Give members, cash_flows or both.")
        if self.members is None:
            keys = ("mortality", "mortality_before_retirement", "payment", "retirement_age", "spouses")
            refuse(self, keys, "without members")
        elif self.mortality is None:
            raise ValueError('Members need tables. Add mortality = { male = "soa:833", female = "soa:832" }.')
        return self
