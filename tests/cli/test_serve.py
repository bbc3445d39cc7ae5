import io
import json
import re
import signal
import socket
import sys
import zipfile

import psutil
import pytest

from tests.studies import ASSETS, write_study
from tests.web.serving import MIX, SMALL, ended, process, until

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
TWO_MODELS = '[[models]]\nkind = "five-factor"\n[[models]]\nkind = "jarrow-yildirim"'
FUND = (
    {},
    MIX | {"hedge": {"ratio": 0.7}, "policy": {"repair": {"below": 1.05, "years": 5}}},
)
SAVER = (
    {
        "assets": ASSETS.replace('match = { kind = "liability-match" }', ""),
        "fund": 'kind = "savings"\ninitial = 100\ndeposit = 10',
    },
    MIX | {"glide": [{"year": 2, "weights": {"bonds": 1}}]},
)


@pytest.mark.parametrize(("settings", "idea"), [FUND, SAVER], ids=["fund", "saver"])
def test_a_saved_idea_runs_to_the_figures_that_the_page_gave(command, tmp_path, settings, idea):
    path = write_study(tmp_path, simulation=SMALL, models=TWO_MODELS, **settings)
    question = {"strategy": {"name": "Ours"} | idea, "market": {"equity_premium": 0.025}}
    with process(path, "--paths", "40", "--no-browser") as served:
        figures = served.ask("/api/what-if", question).json["metrics"]
        version = served.ask("/api/study").json["version"]
        assert served.ask("/api/save", question | {"version": version}).status_code == 200
        job = served.ask("/api/run", {}).json["job"]
        status = ended(served, job)
        files = {name: served.ask(f"/api/jobs/{job}/{name}") for name in status["files"]}

    def metrics(*options):
        assert command("run", path, "--out", tmp_path / "out", "--workers", 1, *options).code == 0
        return json.loads((tmp_path / "out" / "results.json").read_bytes())["metrics"]

    assert len(figures) > 50
    assert figures == [row for row in metrics("--paths", 40) if row["strategy"] == "Ours"]
    assert files["results.json"].json["metrics"] == metrics()  # at the study's own number of paths
    assert b"Ours" in files["report.html"].data
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(files["report.xlsx"].data)).namelist()
    for name, file in files.items():
        assert file.headers["Content-Disposition"] == f"attachment; filename={name}"


def alive(processes):
    return [each for each in processes if each.is_running() and not is_dead(each)]


def is_dead(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
@pytest.mark.parametrize(
    ("stop", "status"), [("cancel", 143), ("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)]
)
def test_a_run_is_stopped_with_nothing_left_behind(tmp_path, stop, status):
    path = write_study(tmp_path, simulation="paths = 200000\nyears = 30\nsteps_per_year = 4")
    (scratch := tmp_path / "scratch").mkdir()
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    try:
        with process(path, "--paths", "10", "--no-browser", environment={"TMPDIR": str(scratch)}) as served:
            job = served.ask("/api/run", {}).json["job"]
            until(
                lambda: served.ask(f"/api/jobs/{job}").json["task"] not in ("Starting", "Reading the study")
            )
            assert served.ask("/api/what-if", {"strategy": MIX}).status_code == 200
            assert served.ask(f"/api/jobs/{job}").json["state"] == "running"
            family = psutil.Process(served.process.pid).children(recursive=True)
            assert alive(family)
            assert list(scratch.iterdir())
            if stop == "cancel":
                served.ask(f"/api/jobs/{job}/cancel", {})
                assert ended(served, job)["state"] == "cancelled"
                until(lambda: not alive(family))
                assert not list(scratch.iterdir())
            served.process.send_signal(getattr(signal, stop, signal.SIGTERM))
            assert served.process.communicate() == ("", "")
            assert served.process.returncode == status
            until(lambda: not alive(family))
            assert not list(scratch.iterdir())
    finally:
        signal.signal(signal.SIGINT, usual)


@posix
def test_it_listens_on_loopback_and_gives_the_browser_its_address(tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho noise\necho "$1" > "{opened}"\n')
    browser.chmod(0o755)
    path = write_study(tmp_path, simulation=SMALL)
    with process(path, "--paths", "10", environment={"BROWSER": str(browser)}) as served:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{43}\n", served.line)
        assert until(lambda: opened.exists() and opened.read_text()) == served.line
        assert served.ask("/").status_code == 200
        assert served.ask("/", headers={"Host": "example.org"}).status_code == 403
        assert served.ask("/api/what-if", "x" * 500_000).status_code == 413
        served.process.terminate()
        assert served.process.stdout.read() == ""


def test_a_busy_port_is_named(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        result = command("serve", write_study(tmp_path), "--port", port, "--no-browser")
    assert (result.code, result.out) == (2, "")
    assert f"Port {port} is in use" in result.err


@pytest.mark.parametrize(
    ("options", "words"),
    [([], "cannot be read"), (["--port", 70000], "--port is 70000"), (["--paths", 1], "paths is 1")],
)
def test_bad_input_ends_it_before_it_prints_an_address(command, tmp_path, options, words):
    result = command("serve", tmp_path / "absent.toml", "--no-browser", *options)
    assert (result.code, result.out) == (2, "")
    assert words in result.err
