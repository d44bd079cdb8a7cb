"""What the board says, in a page's source and in a terminal."""

import re
from pathlib import Path

import pytest

from surgsched.api.following import Follower
from surgsched.basics.forms import Forms
from surgsched.reports.wall_board import BoardDanger
from surgsched.reports.writers.terminal import Screen
from surgsched.reports.writers.wall import as_wall_page
from surgsched.reports.writers.wall_text import as_wall_text
from tests.reports.wall_days import board, replanned, running_late, saved, wednesday, with_emergencies
from tests.running import run

HEADER = "id,room,mean,sd,appointment,actual_start,actual_end,procedure,finish_by,status,Patient"
FASTS = {"fast_food": "6h"}


def board_of(rows, now="10:00", events=(), forms=None, **options):
    Path("day.csv").write_text("\n".join([HEADER, *rows]), encoding="utf-8")
    for event in events:
        assert run(f"record day.csv {event} --now {now}").code == 0
    return board(Follower("day.csv", options).replan(now), forms=forms)


def both_forms(shown):
    return as_wall_page(shown).decode() + as_wall_text(shown, Screen()).decode()


def test_a_tile_has_what_is_on_what_is_next_and_how_late():
    """With no spread, A ends at 11:00, so B is an hour late and ends half an hour after the day."""
    (tile,) = board_of(["A,1,120,0,08:00,09:00,,Hip", "B,1,90,0,10:00,,,Knee"], end="12:00").tiles
    assert tile.room == "Room 1"
    assert tile.now[:4] == ("A", "Hip", "11:00", "")
    assert tile.next[:4] == ("B", "Knee", "11:00", "1 h 00")
    assert tile.overrun == "30 min"


def test_a_case_past_its_expected_length_says_by_how_much():
    (tile,) = board_of(["A,1,90,30,08:00,08:00"]).tiles
    assert tile.now.late == "30 min" and tile.now.time > "10:00"


def test_a_case_never_ends_after_the_next_one_starts():
    """The mean of a skewed duration is after its median, at which the next case is promised."""
    (tile,) = board_of(["A,1,200,150,08:00,09:55", "B,1,30,5,10:00"]).tiles
    assert tile.now.time <= tile.next.time


def test_rooms_with_nothing_on_say_why_and_are_in_natural_order():
    rows = ["A,10,60,0,08:00,08:00,09:00", "B,2,60,0,08:00,08:00,09:00", "C,9,60,0,11:00"]
    tiles = board_of(rows, events=["close 2"]).tiles
    states = [(tile.room, tile.state) for tile in tiles]
    assert states == [("Room 2", "Closed"), ("Room 9", "Empty"), ("Room 10", "Nothing left")]


def test_a_time_just_after_midnight_is_plain():
    (tile,) = board_of(["A,1,120,0,23:00,23:00"], now="23:30").tiles
    assert tile.now.time == "01:00"


def test_dangers_lead_with_the_unfasted_and_end_with_deadlines():
    rows = ["A,1,60,0,12:00,,,,12:30", "B,2,60,0,12:00"]
    shown = board_of(rows, events=["ate B", "add U mean=30 sd=0 place=first room=1"], **FASTS)
    assert shown.dangers == [
        BoardDanger("EMERGENCY", "U in room 1 at 10:00: NOT FASTED until 16:00"),
        BoardDanger("NOT FASTED", "B in room 2, until 16:00"),
        BoardDanger("DEADLINE", "A will not finish by 12:30"),
    ]
    assert as_wall_text(shown, Screen()).startswith(b"!!! EMERGENCY: U in room 1")
    assert not any("missing" in warning for warning in shown.warnings)


def test_a_meal_that_leaves_time_to_fast_is_no_danger():
    assert board_of(["A,1,60,0,17:00"], events=["ate A"], **FASTS).dangers == []


def test_a_case_in_progress_keeps_its_danger():
    events = ["add U mean=30 sd=0 place=first room=2", "in U"]
    shown = board_of(["A,1,120,0,08:00,09:00,,,10:30", "B,2,60,0,14:00"], events=events)
    assert [tile.now.danger for tile in shown.tiles] == ["DEADLINE", "EMERGENCY"]
    assert shown.dangers == [BoardDanger("DEADLINE", "A may not finish by 10:30")]


def test_an_emergency_with_no_room_is_a_danger():
    shown = board_of(["A,1,60,0,14:00"], events=["close 1", "add U mean=30 sd=0 place=first"])
    assert shown.dangers[0].label == "NO ROOM" and "emergency U" in shown.dangers[0].text
    assert ("A", "no room") in shown.call_lists[0].calls


def test_calls_name_the_room_where_ids_repeat():
    rows = ["A,1,240,0,08:00,09:30", "B,1,60,0,12:00", "B,2,60,0,12:00"]
    assert board_of(rows).call_lists == [("To ring", [("B (room 1)", "13:30")])]


def test_a_warning_that_quotes_the_list_is_counted_and_not_shown():
    shown = board_of(["A,1,60,0,12:00,,,,,ask Mrs Jones,Ann Jones"])
    assert shown.withheld == 1
    assert "Jones" not in both_forms(shown)
    assert "Not shown: 1 warning" in both_forms(shown)


def test_a_warning_that_holds_a_private_cell_is_withheld():
    Path("day.csv").write_text(f"{HEADER}\nA,1,60,0,12:00,,,,,,Ann Jones")
    plan = Follower("day.csv", {}).replan("10:00")
    shown = board(plan, ["Warning: Ann Jones is late.", "Warning: Dr. Lee is late. Type something."])
    assert (shown.warnings, shown.withheld) == (["Dr. Lee is late."], 1)


def test_users_text_stays_as_typed_on_a_twelve_hour_clock():
    rows = ["<i>A,1,60,0,13:00,,,[red]Dressing at 14:30,13:30"]
    shown = board_of(rows, forms=Forms(is_twelve_hour=True))
    page = as_wall_page(shown).decode()
    assert "&lt;i&gt;A" in page and "<i>" not in page
    assert both_forms(shown).count("[red]Dressing at 14:30") == 2
    assert "1:00 PM" in page and "finish by 1:30 PM" in page and "10:00 AM" in page


@pytest.mark.slow
def test_a_bad_day_has_no_names_no_jargon_and_one_clock():
    rows = wednesday()
    plan = replanned(with_emergencies(running_late(saved(rows))), "11:30")
    shown = board(plan, forms=Forms(is_twelve_hour=True, date_order="mdy"))
    said = both_forms(shown)
    private = {row[name] for row in rows for name in ("Patient", "Notes", "Admission")} - {""}
    assert [text for text in private if text in said] == []
    assert not re.search(r"cost|theorem|fenton|svf|no-idle|convolution|variance", said, re.IGNORECASE)
    assert not re.search(r"\d:\d\d(?!\s[AP]M)", said)
    assert shown.title == "Wednesday, March 3"
    lines = as_wall_text(shown, Screen()).decode().splitlines()
    assert max(map(len, lines)) <= 80 and len(lines) <= 24
    assert [line[:2] for line in lines if re.match(r"T\d ", line)] == [f"T{k}" for k in range(1, 7)]
