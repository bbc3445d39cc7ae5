"""Checks that several sections make."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from alm.inputs._section import Number, Section


def _decimal(low: float, high: float, example: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}. Write a decimal, such as {example}.")
        return value

    return AfterValidator(check)


Amount = Annotated[Number, Field(ge=0, le=1e18)]
Share = Annotated[Number, _decimal(0, 1, "0.2 for 20%")]
Ratio = Annotated[Number, _decimal(0, 10, "1.1 for 110%")]
YearlyRate = Annotated[Number, _decimal(-0.2, 0.3, "0.02 for 2%")]


def shorthand(key: str) -> BeforeValidator:
    """Let plain text stand for a table that holds it under `key`."""
    return BeforeValidator(lambda given: {key: given} if isinstance(given, str) else given)


def given(section: Section, *keys: str) -> list[str]:
    """Those of `keys` that the user wrote."""
    return [key for key in keys if key in section.model_fields_set]


def at_least_one(section: Section, *keys: str) -> None:
    """Refuse a section with none of `keys`."""
    if not given(section, *keys):
        raise ValueError(f"Give one of: {', '.join(keys)}.")


def exactly_one(section: Section, *keys: str) -> None:
    """Refuse a section with none, or with several, of `keys`."""
    at_least_one(section, *keys)
    found = given(section, *keys)
    if len(found) > 1:
        raise ValueError(f"{' and '.join(found)} are given together. Keep one of them.")


def refuse(section: Section, keys: Iterable[str], reason: str) -> None:
    """Refuse settings that would change nothing. `reason` completes "It has no effect ..."."""
    if found := given(section, *keys):
        key = type(section).model_fields[found[0]].alias or found[0]
        raise ValueError(f"'{key}' has no effect {reason}. Remove it.")


def distinct(names: Iterable[str], what: str) -> None:
    """Refuse a name that is used twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} {what} are named '{name}'. Give each its own name.")
