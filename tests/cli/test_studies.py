import json
from pathlib import Path

import pytest

import alm
from alm._errors import InputError
from alm.study import write_example
from tests.studies import write_study

OUTPUTS = ["report.html", "report.xlsx", "results.json"]


def test_init_check_and_run_as_a_new_user_would(tmp_path, command):
    assert command("init", tmp_path / "mine").code == 0
    study = tmp_path / "mine" / "study.toml"
    quick = study.read_text(encoding="utf-8").replace("paths = 1000\n", "paths = 400\n")
    quick = quick.replace("years = 15", "years = 10") + '[[models]]\nkind = "five-factor"\n'
    study.write_text(quick, encoding="utf-8")
    checked = command("check", study)
    assert checked.code == 0
    assert "3,350" in checked.out
    assert "funding ratio 110.0%" in checked.out

    ran = command("run", study, "--out", tmp_path / "out", "--paths", 200, "--seed", 7)
    assert ran.code == 0
    assert str(tmp_path / "out" / "report.html") in ran.out
    assert f"It meets the limits.\n{alm.load_results(tmp_path / 'out').rounded['entry'][0]}\n" in ran.out
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == OUTPUTS
    facts = json.loads((tmp_path / "out" / "results.json").read_text())["run"]
    assert (facts["paths"], facts["seed"]) == (200, 7)
    assert "invented" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_init_overwrites_nothing(tmp_path, command):
    (tmp_path / "members.csv").write_text("mine")
    refused = command("init", tmp_path)
    assert (refused.code, "members.csv" in refused.err) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("members.csv", "mine")]


MEMBERS = 'members = "members.csv"\nmortality = "soa:833"'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("funding_ratio", "fundng_ratio", ["fund", "fundng_ratio", "Did you mean 'funding_ratio'"]),
        ('"flows.csv"', '"flow.csv"', ["fund.cash_flows", "flow.csv", "Did you mean 'flows.csv'"]),
        ("equity = 0.5", "equity = 0.4", ["Current", "90%"]),
        ("equity = 0.5", "equities = 0.5", ["Current", "Did you mean 'equity'"]),
        ('cash_flows = "flows.csv"', MEMBERS, ["members.csv", "row 3", "2031-05-01"]),
        ("paths = 400", "paths = 20000000", ["simulation.paths", "10000000"]),
        ("paths = 400\nyears = 10", "paths = 10000000\nyears = 120", ["GiB"]),
        ("paths = 400", 'paths = "many"', ["simulation.paths", "'many'"]),
        ("years = 10", "steps_per_year = 3", ["steps_per_year", "1, 2, 4 or 12"]),
        ("rate = 0.03", "rate = nan", ["market.nominal.rate"]),
        ("rate = 0.03", "rate = 0,03", ["not valid TOML", "line"]),
        ("real = { rate = 0.01 }", "", ["inflation-linked", "breakeven"]),
        ("format = 1", "format = 2", ["format 2", "Upgrade"]),
        ('kind = "equity"', 'kind = "equity", maturity = 3', ["assets.equity", "no effect"]),
        ('kind = "equity"', 'kind = "equities"', ["Did you mean 'equity'"]),
        ("maturity = 10", "maturity = 0.5", ["assets.bonds.maturity", "steps_per_year"]),
        ("funding_ratio = 1.1", "funding_ratio = 110", ["1.1 for 110%"]),
        ("funding_ratio = 1.1", "funding_ratio = 1.1\nassets = 5", ["Keep one"]),
        (
            'kind = "five-factor"',
            'kind = "five-factor"\nparameters = { sigma_S = -1 }',
            ["models[1]", "sigma_S"],
        ),
        ("weights = {", 'optimize = { objective = "max-mean", year = 11 }\n# {', ["optimize.year is 11"]),
        ("weights = {", 'optimize = { objective = "max-mean", min_mean = 9, paths = 200 }\n# {', ["Current"]),
    ],
)
def test_bad_input_exits_2_with_one_message_and_keeps_earlier_output(tmp_path, command, old, new, words):
    study, out = write_study(tmp_path), tmp_path / "out"
    (tmp_path / "members.csv").write_text(
        "id,sex,birth_date,status,pension\n1,F,1950-05-01,pensioner,900\n2,M,2031-05-01,active,100\n"
    )
    assert old in study.read_text()
    study.write_text(study.read_text().replace(old, new))
    out.mkdir()
    for name in OUTPUTS:
        (out / name).write_text("earlier")

    refused = command("run", study, "--out", out)
    assert (refused.code, refused.out) == (2, "")
    assert refused.err.startswith(f"Error: {study}")
    assert [word for word in words if word not in refused.err] == []
    assert {path.name: path.read_text() for path in out.iterdir()} == dict.fromkeys(OUTPUTS, "earlier")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_by_notepad_opens_and_names_stay_as_typed(tmp_path, command, encoding):
    study = write_study(tmp_path, strategies={"[bold]Zoë <b>A&B</b>": "weights = { cash = 1 }"})
    study.write_text(study.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert "[bold]Zoë <b>A&B</b>: 100% cash" in command("check", study).out


def test_a_workbook_open_in_excel_loses_nothing(tmp_path, command, monkeypatch):
    rename = Path.replace

    def locked(self, target):
        if target.name == "report.xlsx":
            raise PermissionError(13, "in use")
        return rename(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    refused = command("run", write_study(tmp_path), "--out", tmp_path / "out")
    assert (refused.code, "open in Excel" in refused.err) == (2, True)
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "report.html",
        "report-new.xlsx",
        "results.json",
    }


def test_report_renders_the_same_bytes_from_the_results_alone(command, tmp_path):
    command("run", write_study(tmp_path), "--out", tmp_path / "first")
    (tmp_path / "flows.csv").unlink()
    assert command("report", tmp_path / "first" / "results.json", "--out", tmp_path / "again").code == 0
    for name in ("report.html", "report.xlsx"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()


@pytest.mark.parametrize(
    ("content", "message"),
    [('{"format": 2}', "format 2"), ('{"format": 1}', "not a whole results file"), ('{"form', "not JSON")],
)
def test_report_refuses_what_is_not_our_results(command, tmp_path, content, message):
    (tmp_path / "results.json").write_text(content)
    outcome = command("report", tmp_path / "results.json")
    assert outcome.code == 2
    assert message in outcome.err


def test_an_unknown_example_is_refused_with_the_choices(tmp_path):
    with pytest.raises(InputError, match="us-public-plan"):
        write_example(tmp_path, "us-plan")
    assert not any(tmp_path.iterdir())
