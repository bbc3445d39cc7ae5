"""The what-if page in Chromium, as a user meets it."""

import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import pytest

import alm
from alm.study import write_example

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
PATIENCE = 180_000  # milliseconds; only a failure waits that long
MARKUP = """<img src=x onerror="document.title='run'"> & 'co'"""
MODELS = '[[models]]\nkind = "five-factor"\n\n[[models]]\nkind = "jarrow-yildirim"\n'
FUND = f"""
format = 1
name = '''{MARKUP} fund'''
currency = "EUR"
valuation_date = 2025-12-31
simulation = {{ paths = 200, years = 4 }}

[market]  # the board's own
nominal = {{ rate = 0.03 }}
breakeven = {{ rate = 0.02 }}
equity_premium = 0.04

[assets]
equity = {{ kind = "equity" }}
bonds = {{ kind = "nominal-bond", maturity = 10 }}
__proto__ = {{ kind = "inflation-bond", maturity = 10 }}
cash = {{ kind = "cash" }}

[fund]
funding_ratio = 1.05
cash_flows = "flows.csv"

[[limits]]
label = "<b>Floor</b>"
metric = "funding_ratio_p5"
year = 4
min = 0.8

[[strategies]]
name = "__proto__"
weights = {{ equity = 0.4, bonds = 0.3, __proto__ = 0.2, cash = 0.1 }}

[[strategies]]
name = "Borrowing"
weights = {{ equity = 0.5, bonds = 0.4, __proto__ = 0.4, cash = -0.3 }}
derisk = [{{ above = 1.2, weights = {{ bonds = 1 }} }}]

[[strategies]]
name = "Best"
optimize = {{ objective = "min-cvar", paths = 100, frontier = false, by_model = false }}

{MODELS}"""


@contextmanager
def served(path):
    command = [sys.executable, "-c", "from alm.cli import main; main()", "serve", path]
    options = ["--port", "0", "--paths", "200", "--no-browser"]
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip(), server
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    """The study's path, and its page's address."""
    folder = tmp_path_factory.mktemp("page")
    rows = "".join(f"{year},600000,400000\n" for year in range(1, 21))
    (folder / "flows.csv").write_text("time,nominal,real\n" + rows)
    (path := folder / "study.toml").write_text(FUND, encoding="utf-8")
    with served(path) as (address, _):
        yield path, address


@contextmanager
def visited(browser, address):
    """No script may fail, and nothing may be asked of another host."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(address.split("?")[0]) or faults.append(sent.url))
    page.goto(address)
    settle(page)
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def page(browser, fund):
    with visited(browser, fund[1]) as page:
        yield page


def settle(page):
    expect(page.locator("#status")).to_contain_text("Up to date")


def box(page, name):
    return page.get_by_role("spinbutton", name=name, exact=True).first


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def weights(page):
    boxes = page.locator("#panel-0 > .weights [type=number]")
    return boxes.evaluate_all("boxes => boxes.map(box => box.valueAsNumber)")


def medians(page):
    settle(page)
    return page.locator("table.main:visible td:nth-child(2) b").all_inner_texts()


def message(page, control):
    return page.locator(f"#{control.get_attribute('aria-describedby')}")


def test_less_equity_shows_the_figures_of_a_run_without_scrolling(page, fund):
    press(page, "Lock Cash")
    box(page, "Equity").fill("30")
    assert weights(page) == [30, 36, 24, 10]
    press(page, "Steady premiums")
    mix = "weights = { equity = 0.3, bonds = 0.36, __proto__ = 0.24, cash = 0.1 }"
    (path := fund[0].with_name("by-hand.toml")).write_text(re.sub("optimize = .*", mix, FUND))
    metrics = alm.run(alm.load_study(path), workers=1).metrics
    rows = metrics.query("model == 'jarrow-yildirim' and metric == 'funding_ratio_p50' and year == 4")
    by_hand = rows.set_index("strategy")["value"]
    assert medians(page) == [f"{by_hand[name]:.1%}" for name in ("__proto__", "Best")]
    expect(page.locator("table.limits")).to_be_in_viewport(ratio=1)
    expect(page.locator("h1")).to_contain_text(MARKUP)
    expect(page.locator("table.limits")).to_contain_text("<b>Floor</b>")
    assert page.locator("img").count() == 0


def test_borrowing_and_a_trigger_survive_and_the_mix_stays_whole(page):
    page.get_by_label("Start from").select_option("Borrowing")
    expect(box(page, "Cash")).to_have_value("-30")
    for equity, mix in ((130, [130, 0, 0, -30]), (150, [150, 0, 0, -50]), (70, [70, 30, 30, -30])):
        box(page, "Equity").fill(str(equity))
        assert weights(page) == mix
    expect(box(page, "Once funded above")).to_have_value("120")
    with page.expect_request(lambda sent: '"equity":0.333' in (sent.post_data or "")) as request:
        box(page, "Equity").fill("33.3")
    [idea] = request.value.post_data_json["ideas"]
    assert sum(idea["weights"].values()) == pytest.approx(1, abs=1e-12)
    assert idea["derisk"] == [{"above": 1.2, "weights": {"bonds": 1}}]
    with page.expect_request(
        lambda sent: "ideas" in (sent.post_data or "") and "derisk" not in sent.post_data
    ):
        press(page, "Remove trigger 1")
    settle(page)


def test_an_error_stands_beside_its_field_and_marks_the_figures(page):
    box(page, "Equity").fill("140")
    expect(message(page, box(page, "Equity"))).to_contain_text("At most 100%")
    expect(page.locator("#stale")).to_be_visible()
    press(page, "Reset")
    press(page, "Hedge", "tab")
    page.get_by_label("Hedge the liabilities").check()
    (ratio := box(page, "Interest rates hedged")).fill("-10")
    expect(message(page, ratio)).to_have_text("-10% is outside 0% to 1000%.")
    expect(ratio).to_have_attribute("aria-invalid", "true")
    expect(ratio).to_be_focused()
    expect(page.locator("#stale")).to_be_visible()
    ratio.fill("80")
    settle(page)
    expect(message(page, ratio)).to_be_empty()
    expect(page.locator("#stale")).to_be_hidden()


def test_a_late_answer_to_an_earlier_change_is_not_shown(page):
    held, [current, _] = [], medians(page)
    page.route("**/api/view*", lambda route: held.append(route))
    with page.expect_request("**/api/view*"):
        box(page, "Equity").fill("90")
    box(page, "Equity").fill("40")
    with page.expect_request("**/api/view*"):
        held[0].fulfill(json={"html": "<p>Too late</p>"})
    expect(page.locator("#status")).to_contain_text("Working")
    assert "Too late" not in page.locator("#results").inner_text()
    held[1].continue_()
    assert medians(page) == [current, current]


def test_every_lever_on_offer_is_accepted_and_a_new_promise_is_flagged(page):
    press(page, "Policy", "tab")
    levers = ("Deficit repair", "Amortisation", "Smoothing", "Pension cuts", "Pension increases")
    for lever in (*levers, "Contributions", "Contribution holiday"):
        page.get_by_role("checkbox", name=lever, exact=True).check()
    expect(page.get_by_label("Deficit repair")).not_to_be_checked()
    page.get_by_label("Pensions rise").select_option("With prices")
    settle(page)
    expect(page.locator(".verdicts")).to_contain_text("Not like for like")
    expect(page.locator("#warnings")).to_contain_text("smoothed")


def test_by_keyboard_alone_an_idea_is_pinned_and_a_view_moves_every_row(page):
    def reach(control, key="Tab"):
        for _ in range(40):
            if control.evaluate("control => control === document.activeElement"):
                return
            page.keyboard.press(key)
        pytest.fail(f"{control} cannot be reached")

    reach(slider := page.get_by_role("slider", name="Equity", exact=True))
    page.keyboard.press("PageDown")
    assert weights(page) == [30, 35, 23.3, 11.7]
    settle(page)
    expect(slider).to_be_focused()
    reach(page.get_by_role("button", name="Pin this idea"), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator(".verdicts")).to_contain_text("Pinned A")
    reach(page.get_by_label("Name of the pin"))
    page.keyboard.type("<b>'Less'</b>\n")
    expect(page.locator(".verdicts")).to_contain_text("<b>'Less'</b>")
    before = medians(page)
    assert before[0] != before[1] == before[2]
    reach(page.get_by_role("tab", name="Mix"), "Shift+Tab")
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    reach(box(page, "Equity's yearly return over cash"))
    page.keyboard.type("1")
    reach(model := page.get_by_role("button", name="Market cycles"))
    after = medians(page)
    expect(model).to_be_focused()
    assert all(float(new[:-1]) < float(old[:-1]) for old, new in zip(before, after, strict=True))
    expect(page.locator("#views")).to_contain_text("pinned or not")
    page.keyboard.press("Space")
    expect(page.locator(".subtitle:visible")).to_contain_text("Market cycles")


def test_the_optimiser_can_be_cancelled_and_its_answer_fills_the_controls(page):
    press(page, "Optimise", "tab")
    page.get_by_label("Aim for").select_option("The highest average funding ratio")
    page.get_by_label("Stay within the limits").uncheck()
    page.get_by_text("The least and the most").click()
    box(page, "Equity, at most").fill("55")
    held = []
    page.route("**/api/optimise*", lambda route: held.append(route), times=1)
    with page.expect_request("**/api/optimise*"):
        press(page, "Find the best mix")
    expect(page.get_by_role("progressbar")).to_be_visible()
    press(page, "Cancel")
    held[0].continue_()
    expect(page.locator("#said-optimise")).to_contain_text("Cancelled")
    assert weights(page) == [40, 30, 20, 10]
    press(page, "Find the best mix")
    expect(page.locator("#said-optimise")).to_contain_text("now hold")
    assert (weights(page)[0], sum(weights(page))) == (55, 100)
    page.get_by_label("Start from").select_option("Best (to be solved)")
    expect(page.locator("#said-optimise")).to_be_empty()
    assert weights(page)[0] < 55
    settle(page)


def test_an_idea_is_saved_under_its_name_run_in_full_and_downloaded(page, fund):
    path = fund[0]
    box(page, "Equity").fill("100")
    press(page, "Save", "tab")
    (name := page.get_by_label("Name", exact=True)).fill("Borrowing")
    press(page, "Add to the study")
    expect(message(page, name)).to_contain_text("Borrowing")
    path.write_text(FUND + "# an edit from elsewhere\n", encoding="utf-8")
    name.fill(MARKUP)
    press(page, "Add to the study")
    expect(page.get_by_role("alert")).to_contain_text("changed")
    with page.expect_response("**/api/study*"):
        press(page, "Read it again, and keep my idea")
    settle(page)
    press(page, "Add to the study")
    expect(page.locator("#said-save")).to_contain_text(MARKUP)
    text = path.read_text(encoding="utf-8")
    assert tomllib.loads(text)["strategies"][-1] == {"name": MARKUP, "weights": {"equity": 1}}
    assert "# an edit from elsewhere" in text
    expect(page.locator("#start option:checked")).to_have_text(MARKUP)
    press(page, "Run in full")
    expect(page.locator("#said-run:not(:empty), #banner:visible")).to_be_visible()
    assert page.locator("#banner p").text_content() == ""
    for file, start in (("report.html", b"<!doctype html>"), ("report.xlsx", b"PK")):
        with page.expect_download() as download:
            page.get_by_role("link", name=file).click()
        assert download.value.path().read_bytes().startswith(start)
    assert page.locator("img").count() == 0


def test_a_full_run_stops_when_it_is_cancelled_or_the_page_is_reloaded(page, fund):
    def start():
        press(page, "Save", "tab")
        with page.expect_response("**/api/run*") as started:
            press(page, "Run in full")
        assert started.value.status == 202
        with page.expect_request("**/api/jobs/*"):
            return fund[1].replace("/?", f"/api/jobs/{started.value.json()['job']}?")

    for stop in (lambda: press(page, "Cancel"), page.reload):
        job = start()
        stop()
        while (state := page.request.get(job).json()["state"]) == "running":
            page.wait_for_timeout(100)
        assert state == "cancelled"
        expect(page.get_by_role("progressbar")).to_be_hidden()


def test_a_saver_glides_by_age_and_is_told_when_the_server_has_gone(browser, tmp_path):
    path = write_example(tmp_path, "saver")
    text = "[[strategies]]".join(path.read_text(encoding="utf-8").split("[[strategies]]")[:4])
    path.write_text(text.replace("years = 40", "years = 27") + MODELS, encoding="utf-8")
    with served(path) as (address, server), visited(browser, address) as page:
        assert page.get_by_role("tab").all_inner_texts() == ["Mix", "Views", "Optimise", "Save"]
        page.get_by_label("Start from").select_option("Lifecycle")
        expect(box(page, "Reached at age")).to_have_value("55")
        settle(page)
        press(page, "Income")
        expect(page.locator(".subtitle:visible")).to_contain_text("Real income")
        box(page, "Reached at age").fill("30")
        expect(page.locator(".problem:not(:empty)")).to_contain_text("42.25 already")
        server.terminate()
        server.wait()
        box(page, "Reached at age").fill("50")
        expect(page.get_by_role("alert")).to_contain_text("does not answer")
        expect(page.locator("#stale")).to_be_visible()
