"""[[limits]], [[stresses]], [annuities] and [report]: what the board asks to see."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from alm.inputs._section import Flag, Number, Section, Text, Whole
from alm.inputs.schema._benefits import Tables
from alm.inputs.schema._checks import Amount, Ratio, Share, YearlyRate, at_least_one, refuse
from alm.inputs.schema._fund import PaymentSection

Years = Annotated[Number, Field(ge=0, le=120)]
Shift = Annotated[Number, Field(ge=-0.1, le=0.1)]
Change = Annotated[Number, Field(ge=-1, le=3)]


class LimitSection(Section):
    metric: Text
    basis: Text | None = None
    year: Annotated[Whole, Field(ge=0)] | None = None
    below: Annotated[Ratio, Field(gt=0)] | None = None
    above: Annotated[Ratio, Field(gt=0, le=3)] | None = None
    min: Number | None = None
    max: Number | None = None
    label: Text | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        at_least_one(self, "min", "max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min, {self.min:g}, is above max, {self.max:g}. Swap them.")
        if self.metric not in ("underfunding_probability", "ever_underfunded_probability"):
            refuse(self, ["below"], "except on underfunding_probability and ever_underfunded_probability")
        if not re.fullmatch("ever_(sponsor_)?contribution_rate_(above|jump)_probability", self.metric):
            refuse(
                self, ["above"], "except on the chance that a contribution rate is above a level, or jumps"
            )
        elif self.above is None:
            raise ValueError(f"{self.metric} needs a share of payroll. Add one, such as above = 0.3.")
        highest = (
            1
            if self.metric.endswith("_probability")
            else 10
            if re.search("_ratio_|^purchasing_power|^contribution_rate|^headroom", self.metric)
            else None
        )
        for bound in (self.min, self.max):
            if bound is not None and highest is not None and abs(bound) > highest:
                raise ValueError(f"{bound:g} is too large for {self.metric}. Write a decimal: 0.05 for 5%.")
        return self


class StressSection(Section):
    name: Text
    rates: Shift = 0.0
    inflation: Shift = 0.0
    equity: Change = 0.0
    mortality: Annotated[Change, Field(gt=-1)] = 0.0
    assets: dict[str, Change] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _some_shock(self) -> Self:
        at_least_one(self, "rates", "inflation", "equity", "mortality", "assets")
        return self


class AnnuitiesSection(PaymentSection):
    ages: Annotated[list[Years], Field(min_length=1, max_length=60)]
    mortality: Tables | None = None
    defer: Years = 0.0
    term: Years | None = None
    guarantee: Years = 0.0
    escalation: YearlyRate = 0.0
    inflation_linked: Flag = False
    premium: Annotated[Amount, Field(gt=0)] = 100_000.0
    loading: Share = 0.0


Topic = Literal["summary", "fund", "strategies", "models", "frontier", "stresses", "bad_path", "annuities"]


class ReportSection(Section):
    logo: Text | None = None
    accent: Text | None = None
    commentary: dict[Topic, Text] = Field(default_factory=dict)

    @field_validator("accent")
    @classmethod
    def _a_colour(cls, accent: str) -> str:
        if not re.fullmatch(r"#[0-9a-fA-F]{6}", accent):
            raise ValueError(f'{accent!r} is not a colour. Write six hexadecimal digits, such as "#1f4e79".')
        return accent.lower()

    @field_validator("commentary", mode="before")
    @classmethod
    def _plain_text_is_the_summarys(cls, given: object) -> object:
        return {"summary": given} if isinstance(given, str) else given
