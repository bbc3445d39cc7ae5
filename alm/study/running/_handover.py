"""A local worker's large result reaches the main process through a temporary file.

A pipe copies it twice as often, and holds the worker up for as long as the main process is busy.
"""

import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class _Parked:
    """Unpickles as the value in the file, and deletes it."""

    path: str

    def __reduce__(self) -> tuple[Callable[[str], Any], tuple[str]]:
        return _collect, (self.path,)


def new_prefix() -> str:
    """For the files of one pool."""
    return f"alm-{os.urandom(8).hex()}-"


def parked(prefix: str, value: object) -> object:
    """What to send in place of `value`. That is the value itself if no file will take it."""
    path = None
    try:
        handle, path = tempfile.mkstemp(prefix=prefix)
        with os.fdopen(handle, "wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
    except (OSError, pickle.PicklingError, TypeError, AttributeError):
        if path is not None:
            _delete(path)
        return value
    return _Parked(path)


def clear(prefix: str) -> None:
    """Delete what was never collected."""
    with suppress(OSError):
        for path in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
            _delete(path)


def _collect(path: str) -> Any:
    with Path(path).open("rb") as file:
        value = pickle.load(file)
    _delete(path)
    return value


def _delete(path: str | Path) -> None:
    with suppress(OSError):
        Path(path).unlink()
