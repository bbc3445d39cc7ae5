"""The study in full, in a process of its own: it can be stopped at any moment, and holds up no answer."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from alm._errors import InputError
from alm._output import temporary_folder
from alm.study.what_if import Cancelled
from alm.web._jobs import Job
from alm.web._refusals import Refusal

_FILES = ("report.html", "report.xlsx", "results.json")
_SCRIPT = Path(__file__).with_name("_full_run_process.py")


def run_in_full(study: Path, job: Job) -> None:
    """Run the study file as `alm run` does, and give the job its files. Nothing stays on the disk."""
    with tempfile.TemporaryDirectory(
        prefix="alm-", dir=temporary_folder(), ignore_cleanup_errors=True
    ) as name:
        folder, errors = Path(name), list[str]()
        log = folder / "log.txt"
        with log.open("wb") as stream, _launch(study, folder, stream) as process:
            assert process.stdout is not None
            listener = threading.Thread(target=_listen, args=(process.stdout, job, errors), daemon=True)
            listener.start()
            try:
                while process.poll() is None:
                    if job.cancelled():
                        raise Cancelled
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.05)
            finally:
                _kill(process)
                listener.join()
        if errors:
            raise Refusal(errors[0])
        if process.returncode:
            sys.stderr.write(log.read_text(errors="replace"))
            raise InputError(
                f"The full run ended early, with status {process.returncode}. Try alm run on the study."
            )
        job.files = {file: (folder / "out" / file).read_bytes() for file in _FILES}


def _launch(study: Path, folder: Path, log: IO[bytes]) -> "subprocess.Popen[bytes]":
    """With this process's packages, its temporary files in `folder`, and out of the reach of Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", _SCRIPT, study, folder, str(os.getpid())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=log,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(folder)},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _listen(lines: IO[bytes], job: Job, errors: list[str]) -> None:
    for line in lines:
        message = json.loads(line)
        if "error" in message:
            errors.append(message["error"])
        else:
            job.progress(message["task"], message["share"])


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """The run and its workers. The trackers of its semaphores are spared: they tidy up, then leave."""
    if process.poll() is not None:
        return
    family = []
    with suppress(psutil.Error):
        family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for member in family:
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(member.cmdline()):
                member.kill()
    process.wait()
