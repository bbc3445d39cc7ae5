"""The script of a full run: STUDY FOLDER SERVER-PID. It prints its progress or error as lines of JSON."""

import json
import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from alm._errors import InputError, located


def _main(study: Path, folder: Path, server: int) -> None:
    threading.Thread(target=_leave_with, args=(server, folder), daemon=True).start()
    messages = os.dup(sys.stdout.fileno())  # which no worker inherits, and no library prints to
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def tell(**message: object) -> None:
        os.write(messages, json.dumps(message).encode() + b"\n")

    def progress(task: str, share: float | None) -> None:
        tell(task=task, share=share)

    try:
        progress("Reading the study", None)
        from alm.study import load_study, run

        loaded = load_study(study, progress=progress)
        with located(str(study)):
            results = run(loaded, workers=None, progress=progress)
        progress("Writing the reports", 1)
        results.save(folder / "out")
    except InputError as error:
        tell(error=str(error))
    except MemoryError:
        tell(error="The memory ran out. Use fewer paths, years or strategies.")


def _leave_with(server: int, folder: Path) -> None:
    """A server that is killed cannot stop its run, nor delete the run's temporary folder."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(server)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
