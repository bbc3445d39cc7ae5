"""Checks that several sections make."""

from collections import Counter
from collections.abc import Iterable

from pydantic import BeforeValidator

from alm.inputs._section import Section


def shorthand(key: str) -> BeforeValidator:
    """Let plain text stand for a table that holds it under `key`."""
    return BeforeValidator(lambda given: {key: given} if isinstance(given, str) else given)


def given(section: Section, *keys: str) -> list[str]:
    """Those of `keys` that the user wrote."""
    return [key for key in keys if key in section.model_fields_set]


def exactly_one(section: Section, *keys: str) -> None:
    """Refuse a section with none, or with several, of `keys`."""
    found = given(section, *keys)
    if not found:
        raise ValueError(f"Give one of: {', '.join(keys)}.")
    if len(found) > 1:
        raise ValueError(f"{' and '.join(found)} are given together. Keep one of them.")


def refuse(section: Section, keys: Iterable[str], reason: str) -> None:
    """Refuse settings that would change nothing. `reason` completes "It has no effect ..."."""
    if found := given(section, *keys):
        raise ValueError(f"'{found[0]}' has no effect {reason}. Remove it.")


def distinct(names: Iterable[str], what: str) -> None:
    """Refuse a name that is used twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} {what} are named '{name}'. Give each its own name.")
