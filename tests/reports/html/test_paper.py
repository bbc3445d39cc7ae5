"""The board's pages and the appendix: where blocks go, and how they print."""

import json
import math
import re
import shutil
import subprocess

import pytest

from reports._results import Results
from reports.document import Column, Detail, Document, Paragraph, PerModel, Section, Table
from reports.html import page
from reports.html._layout import lay_out, printed_pages
from reports.sections import build_document
from tests.reports.html.test_browser import CHROMIUM, NAMES, chromium
from tests.reports.synthetic import full_results
from tests.reports.synthetic_classes import NAMES as CLASSES, class_results

browser = pytest.mark.skipif(
    not (CHROMIUM and shutil.which("pdftotext")), reason="needs chromium and pdftotext"
)
WORDS = "The committee has discussed this at length with the sponsor. "


def document(**sections):
    return Document("A fund", "", [Section(name, name, blocks) for name, blocks in sections.items()], "Study")


def table(title, rows=12):
    return Table(title, [Column("A"), Column("B"), Column("C")], [["a", "b", WORDS * 3]] * rows)


def crowded():
    results = class_results(CLASSES[:16], 5, NAMES)
    results["study"]["commentary"] = dict.fromkeys(("summary", "fund", "models"), f"{WORDS * 8}\n\n" * 30)
    results["stresses"] = [
        row | {"stress": f"{row['stress']} {i}: a long name", "description": WORDS * 2} if i else row
        for i in range(8)
        for row in results["stresses"]
        if not i or row["stress"] != "Today"
    ]
    limits = range(1, 9)
    for name in ("limits", "limit_checks"):
        results[name] = [row | {"limit": limit} for limit in limits for row in results[name]]
    return build_document(Results(results))


def flooded():
    tables = {f"Part {i}": [table(f"Table {i}.{j}", 3 + 5 * j) for j in range(5)] for i in range(16)}
    return document(Summary=[table("Long", 200)], **tables, Appendix=[Paragraph("Methods.")])


def test_detail_goes_to_the_appendix_even_from_within_a_model():
    a, b, c, d = map(Paragraph, ("Text a", "Text b", "Text c", "Text d"))
    whole = document(Summary=[a, Detail([b])], Fans=[PerModel([("M", [c, Detail([d])])])], Gaps=[Detail([a])])
    assert [(part.board, part.detail) for part in lay_out(whole)] == [
        ([a], [b]),
        ([PerModel([("M", [c])])], [PerModel([("M", [d])])]),
        ([], [a]),
    ]
    board, appendix = page(whole).split("<h2>Appendix</h2>")
    assert re.findall(r"Text (\w)|href=.#(appendix-\d)", board) == [
        *(("a", ""), ("", "appendix-1"), ("c", ""), ("", "appendix-2"))
    ]
    assert re.findall(r'<section id="appendix-(\d)">.*?Text (\w)', appendix, re.S) == [
        *(("1", "b"), ("2", "d"), ("3", "a"))
    ]


def test_what_does_not_fit_is_moved_from_the_end_and_nothing_is_lost():
    whole = flooded()
    parts = lay_out(whole)
    assert [[*part.board, *part.detail] for part in parts] == [list(s.blocks) for s in whole.sections]
    assert all(part.board and part.moved for part in parts[1:-1])


def test_nothing_is_moved_from_a_report_that_fits():
    assert not any(part.moved for part in lay_out(build_document(Results(full_results(1, years=2)))))


@browser
@pytest.mark.parametrize("make", [crowded, flooded, lambda: build_document(Results(full_results(5)))])
def test_the_board_gets_at_most_twelve_pages_and_none_nearly_empty(tmp_path, make):
    whole, pdf = make(), tmp_path / "page.pdf"
    chromium(tmp_path, page(whole), "--no-pdf-header-footer", f"--print-to-pdf={pdf}")
    boxes = subprocess.run(
        ["pdftotext", "-bbox", pdf, "-"], capture_output=True, text=True, check=True
    ).stdout
    pages = [re.findall(r'yMax="([\d.]+)">([^<]+)<', text) for text in boxes.split("<page ")[1:]]
    count = [min(words, key=lambda word: float(word[0]))[1] for words in pages].index("Appendix")
    estimate = math.ceil(printed_pages(whole, lay_out(whole)))
    assert estimate - 3 <= count <= estimate <= 12
    ends = [max(float(y) for y, _ in words if float(y) < 795) for words in pages[:count]]  # above the footer
    assert min(ends) > 842 / 5


@browser
def test_each_block_opens_on_its_own_first_model_and_one_choice_switches_all(tmp_path):
    blocks = [PerModel([(name, [Paragraph(name)]) for name in order]) for order in ("ABC", "CAB", "BA")]
    probe = """<script>
const shown = () => [...document.querySelectorAll(".model[open]:not([hidden])")].map(p => p.dataset.model);
const found = [shown()];
for (const name of "AC") {
  document.querySelector(`[data-choice=${name}]`).click();
  found.push(shown());
}
document.body.textContent = JSON.stringify(found.map(names => names.join("")));
</script></body>"""
    ran = chromium(tmp_path, page(document(Summary=blocks)).replace("</body>", probe), "--dump-dom")
    assert json.loads(re.search(r"<body>(\[.*\])", ran.stdout)[1]) == ["ACB", "AAA", "CCA"]
