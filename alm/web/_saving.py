"""Adding an idea to the study file, so that the file is at every moment the old study or the new."""

import hashlib
import os
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from alm._errors import InputError, printable
from alm._toml import decoded, read_bytes
from alm.study import load_study
from alm.study.what_if import WhatIf
from alm.web._editing import with_strategy
from alm.web._refusals import Refusal


def file_version(path: Path) -> str:
    """The SHA-256 of the study file."""
    return hashlib.sha256(read_bytes(path)).hexdigest()


def changed_meanwhile(path: Path) -> Refusal:
    """The refusal to write over what someone else has done."""
    return Refusal(
        f"{path.name} has changed since this page read it, so nothing was saved. "
        "Reload the page, and add the idea again.",
        status=409,
    )


def add_strategy(what_if: WhatIf, idea: Mapping[str, Any], views: Mapping[str, Any], version: str) -> str:
    """Write the idea and the views into the file, if it is still at `version`. Returns the new version."""
    path = Path(what_if.path)
    old = _unchanged(path, version)
    _check_name(idea.get("name"), [strategy.name for strategy in what_if.study.strategies])
    # A problem for the optimiser is checked by loading it, below.
    what_if.answer([] if idea.get("optimize") else [idea], views)
    text, encoding, mark = decoded(path, old)
    new = mark + with_strategy(text, idea, views, encoding).encode(encoding)
    target = path.resolve()  # a link stays a link, and the files that the study names lie beside the link
    try:
        _check_writable(target)
        with _aside(path, new) as trial:
            _check_study(trial, path)
        with _aside(target, new) as finished:
            _copy_access(target, finished)
            _unchanged(path, version)
            finished.replace(target)
    except OSError as error:
        raise Refusal(
            f"{path.name} cannot be written ({error.strerror or error}), and is as it was. "
            "Check that you may write to it and its folder, and that no other program holds it."
        ) from error
    return hashlib.sha256(new).hexdigest()


def _unchanged(path: Path, version: str) -> bytes:
    with suppress(InputError):  # it has gone
        if hashlib.sha256(content := read_bytes(path)).hexdigest() == version:
            return content
    raise changed_meanwhile(path)


def _check_name(name: object, taken: list[str]) -> None:
    if not isinstance(name, str) or not name.strip():
        raise Refusal("The idea has no name. Give it one, by which the reports will know it.", "name")
    if printable(name) != name or "\n" in name:
        raise Refusal("The name has a line break or a control character. Type it again.", "name")
    for other in taken:
        if other.casefold().split() == name.casefold().split():
            raise Refusal(f"The study has a strategy called '{other}' already. Choose another name.", "name")


def _check_writable(target: Path) -> None:
    """A rename would replace a file that its owner has made read-only."""
    if not target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise OSError("it is read-only")
    target.open("r+b").close()


def _check_study(trial: Path, path: Path) -> None:
    try:
        load_study(trial)
    except InputError as error:
        raise InputError(str(error).replace(trial.name, path.name)) from error


def _copy_access(old: Path, new: Path) -> None:
    if sys.platform != "win32":
        facts = old.stat()
        for owner in (-1, facts.st_uid):  # the group may be ours to give when the owner is not
            with suppress(OSError):
                os.chown(new, owner, facts.st_gid)
    with suppress(OSError):  # some shares have no modes
        shutil.copystat(old, new)  # with its access list, on Linux
    os.utime(new)


@contextmanager
def _aside(beside: Path, content: bytes) -> Iterator[Path]:
    """A file with this content, safely on the disk, which is gone after the block."""
    file = beside.with_name(f".{os.urandom(4).hex()}.alm-{os.getpid()}.part")
    try:
        file.touch(mode=0o600, exist_ok=False)
        with file.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        yield file
    finally:
        file.unlink(missing_ok=True)
