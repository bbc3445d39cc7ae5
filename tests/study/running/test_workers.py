"""Results are the same wherever the blocks are projected."""

import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import alm
from alm.study.running import _memory, dask_cluster
from tests.studies import ASSETS, run_study, write_study

STUDY = {
    "simulation": "paths = 6500\nyears = 6",
    "models": '[[models]]\nkind = "five-factor"\n'
    '[[models]]\nkind = "jump-affine"\nparameters.antithetic = true',
    "assets": ASSETS + 'credit = { kind = "custom", blend = { bonds = 1 }, volatility = 0.03 }',
    "strategies": {
        "Current": "weights = { equity = 0.5, credit = 0.5 }",
        "Best": 'optimize = { objective = "max-mean", paths = 200, frontier = false, by_model = false }',
    },
    "extra": "[fund.policy]\nrepair = { below = 0.7, years = 5 }",
}


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """A study whose files are gone, so that no worker can read them, and its results in one process."""
    folder = tmp_path_factory.mktemp("study")
    study = alm.load_study(write_study(folder, **STUDY))
    for path in folder.iterdir():
        path.unlink()
    return study, alm.run(study, workers=1).to_dict()


def test_local_processes(alone):
    study, expected = alone
    assert alm.run(study, workers=3).to_dict() == expected


def test_any_executor(alone):
    study, expected = alone
    with ThreadPoolExecutor(2) as executor:
        assert alm.run(study, executor=executor).to_dict() == expected


def test_samples_that_wait_on_disk(alone, monkeypatch):
    study, expected = alone
    monkeypatch.setattr(_memory, "_HELD_IN_MEMORY", 0)
    assert alm.run(study, workers=1).to_dict() == expected


def test_a_rule_that_cannot_travel_is_run_here(tmp_path):
    lock = threading.Lock()

    def rule(state):
        with lock:
            return [0.5, 0.4, 0, 0, 0.1]

    study = alm.load_study(write_study(tmp_path)).with_strategy("Mine", rule)
    with ThreadPoolExecutor(1) as executor:
        assert not alm.run(study, executor=executor).differences["value"].any()


def test_a_worker_that_dies_gives_a_clear_error(tmp_path):
    study = alm.load_study(write_study(tmp_path)).with_strategy("Mine", lambda state: os._exit(1))
    with pytest.raises(alm.InputError, match="workers were lost"):
        alm.run(study, workers=2)


def test_workers_do_not_outlive_a_killed_run(tmp_path):
    path = write_study(tmp_path, simulation="paths = 500000\nyears = 10")
    run = psutil.Popen([sys.executable, "-m", "alm", "run", path, "--workers", "2", "--out", tmp_path])

    def workers():
        with suppress(psutil.NoSuchProcess):  # other children come and go
            return [child for child in run.children() if "LokyProcess" in " ".join(child.cmdline())]
        return []

    def living(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    while len(started := workers()) < 2 or min(worker.num_threads() for worker in started) < 2:
        assert run.poll() is None
        time.sleep(0.1)
    run.kill()
    run.wait()
    for _ in range(600):
        if not any(map(living, started)):
            break
        time.sleep(0.1)
    assert not any(map(living, started))


@pytest.fixture
def cluster(tmp_path):
    """The address of a Dask scheduler on loopback, and its two worker processes."""
    pytest.importorskip("distributed")
    folder = tmp_path / "cluster"
    folder.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = []

    def start(*arguments):
        line = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        file = folder / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_with_a_worker_killed_mid_run(alone, cluster, tmp_path):
    (study, expected), (address, workers) = alone, cluster
    blocks = []

    def kill_at_the_third_block(task, done):
        blocks.extend([task] * task.startswith("Projecting"))
        if len(blocks) == 3:
            workers[0].kill()

    with dask_cluster(address) as (executor, count):
        assert count == 2
        results = alm.run(study, executor=executor, workers=count, progress=kill_at_the_third_block)
    assert workers[0].wait(timeout=10) != 0
    assert results.to_dict() == expected

    path = write_study(tmp_path, **STUDY)
    subprocess.run(
        [sys.executable, "-m", "alm", "run", path, "--cluster", address, "--out", tmp_path], check=True
    )
    assert json.loads((tmp_path / "results.json").read_text()) == expected


def test_a_notebook_shows_the_main_figures_and_keeps_names_as_text(tmp_path):
    results = run_study(tmp_path, strategies={"<b>A&B</b>": "weights = { match = 1 }"})
    page = results._repr_html_()
    assert "&lt;b&gt;A&amp;B" in page
    assert f"{results.summary()['funding_ratio_p50'].item():.1%}" in page
