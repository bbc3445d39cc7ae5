import subprocess
import sys
from pathlib import Path

import pytest

from alm.models import KINDS
from alm.study import DEMO_STUDY

EXAMPLES = Path(__file__).parent.parent / "examples"


def run_script(*arguments):
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def test_no_script_is_left_out_of_these_tests():
    scripts = {path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("[!_]*.py")}
    assert scripts == {"invent_members.py", *(f"papers/{kind.replace('-', '_')}.py" for kind in KINDS)}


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
