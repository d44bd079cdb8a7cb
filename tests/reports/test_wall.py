"""The board on one 1920 by 1080 screen, in a real browser. `make test-browser` runs this."""

from itertools import pairwise
from pathlib import Path

import pytest

from surgsched.reports.document import Listing, Section, Sentences, Timeline
from surgsched.reports.writers.page import as_page
from tests.reports.test_browser import COLLIDING, browser  # noqa: F401
from tests.reports.wall_days import EMERGENCIES, board, running_late, saved, wednesday, with_emergencies

pytestmark = pytest.mark.browser

UNFASTED = [
    f"Warning: {name} is an emergency and is not fasted for its start at 12:30: it last ate at 09:15 and "
    "drank at 11:00. The anaesthetist must decide whether to wait."
    for name in EMERGENCIES
]
OFF_THE_SCREEN = """[...document.querySelectorAll('#wall :is(li, p, td, h2, .label, .track .case)')]
    .filter(part => {
        const box = part.getBoundingClientRect();
        return box.bottom > innerHeight || box.right > innerWidth || box.top < 0;
    }).map(part => part.textContent)"""
CUT_IDS = """[...document.querySelectorAll('#wall .track .case span')].filter(label => {
    const id = document.createRange();
    id.selectNode(label.firstChild);
    return id.getBoundingClientRect().right > label.getBoundingClientRect().right + 1;
}).map(label => label.textContent)"""
SMALLEST_TYPE = """Math.min(...['wall', 'calls', 'rooms'].map(
    id => parseFloat(getComputedStyle(document.getElementById(id)).fontSize)))"""


@pytest.fixture
def show(browser):  # noqa: F811
    page = browser.new_page(viewport={"width": 1920, "height": 1080})

    def shown(document):
        Path("board.html").write_bytes(as_page(document).replace(b'http-equiv="refresh"', b""))
        page.goto(Path("board.html").resolve().as_uri())
        return page

    yield shown
    page.close()


def check_all_is_in_view(page, document):
    assert page.evaluate(OFF_THE_SCREEN) == page.evaluate(CUT_IDS) == []
    assert page.evaluate(COLLIDING) == 0
    assert page.locator("#overflow").is_hidden()
    text = page.locator("#wall").inner_text()
    blocks = [block for section in document.sections if section.is_urgent for block in section.blocks]
    lines = [line for block in blocks if isinstance(block, Sentences) for line in block.lines]
    assert [line for line in [*document.notes, *lines] if line not in text] == []
    calls = sum(len(block.columns[0].cells) for block in blocks if isinstance(block, Listing))
    assert page.locator("#calls tbody").count() == calls
    clock = next(b for section in document.sections for b in section.blocks if isinstance(b, Timeline))
    assert page.locator("#wall .track .case").count() == sum(len(lane.spans) for lane in clock.lanes)


@pytest.mark.parametrize("is_saved", [False, True])
def test_the_morning(show, is_saved):
    """On a list that was never planned, every patient is to be rung."""
    document = board(saved(wednesday()) if is_saved else wednesday(), "07:00")
    page = show(document)
    check_all_is_in_view(page, document)
    assert page.locator("#wall .suite .label").all_inner_texts()[1:] == [f"T{k}" for k in range(1, 7)]
    assert page.evaluate(SMALLEST_TYPE) >= 13


@pytest.mark.parametrize("rooms", [1, 3, 6, 8])
def test_a_late_day_with_three_emergencies(show, rooms):
    document = board(with_emergencies(running_late(saved(wednesday(rooms)))), "11:30", UNFASTED)
    page = show(document)
    check_all_is_in_view(page, document)
    assert sorted(page.locator(".emergencies b").all_inner_texts()) == [f"Emergency {e}" for e in EMERGENCIES]
    assert page.locator(".warnings li").all_inner_texts()[:3] == UNFASTED


def test_midday_with_finished_cases(show):
    rows = saved(wednesday())
    for row, following in pairwise(rows):
        if row["room"] == following["room"] and row["appointment"] < following["appointment"] < "12:00":
            row.update(actual_start=row["appointment"], actual_end=following["appointment"])
    document = board(with_emergencies(rows), "12:00", UNFASTED)
    page = show(document)
    check_all_is_in_view(page, document)
    assert page.locator("#wall .track .done").count() > 5


def test_further_blocks_and_a_fault_still_fit(show):
    """A warning leads the screen whichever section it came in."""
    document = board(with_emergencies(wednesday()), "10:40")
    calls = document.sections[0]
    three = Listing([column._replace(cells=column.cells[:3]) for column in calls.blocks[0].columns])
    more = [Section("", [Sentences(UNFASTED)], is_urgent=True), Section("Others", [three], is_urgent=True)]
    document = document._replace(
        sections=[*more, *document.sections],
        freshness=document.freshness._replace(
            faults=["day.csv: row 3, column mean: this is not a duration."]
        ),
    )
    page = show(document)
    check_all_is_in_view(page, document)
    assert page.locator(".grave").all_inner_texts()[:3] == UNFASTED


def test_a_board_that_cannot_fit_says_so_at_the_top(show):
    page = show(board(wednesday(1), "07:00", [f"Warning: number {k}." for k in range(200)]))
    assert page.locator("#overflow").bounding_box()["y"] < 100
    assert page.locator(".warnings li").count() >= 200


def test_a_phone_scrolls_down_and_not_across(show):
    page = show(board(wednesday(3), "07:00"))
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#overflow").is_hidden()
