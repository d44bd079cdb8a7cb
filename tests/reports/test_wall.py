"""The board on a corridor screen, in a real browser. `make test-browser` runs this."""

import re
import time
from pathlib import Path

import pytest

from surgsched.basics.forms import Forms
from surgsched.reports.wall_board import BoardDanger, Freshness
from surgsched.reports.writers.wall import as_wall_page
from tests.reports.test_browser import LONG, browser  # noqa: F401
from tests.reports.wall_days import (
    EMERGENCIES,
    board,
    midday,
    replanned,
    running_late,
    saved,
    wednesday,
    with_emergencies,
)

pytestmark = pytest.mark.browser

READABLE = 28  # pixels of a screen 1920 wide
TWELVE_HOUR = Forms(is_twelve_hour=True)
# Each piece of text that is on show, but for the procedures, which may be cut short.
TEXTS = """(() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const found = [];
    while (walker.nextNode()) {
        const node = walker.currentNode;
        const part = node.parentElement;
        if (!node.data.trim() || !part.checkVisibility({visibilityProperty: true})) continue;
        const range = document.createRange();
        range.selectNode(node);
        const box = range.getBoundingClientRect();
        const frame = (part.closest('.what, .tile') ?? document.body).getBoundingClientRect();
        const size = parseFloat(getComputedStyle(part).fontSize);
        const isOutside = box.right > Math.min(frame.right, innerWidth) + 1
            || box.bottom > Math.min(frame.bottom, innerHeight) + size / 10;
        found.push({text: node.data, size, isCut: isOutside && !part.matches('.what span')});
    }
    return found;
})()"""


@pytest.fixture
def page(browser):  # noqa: F811
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []


def show(page, shown):
    Path("board.html").write_bytes(as_wall_page(shown))
    page.goto(Path("board.html").resolve().as_uri())


def smallest_type(page):
    """Return it in pixels, having checked that nothing scrolls or is cut."""
    texts = page.evaluate(TEXTS)
    assert [text["text"] for text in texts if text["isCut"]] == []
    root = "document.documentElement"
    assert page.evaluate(f"{root}.scrollHeight <= innerHeight && {root}.scrollWidth <= innerWidth")
    return min(text["size"] for text in texts)


def unseen(page, noun):
    found = re.search(rf"(\d+) {noun}", page.locator("#unseen").text_content())
    return int(found[1]) if found else 0


def check_nothing_is_lost(page, shown):
    assert page.locator("#dangers li:visible").count() == len(shown.dangers)
    calls = sum(len(told.calls) for told in shown.call_lists)
    assert page.locator(".call:visible").count() + unseen(page, "call") == calls
    warnings = len(shown.warnings) + shown.withheld
    assert page.locator(".warning:visible").count() + unseen(page, "warning") == warnings


def bad_day(rooms):
    return replanned(with_emergencies(running_late(saved(wednesday(rooms)))), "11:30")


def with_rooms(rooms):
    """Return a board of one room's tile, copied."""
    shown = board(replanned(midday(saved(wednesday(1))), "12:00"), forms=TWELVE_HOUR)
    tiles = [shown.tiles[0]._replace(room=f"Theatre {number}") for number in range(1, rooms + 1)]
    return shown._replace(tiles=tiles)


@pytest.mark.parametrize(("rooms", "least"), [(1, 60), (2, 50), (6, 40), (12, 30)])
def test_fewer_rooms_have_larger_type(page, rooms, least):
    show(page, with_rooms(rooms))
    assert smallest_type(page) >= least
    assert page.locator(".tile:visible").count() == rooms
    assert page.locator("#page").is_hidden() and page.locator("#alarm").is_hidden()


@pytest.mark.parametrize("is_saved", [False, True])
def test_wednesday_has_every_room_and_emergency(page, is_saved):
    """On a list that was never planned, each case that goes first is an emergency too."""
    plan = bad_day(6) if is_saved else replanned(with_emergencies(wednesday()), "10:40")
    shown = board(plan)
    show(page, shown)
    assert smallest_type(page) >= READABLE
    check_nothing_is_lost(page, shown)
    assert page.locator("h2:visible").all_inner_texts() == [f"T{k}" for k in range(1, 7)]
    named = set(re.findall(r"EMERGENCY (\w+)", page.locator("#dangers").inner_text()))
    emergencies = {case.case_id for room in plan.rooms for case in room.cases if case.is_emergency}
    assert named == emergencies >= set(EMERGENCIES)


def test_twelve_late_rooms_with_long_names_fit_any_screen(page):
    shown = board(bad_day(12), [f"Warning: number {k}." for k in range(40)], TWELVE_HOUR)
    tiles = [
        tile._replace(
            now=tile.now._replace(procedure=LONG, late="45 min"), next=tile.next._replace(procedure=LONG)
        )
        for tile in shown.tiles
    ]
    shown = shown._replace(tiles=tiles)
    show(page, shown)
    for width, height in [(1920, 1080), (1366, 768), (3840, 2160)]:
        page.set_viewport_size({"width": width, "height": height})
        page.reload()
        assert smallest_type(page) >= READABLE * height / 1080 - 0.01
        check_nothing_is_lost(page, shown)
        assert page.locator(".tile:visible").count() == 12
        assert page.locator(".call:visible").count() >= 20


def test_type_shrinks_rather_than_lose_a_danger_or_part_of_an_id(page):
    shown = with_rooms(12)
    tile = shown.tiles[0]
    tile = tile._replace(room="Main theatre suite " * 3, next=tile.next._replace(case_id="W" * 36))
    dangers = [
        BoardDanger("EMERGENCY", f"E{k} in Theatre 12 at 12:30: NOT FASTED until 18:00") for k in range(30)
    ]
    shown = shown._replace(tiles=[tile, *shown.tiles[1:]], dangers=dangers)
    show(page, shown)
    assert 14 < smallest_type(page) < READABLE
    check_nothing_is_lost(page, shown)


def test_more_than_twelve_rooms_take_turns_under_the_dangers(page):
    page.clock.install(time=1_800_000_000)
    show(page, with_rooms(13)._replace(freshness=Freshness(1_800_000_000, 1_800_000_000)))
    rooms = []
    for number in (1, 2):
        assert page.locator("#page").inner_text() == f"page {number} of 2"
        page.reload()
        assert page.locator("#page").inner_text() == f"page {number} of 2"
        assert smallest_type(page) >= READABLE
        assert page.locator("#dangers").is_visible()
        rooms += page.locator("h2:visible").all_inner_texts()
        page.wait_for_function("() => hasEverAnswered")
        page.clock.fast_forward(10_000)
    assert rooms == [f"Theatre {number}" for number in range(1, 14)]


def test_only_a_danger_is_light_on_dark(page):
    show(page, board(bad_day(2)))
    dark = """[...document.querySelectorAll('body *')].filter(part => {
        const [red, green, blue, alpha = 1] = getComputedStyle(part).backgroundColor.match(/[\\d.]+/g);
        return alpha > 0 && 0.3 * red + 0.59 * green + 0.11 * blue < 128;
    }).map(part => part.dataset.danger)"""
    assert set(page.evaluate(dark)) == {"EMERGENCY", "NOT FASTED"}
    assert page.locator("#dangers").bounding_box()["y"] < page.locator("main").bounding_box()["y"]


def test_a_board_that_is_not_rewritten_goes_stale_with_no_reload(page):
    shown = with_rooms(12)
    page.clock.install(time=time.time())
    show(page, shown)
    page.wait_for_function("() => hasEverAnswered")
    assert page.locator("#alarm").is_hidden()
    page.clock.fast_forward("01:05:00")
    assert page.locator("#alarm").inner_text() == (
        "NOT UP TO DATE Last updated 12:00 PM, 1 h 05 ago. This board is no longer being updated."
    )
    assert smallest_type(page) >= READABLE


def test_a_page_that_cannot_reload_says_so_and_recovers(page):
    """The browser's own error page would stay up for good."""
    shown = with_rooms(2)
    page.clock.install(time=time.time())
    show(page, shown)
    page.wait_for_function("() => hasEverAnswered")
    Path("board.html").unlink()
    page.clock.run_for(25_000)
    assert "This screen cannot reload the board." in page.locator("#alarm").inner_text()
    assert page.locator(".tile:visible").count() == 2
    newer = shown._replace(updated="12:01 PM", freshness=Freshness(time.time(), time.time()))
    Path("board.html").write_bytes(as_wall_page(newer))
    page.get_by_text("Updated 12:01 PM", exact=True).wait_for()
    assert page.locator("#alarm").is_hidden()


def test_the_page_asks_for_nothing_but_itself(page):
    asked = []
    page.on("request", lambda request: asked.append(request.url.partition("?")[0]))
    show(page, with_rooms(1))
    page.wait_for_function("() => hasEverAnswered")
    assert set(asked) == {Path("board.html").resolve().as_uri()}


def test_a_phone_scrolls_down_through_every_room(page):
    page.set_viewport_size({"width": 360, "height": 700})
    show(page, with_rooms(13))
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".tile:visible").count() == 13
