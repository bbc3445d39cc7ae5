"""Reading the user's TOML files: studies and parameters."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from alm._errors import InputError

_MAX_BYTES = 10_000_000


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    """The file's tables. It may be UTF-8 or UTF-16, as Notepad saves them; a newer `format` is refused."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and folder.") from error
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: is larger than 10 MB. Check that it is the TOML file you meant.")
    try:
        text = raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the file as UTF-8.") from error
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Put text in straight quotes, write numbers with a decimal "
            "point and no separators, and write folders with /."
        ) from error
    version = document.get("format", newest_format)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format is {version!r}. Write format = {newest_format}.")
    if version > newest_format:
        raise InputError(
            f"{path}: has format {version}, and this release reads formats up to {newest_format}. "
            "Upgrade pension-alm."
        )
    return document
