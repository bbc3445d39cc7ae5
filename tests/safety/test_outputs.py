"""Whatever stops a command, the earlier files stay whole."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import alm
from alm._output import write_files

EARLIER = dict.fromkeys(["report.html", "report.xlsx", "results.json"], b"earlier")

# The real command, which signals itself when its files are written aside.
STOPPED = """
import os, signal, sys
from alm.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
os.fsync = lambda _: signal.raise_signal(int(sys.argv[1]))
main(sys.argv[2:])
"""


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def out(tmp_path):
    write_files(tmp_path / "out", EARLIER)
    return tmp_path / "out"


def stopped(number, frozen, out):
    arguments = [str(int(number)), "report", frozen / "results.json", "--out", out]
    return subprocess.run([sys.executable, "-c", STOPPED, *arguments], capture_output=True, text=True)


def test_ctrl_c_exits_130_quietly(frozen, out):
    ended = stopped(signal.SIGINT, frozen, out)
    assert (ended.returncode, ended.stderr.strip(), held(out)) == (130, "", EARLIER)


def test_what_a_killed_process_left_is_cleared_by_the_next(frozen, out):
    stopped(getattr(signal, "SIGKILL", signal.SIGTERM), frozen, out)
    assert len(held(out)) == 5
    assert held(out).items() >= EARLIER.items()
    others = {f".report.html.alm-{os.getppid()}.part": b"in progress", ".download.999999999.part": b"mine"}
    for name, content in others.items():
        (out / name).write_bytes(content)
    write_files(out, EARLIER)
    assert held(out) == EARLIER | others


def test_ctrl_c_between_renames_does_not_mix_two_runs(out, monkeypatch):
    rename = Path.replace

    def interrupted(self, target):
        signal.raise_signal(signal.SIGINT)
        return rename(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_files(out, dict.fromkeys(EARLIER, b"new"))
    signal.signal(signal.SIGINT, usual)
    assert held(out) == dict.fromkeys(EARLIER, b"new")


def test_a_full_disk(frozen, out, monkeypatch):
    write = Path.write_bytes

    def filling(self, content):
        write(self, content[:100])
        if "xlsx" in self.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", filling)
    with pytest.raises(alm.InputError, match=r"No space left.*Free some space"):
        alm.load_results(frozen).save(out)
    assert held(out) == EARLIER


def test_the_figures_are_kept_if_a_report_cannot_be_made(frozen, out, monkeypatch):
    monkeypatch.setattr("reports._both.page", lambda _: 1 / 0)
    with pytest.raises(alm.InputError, match="figures are saved"):
        alm.load_results(frozen).save(out)
    assert held(out) == EARLIER | {"results.json": (frozen / "results.json").read_bytes().strip()}


def test_a_closed_pipe_gives_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    ended = subprocess.run(
        [sys.executable, "-m", "alm", "--version"], stdout=writer, stderr=subprocess.PIPE, env=buffered
    )
    os.close(writer)
    assert ended.stderr == b""


# Windows reports a closed pipe as an invalid argument, as it does a forbidden file name.
INVALID = """
import errno, sys
from alm.cli import _app, main
def fail(**_):
    raise OSError(errno.EINVAL, "Invalid argument", *sys.argv[1:])
_app.app, sys.platform = fail, "win32"
main()
"""


@pytest.mark.parametrize(("file", "quiet"), [([], True), (["what?.csv"], False)])
def test_on_windows_only_a_closed_pipe_ends_quietly(file, quiet):
    ended = subprocess.run([sys.executable, "-c", INVALID, *file], capture_output=True)
    assert (ended.returncode, ended.stderr == b"") == (1, quiet)
