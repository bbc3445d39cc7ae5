"""Writing output so that a failure leaves earlier files whole."""

import errno
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from alm._errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_ROOM = 2**20  # bytes; a disk that has just refused a write may still take a few


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written to, before the work that would fill it. Leaves nothing behind.

    Only writing tells: on Windows `os.access` is true of every folder.
    """
    whole = folder.absolute()
    existing = next((path for path in (whole, *whole.parents) if os.path.lexists(path)), None)
    if existing is None:
        raise InputError(
            f"{folder}: the drive or share {whole.anchor} is not there. Connect it, or choose another folder."
        )
    error = _write_error(existing, [part for part in whole.parts[len(existing.parts) :] if part != ".."])
    if error is not None and is_out_of_room(error):
        raise _cannot_write(folder, error)
    if error is not None:
        raise InputError(
            f"{folder}: {existing} is not a folder that you can write to ({error.strerror}). Choose another."
        )


def is_out_of_room(error: OSError) -> bool:
    """Whether a disk or a quota is full."""
    return error.errno in _NO_ROOM


def temporary_folder() -> str:
    """The folder for temporary files. Python passes over those that cannot take a single byte."""
    try:
        return tempfile.gettempdir()
    except OSError:
        raise InputError(
            "No temporary folder can be written to. Free some space, or set TMPDIR to a folder that has some."
        ) from None


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files into `folder`, replacing none of their predecessors until all are written."""
    with _aside(folder, list(contents)) as aside:
        for name, content in contents.items():
            aside[name].write_bytes(content)


@contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[dict[str, Path]]:
    """A place aside for a library to write each file. On success, each is renamed over its predecessor.

    The library may fill the temporary folder on its way. Its error does not say which disk is full, so we
    try each while the half-written files are still there.
    """
    with _aside(folder, names) as aside, _scratch() as scratch:
        try:
            yield aside
        except Exception as failure:
            error = failure if isinstance(failure, OSError) else failure.__context__  # XlsxWriter wraps it
            if isinstance(failure, InputError) or not isinstance(error, OSError):
                raise
            if scratch is None and error.errno == errno.ENOENT:
                temporary_folder()  # raises if there is none
            if is_out_of_room(error) and scratch is not None and any(scratch.iterdir()):
                full = f"The temporary folder {scratch.parent} is full"
                if _write_error(folder, size=_ROOM) is None:
                    raise InputError(
                        f"{full}. Free some space there, or set TMPDIR to another folder."
                    ) from error
                if _write_error(scratch, size=_ROOM):
                    raise InputError(
                        f"{full}, and so is {folder}. Free some space, or move both TMPDIR and --out."
                    ) from error
            raise _cannot_write(folder, error) from error


@contextmanager
def _scratch() -> Iterator[Path | None]:
    """Gather the block's temporary files in one folder, and delete it: a writer that fails leaves them."""
    try:
        scratch = tempfile.mkdtemp(prefix="alm-")
    except OSError:  # most formats need none
        scratch = None
    usual = tempfile.tempdir
    tempfile.tempdir = scratch or usual
    try:
        yield Path(scratch) if scratch else None
    finally:
        tempfile.tempdir = usual
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _write_error(folder: Path, inside: Sequence[str] = (), size: int = 1) -> OSError | None:
    """What stops a file being written in `folder`, or in the new folders `inside` it, if anything does."""
    probe = file = folder / f".{os.urandom(4).hex()}.alm-{os.getpid()}.part"
    try:
        if inside:
            file = probe.joinpath(*inside, "probe")
            file.parent.mkdir(parents=True)
        with file.open("xb") as stream:
            stream.write(os.urandom(size))  # which no disk can compress
    except OSError as error:
        return error
    finally:
        with suppress(OSError):
            file.unlink()
        shutil.rmtree(probe, ignore_errors=True)
    return None


def _cannot_write(folder: Path, error: OSError) -> InputError:
    remedy = "Free some space or choose" if is_out_of_room(error) else "Choose"
    return InputError(f"{folder}: cannot write there ({error.strerror or error}). {remedy} another folder.")


@contextmanager
def _aside(folder: Path, names: Sequence[str]) -> Iterator[dict[str, Path]]:
    """Where to write each file until all are complete, and are renamed together."""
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
        raise _cannot_write(folder, error) from error
    finally:
        for path in aside.values():
            with suppress(OSError):
                path.unlink()
    if faults:
        raise InputError(" ".join(faults))


def _remove_leftovers(folder: Path) -> None:
    """Delete what a killed process had written aside, and the scratch folders of its writers."""
    import psutil

    for path in folder.glob(".*.part*"):
        ours = re.fullmatch(r"\..+\.alm-(\d{1,9})\.part(-\w{8})?", path.name)
        if ours and not psutil.pid_exists(int(ours[1])):
            with suppress(OSError):
                shutil.rmtree(path) if ours[2] else path.unlink()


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
    """Put the file in place; or, if the old ones are held open, under the next free name, and say so."""
    held: list[str] = []
    for number in count():
        ending = {0: "", 1: "-new"}.get(number, f"-new-{number}")
        place = target.with_stem(target.stem + ending)
        try:
            aside.replace(place)
            break
        except (PermissionError, IsADirectoryError) as error:
            if held and not os.path.lexists(place):  # no other name would do better
                return (
                    f"{target} cannot be replaced, nor a new one saved beside it ({error.strerror}), "
                    "so it is old. Close the programs that use that folder, or choose another."
                )
            held.append(place.name)
    if not held:
        return None
    old = f"{held[0]} is" if len(held) == 1 else f"{', '.join(held[:-1])} and {held[-1]} are"
    return (
        f"{target} cannot be replaced, probably because it is open in Excel or another program. "
        f"The new one is saved as {place.name}; {old} old. Close the old and rename the new."
    )
