"""The settings of a market curve."""

import datetime
from typing import Literal, Self

from pydantic import field_validator, model_validator

from alm.inputs._section import Number, Text, Whole
from alm.inputs.tables import FileOptions
from alm.market import Compounding


class CurveSource(FileOptions):
    """A flat `rate`, or a `file` in which `column` and `date` pick one curve.

    quotes: what the file's numbers are. ufr: extrapolates by Smith-Wilson, with the settings after it.
    """

    file: Text | None = None
    rate: Number | None = None
    compounding: Compounding | None = None
    unit: Literal["decimal", "percent", "bp"] | None = None
    term_unit: Literal["years", "months"] | None = None
    column: Text | None = None
    date: datetime.date | None = None
    quotes: Literal["zero", "par", "discount", "forward", "smith-wilson"] | None = None
    coupon_frequency: Whole | None = None
    ufr: Number | None = None
    last_liquid_point: Number | None = None
    alpha: Number | None = None
    convergence_point: Number | None = None
    ignore: tuple[Text, ...] = ()

    @field_validator("date", mode="before")
    @classmethod
    def _not_a_timestamp(cls, value: object) -> object:
        if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
            raise ValueError(f"{value!r} is not a date. Write it as 2025-12-31.")
        return value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.rate is None):
            raise ValueError('Give either a file or a rate: { file = "curve.csv" } or { rate = 0.03 }.')
        if self.rate is not None:
            for option in type(self).model_fields:
                if option not in ("rate", "unit", "compounding") and getattr(self, option) not in (None, ()):
                    raise ValueError(f"`{option}` applies to a file, not to a flat rate. Remove it.")
        return self
