import codecs
import errno
import hashlib
import os
import sys
from pathlib import Path

import pytest

from alm.web import _saving
from tests.studies import write_study
from tests.web.serving import MIX, SMALL, application

IDEA = {"name": "Moins d'équité"} | MIX
ENTRY = '\n[[strategies]]\nname = "Moins d\'équité"\nweights = { equity = 0.3, bonds = 0.6, cash = 0.1 }\n'
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")


@pytest.fixture
def path(tmp_path):
    path = write_study(tmp_path, simulation=SMALL)
    path.write_text(f"# Café\n{path.read_text().strip()}\n", encoding="utf-8", newline="\n")
    return path


def save(served, idea=IDEA, **more):
    version = more.pop("version", None) or served.ask("/api/study").json["version"]
    return served.ask("/api/save", {"strategy": idea, "version": version, **more})


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_the_file_keeps_its_bytes_and_the_idea_becomes_a_start(path, mark, encoding):
    path.write_bytes(old := mark + path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    before = contents(path.parent)
    with application(path) as served:
        version = save(served).json["version"]
        with served.study.turn() as what_if:
            assert what_if.starts()[-1] == IDEA
        new = old + ENTRY.replace("\n", "\r\n").encode(encoding)
        assert contents(path.parent) == before | {path.name: new}
        assert version == hashlib.sha256(new).hexdigest()
        assert save(served, MIX | {"name": "Another"}, version=version).status_code == 200


@posix
def test_a_link_stays_a_link_and_the_file_keeps_its_mode(path):
    (path.parent / "elsewhere").mkdir()
    target = path.rename(path.parent / "elsewhere" / "real.toml")
    target.chmod(0o640)
    path.symlink_to(target)
    with application(path) as served:
        assert save(served).status_code == 200
    assert path.is_symlink()
    assert target.read_text("utf-8").endswith(ENTRY)
    assert target.stat().st_mode & 0o777 == 0o640


def test_a_changed_file_is_refused_until_the_page_has_read_it_again(path):
    with application(path) as served:
        version = served.ask("/api/study").json["version"]
        path.write_bytes(edited := b"# Mine\n" + path.read_bytes())
        assert save(served, version=version).status_code == 409
        assert served.ask("/api/study").json["version"] != version  # as in a second tab
        assert save(served, version=version).status_code == 409
        assert path.read_bytes() == edited
        assert save(served).status_code == 200
    assert path.read_bytes() == edited + ENTRY.encode()


def test_an_edit_during_the_check_is_not_lost(path, monkeypatch):
    before = contents(path.parent)
    monkeypatch.setattr(_saving, "load_study", lambda _: path.write_bytes(b"# Mine"))
    with application(path) as served:
        assert save(served).status_code == 409
    assert contents(path.parent) == before | {path.name: b"# Mine"}


@pytest.mark.parametrize(
    ("idea", "market", "field"),
    [
        (MIX, None, "name"),
        (MIX | {"name": " "}, None, "name"),
        (MIX | {"name": "Current"}, None, "name"),
        (MIX | {"name": " current"}, None, "name"),
        (MIX | {"name": "A\n[report]"}, None, "name"),
        (IDEA | {"weights": {"equity": 0.5}}, None, "weights"),
        ({"name": "Best", "optimize": {"objective": "most"}}, None, "optimize.objective"),
        (IDEA, {"inflation": 2}, "market.inflation"),
        (IDEA, {"borrowing_spread": 0.01}, "market.borrowing_spread"),
    ],
)
def test_a_bad_idea_changes_nothing(path, idea, market, field):
    before = contents(path.parent)
    with application(path) as served:
        response = save(served, idea, market=market)
    assert (response.status_code, response.json["field"]) == (422, field)
    assert ".part" not in response.json["error"]
    assert contents(path.parent) == before


def test_the_whole_study_is_checked_with_the_files_that_it_names(path):
    with application(path) as served:
        path.with_name("flows.csv").unlink()
        before = contents(path.parent)
        assert "There is no file 'flows.csv'" in save(served).json["error"]
    assert contents(path.parent) == before


@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")])
def test_a_failing_disk_leaves_the_file_whole(path, monkeypatch, step):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(path.parent)
    with application(path) as served:
        monkeypatch.setattr(*step, fail)
        assert "No space left on device), and is as it was" in save(served).json["error"]
    assert contents(path.parent) == before


def test_a_read_only_file_is_not_replaced(path):
    before = contents(path.parent)
    path.chmod(0o444)
    with application(path) as served:
        assert "read-only" in save(served).json["error"]
    assert contents(path.parent) == before
