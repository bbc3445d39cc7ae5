"""The study file as a whole, and its errors in plain words."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, PlainValidator, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from alm._errors import InputError, located, suggest
from alm._toml import read_toml
from alm.inputs._section import Section, Text, Whole
from alm.inputs.asset_classes import AssetClassFile
from alm.inputs.scenarios import ScenarioFileSection
from alm.inputs.schema._assets import AssetSection
from alm.inputs.schema._board import AnnuitiesSection, LimitSection, ReportSection, StressSection
from alm.inputs.schema._checks import distinct
from alm.inputs.schema._fund import FundSection
from alm.inputs.schema._market import MarketSection, ModelSection, model_of_its_kind
from alm.inputs.schema._savings import SavingsSection
from alm.inputs.schema._strategies import StrategySection

_FORMAT = 1
_MOST_ERRORS = 10

S = TypeVar("S", bound=Section)
_Model = Annotated[ModelSection | ScenarioFileSection, PlainValidator(model_of_its_kind)]


class Simulation(Section):
    """How many paths to draw, for how long, and from which seed."""

    paths: Annotated[Whole, Field(ge=2, le=10_000_000)] = 10_000
    years: Annotated[Whole, Field(ge=1, le=120)] = 30
    steps_per_year: Whole = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1

    @field_validator("steps_per_year")
    @classmethod
    def _usual_step(cls, steps: int) -> int:
        if steps not in (1, 2, 4, 12):
            raise ValueError(f"{steps} is not offered. Use 1, 2, 4 or 12.")
        return steps


def _fund_of_its_kind(given: object) -> FundSection | SavingsSection:
    """Chosen by hand, as a tagged union would put its tag into the key of every fault."""
    if not isinstance(given, dict):
        return FundSection.model_validate(given)
    if "kind" not in given and given.keys() & {"initial", "deposit"}:
        raise ValueError('initial and deposit belong to a savings account. Add kind = "savings".')
    kind, kinds = given.get("kind", "defined-benefit"), ("defined-benefit", "savings")
    if kind not in kinds:
        raise ValueError(f"kind is {kind!r}. {suggest(str(kind), kinds)}")
    return SavingsSection.model_validate(given) if kind == "savings" else FundSection.model_validate(given)


class StudyFile(Section):
    format: Literal[1] = 1
    name: Text | None = None
    description: str = ""
    currency: str = ""
    valuation_date: datetime.date
    simulation: Simulation = Field(default_factory=Simulation)
    market: MarketSection | None = None
    models: Annotated[list[_Model], Field(min_length=1)] | None = None
    assets: Annotated[dict[Text, AssetSection], Field(max_length=50)] = Field(default_factory=dict)
    asset_classes: AssetClassFile | None = None
    fund: Annotated[FundSection | SavingsSection, PlainValidator(_fund_of_its_kind)]
    strategies: Annotated[list[StrategySection], Field(min_length=1, max_length=100)]
    limits: Annotated[list[LimitSection], Field(max_length=20)] = Field(default_factory=list)
    stresses: Annotated[list[StressSection], Field(max_length=20)] = Field(default_factory=list)
    annuities: AnnuitiesSection | None = None
    report: ReportSection = Field(default_factory=ReportSection)

    @field_validator("valuation_date", mode="before")
    @classmethod
    def _written_as_a_date(cls, given: object) -> object:
        if not isinstance(given, datetime.date) and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(given)):
            raise ValueError(f"{given!r} is not a date. Write year-month-day, such as 2025-12-31.")
        return given

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        distinct((strategy.name for strategy in self.strategies), "strategies")
        distinct((model.name or model.kind for model in self.models or ()), "models")
        distinct((stress.name for stress in self.stresses), "stresses")
        return self

    @model_validator(mode="after")
    def _something_to_hold(self) -> Self:
        if not self.assets and self.asset_classes is None:
            raise ValueError("assets is missing or empty. Add [assets], [asset_classes] or both.")
        return self

    @model_validator(mode="after")
    def _suits_savings(self) -> Self:
        if self.fund.kind != "savings":
            for number, strategy in enumerate(self.strategies, start=1):
                if strategy.optimize is not None and strategy.optimize.outcome is not None:
                    raise ValueError(
                        f"strategies[{number}]: optimize.outcome is for a savings account. Remove it."
                    )
            return self
        if self.stresses:
            raise ValueError("stresses test a balance sheet, which a savings account lacks. Remove them.")
        for name, asset in self.assets.items():
            if asset.kind == "liability-match":
                raise ValueError(
                    f"assets.{name}: a savings account has no liabilities to match. "
                    "Hold a long nominal-bond or inflation-bond in its place."
                )
        for number, strategy in enumerate(self.strategies, start=1):
            if strategy.policy is not None:
                raise ValueError(
                    f"strategies[{number}]: 'policy' has no effect on a savings account. Remove it."
                )
        return self


def study_document(path: Path) -> dict[str, Any]:
    """The study file's keys as written, still to be checked against `StudyFile`."""
    return read_toml(path, _FORMAT)


def parse_file(section: type[S], path: Path, newest_format: int) -> S:
    """A TOML file, checked against a section. Its faults name the file."""
    document = read_toml(path, newest_format)
    with located(str(path)):
        return parse(section, document)


def parse(section: type[S], given: dict[str, Any]) -> S:
    """Check `given` against a section, reporting every fault in one InputError."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        faults = [_worded(fault) for fault in error.errors()]
        if len(faults) == 1:
            raise InputError(faults[0]) from None
        listed = "".join(f"\n  {fault}" for fault in faults[:_MOST_ERRORS])
        raise InputError(f"{len(faults)} settings need mending:{listed}") from None


def _worded(fault: ErrorDetails) -> str:
    """One fault as `key: cause and remedy`. Entries of a list are counted from 1, as a reader would."""
    key = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"] if part != "[key]"
    ).lstrip(".")
    context, value = fault.get("ctx", {}), fault["input"]
    match fault["type"]:
        case "value_error":
            return f"{key}: {context['error']}" if key else str(context["error"])
        case "missing":
            return f"{key} is missing. Add it."
        case "literal_error":
            choices = re.findall(r"'([^']*)'", context["expected"])
            return f"{key} is {value!r}. {suggest(str(value), choices)}"
        case "too_long":
            return f"{key} has {context['actual_length']} entries. Give at most {context['max_length']}."
        case "too_short":
            return f"{key} has too few entries. Give at least {context['min_length']}."
        case "model_type" | "dict_type":
            return f"{key} is {value!r}. It should be a table, written {{ key = value, ... }}."
        case "list_type" | "tuple_type":
            return (
                f"{key} should be a list, written [a, b], or with [[double brackets]] for a list of tables."
            )
        case "float_type" | "int_type":
            kind = "whole number" if fault["type"] == "int_type" else "number"
            return f"{key} is {value!r}. It should be a {kind}, with no quotes or percent sign."
        case _:
            return f"{key} is {value!r}. {fault['msg'].replace('Input should', 'It should')}."
