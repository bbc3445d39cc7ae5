"""A strategy's keys as the text of a [[strategies]] entry."""

import re
from collections.abc import Mapping


def entry_text(keys: Mapping[str, object]) -> str:
    """TOML that reads back as these keys. It holds printable characters only, so it survives a terminal."""
    return "\n".join(["[[strategies]]", *(_pair(key, value) for key, value in keys.items())])


def _pair(key: str, value: object) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            return '"' + "".join(map(_character, value)) + '"'
        case Mapping():
            return "{ " + ", ".join(_pair(*pair) for pair in value.items()) + " }"
        case list() | tuple():
            return "[" + ", ".join(map(_value, value)) + "]"
    return str(value)  # numbers and dates


def _character(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08X}"
