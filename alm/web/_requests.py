"""A request's JSON, held to what a study file could say."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from alm._errors import suggest
from alm.web._refusals import Refusal

MOST_BYTES = 2**17
_MOST_DEPTH = 10
_MOST_ENTRIES = 500  # of one list or table
_MOST_LETTERS = 1000
_MOST_IDEAS = 5
_SHAPES = {
    "strategy": (dict, 'an object with the keys of a [[strategies]] entry, such as {"weights": {...}}'),
    "ideas": (list, f"a list of at most {_MOST_IDEAS} objects, each with the keys of a [[strategies]] entry"),
    "market": (dict, 'an object of views, such as {"inflation": 0.02}'),
    "version": (str, "the text that /api/study gave"),
}


def read_request(raw: bytes, needed: Sequence[str] = (), optional: Sequence[str] = ()) -> dict[str, Any]:
    """The request's object, with all the `needed` keys and no others but the `optional`."""
    try:
        body = json.loads(raw.decode("utf-8-sig") or "{}", object_pairs_hook=_without_repeats)
    except Refusal:
        raise
    except RecursionError:
        raise Refusal("The request is nested too deeply. Check the brackets.") from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise Refusal(f"The request is not JSON in UTF-8 ({error}). Correct it.") from None
    except ValueError:
        raise Refusal("The request has too large a whole number. Correct it.") from None
    if not isinstance(body, dict):
        raise Refusal("The request should be a JSON object, written {...}.")
    known = [*needed, *optional]
    for key, value in body.items():
        _check(key, "", 0)
        if key not in known:
            raise Refusal(f"Unknown key '{key}'. {suggest(key, known) if known else 'Send {}.'}", key)
        if value is not None:
            _check_shape(key, value)
    for key in needed:
        if body.get(key) is None:
            raise Refusal(f"{key} is missing. Add it, as {_SHAPES[key][1]}.", key)
    return body


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last, where TOML refuses."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise Refusal(f"The key {key!r} is given twice. Keep one.")
        table[key] = value
    return table


def _check_shape(key: str, value: Any) -> None:
    kind, wanted = _SHAPES[key]
    fits = isinstance(value, kind)
    if fits and key == "ideas":
        fits = len(value) <= _MOST_IDEAS and all(isinstance(idea, dict) for idea in value)
    if not fits:
        raise Refusal(f"{key} should be {wanted}.", key)
    for part in value if key == "ideas" else [value]:
        _check(part, "" if key in ("ideas", "strategy") else key, 0)


def _check(value: object, key: str, depth: int) -> None:
    """NaN is left to the schema, which words it as it does for a study file."""
    fault = None
    if depth > _MOST_DEPTH:
        fault = "is nested too deeply. Check the brackets."
    elif isinstance(value, int) and value.bit_length() > 63:
        fault = "is too large a whole number. Correct it."
    elif isinstance(value, float) and 2**63 < abs(value) < math.inf:
        fault = "is too large a number. Correct it."
    elif isinstance(value, str) and len(value) > _MOST_LETTERS:
        fault = f"has a text of {len(value):,} characters. Use at most {_MOST_LETTERS:,}."
    elif isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        fault = "has half of a character (a lone surrogate). Type it again."
    elif isinstance(value, dict | list) and len(value) > _MOST_ENTRIES:
        fault = f"has {len(value):,} entries. Give at most {_MOST_ENTRIES}."
    if fault:
        raise Refusal(f"{key or 'The request'} {fault}", key or None)
    if isinstance(value, dict):
        for name, item in value.items():
            _check(name, key, depth)
            _check(item, f"{key}.{name}" if key else name, depth + 1)
    elif isinstance(value, list):
        for number, item in enumerate(value, start=1):
            _check(item, f"{key}[{number}]", depth + 1)
