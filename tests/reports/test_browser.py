"""The pages in a real browser. `make test-browser` runs this, with Chromium or Chrome on the PATH."""

import re
import shutil
import subprocess
import time
from pathlib import Path

import openpyxl
import pytest

from tests.reports.test_hand_outs import EYES
from tests.running import COMMAND, FIXTURES, SAMPLES, run, wait_for

pytestmark = pytest.mark.browser

LONG = "Arthroscopic acromioclavicular reconstruction with " * 3
SIZES = {
    "phone": 360,
    "A4": 703,
    "Letter": 725,
    "desk": 1200,
    "wall": 1920,
}  # pixels, paper without its margins
OVERFLOWING = """[...document.querySelectorAll('td, p, .room .case, .bar, .room .window, .caption')]
    .filter(part => part.getBoundingClientRect().right > innerWidth + 1).length"""
COLLIDING = """[...document.querySelectorAll('.track')].flatMap(track => {
    const boxes = [...track.querySelectorAll('.window, .case, .who')].map(k => k.getBoundingClientRect());
    return boxes.flatMap((a, k) => boxes.slice(k + 1).filter(b =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1));
}).length"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert path, "Put Chromium or Chrome on the PATH."
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-background-networking"])


def opened(browser):
    """Open page.html, and check that it asks for nothing else and fits every screen and paper."""
    page, asked, address = browser.new_page(), [], Path("page.html").resolve().as_uri()
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address)
    for name, width in SIZES.items():
        page.emulate_media(media="print" if name in ("A4", "Letter") else "screen")
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.evaluate(OVERFLOWING) == page.evaluate(COLLIDING) == 0, name
    assert asked == [address]
    return page


def sheets(page):
    page.emulate_media(media="print")
    return max(len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter"))


def test_the_board_follows_a_workbook(browser):
    def save(end):
        rows = [("id", "mean", "sd", "appointment", "actual_start", "actual_end")]
        book = openpyxl.Workbook()
        for row in [*rows, ("Alpha", 200, 9, "08:00", "08:00", end), ("Beta", 60, 9, "09:30")]:
            book.active.append(row)
        book.save("day.xlsx")

    save(None)
    watcher = subprocess.Popen([*COMMAND, *"replan day.xlsx --watch --now 09:00 -o board.html".split()])
    try:
        wait_for(Path("board.html").exists)
        page = browser.new_page()
        page.goto(Path("board.html").resolve().as_uri())
        page.locator(".now", has_text="Alpha").wait_for()
        save("08:50")
        page.locator(".now", has_text="Alpha").wait_for(state="detached")
        Path("day.xlsx").write_bytes(Path("day.xlsx").read_bytes()[:900])
        page.get_by_text("The list cannot be used").wait_for()
        assert page.locator(".next", has_text="Beta").is_visible()
        save("08:50")
        page.locator("#alarm").wait_for(state="hidden")
    finally:
        watcher.kill()
    page.clock.install(time=time.time() + 600)
    page.reload()
    assert "10 min ago. This board is no longer being updated." in page.locator("#alarm").inner_text()


def test_each_room_has_a_sheet_and_the_clock_fills_a_wall(browser):
    rules = "--turnover 15 --prep 60 --round 5 --fast-food 6h --fast-drink 2h"
    assert run(f"plan {rules} -o page.html", FIXTURES / "lists" / "wednesday.csv").code == 0
    page = opened(browser)
    chart = page.locator(".suite .panel").bounding_box()
    assert chart["width"] > 1800 and chart["y"] + chart["height"] < 1080
    assert sheets(page) == 7  # all the rooms, then each


@pytest.mark.parametrize(("cases", "most_sheets"), [(1, 1), (6, 2), (100, 40)])
def test_day_sheets_with_long_names(browser, cases, most_sheets):
    rows = [
        f"{'<i>' + 'W' * 30}{k},{LONG},Main theatre {k // 6},{50 + k % 40},{9 + k % 7}" for k in range(cases)
    ]
    text = "\n".join(["id,procedure,room,mean,sd", *rows])
    assert run("plan --end 16:00 --policy flexible --early-cost 0.5 -o page.html", stdin=text).code == 0
    page = opened(browser)
    assert page.locator(".room .track .case").count() == page.locator("td", has_text="<i>W").count() == cases
    assert 1 <= sheets(page) <= most_sheets


@pytest.mark.parametrize(
    ("line", "name", "marks"),
    [
        (
            "replan --now 10:40 --turnover 20",
            "in_progress",
            {".now": 5, ".was": 2, ".running": 1, ".done": 1},
        ),
        ("plan --end 17:00", "day", {".case": 5, ".window": 4, ".end": 5}),
        ("compare --policies", "day", {".bar": 6}),
        (f"fill --sessions {SAMPLES / 'week.csv'}", "waiting", {".bar": 5, ".whole": 5}),
        ("variability", "day", {".bar": 5}),
        ("backtest", "history", {".bar": 5, ".whisker": 5}),
    ],
)
def test_each_page_has_its_chart_and_is_short(browser, line, name, marks):
    assert run(f"{line} -o page.html", SAMPLES / f"{name}.csv").code == 0
    page = opened(browser)
    assert {mark: page.locator(f".track {mark}").count() for mark in marks} == marks
    assert sheets(page) == 1 + line.startswith("fill")


@pytest.mark.parametrize(("more", "pages"), [("", 1), ("--handout ward", 1), ("--handout patients", 33)])
def test_a_turning_list_of_33_prints_on_one_sheet_and_each_slip_on_its_own(browser, more, pages):
    options = "--turnover 5 --overlap 10 --prep 45 --fast-food 8h --fast-drink 2h --clock 12"
    assert run(f"plan {options} {more} -o page.html", stdin=EYES).code == 0
    assert sheets(opened(browser)) == pages
