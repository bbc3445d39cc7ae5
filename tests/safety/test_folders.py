"""Folders that cannot be written to, are full, or hold files that are open."""

import errno
import os
import tempfile
from pathlib import Path

import pytest

import alm
from alm._output import check_folder, replacing, write_files
from alm.cli import main
from alm.study.running import _memory
from tests.studies import write_study


def refuse_writes(monkeypatch, number, *folders):
    usual = Path.open

    def opening(self, mode="r", *rest, **more):
        if "r" not in mode and any(self.is_relative_to(folder) for folder in folders):
            raise OSError(number, os.strerror(number))
        return usual(self, mode, *rest, **more)

    monkeypatch.setattr(Path, "open", opening)


@pytest.mark.parametrize("inside", ["", "a/b", "a/../../b"])
def test_trying_a_folder_leaves_nothing(tmp_path, inside):
    (tmp_path / "out").mkdir()
    check_folder(tmp_path / "out" / inside)
    assert list(tmp_path.rglob("*")) == [tmp_path / "out"]


@pytest.mark.parametrize(
    "line",
    [
        "demo --out new",
        "init new",
        "run absent.toml --out .",
        "report absent.json",
        "scenarios absent.toml --out new/paths.csv",
        "calibrate five-factor absent.toml --out fit.toml",
        "annuity --age 65 --table soa:833 --rate 0.03 --out prices.xlsx",
    ],
)
def test_each_command_tries_its_folder_first(tmp_path, monkeypatch, capsys, line):
    monkeypatch.chdir(tmp_path)
    refuse_writes(monkeypatch, errno.EACCES, tmp_path)  # as on Windows, `os.access` still says yes
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    assert "not a folder that you can write to (Permission denied)" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_an_unmapped_drive(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "lexists", lambda _: False)
        with pytest.raises(alm.InputError, match=r"drive or share .* is not there"):
            check_folder(tmp_path)


@pytest.mark.parametrize(
    ("held", "new", "old"),
    [
        (["r.xlsx"], "r-new.xlsx", "r.xlsx is old"),
        (["r.xlsx", "r-new.xlsx"], "r-new-2.xlsx", "r.xlsx and r-new.xlsx are old"),
        (
            ["r.xlsx", "r-new.xlsx", "r-new-2.xlsx"],
            "r-new-3.xlsx",
            "r.xlsx, r-new.xlsx and r-new-2.xlsx are old",
        ),
    ],
)
def test_the_next_free_name(tmp_path, held, new, old):
    for name in held:
        (tmp_path / name).mkdir()  # which no system lets a file replace
    with pytest.raises(alm.InputError, match=f"saved as {new}; {old}"):
        write_files(tmp_path, {"r.xlsx": b"new"})
    assert (tmp_path / new).read_bytes() == b"new"


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize(
    ("full", "words"),
    [
        (["tmp"], r"^The temporary folder \S+tmp is full\. "),
        (["out"], "out: cannot write there"),
        (["tmp", "out"], r"tmp is full, and so is \S+out"),
    ],
)
def test_the_folder_that_is_full_is_named(tmp_path, monkeypatch, full, words, wrapped):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    refuse_writes(monkeypatch, errno.ENOSPC, *(tmp_path / name for name in full))

    def export():
        with replacing(tmp_path / "out", ["paths.xlsx"]):
            os.close(tempfile.mkstemp()[0])
            try:
                raise OSError(errno.ENOSPC, "No space left on device")
            except OSError as error:
                raise RuntimeError(error) if wrapped else error  # noqa: B904, as XlsxWriter does

    with pytest.raises(alm.InputError, match=words):
        export()
    assert (list(tmp_path.glob("*/*")), tempfile.tempdir) == ([], str(tmp_path / "tmp"))


@pytest.mark.parametrize(
    ("number", "raised", "words"),
    [(errno.ENOSPC, alm.InputError, "temporary folder"), (errno.ENOENT, FileNotFoundError, "mine")],
)
def test_only_a_want_of_room_is_put_down_to_the_samples(tmp_path, monkeypatch, number, raised, words):
    monkeypatch.setattr(_memory, "_HELD_IN_MEMORY", 0)
    with pytest.raises(raised, match=words), _memory.sample_file(alm.load_study(write_study(tmp_path))):
        raise OSError(number, "mine")


def test_a_writer_that_kept_out_of_the_temporary_folder_does_not_blame_it(tmp_path):
    with pytest.raises(alm.InputError, match="cannot write there"), replacing(tmp_path, ["paths.xlsx"]):
        raise OSError(errno.ENOSPC, "No space left on device")  # and it has cleared up after itself
