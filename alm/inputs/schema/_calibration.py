"""The calibration spec: which history a model is fitted to, and what is held fixed."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.inputs._section import Flag, Number, Section, Text, Whole
from alm.inputs.schema._checks import distinct, refuse
from alm.inputs.schema._study import parse_file
from alm.inputs.tables import FileOptions, TableFile

Frequency = Literal["daily", "monthly", "quarterly", "annual"]
CHANGES = ("equity", "inflation")  # the series that every model takes as log changes over the period

_FORMAT = 1
_Terms = Annotated[tuple[Annotated[Number, Field(ge=0.001, le=120)], ...], Field(min_length=1)]
_Period = Annotated[
    Text, BeforeValidator(lambda given: str(given) if isinstance(given, int | datetime.date) else given)
]


def yield_term(name: str) -> float | None:
    """The years to maturity of a series named like `nominal_10y`; None for any other."""
    match = re.fullmatch(r"(?:nominal|real)_(\d+\.?\d*)y", name)
    return float(match[1]) if match else None


class SeriesSection(FileOptions):
    file: Text
    column: Text
    terms: _Terms | None = None
    date_column: Text | None = None
    unit: Literal["decimal", "percent"] | None = None
    check_unit: Flag = True
    missing: tuple[Number, ...] = ()
    ignore: tuple[Text, ...] = ()
    divide_by: Text | None = None
    minus: Text | None = None
    compounding: Literal["continuous", "annual", "semiannual", "simple", "discount"] | None = None
    transform: Literal["none", "log", "log1p", "log-change"] = "none"
    aggregate: Literal["last", "mean", "sum"] | None = None
    annualise: Flag = False
    scale: Number = 1.0
    gaps: Literal["refuse", "allow"] = "refuse"

    @model_validator(mode="after")
    def _every_key_counts(self) -> Self:
        if self.transform == "log-change":
            refuse(self, ["unit"], "on the log change of an index")
        if self.divide_by:
            refuse(self, ["unit"], "on a ratio of two columns")
        if self.compounding and self.transform != "none":
            raise ValueError("'compounding' already turns a rate into a continuous one. Remove 'transform'.")
        if self.minus and (self.divide_by or self.transform == "log"):
            raise ValueError("'minus' goes with neither 'divide_by' nor the transform 'log'. Remove one.")
        if self.aggregate == "sum" and (self.compounding or self.transform in ("log", "log-change")):
            raise ValueError("aggregate = 'sum' is for returns, not for levels. Use 'last' or 'mean'.")
        if self.scale == 0:
            raise ValueError("scale is 0, which leaves nothing to fit. Remove it.")
        if self.terms and len(self.terms) > 1 and "#" not in self.column:
            raise ValueError(f"column is '{self.column}'. Put # where the term stands, as in 'SVENY##'.")
        return self

    def columns(self, name: str) -> list[tuple[str, str]]:
        """The name and the column of each series that `[series.name]` stands for."""
        if self.terms is None:
            return [(name, self.column)]
        return [(f"{name}_{term:g}y", _with_term(self.column, term)) for term in self.terms]


def _with_term(pattern: str, term: float) -> str:
    return re.sub("#+", lambda marks: f"{term:g}".zfill(len(marks[0])), pattern)


class BondsSection(TableFile):
    coupons_a_year: Whole
    coupon_unit: Literal["decimal", "percent"] | None = None
    nominal_terms: _Terms | None = None
    real_terms: _Terms | None = None
    held_out: tuple[Text, ...] = ()

    @model_validator(mode="after")
    def _can_be_stripped(self) -> Self:
        if self.coupons_a_year not in (1, 2, 4, 12):
            raise ValueError(f"coupons_a_year is {self.coupons_a_year}. Use 1, 2, 4 or 12.")
        if not self.terms:
            raise ValueError("No yields are asked for. Add nominal_terms, real_terms or both.")
        for curve, terms in self.terms.items():
            distinct((f"{term:g}" for term in terms), f"{curve}_terms")
        return self

    @property
    def terms(self) -> dict[str, tuple[float, ...]]:
        """By curve, the terms of the yields to be stripped."""
        given = {"nominal": self.nominal_terms, "real": self.real_terms}
        return {curve: terms for curve, terms in given.items() if terms}


class CalibrationSpec(Section):
    format: Whole = _FORMAT
    kind: Text | None = None
    preset: Text = "long-horizon"
    description: Text | None = None
    frequency: Frequency | None = None
    start: _Period | None = None
    end: _Period | None = None
    common_days: Flag = False
    series: dict[str, SeriesSection] = Field(default_factory=dict)
    bonds: BondsSection | None = None
    fixed: dict[str, Any] = Field(default_factory=dict)
    initial: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _series_are_defined(self) -> Self:
        if not self.series and not self.bonds:
            refuse(self, ["frequency", "start", "end"], "without a [series.NAME]")
        elif self.frequency is None:
            raise ValueError("frequency is missing. Add one of: daily, monthly, quarterly, annual.")
        if self.frequency != "daily":
            refuse(self, ["common_days"], "unless the frequency is daily")
        for name, series in self.series.items():
            if fault := _fault(name, series):
                raise ValueError(f"series.{name}: {fault}")
            is_yield = series.terms or yield_term(name)
            if self.bonds and is_yield and (curve := name.partition("_")[0]) in self.bonds.terms:
                raise ValueError(f"series.{name} and [bonds] both give {curve} yields. Remove one.")
        distinct((each for name, one in self.series.items() for each, _ in one.columns(name)), "series")
        return self


def _fault(name: str, series: SeriesSection) -> str | None:
    """What a series' name demands of its keys, if they fall short."""
    if (name in ("nominal", "real")) != (series.terms is not None):
        return "'terms' and the names 'nominal' and 'real' go together. Name a single yield like nominal_10y."
    if yield_term(name) == 0:
        return "A yield needs a term above zero. Name it like nominal_1y."
    if series.terms or yield_term(name):
        if series.compounding is None:
            return "A yield needs 'compounding'. Add continuous, annual, semiannual, simple or discount."
        if series.annualise:
            return "A yield is a rate a year already. Remove 'annualise'."
    elif series.compounding in ("simple", "discount"):
        return f"compounding = '{series.compounding}' needs a term. Name the series like nominal_1y."
    if name in CHANGES and series.annualise:
        return "The models take it as the change over one period. Remove 'annualise'."
    if name in CHANGES and "transform" not in series.model_fields_set:
        return (
            "Say what the column holds: transform = 'log-change' for an index, 'log1p' for simple returns, "
            "or 'none' for log returns."
        )
    return None


def read_spec(path: Path) -> CalibrationSpec:
    """The calibration spec, checked against the schema."""
    return parse_file(CalibrationSpec, path, _FORMAT)
