"""The files that a study names: found, fingerprinted and noted as they are read."""

import glob
import re
import stat
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from alm._errors import InputError, suggest
from alm._fingerprints import record_fingerprint
from alm.inputs import Reading, UnreadColumns
from alm.inputs.tables import MAX_BYTES
from alm.study._recent import Recent
from alm.study._study import Note, Omission

T = TypeVar("T")
_Done = tuple[Any, list[Note], list[Omission]]


@dataclass
class InputLog:
    """Gathers the hash of each file and the notes on how it was read.

    A study can be loaded `again`, with other strategies or views. Each step that opens a file or takes time
    is therefore done `once`.
    """

    folder: Path
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)
    _steps: dict[Hashable, Recent[_Done]] = field(default_factory=dict)
    _closed: bool = False

    def again(self) -> "InputLog":
        """For a later loading, which recalls this one's steps and can open no file."""
        return replace(self, notes=[], omissions=[], _closed=True)

    def once(self, step: Hashable, compute: Callable[[], T], given: Hashable = None, most: int = 4) -> T:
        """What `compute` gives, with its notes. It is kept for the `most` recent values of `given`.

        given: all of the strategies and the views that it depends on.
        """
        notes, omissions = len(self.notes), len(self.omissions)

        def done() -> _Done:
            return compute(), self.notes[notes:], self.omissions[omissions:]

        value: T
        kept = self._steps.setdefault(step, Recent(most))
        value, self.notes[notes:], self.omissions[omissions:] = kept.recall(given, done)
        return value

    def find(self, name: str, limit: int = MAX_BYTES) -> Path:
        """The file that the study calls `name`, relative to the study's folder."""
        if self._closed:
            raise InputError(f"'{name}' was not read with the study. Load the study anew.")
        if re.search("[\x00-\x1f]", name):
            raise InputError(
                f"In {name!r} a backslash and the letter after it were read as a special character. "
                "Write folders with /, or use 'single quotes'."
            )
        path = self.folder / name.replace("\\", "/")
        try:
            _check_size(path, limit)
            # Results travel, so they do not show the folders of the analyst's machine.
            record_fingerprint(self.hashes, path.name if PureWindowsPath(name).anchor else name, path)
        except FileNotFoundError:
            beside = sorted(item.name for item in path.parent.glob(f"*{glob.escape(path.suffix)}"))[:20]
            hint = f" {suggest(path.name, beside)}" if beside else ""
            raise InputError(
                f"There is no file '{name}' (looked for {path}; paths are relative to the study file).{hint}"
            ) from None
        except (OSError, ValueError) as error:
            raise InputError(f"'{name}' cannot be read: {error}. Name a file that you may open.") from error
        return path

    def keep(self, topic: str, reading: Reading[T]) -> T:
        """The reading's value, with its notes filed under `topic`."""
        self.note(topic, *reading.notes)
        for text in reading.warnings:
            self.note("warning", warning := f"{topic.capitalize()}: {text}")
            if isinstance(text, UnreadColumns):
                self.omissions.append(Omission("unread_columns", text.columns, warning))
        return reading.value

    def note(self, topic: str, *sentences: str) -> None:
        """File sentences under `topic`."""
        self.notes += [Note(topic, sentence) for sentence in sentences]


def _check_size(path: Path, limit: int) -> None:
    facts = path.stat()
    if not stat.S_ISREG(facts.st_mode):
        raise ValueError("it is a folder or a device")
    if facts.st_size > limit:
        raise ValueError(f"it holds {facts.st_size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB")
