"""The page in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from reports import render_html
from tests.reports.crowded import crowded_results
from tests.reports.synthetic import full_results
from tests.reports.synthetic_classes import NAMES as CLASSES, class_results, with_portfolios

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

NAMES = {f"Strategy {i}: a long name for a mix with an overlay": 0.1 + i / 20 for i in range(12)}
# A window cannot be as narrow as a phone, so the page is loaded in a frame. The policy forbids every
# request, and Chromium writes each one that is tried to the console.
HOST = """<!doctype html><link rel="icon" href="data:,">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<script>
function probe(frame) {
  const page = frame.contentDocument, root = page.documentElement;
  const shown = () => [...page.querySelectorAll(".model > figure, .model > .table")]
    .filter(part => part.checkVisibility()).map(part => part.parentElement.dataset.model);
  const found = {first: shown(), logo: page.querySelector(".logo").naturalWidth};
  page.querySelectorAll("[data-choice='Sudden crashes'], [data-choice='jump-affine']")
    .forEach(button => button.click());
  found.second = shown();
  page.querySelectorAll("details").forEach(part => part.open = true);
  found.overflow = root.scrollWidth - root.clientWidth;
  document.body.textContent = JSON.stringify(found);
}
</script><body><iframe style="width:390px;height:800px;border:0" onload="probe(this)" srcdoc="%s"></iframe>"""


def chromium(tmp_path, source, *options):
    page = tmp_path / "page.html"
    page.write_text(source, encoding="utf-8")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [CHROMIUM, "--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet)]
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr", *options]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    return subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120, check=True)


def on_a_phone(tmp_path, source):
    ran = chromium(tmp_path, HOST % html.escape(source), "--dump-dom")
    console = [line for line in ran.stderr.splitlines() if ":CONSOLE" in line]
    return json.loads(re.search(r"<body>(\{.*\})", ran.stdout)[1]), console


def test_the_page_works_on_a_phone_without_errors_or_requests(tmp_path):
    found, console = on_a_phone(tmp_path, render_html(class_results(CLASSES, 2, NAMES)))
    assert console == []
    assert set(found["second"]) <= {"Sudden crashes", "jump-affine"}
    assert len(found["first"]) == len(found["second"])
    assert found["overflow"] == 0
    assert found["logo"] == 40


def test_the_probe_sees_an_error_a_request_and_an_overflow(tmp_path):
    faults = '<script>missing()</script><img src="absent.png"><div style="width:500px">wide</div></main>'
    found, console = on_a_phone(tmp_path, render_html(full_results(years=2)).replace("</main>", faults))
    assert any("missing is not defined" in line for line in console)
    assert any("absent.png" in line for line in console)
    assert found["overflow"] > 0


@pytest.mark.parametrize("crowded", [False, True])
def test_the_summary_of_many_strategies_prints_on_one_a4_page(tmp_path, crowded):
    results = crowded_results(tmp_path) if crowded else with_portfolios(full_results(2, NAMES, years=10))
    source = render_html(results)
    summary = source[: source.index('<section id="section-2">')]
    chromium(tmp_path, summary, f"--print-to-pdf={tmp_path / 'page.pdf'}")
    pages = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "page.pdf").read_bytes())
    assert [tuple(map(float, size)) for size in pages] == [pytest.approx((595, 842), abs=1)]
