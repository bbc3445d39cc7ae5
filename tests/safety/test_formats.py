"""Files of earlier releases open, those of later ones are refused, and Notepad's ways are understood."""

import json

import pandas as pd
import pytest

import alm
from alm.inputs.schema._calibration import read_spec
from alm.study import write_reports


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def test_the_frozen_study_runs_and_its_results_round_trip(frozen, tmp_path):
    study = alm.load_study(frozen / "study.toml")
    assert (study.name, len(study.limits), list(study.problems)) == ("Caisse Zoë", 1, ["Optimised"])
    results = alm.run(study)
    results.save(tmp_path / "first")
    again = alm.load_results(tmp_path / "first")
    pd.testing.assert_frame_equal(again.metrics, results.metrics)
    again.save(tmp_path / "again")
    for name in ("results.json", "report.html", "report.xlsx"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()


def test_the_frozen_parameters_and_spec_open(frozen):
    model = alm.make_model("five-factor", file=frozen / "parameters.toml")
    assert (model.sigma_S, model.sigma_r, model.provenance.origins["sigma_S"]) == (
        0.17,
        0.012,
        "illustrative",
    )
    spec = read_spec(frozen / "spec.toml")
    assert spec.series["nominal"].columns("nominal") == [("nominal_1y", "Y01"), ("nominal_10y", "Y10")]
    assert (spec.start, spec.end, spec.fixed) == ("1990", "2020", {"sigma_S": 0.17})


def test_the_frozen_results_open_whole(frozen):
    path = frozen / "results.json"
    assert alm.load_results(path).to_dict() == json.loads(path.read_text())
    write_reports(path, frozen)
    page = (frozen / "report.html").read_text(encoding="utf-8")
    assert [word for word in ("Caisse Zoë", "Optimised", "Slump", "nnuit") if word not in page] == []


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("study.toml", alm.load_study),
        ("parameters.toml", lambda path: alm.make_model("five-factor", file=path)),
        ("spec.toml", read_spec),
        ("results.json", alm.load_results),
    ],
)
def test_a_newer_format_is_refused_by_name(frozen, name, read):
    old = '"format":1' if name.endswith("json") else "format = 1"
    with pytest.raises(alm.InputError, match=f"{name}: has format 7.*Upgrade"):
        read(edit(frozen / name, old, old[:-1] + "7"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_notepads_encodings_open_and_a_code_page_is_noted(frozen, encoding):
    path = edit(frozen / "study.toml", '"flows.csv"', r"'..\frozen\flows.csv'")
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    study = alm.load_study(path)
    assert study.name == "Caisse Zoë"
    assert any("Windows-1252" in text for _, text in study.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"EUR"', "\u201cEUR\u201d", "curly quotes"),
        ('"flows.csv"', r'"C:\Users\flows.csv"', "backslash"),
        ('"flows.csv"', r'"data\flows.csv"', "backslash"),
        ('"flows.csv"', '"."', "folder or a device"),
        ("equity = -0.2", "equity = \u22120.2", "typographic"),
        ("seed = 3", "seed = " + "9" * 5000, "too long"),
        ("seed = 3", "seed = " + "[" * 5000, "too deeply"),
        ("paths = 100, years = 2", "paths = 10000001, years = 2", "10000000"),
        ("paths = 100, years = 2", "paths = 100, years = 121", "120"),
        ("paths = 100, years = 2", "paths = 10000000, years = 120", "GiB"),
        ("[assets]", "[assets]" + "".join(f'\na{j} = {{ kind = "cash" }}' for j in range(48)), "at most 50"),
        ("[fund]", '[[strategies]]\nname = "a"\nweights = { cash = 1 }\n' * 99 + "[fund]", "at most 100"),
        ('kind = "five-factor"', 'kind = "os"', "Unknown model kind"),
        ('file = "parameters.toml"', 'preset = "../__init__.py"', "no preset"),
        ('file = "parameters.toml"', 'parameters = { sigma_S = "1/10" }', "sigma_S"),
    ],
    ids=lambda text: text[:30],
)
def test_check_names_the_cause(frozen, command, old, new, words):
    refused = command("check", edit(frozen / "study.toml", old, new))
    assert (refused.code, refused.out) == (2, "")
    assert words in refused.err


def test_too_many_paths_are_refused_on_the_command_line(frozen, command):
    refused = command("run", frozen / "study.toml", "--paths", 10_000_001, "--out", frozen / "out")
    assert (refused.code, "10000000" in refused.err, (frozen / "out").exists()) == (2, True, False)


def test_escape_codes_do_not_reach_the_terminal_or_break_an_export(frozen, command):
    path = edit(frozen / "study.toml", "Caisse", r"\u001b[2JCaisse")
    edit(path, "[assets]", '[assets]\n"=A1\\u0007" = { kind = "custom", blend = { equity = 1 } }')
    assert r"\x1b[2JCaisse" in command("check", path).out
    for name, read in (("paths.csv", pd.read_csv), ("paths.xlsx", pd.read_excel)):
        assert command("scenarios", path, "--paths", 2, "--out", frozen / name).code == 0
        assert [column[:9] for column in read(frozen / name) if "=" in column] == ["asset_=A1"]
    assert r"\x1b[0m" in command("check", edit(path, "currency", r'"\u001b[0m"')).err
