"""Ideas as they are asked for: their names, and the limits on their work. The loader checks all the rest."""

import json
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from alm._errors import InputError
from alm.study._study import Study
from alm.study.running import fitting_bytes

_MOST_IDEAS = 8
# Each of these gives way to a strategy of the study file that is larger, so that anyone can start from it.
_MOST_CHARACTERS = 20_000
_MOST_IN_A_NAME = 200
_MOST_ENTRIES = {"glide": 40, "derisk": 20, "optimize.groups": 20}
_MOST_FITTING_PATHS = 20_000
_MOST_FITTING_BYTES = 2**31
_MOST_DEPTH = 8
_REMEDY = "or put the strategy in the study file"


def named(ideas: Sequence[Mapping[str, Any]], study: Study) -> list[dict[str, Any]]:
    """A copy of each idea, under a name that nothing else has. One that asks too much raises InputError."""
    if len(ideas) > _MOST_IDEAS:
        raise InputError(f"There are {len(ideas)} ideas. Compare at most {_MOST_IDEAS} at a time.")
    written = [strategy.written for strategy in study.strategies]
    taken, found = {strategy.name for strategy in study.strategies}, []
    for number, idea in enumerate(ideas, start=len(written) + 1):
        keys = _plain(idea, f"strategies[{number}]", _MOST_DEPTH)
        if isinstance(keys, dict):
            _check_size(keys, f"strategies[{number}]", written)
            keys = {"name": "Idea"} | keys
            if isinstance(name := keys["name"], str):
                names = (f"{name} {k}" if k > 1 else name for k in count(1))
                keys["name"] = next(each for each in names if each not in taken)
                taken.add(keys["name"])
        found.append(keys)
    return found


def identity(keys: Mapping[str, Any]) -> str:
    """The same for two strategies that differ in name alone."""
    return repr(sorted((key, value) for key, value in keys.items() if key != "name"))


def check_fitting(study: Study, written: Study) -> None:
    """Refuse an optimiser that is far larger than those of the study as it is `written`."""
    own = [problem.paths for problem in written.problems.values()]
    most = max(_MOST_FITTING_PATHS, written.simulation.paths, *own)
    room = max([_MOST_FITTING_BYTES, *fitting_bytes(written).values()])
    for name, size in fitting_bytes(study).items():
        paths = study.problems[name].paths
        if paths > (allowed := min(most, paths * room // size)):
            raise InputError(
                f"strategy '{name}': optimize.paths is {paths:,}. Use at most {allowed:,} here, {_REMEDY}."
            )


def _plain(value: Any, key: str, depth: int) -> Any:
    """A copy that holds only what a study file could."""
    if not depth:
        raise InputError(f"{key} is nested too deeply to be a setting. Remove it.")
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"{key}.{name}", depth - 1) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{key}[{k}]", depth - 1) for k, item in enumerate(value, start=1)]
    if not isinstance(value, str | int | float):
        raise InputError(f"{key} is not a number, text, list or table. Give it a value, or leave it out.")
    return value


def _check_size(keys: Mapping[str, Any], place: str, written: Sequence[Mapping[str, Any]]) -> None:
    if (size := len(json.dumps(keys))) > _MOST_CHARACTERS + max(len(json.dumps(each)) for each in written):
        raise InputError(f"{place} has {size:,} characters. Shorten it, {_REMEDY}.")
    for key, limit in (_MOST_ENTRIES | {"name": _MOST_IN_A_NAME}).items():
        if (size := _length(keys, key)) > (most := max(limit, *(_length(each, key) for each in written))):
            unit = "characters" if key == "name" else "entries"
            raise InputError(f"{place}.{key} has {size:,} {unit}. Give at most {most} here, {_REMEDY}.")


def _length(keys: Any, dotted: str) -> int:
    for key in dotted.split("."):
        keys = keys.get(key) if isinstance(keys, Mapping) else None
    return len(keys) if isinstance(keys, str | list | dict) else 0
