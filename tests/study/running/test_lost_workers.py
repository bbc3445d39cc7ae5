"""The real command, when its workers do not start or its cluster goes away."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import alm
from tests.studies import write_study

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

IMPATIENT = """
from alm.cli import main
from alm.study.running import _cluster, _local_pool
{}
main()
"""

# Runs in each Python as it starts, and acts in the second worker.
SITE = """
import os, signal, sys, time
if "LokyProcess-2" in sys.orig_argv:
    {}
"""

SECOND_FORK_FAILS = """
from loky.backend import fork_exec as module
def fork(line, *rest, usual=module.fork_exec, **more):
    if "LokyProcess-2" in line:
        raise BlockingIOError(11, "Resource temporarily unavailable")
    return usual(line, *rest, **more)
module.fork_exec = fork
"""


def run(folder, *options, before="", in_worker="pass"):
    (folder / "sitecustomize.py").write_text(SITE.format(in_worker))
    places = os.pathsep.join([str(folder), str(Path(alm.__file__).parents[1])])
    study = write_study(folder, simulation="paths = 100\nyears = 3")
    return subprocess.run(
        [sys.executable, "-c", IMPATIENT.format(before), "run", study, "--out", folder / "out", *options],
        env=os.environ | {"PYTHONPATH": places},
        capture_output=True,
        text=True,
        timeout=120,
        start_new_session=True,
    )


@posix
@pytest.mark.parametrize(
    ("before", "in_worker", "cause"),
    [
        ("", "os._exit(1)", "ended at once"),
        ("_local_pool._START_SECONDS = 1", "time.sleep(600)", "no answer in 1 seconds"),
        (SECOND_FORK_FAILS, "pass", "temporarily unavailable"),
    ],
    ids=["dies", "hangs", "refused"],
)
def test_a_run_goes_on_without_its_workers(tmp_path, before, in_worker, cause):
    ended = run(tmp_path, "--workers", "2", before=before, in_worker=in_worker)
    assert ended.returncode == 0
    assert ended.stderr.startswith("Warning: The 2 workers did not start")
    assert cause in ended.stderr
    assert "Traceback" not in ended.stderr
    alone = alm.run(alm.load_study(tmp_path / "study.toml"), workers=1)
    assert json.loads((tmp_path / "out" / "results.json").read_text()) == alone.to_dict()


def test_python_callers_get_a_warning(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    with pytest.warns(UserWarning, match="not implemented.*one process"):
        alm.run(alm.load_study(write_study(tmp_path)), workers=2)


@posix
def test_ctrl_c_while_workers_start(tmp_path):
    before = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    ended = run(tmp_path, "--workers", "2", before=before, in_worker="os.killpg(0, signal.SIGINT)")
    assert (ended.returncode, ended.stderr.strip()) == (130, "")


# A scheduler on loopback with one worker, in one process. It acts when the first task arrives.
CLUSTER = """
import asyncio, os, signal
from distributed import Scheduler, Worker
async def serve():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with Scheduler(port=0, **local) as scheduler, Worker(scheduler.address, **local) as worker:
        print(scheduler.address, flush=True)
        while not scheduler.tasks:
            await asyncio.sleep(0.001)
        {}
        await asyncio.sleep(600)
asyncio.run(serve())
"""


@posix
@pytest.mark.parametrize(
    ("mishap", "before", "words"),
    [
        (
            "await worker.close(executor_wait=False)",
            "_cluster._EMPTY_SECONDS = 1",
            "has had no workers for 1 seconds",
        ),
        ("os._exit(1)", "", "was lost"),
        ("os.kill(os.getpid(), signal.SIGSTOP)", "_cluster._SILENT_SECONDS = 2", "was lost"),
    ],
    ids=["no workers", "scheduler dies", "scheduler is silent"],
)
def test_a_cluster_that_goes_away_gives_one_message(tmp_path, mishap, before, words):
    pytest.importorskip("distributed")
    line = [sys.executable, "-c", CLUSTER.format(mishap)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as cluster:
        try:
            ended = run(tmp_path, "--cluster", cluster.stdout.readline().strip(), before=before)
        finally:
            cluster.kill()
    assert (ended.returncode, len(ended.stderr.splitlines())) == (2, 1), ended.stderr
    assert words in ended.stderr
    assert not (tmp_path / "out").exists()
