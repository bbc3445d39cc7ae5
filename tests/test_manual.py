"""The manual says what the product does: its links lead somewhere, its snippets run, and it omits no key."""

import re
import shlex
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

import alm
from alm.cli import main
from alm.cli._app import app
from alm.inputs._section import Section
from alm.inputs.schema import StudyFile, TrendSpec, parse
from alm.models import KINDS
from alm.study import DEMO_STUDY, write_example

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
CASES = ("uk-scheme", "us-public-plan", "saver")
GUIDES = [DOCS / f"{name}.md" for name in ("annuities", "reports", "workbook")]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def read(path):
    return path.read_text(encoding="utf-8")


def blocks(page, language):
    return [code for kind, code in FENCE.findall(read(page)) if kind == language]


def pages_with(language, *, but=()):
    pages = [page for page in PAGES if blocks(page, language) and page.stem not in but]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def links(page):
    """Each relative link, as its file and its anchor."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", read(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", FENCE.sub("", read(page)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def words_in_code(pages):
    code = [span for page in pages for span in re.findall(r"`([^`]+)`", FENCE.sub("", read(page)))]
    code += [block for page in pages for _, block in FENCE.findall(read(page))]
    return set(re.findall(r"[\w-]+", " ".join(code)))


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        (page.name, path.name, anchor)
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert set(PAGES[1:]) - {path for path, _ in links(PAGES[0])} == set()


def test_every_key_of_a_study_or_a_spec_is_described():
    def sections(parent):
        return [found for child in parent.__subclasses__() for found in (child, *sections(child))]

    import_module("alm.inputs.schema._calibration")
    keys = {field.alias or name for kind in sections(Section) for name, field in kind.model_fields.items()}
    assert {"valuation_date", "from", "select_ages", "drawdown", "divide_by"} <= keys
    reference = [page for page in PAGES[1:] if page.parent.name != "cases"]
    assert keys - words_in_code(reference) == set()


def test_every_command_is_named_and_every_option_has_help():
    commands = typer.main.get_command(app).commands
    assert {name for name in commands if not any(f"alm {name}" in read(page) for page in PAGES)} == set()
    assert [name for name, command in commands.items() if not command.help] == []
    options = [(name, option) for name, command in commands.items() for option in command.params]
    assert len(options) > len(commands)
    assert [(name, option.name) for name, option in options if not option.help] == []


def test_the_public_names_are_those_that_the_architecture_lists():
    section = read(DOCS / "architecture.md").split("## What is public")[1].split("\n## ")[0]
    rows = dict(re.findall(r"^\| `([\w.]+)` \| (.+) \|$", section, re.M))
    assert {f"alm.models.{kind.replace('-', '_')}" for kind in KINDS} <= set(rows)
    for package, names in rows.items():
        assert set(re.findall(r"`(\w+)`", names)) == set(import_module(package).__all__), package


@pytest.mark.parametrize("case", CASES)
def test_a_case_quotes_the_lines_of_its_example(case, tmp_path):
    page = DOCS / "cases" / f"{case}.md"
    files = write_example(tmp_path, case).parent.iterdir()
    shipped = "".join(re.sub(r" +#.*", "", read(file)) for file in files)
    quoted = blocks(page, "toml") + blocks(page, "csv")
    assert quoted
    assert [lines for lines in quoted if lines not in shipped] == []
    assert f"--example {case}\n" in blocks(page, "sh")[0]


@pages_with("toml", but=("calibration", *CASES))
def test_the_toml_of_a_page_fits_into_an_example_study(page):
    example = ROOT / "alm/study/examples/saver/study.toml" if page.stem == "savings" else DEMO_STUDY
    for code in blocks(page, "toml"):
        study, part = tomllib.loads(read(example)), tomllib.loads(code)
        if "parameters" in part:  # a parameter file
            Path("parameters.toml").write_text(code, encoding="utf-8")
            assert (
                alm.make_model(part["kind"], file="parameters.toml").provenance.origins["kappa"] == "fitted"
            )
            continue
        if "exposures" in part:
            parse(TrendSpec, part)
            continue
        if "valuation_date" in part:  # a whole study
            parse(StudyFile, part)
            continue
        if "cash_flows" in part.get("fund", {}):  # the demo's trend needs ages
            del study["fund"]["longevity"]
        if "credit" in part:
            part = {"assets": study["assets"] | part}
        if "fund" in part and "kind" not in part["fund"]:
            if "mortality" in part["fund"]:
                part["fund"]["mortality"] = study["fund"]["mortality"] | part["fund"]["mortality"]
            part["fund"] = study["fund"] | part["fund"]
        parse(StudyFile, study | part)


@pytest.fixture(scope="module")
def small_study(tmp_path_factory):
    """A folder with the demo's study, cut to one model, two strategies and few paths, and its `output`."""
    path = write_example(tmp_path_factory.mktemp("manual"))
    text = "[[strategies]]".join(read(path).split("[[strategies]]")[:3])
    text = re.sub(r"(?m)^years = \d+", "years = 10", re.sub(r"(?m)^paths = \d+", "paths = 200", text))
    path.write_text(f'{text}[[models]]\nkind = "five-factor"\n', encoding="utf-8")
    alm.run(alm.load_study(path)).save(path.parent / "output")
    return path.parent


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pages_with("python", but=("calibration",))  # that one needs publishers' files
def test_the_python_of_a_page_runs_from_top_to_bottom(page, small_study, monkeypatch):
    monkeypatch.chdir(small_study)
    names = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), names)


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_the_commands_of_a_guide_succeed(page, small_study, monkeypatch):
    monkeypatch.chdir(small_study)
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    assert lines
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        assert (program, ended.value.code) == ("alm", 0), line
