"""Reading the user's TOML files: studies, parameters and calibration specs."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from alm._errors import InputError

_MAX_BYTES = 10_000_000
_MAX_DEPTH = 20
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    """The file's tables, in any encoding that Notepad saves. A newer `format` is refused."""
    text = re.sub("\r\n?", "\n", decoded(path, read_bytes(path))[0])
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}. {_remedy(text, str(error))}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: a value is far too long, or nested too deeply. Correct it.") from error
    check_format(path, document.get("format", newest_format), newest_format)
    for key, value in document.items():
        _check_size(value, f"{path}: {key}", depth=0)
    return document


def check_format(path: Path, version: object, newest: int) -> None:
    """Refuse a format version that this release does not read."""
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format is {version!r}. It should be a whole number, such as {newest}.")
    if version > newest:
        raise InputError(
            f"{path}: has format {version}, and this release reads formats up to {newest}. "
            "Upgrade pension-alm."
        )


def encoding_warnings(path: Path) -> list[str]:
    """A sentence if the file's code page had to be assumed, which can change letters but no number."""
    if decoded(path, read_bytes(path))[1] != "cp1252":
        return []
    return [
        f"{path.name} is not UTF-8, and is read as Western European (Windows-1252). "
        "If names look wrong, save it as UTF-8."
    ]


def read_bytes(path: Path) -> bytes:
    """The content of a file that is small enough to be TOML."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and folder.") from error
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: is larger than 10 MB. Check that it is the TOML file you meant.")
    return raw


def decoded(path: Path, raw: bytes) -> tuple[str, str, bytes]:
    """The text, its encoding and its byte-order mark: `raw` is `mark + text.encode(encoding)`."""
    mark = next((mark for mark in _MARKS if raw.startswith(mark)), b"")
    partly_utf8 = not raw.decode(errors="ignore").isascii()  # then no one code page is right
    for encoding in [_MARKS[mark]] if mark else ["utf-8"] if partly_utf8 else ["utf-8", "cp1252"]:
        try:
            text = raw[len(mark) :].decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text, encoding, mark
    raise InputError(f"{path}: is not UTF-8 text. Check that it is the TOML file, and save it as UTF-8.")


def _remedy(text: str, fault: str) -> str:
    """Advice that suits the line at fault."""
    number = re.search(r"at line (\d+)", fault)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    if re.search("[\u2018\u2019\u201c-\u201e]", line):
        return 'The line has curly quotes, as a word processor types them. Use straight ones: ".'
    if "\\" in line:
        return "A backslash is special between double quotes. Write folders with /, or use 'single quotes'."
    if re.search("[\u00a0\u2013\u2212\u200b\u202f]", line):
        return "The line has a typographic space or dash. Type it again with a plain space or minus."
    return "Put text in straight quotes, and write numbers with a decimal point and no separators or %."


def _check_size(value: object, place: str, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise InputError(f"{place} is nested too deeply. Check the brackets.")
    if isinstance(value, int) and value.bit_length() > 64:
        raise InputError(f"{place} is too large a whole number. Correct it.")
    if isinstance(value, dict):
        for key, item in value.items():
            _check_size(item, f"{place}.{key}", depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check_size(item, place, depth + 1)
