import subprocess
import sys
from pathlib import Path

import pytest

import alm
from alm.models import KINDS
from alm.study import DEMO_STUDY, write_example

EXAMPLES = Path(__file__).parent.parent / "examples"


def run_script(*arguments):
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def test_no_script_is_left_out_of_these_tests():
    scripts = {path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("[!_]*.py")}
    assert scripts == {
        "invent_members.py",
        "invent_uk_members.py",
        *(f"papers/{kind.replace('-', '_')}.py" for kind in KINDS),
    }


@pytest.mark.parametrize("kind", KINDS)
def test_each_papers_example_draws_its_figures(kind, tmp_path):
    run_script(EXAMPLES / "papers" / f"{kind.replace('-', '_')}.py", tmp_path)
    assert {path.read_bytes()[:4] for path in tmp_path.iterdir()} == {b"\x89PNG"}


def test_the_invented_members_have_the_demos_layout(tmp_path):
    run_script(EXAMPLES / "invent_members.py", tmp_path / "members.csv")
    ours, demos = (
        (folder / "members.csv").read_text().splitlines() for folder in (tmp_path, DEMO_STUDY.parent)
    )
    assert (ours[0], len(ours)) == (demos[0], len(demos))


def test_the_uk_scheme_runs_and_its_bases_stand_in_order(tmp_path):
    path = write_example(tmp_path, "uk-scheme")
    shipped = (tmp_path / "members.csv").read_text().splitlines()
    run_script(EXAMPLES / "invent_uk_members.py", tmp_path / "members.csv")
    invented = (tmp_path / "members.csv").read_text().splitlines()
    assert (invented[0], len(invented)) == (shipped[0], len(shipped))
    path.write_text(path.read_text() + '[[models]]\nkind = "five-factor"\n')
    tables = alm.run(alm.load_study(path).with_simulation(paths=100), workers=1).tables
    own = tables["balance_sheet"].iloc[0]
    technical, buyout = tables["bases"]["funding_ratio"]
    assert buyout < own["funding_ratio"] < technical < 1
    assert tables["tranches"]["liabilities"].sum() == pytest.approx(own["liabilities"], rel=1e-9)
    assert tables["limit_checks"]["value"].notna().all()


# From the pictures in docs/cases: by strategy and limit, the lowest and the highest model's figure.
PICTURED = {
    "uk-scheme": {
        ("Current", 2): (0.799, 0.814),
        ("Fully hedged", 3): (0.155, 0.197),
        ("De-risking", 1): (0.611, 0.649),
        ("Low risk", 1): (0.384, 0.408),
    },
    "us-public-plan": {
        ("Current", 1): (0.308, 0.361),
        ("20-year layers", 2): (0.200, 0.243),
        ("De-risking", 1): (0.124, 0.179),
    },
    "saver": {("Growth", 1): (18905, 20193), ("Best bad case", 1): (20356, 22965)},
}


@pytest.mark.parametrize("case", PICTURED)
def test_a_short_run_agrees_with_the_picture_of_its_case(case, tmp_path):
    path = write_example(tmp_path, case)
    text = path.read_text().replace("paths = 2000 }", "paths = 2000, frontier = false }")
    path.write_text(text.replace("years = 20\n", "years = 10\n") + '[[models]]\nkind = "five-factor"\n')
    checks = alm.run(alm.load_study(path).with_simulation(paths=600), workers=1).limit_checks
    checks = checks.set_index(["strategy", "limit"])
    for key, (low, high) in PICTURED[case].items():
        value, error = checks.loc[key, ["value", "std_error"]]
        assert low - 3 * error <= value <= high + 3 * error, key
