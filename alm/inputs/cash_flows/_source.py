"""The study file's settings for a file of cash flows."""

from typing import Annotated, Literal

import pydantic

from alm.inputs._section import Number, Whole
from alm.inputs.tables import TableFile

MAX_TIME = 120


class CashFlowFile(TableFile):
    """A file of payments by time, date or year.

    `scale` multiplies the amounts: 1000 for thousands, -1 for payments that are written as negative.
    """

    timing: Literal["start", "middle", "end"] | None = None
    first_year: Annotated[Whole, pydantic.Field(ge=-MAX_TIME, le=2300)] | None = None
    scale: Annotated[Number, pydantic.Field(ge=-1e12, le=1e12)] | None = None
    term_unit: Literal["years", "months"] | None = None

    @pydantic.field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float | None) -> float | None:
        if scale == 0:
            raise ValueError("It cannot be 0. Use 1000 for thousands, or -1 for negative payments.")
        return scale
