import time

import pytest

from alm.study.what_if import Cancelled, WhatIf
from tests.studies import write_study
from tests.web.serving import MIX, SMALL, application, ended, until

PROBLEM = {"strategy": {"name": "Best", "optimize": {"objective": "min-cvar", "paths": 100}}}


@pytest.fixture
def served(tmp_path):
    with application(write_study(tmp_path, simulation=SMALL)) as served:
        yield served


def test_the_optimisers_answer_can_be_asked_about(served):
    started = served.ask("/api/optimise", PROBLEM)
    status = ended(served, started.json["job"])
    assert (started.status_code, status["state"], status["share"]) == (202, "done", 1)
    assert sum(status["strategy"]["weights"].values()) == pytest.approx(1)
    assert served.ask("/api/what-if", {"strategy": status["strategy"]}).status_code == 200


def test_a_bad_problem_names_its_field(served):
    assert served.ask("/api/optimise", {"strategy": MIX}).json["field"] == "optimize"
    job = served.ask("/api/optimise", {"strategy": {"optimize": {"objective": "most"}}}).json["job"]
    assert ended(served, job).items() >= {"state": "failed", "field": "optimize.objective"}.items()


def test_one_optimiser_runs_beside_the_answers_until_it_is_cancelled(served, monkeypatch):
    def endless(self, idea, market, progress, cancelled):
        progress("Searching", 0.25)
        while not cancelled():
            time.sleep(0.01)
        raise Cancelled

    monkeypatch.setattr(WhatIf, "optimise", endless)
    job = served.ask("/api/optimise", PROBLEM).json["job"]
    until(
        lambda: (
            served.ask(f"/api/jobs/{job}").json == {"state": "running", "task": "Searching", "share": 0.25}
        )
    )
    second = served.ask("/api/optimise", PROBLEM)
    assert (second.status_code, second.json["job"]) == (429, job)
    assert served.ask("/api/what-if", {"strategy": MIX}).status_code == 200
    assert served.ask(f"/api/jobs/{job}/report.html").status_code == 404
    served.ask(f"/api/jobs/{job}/cancel", {})
    assert ended(served, job)["state"] == "cancelled"
    assert served.ask("/api/optimise", PROBLEM).status_code == 202


def test_a_fault_fails_its_job_alone_and_old_jobs_are_forgotten(served, monkeypatch):
    monkeypatch.setattr(WhatIf, "optimise", lambda *_: 1 / 0)
    jobs = []
    for _ in range(6):
        jobs.append(served.ask("/api/optimise", PROBLEM).json["job"])
        assert "ZeroDivisionError" in ended(served, jobs[-1])["error"]
    assert [served.ask(f"/api/jobs/{job}").status_code for job in jobs] == [404] + [200] * 5


def test_the_full_run_reads_the_file_as_it_now_is(served):
    served.path.write_text(served.path.read_text().replace("equity = 0.5", "equity = 0.4"))
    status = ended(served, served.ask("/api/run", {}).json["job"])
    assert status["state"] == "failed"
    assert "The weights total 90%" in status["error"]
