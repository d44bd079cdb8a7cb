"""Counted equipment, reprocessing, and people who can be in only one room."""

import pytest

from tests.running import cases_of, run

THREE_ROOMS = "id,room,mean,sd,needs,anaesthetist\nA,1,60,0,C-arm,N1\nB,2,60,0,C-arm,N1\nC,3,60,0,C-arm,N2"


def times(text, options=""):
    return sorted(case["appointment"] for case in cases_of(text, options))


@pytest.mark.parametrize(
    ("options", "starts"),
    [
        ("", ["08:00", "09:00", "10:00"]),
        ("--units C-arm=2", ["08:00", "08:00", "09:00"]),
        ("--units c-arm=3", ["08:00", "08:00", "08:00"]),
        ("--units C-arm=2 --reprocess C-arm=30", ["08:00", "08:00", "09:30"]),
        ("--units C-arm=3 --exclusive anaesthetist", ["08:00", "08:00", "09:00"]),
    ],
)
def test_no_more_rooms_use_an_item_than_there_are_units(options, starts):
    assert times(THREE_ROOMS, options) == starts


def test_another_case_goes_between_two_that_need_one_tray():
    text = "id,mean,sd,needs\nA,30,0,tray\nB,30,0,tray\nC,100,1,"
    cases = cases_of(text, "--reprocess tray=120")
    assert cases[1]["case_id"] == "C" and cases[2]["appointment"] == "10:30"


def test_an_anaesthetist_in_two_rooms_gets_a_note_unless_they_are_exclusive():
    assert "In two rooms at once: N1" in run("plan --units C-arm=3", stdin=THREE_ROOMS).err
    assert "at once" not in run("plan --units C-arm=3 --exclusive anaesthetist", stdin=THREE_ROOMS).err


def test_a_count_for_an_item_that_nobody_needs_gets_a_warning():
    assert "which no case needs" in run("plan --units laser=2", stdin=THREE_ROOMS).err
