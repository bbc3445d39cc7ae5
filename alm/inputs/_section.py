"""What every part of the study schema, and every file reader, has in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from alm._errors import suggest

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
Text = Annotated[str, Field(strict=True, min_length=1)]
Flag = Annotated[bool, Field(strict=True)]

T = TypeVar("T")


class Section(BaseModel):
    """A table of the study file. Unknown keys are errors, and a validator's ValueError is shown as worded."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: object) -> object:
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            unknown = [f"Unknown key '{key}'. {suggest(key, known)}" for key in given if key not in known]
            if unknown:
                raise ValueError(" ".join(unknown))
        return given


class UnreadColumns(str):
    """A reader's warning that a file has `columns` that it did not take in."""

    columns: tuple[str, ...]

    @classmethod
    def of(cls, columns: Iterable[str], warning: str) -> "UnreadColumns":
        text = cls(warning)
        text.columns = tuple(columns)
        return text


@dataclass(frozen=True)
class Reading(Generic[T]):
    """What a file holds, with a sentence for each choice made in reading it, for `alm check`."""

    value: T
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # choices that the user should confirm
