"""[fund.policy], and a strategy's own `policy`."""

import datetime
import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from alm.inputs._section import Flag, Number, Section, Text, Whole
from alm.inputs.schema._checks import (
    Amount,
    Ratio,
    Share,
    YearlyRate,
    at_least_one,
    exactly_one,
    refuse,
    shorthand,
)

_KEYS_OF_RULE = {
    "none": (),
    "fixed": ("rate",),
    "full": ("cap", "floor", "margin"),
    "conditional": ("start", "to", "catch_up"),
}


class EntrantsSection(Section):
    count: Annotated[Number, Field(gt=0, le=1e8)] | None = None
    age: Annotated[Number, Field(ge=15, le=80)]
    salary: Annotated[Amount, Field(gt=0)]
    female: Share = 0.5
    spouse_fraction: Share = 0.0


class AccrualSection(Section):
    rate: Annotated[YearlyRate, Field(gt=0)]
    salary_growth: YearlyRate = 0.0
    withdrawal: Share = 0.0
    entrants: EntrantsSection | None = None


class IndexationSection(Section):
    rule: Literal["none", "fixed", "full", "conditional"]
    rate: YearlyRate | None = None
    cap: YearlyRate | None = None
    floor: YearlyRate | None = None
    margin: YearlyRate = 0.0
    on: Text | None = None
    start: Ratio | None = Field(None, alias="from")
    to: Ratio | None = None
    catch_up: Annotated[
        Share, BeforeValidator(lambda given: float(given) if isinstance(given, bool) else given)
    ] = 0.0

    @field_validator("on")
    @classmethod
    def _day_of_every_year(cls, on: str) -> str:
        try:
            datetime.date.fromisoformat(f"2001-{on}" if re.fullmatch(r"\d\d-\d\d", on) else "")
        except ValueError:
            raise ValueError(
                f"'{on}' is not a day of every year. Write the month and the day: \"04-01\" for 1 April."
            ) from None
        return on

    @model_validator(mode="after")
    def _keys_of_its_rule(self) -> Self:
        if self.rule in ("none", "conditional"):
            refuse(self, ["on"], f"on the rule '{self.rule}', only on 'fixed' and 'full'")
        for rule, keys in _KEYS_OF_RULE.items():
            if rule != self.rule:
                refuse(self, keys, f"on the rule '{self.rule}', only on '{rule}'")
        if self.rule == "fixed" and self.rate is None:
            raise ValueError("Fixed indexation needs a rate, such as rate = 0.02.")
        if self.cap is not None and self.floor is not None and self.cap < self.floor:
            raise ValueError(f"The cap, {self.cap:g}, is below the floor, {self.floor:g}. Swap them.")
        if self.rule == "conditional" and (self.start is None or self.to is None or self.start >= self.to):
            raise ValueError(
                "Conditional indexation needs two funding ratios, the first below the second, "
                "such as from = 1.1, to = 1.3."
            )
        return self


class ContributionsSection(Section):
    rate: Share = 0.0
    cost: Ratio = 0.0
    schedule: Annotated[list[Amount], Field(min_length=1, max_length=120)] | None = None
    min: Share = 0.0
    max: Annotated[Ratio, Field(le=3)] | None = None
    members: Share = 0.0

    @model_validator(mode="after")
    def _something(self) -> Self:
        if not self.min and self.max is None:
            at_least_one(self, "rate", "cost", "schedule")
        for key, share in (("min", self.min), ("members", self.members)):
            if self.max is not None and share > self.max:
                raise ValueError(f"{key}, {share:g}, is above max, {self.max:g}. Lower it, or raise max.")
        return self


class AmortisationSection(Section):
    years: Annotated[Whole, Field(ge=1, le=100)]
    growth: YearlyRate = 0.0
    layers: Flag = False

    @model_validator(mode="after")
    def _several_payments(self) -> Self:
        if self.years == 1 and (self.growth or self.layers):
            refuse(self, ["growth" if self.growth else "layers"], "on a single payment")
        return self


class SmoothingSection(Section):
    years: Annotated[Whole, Field(ge=1, le=30)]
    corridor: Share | None = None

    @model_validator(mode="after")
    def _something_deferred(self) -> Self:
        if self.years == 1:
            refuse(self, ["corridor"], "when gains are recognised in one year")
        return self


class RecoverySection(Section):
    below: Annotated[Ratio, Field(gt=0)]
    years: Annotated[Number, Field(ge=1, le=120)]


class HolidaySection(Section):
    above: Ratio


class ExpensesSection(Section):
    fixed: Amount = 0.0
    assets: Annotated[YearlyRate, Field(ge=0)] = 0.0
    benefits: Share = 0.0

    @model_validator(mode="after")
    def _something(self) -> Self:
        at_least_one(self, "fixed", "assets", "benefits")
        return self


class MeasureSection(Section):
    curve: Literal["nominal", "real"] = "nominal"
    spread: Annotated[YearlyRate, Field(ge=-0.1)] = 0.0
    rate: YearlyRate | None = None

    @model_validator(mode="after")
    def _curve_or_rate(self) -> Self:
        if self.rate is not None:
            exactly_one(self, "curve", "spread", "rate")
        return self


class PolicySection(Section):
    accrual: AccrualSection | None = None
    indexation: Annotated[IndexationSection, shorthand("rule")] | None = None
    contributions: ContributionsSection | None = None
    repair: RecoverySection | None = None
    amortisation: AmortisationSection | None = None
    smoothing: SmoothingSection | None = None
    holiday: HolidaySection | None = None
    cuts: RecoverySection | None = None
    expenses: ExpensesSection | None = None
    measure: Annotated[MeasureSection, shorthand("curve")] | None = None

    @field_validator(
        "accrual",
        "contributions",
        "repair",
        "amortisation",
        "smoothing",
        "holiday",
        "cuts",
        "expenses",
        mode="before",
    )
    @classmethod
    def _none_switches_off(cls, given: object) -> object:
        return None if given in ("none", "closed") else given

    def replaced_by(self, other: "PolicySection") -> Self:
        """This policy, with each key that `other` gives taken from it, whole."""
        return self.model_copy(update={key: getattr(other, key) for key in other.model_fields_set})
