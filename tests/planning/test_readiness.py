"""Nobody starts before they can be ready, and nobody is rung for nothing."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

from surgsched import Case, plan, replan
from surgsched.model.settings import POLICIES
from tests.running import FIXTURES, ids, refusal, run
from tests.simulation import check_every_figure
from tests.whole_days import whole_days

LISTS = FIXTURES / "lists"
MORNING = {"now": "08:30", "turnover": 15, "prep": 60}


def cancelled(**columns):
    """A is done and B cancelled. C was promised 12:15, and D 13:30."""
    return pd.read_csv(LISTS / "cancelled.csv", dtype=str).assign(
        **{name: ["", "", *cells] for name, cells in columns.items()}
    )


@pytest.mark.parametrize(
    ("columns", "options", "time"),
    [
        ({}, {"policy": "no-early"}, "12:15"),
        ({}, {}, "11:15"),
        ({}, {"policy": "flexible", "bring_forward": 20}, "11:55"),
        ({"arrive": ["10:30", ""]}, {}, "11:30"),
        ({"arrive": ["10:30", ""]}, {"policy": "no-early"}, "12:15"),
        ({"arrive": ["10:30", ""], "ready": ["09:40", ""]}, {"policy": "no-early"}, "09:40"),
        ({"ready": ["09:40", ""], "not_before": ["10:00", ""]}, {}, "10:00"),
        ({"ready": ["08:00", ""]}, {}, "08:40"),
    ],
)
def test_who_is_ready_when(columns, options, time):
    assert replan(cancelled(**columns), **MORNING, **options).rooms[0].cases[0].appointment == time


@pytest.mark.parametrize("policy", POLICIES)
def test_later_figures_allow_for_readiness(policy):
    times = {
        "A": ("08:00", "08:00"),
        "B": ("09:30", "09:20"),
        "C": ("10:00", "10:00"),
        "D": ("12:00", "11:50"),
    }
    cases = [Case(name, mean=60, sd=20, appointment=a, ready=ready) for name, (a, ready) in times.items()]
    result = replan(cases, now="07:00", turnover=10, policy=policy)
    # The check of `arrive` is for a first telling, and these patients have agreed a time.
    told = plan(
        [replace(case, not_before=case.ready, ready=None) for case in cases],
        turnover=10,
        policy=policy,
        order="given",
    )
    check_every_figure(told, [replace(case, not_before=case.ready) for case in cases])
    for ours, theirs in zip(result.rooms[0].cases, told.rooms[0].cases, strict=True):
        for key in ("appointment_min", "window_from_min", "window_to_min"):
            assert getattr(ours, key) == pytest.approx(getattr(theirs, key), abs=0.01)


def test_calling_in_gains_what_it_says_and_is_never_assumed():
    before = replan(cancelled(), **MORNING, policy="no-early")
    assert [(call.case_id, call.ready) for call in before.call_in] == [("C", "09:30"), ("D", "10:40")]
    assert "call in C (ready from 09:30, to start 2 h 45 sooner)" in before.notes[0]
    after = replan(cancelled(ready=["09:30", "10:40"]), **MORNING, policy="no-early")
    gained = before.rooms[0].finish.p50_min - after.rooms[0].finish.p50_min
    assert before.call_in[0].finish_gain_min == pytest.approx(gained, abs=0.5) and gained > 150
    assert not after.call_in and not any(case.ring for case in after.rooms[0].cases)


@pytest.mark.parametrize(
    ("ready", "order"), [(["", "09:30"], "DC"), (["15:30", ""], "DC"), (["", "12:00"], "CD")]
)
def test_an_agreed_time_changes_the_order_only_to_fill_an_empty_room(ready, order):
    assert ids(replan(cancelled(ready=ready), **MORNING, policy="no-early").rooms[0]) == list(order)


def test_a_call_replaces_an_agreed_time():
    cases = [
        Case("A", mean=300, sd=0, appointment="8:00", actual_start="8:00"),
        Case("B", mean=30, sd=0, appointment="9:00", ready="10:00"),
    ]
    first = replan(cases, now="8:30")
    second = replan(first.to_frame(), now="8:40").rooms[0].cases[0]
    assert first.rooms[0].cases[0].ring and (second.ring, second.arrive) == (False, "13:00")


def test_an_edited_appointment_outranks_the_saved_arrival_and_position():
    day = plan(pd.DataFrame({"id": list("ABC"), "mean": 120, "sd": 0}), start="07:30").to_frame()
    day.loc[2, "appointment"] = "09:00"
    room = replan(day, now="7:00").rooms[0]
    assert [(case.case_id, case.appointment) for case in room.cases[:2]] == [("A", "07:30"), ("C", "09:30")]


def test_a_start_sooner_than_preparation_allows_gets_a_warning():
    result = replan(cancelled(), **MORNING, bring_forward=300)
    assert result.rooms[0].cases[0].ring and any("leaves less than --prep" in note for note in result.notes)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("name", "options", "now"),
    [
        ("flip_rooms", "--turnover 30", "07:30"),
        ("priority_patient", "", "07:30"),
        ("two_sessions", "--turnover 15 --quote start", "06:00"),
    ],
)
def test_nothing_moves_when_nothing_has_happened(name, options, now, policy):
    check_untouched(f"{options} --policy {policy}", name, now)


@pytest.mark.slow
def test_nothing_moves_on_the_day_before():
    check_untouched("--turnover 15 --prep 60", "wednesday", "2027-03-02 16:00")


def check_untouched(options, name, now):
    assert run(f"plan {options} -o day.csv", LISTS / f"{name}.csv").code == 0
    saved = pd.read_csv("day.csv", dtype=str)
    for _ in range(2):
        result = replan("day.csv", now=now)
        assert not any(case.ring or case.tell_ward for room in result.rooms for case in room.cases)
        assert not result.call_in and not any("behind" in note for note in result.notes)
        result.to_frame().to_csv("day.csv", index=False)
        told = ["case_id", "appointment", "arrive"]
        pd.testing.assert_frame_equal(pd.read_csv("day.csv", dtype=str)[told], saved[told])


@pytest.mark.parametrize(
    ("rows", "now", "warned"),
    [
        ("1,A,60,9,8:00\n1,B,60,9,9:00", "8:10", ""),
        ("1,A,60,9,8:00\n1,B,60,9,9:00", "9:10", "A was to start at 08:00"),
        ("1,A,60,9,8:00\n1,B,60,9,9:00,9:05", "9:10", "a later case has started, but not A"),
        ("1,A,60,9,8:00,8:00\n1,B,60,9,9:00", "9:50", ""),
        ("1,A,60,9,8:00,8:00,8:50\n1,B,60,9,9:00", "9:50", "B was to start at 09:00"),
    ],
)
def test_a_record_that_may_be_behind(rows, now, warned):
    done = run(f"replan --now {now}", stdin=f"room,id,mean,sd,appointment,actual_start,actual_end\n{rows}")
    assert done.code == 0 and ("may be behind" in done.err) == bool(warned) and warned in done.err


def test_a_case_done_in_another_room_keeps_neither_its_session_nor_its_rules_there():
    head = "room,id,mean,sd,session_start,session_end,appointment,actual_start,actual_end,after\n"
    Path("day.csv").write_text(
        head + "2,A,60,9,8:00,12:00,8:00,8:30,9:20\n1,B,60,9,8:00,12:00,9:20,,,A\n2,C,60,9,8:30,13:00,9:30"
    )
    rooms = replan("day.csv", now="9:25").rooms
    assert [(ids(room), room.sessions[0].end) for room in rooms] == [(["C"], "13:00"), (["B"], "12:00")]


def test_a_ready_column_that_means_something_else():
    head = "id,mean,sd,appointment,Ready\n"
    done = run("replan --now 7:00 -f csv", stdin=head + "A,60,9,8:00,Y")
    assert "column 'Ready' holds Y, so it is carried but not used" in done.err and ",Y," in done.out
    mixed = head + "A,60,9,8:00,Y\nB,60,9,9:00,8:30"
    assert "row 2, column Ready" in refusal(mixed, "--now 7:00", "replan")
    assert "Carried but not used: Ready" in run("plan", stdin=mixed).err


def test_now_is_the_computers_clock():
    before = datetime.now()
    minutes = 480 + replan([Case("A", mean=60, sd=9, appointment="8:00")], now="now").now_min
    assert minutes in {60 * time.hour + time.minute for time in (before, datetime.now())}


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
def test_whole_days_in_one_room(policy):
    """A window is to hold nine starts in ten. Those of one day hold or fail together, so many are needed."""
    calls, held, reversals, too_soon = whole_days(range(24), policy, False, "day.csv")
    assert calls <= 3
    assert 0.88 <= held <= 0.98
    assert (reversals, too_soon) == (0, 0)


@pytest.mark.slow
def test_a_whole_day_in_shared_rooms():
    assert whole_days([0], "no-idle", True, "day.csv")[2:] == (0, 0)
