"""[fund]."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from alm.inputs._section import Number, Section, Text, Whole
from alm.inputs.cash_flows import CashFlowFile
from alm.inputs.members import MemberFile
from alm.inputs.projections import ProjectionFile
from alm.inputs.schema._benefits import (
    BasisSection,
    GroupSection,
    Tables,
    TrancheSection,
    check_basis_name,
    check_tranches,
)
from alm.inputs.schema._checks import Amount, Ratio, YearlyRate, exactly_one, refuse, shorthand
from alm.inputs.schema._policy import PolicySection


class PaymentSection(Section):
    frequency: Annotated[Whole, Field(ge=1, le=12)] = 12
    timing: Literal["advance", "arrears"] = "advance"


class SpousesSection(Section):
    age_gap: Annotated[Number, Field(ge=-20, le=20)] = 3.0
    married: Annotated[Number, Field(ge=0, le=1)] = 1.0


class TrendFile(Section):
    file: Text


class LongevitySection(Section):
    trend: Literal["lee-carter", "cbd"] | TrendFile | None = None
    deaths: StrictBool = False
    mean_age: Annotated[Number, Field(ge=40, le=90)] | None = None
    female: Annotated[Number, Field(ge=0, le=1)] = 0.5

    @field_validator("trend", mode="before")
    @classmethod
    def _known(cls, given: object) -> object:
        if given not in ("lee-carter", "cbd") and not (isinstance(given, dict) and set(given) == {"file"}):
            raise ValueError('Use "lee-carter", "cbd" or { file = "fitted.toml" }, or leave it out.')
        return given

    @model_validator(mode="after")
    def _has_effect(self) -> Self:
        if self.trend is None:
            if not self.deaths:
                raise ValueError("Nothing is random. Give a trend, deaths = true or both; or remove it.")
            refuse(self, ["mean_age", "female"], "without a trend")
        return self


class ExpectSection(Section):
    """Figures of the last valuation. `tolerance` is a share of each."""

    members: Annotated[Number, Field(gt=0)] | None = None
    pensions: Annotated[Number, Field(gt=0)] | None = None
    liabilities: Annotated[Number, Field(gt=0)] | None = None
    tolerance: Number = 0.02

    @model_validator(mode="after")
    def _has_effect(self) -> Self:
        if not (self.members or self.pensions or self.liabilities):
            raise ValueError(
                "There is nothing to check. Give members, pensions or liabilities; or remove it."
            )
        if not 0 <= self.tolerance < 1:
            raise ValueError("tolerance is a decimal from 0 to below 1: write 0.02 for 2%.")
        return self


class FundSection(Section):
    kind: Literal["defined-benefit"] = "defined-benefit"
    funding_ratio: Ratio | None = None
    assets: Amount | None = None
    members: Annotated[MemberFile, shorthand("file")] | None = None
    cash_flows: Annotated[CashFlowFile, shorthand("file")] | None = None
    projection: Annotated[ProjectionFile, shorthand("file")] | None = None
    mortality: Tables | None = None
    mortality_before_retirement: Tables | None = None
    payment: PaymentSection = Field(default_factory=PaymentSection)
    retirement_age: Annotated[Number, Field(ge=40, le=90)] = 65.0
    spouses: SpousesSection = Field(default_factory=SpousesSection)
    groups: dict[Text, GroupSection] = Field(default_factory=dict)
    tranches: dict[Text, TrancheSection] = Field(default_factory=dict)
    bases: dict[Text, BasisSection] = Field(default_factory=dict)
    inflation_volatility: Annotated[YearlyRate, Field(ge=0)] | None = None
    longevity: LongevitySection | None = None
    policy: PolicySection = Field(default_factory=PolicySection)
    expect: ExpectSection | None = None

    @model_validator(mode="after")
    def _expects_what_it_has(self) -> Self:
        if self.expect is not None and self.members is None:
            refuse(self.expect, ["members", "pensions"], "in expect without a member file")
        return self

    @model_validator(mode="after")
    def _longevity_has_lives(self) -> Self:
        if (longevity := self.longevity) is None or self.projection is not None:
            return self
        if self.cash_flows is None:
            refuse(longevity, ["mean_age", "female"], "in longevity without cash_flows")
        elif longevity.deaths and self.members is None:
            raise ValueError(
                "longevity.deaths needs members, and cash flows have none. Give members, or remove it."
            )
        elif longevity.trend is not None and longevity.mean_age is None:
            raise ValueError(
                "longevity.trend needs ages, and cash flows have none. Give longevity.mean_age: the members' "
                "mean age, weighted by pension."
            )
        return self

    @model_validator(mode="after")
    def _tranches_and_bases(self) -> Self:
        check_tranches(self.tranches)
        if self.members is None:
            refuse(self, ["groups"], "without members")
            for tranche in self.tranches.values():
                refuse(tranche, ["label", "spouse_column"], "on a tranche without members")
        for name, basis in self.bases.items():
            check_basis_name(name)
            if self.members is None and basis.has_tables:
                raise ValueError(f"bases.{name}: mortality has no effect without members. Remove it.")
            if unknown := basis.groups.keys() - self.groups.keys():
                raise ValueError(
                    f"bases.{name}: the fund has no group '{min(unknown)}'. Add it to fund.groups."
                )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exactly_one(self, "funding_ratio", "assets")
        if self.projection is not None:
            if others := sorted(
                self.model_fields_set - {"kind", "funding_ratio", "assets", "projection", "policy", "expect"}
            ):
                raise ValueError(
                    f"projection cannot be combined with {' or '.join(others)}: the actuary's "
                    "figures already hold all the benefits, on one basis. Remove one or the other."
                )
            return self
        if self.members is None and self.cash_flows is None:
            raise ValueError("There are no liabilities. Give members, cash_flows or both; or a projection.")
        if self.members is None:
            keys = ("mortality", "mortality_before_retirement", "payment", "retirement_age", "spouses")
            refuse(self, keys, "without members")
        elif self.mortality is None:
            raise ValueError('Members need tables. Add mortality = { male = "soa:833", female = "soa:832" }.')
        return self
