"""What overlaps in a command: workers that start early, results handed over in files, reports made beside."""

import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.study import write_example
from alm.study.running import _handover
from alm.study.running._workers import workers_on
from tests.studies import write_study

FILES = ("results.json", "report.html", "report.xlsx")
MODELS = '[[models]]\nkind = "five-factor"\n[[models]]\nkind = "jump-affine"'


class Copying(ThreadPoolExecutor):
    """Its results are pickled, as those of processes are."""

    def submit(self, function, *arguments):
        return super().submit(lambda: pickle.loads(pickle.dumps(function(*arguments))))


@pytest.mark.parametrize("options", [("--workers", "2"), ()], ids=["kept", "dropped"])
def test_the_command_writes_the_same_bytes_as_one_process_and_leaves_nothing(tmp_path, options):
    study = write_study(tmp_path, simulation="paths = 100\nyears = 3", models=MODELS)
    (scratch := tmp_path / "scratch").mkdir()
    ended = subprocess.run(
        [sys.executable, "-m", "alm", "run", study, "--out", tmp_path / "command", *options],
        env=os.environ | {"TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert all(line.startswith("Warning: ") and "workers" not in line for line in ended.stderr.splitlines())
    alm.run(alm.load_study(study), workers=1).save(tmp_path / "alone")
    for name in FILES:
        assert (tmp_path / "command" / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()
    assert not list(scratch.iterdir())


def test_a_task_beside_is_done_on_a_worker_or_here_once_that_is_lost():
    here = os.getpid()
    with workers_on(None, 2) as pool:
        assert pool.beside(os.getpid)() != here
        heavy = pool.beside(lambda: {"pandas", "pydantic", "reports"} & set(sys.modules))()
        assert not heavy
        assert pool.beside(lambda: "here" if os.getpid() == here else os._exit(1))() == "here"
        assert pool.beside(os.getpid)() == here


def test_chores_fill_the_wait_for_a_result_and_their_errors_are_left_to_whoever_needs_them(tmp_path):
    done, freed = [], tmp_path / "freed"

    def faulty():
        done.append("faulty")
        raise ValueError

    def work(number):
        deadline = time.monotonic() + 60
        while number and not freed.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return number

    with ThreadPoolExecutor(1) as executor, workers_on(executor, 1) as pool:
        results = pool.in_order(map(pool.task(work), range(20)), [faulty, freed.touch])
        assert (next(results), done) == (0, [])
        assert list(results) == list(range(1, 20))
    assert done == ["faulty"]
    assert freed.exists()


def test_a_result_goes_through_a_file_or_without_one_if_there_is_no_room(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    values, prefix = np.arange(10_000.0), _handover.new_prefix()
    message = pickle.dumps(_handover.parked(prefix, [values, values]))
    assert len(message) < 1000
    first, second = pickle.loads(message)
    assert first is second
    assert np.array_equal(first, values)
    assert not list(tmp_path.iterdir())

    _handover.parked(prefix, values)
    _handover.parked(other := _handover.new_prefix(), values)
    _handover.clear(prefix)
    assert [path.name.startswith(other) for path in tmp_path.iterdir()] == [True]

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert _handover.parked(prefix, values) is values


@pytest.mark.parametrize("example", ["demo", "uk-scheme", "us-public-plan", "saver"])
def test_a_plan_that_a_worker_made_gives_the_same_results(tmp_path, example):
    study = alm.load_study(write_example(tmp_path, example)).with_simulation(paths=100)
    fixed = tuple(each for each in study.strategies if each.name not in study.problems)[:2]
    study = replace(study, models=dict(list(study.models.items())[:2]), strategies=fixed)
    with Copying(1) as executor:
        assert alm.run(study, executor=executor, workers=8).to_dict() == alm.run(study, workers=1).to_dict()
