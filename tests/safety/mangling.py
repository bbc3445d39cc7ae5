"""Damage to files, drawn from a seeded generator."""

import copy
import datetime
import json
import math

ODD = [0, -1, 2, 0.5, -0.5, 50, 1e-300, 1e9, 1e308, -1e308, 10**18, 10**400, math.nan, math.inf, True]
ODD += ["", "x", "0.5", "\x1b[2J", [], [[1]], [1, "a"], {}, {"a": {"b": 1}}]


def toml(value):
    match value:
        case dict():
            return "{" + ", ".join(f"{json.dumps(key)} = {toml(item)}" for key, item in value.items()) + "}"
        case list():
            return "[" + ", ".join(map(toml, value)) + "]"
        case float() | datetime.date():
            return str(value)
    return json.dumps(value)


def as_toml(document):
    return "".join(f"{key} = {toml(value)}\n" for key, value in document.items())


def mangled(document, write, rng):
    """The document's bytes with one key dropped or value replaced, cut short, or with a byte flipped."""
    way, document = rng.random(), copy.deepcopy(document)
    if way < 0.15:
        raw = bytearray(write(document).encode())
        place = rng.randrange(len(raw))
        raw[place] ^= 1 << rng.randrange(8)
        return bytes(raw if way < 0.1 else raw[:place])
    holder = document
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not isinstance(holder[key], dict | list) or not holder[key] or rng.random() < 0.1:
            break
        holder = holder[key]
    if way < 0.25:
        del holder[key]
    else:
        holder[key] = rng.choice(ODD)
    return write(document).encode()
