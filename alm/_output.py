"""Writing output so that a failure leaves earlier files whole."""

import os
import re
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from alm._errors import InputError


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written to, before the work that would fill it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.access(path, os.F_OK))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: {existing} is not a folder that you can write to. Choose another.")


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files into `folder`, replacing none of their predecessors until all are written."""
    with replacing(folder, list(contents)) as aside:
        for name, content in contents.items():
            aside[name].write_bytes(content)


@contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[dict[str, Path]]:
    """A place aside to write each file. If the block succeeds, each is renamed over its predecessor."""
    aside = {name: folder / f".{name}.alm-{os.getpid()}.part" for name in names}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_leftovers(folder)
        yield aside
        for path in aside.values():
            with path.open("r+b") as stream:
                os.fsync(stream.fileno())
        with _uninterrupted():
            faults = [fault for name in names if (fault := _rename(aside[name], folder / name))]
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}). Free some space or choose another folder."
        ) from error
    finally:
        for path in aside.values():
            with suppress(OSError):
                path.unlink()
    if faults:
        raise InputError(" ".join(faults))


def _remove_leftovers(folder: Path) -> None:
    """Delete what a killed process had written aside."""
    import psutil

    for path in folder.glob(".*.part"):
        ours = re.fullmatch(r"\..+\.alm-(\d{1,9})\.part", path.name)
        if ours and not psutil.pid_exists(int(ours[1])):
            with suppress(OSError):
                path.unlink()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, so that it cannot leave the files of two runs together."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if held:
            signal.raise_signal(signal.SIGINT)


def _rename(aside: Path, target: Path) -> str | None:
    """Put the file in place; or, if another program holds the old one, beside it, and say so."""
    try:
        aside.replace(target)
    except (PermissionError, IsADirectoryError):
        spare = aside.replace(target.with_stem(f"{target.stem}-new"))
        return (
            f"{target} cannot be replaced, probably because it is open in Excel or another program. "
            f"The new one is saved as {spare.name}. Close the old one and rename the new."
        )
    return None
