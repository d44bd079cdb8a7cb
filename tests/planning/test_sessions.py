"""Sessions, from a list's own columns or from a file, and plans that their staff could run."""

from pathlib import Path

import pandas as pd
import pytest

from surgsched import plan, replan
from tests.running import FIXTURES, cases_of, ids, refusal, run
from tests.simulation import minutes_of

WEDNESDAY = FIXTURES / "lists" / "wednesday.csv"
WEEK = """room,weekday,start,end,surgeon,specialty
T1,Wed,08:00,12:30,S1,
T1,Wed,13:30,17:30,S2,
T2,Mon-Fri,09:00,17:00,,Urology
T3,Thu,08:00,12:00,,
"""
LIST = """id,date,surgeon,specialty,mean,sd
A,2027-03-03,S1,Bones,60,15
B,2027-03-03,S2,Bones,90,25
C,2027-03-03,S3,Urology,45,10
"""


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["no-idle", "no-early"])
def test_nobody_on_a_real_list_starts_before_they_can(policy):
    result, rows = plan(WEDNESDAY, turnover=15, prep=60, policy=policy), pd.read_csv(WEDNESDAY, dtype=str)
    planned = {case.case_id: case for room in result.rooms for case in room.cases}
    for row in rows.fillna("").to_dict("records"):
        case, floor = planned[row["Case No"]], max(row["Session Start"], row["Not Before"])
        assert min(case.appointment_min, case.window_from_min) >= minutes_of(floor) - 480
        assert (case.miss_chance is not None) == bool(row["Must Finish By"])
    assert [len(room.sessions) for room in result.rooms] == [2, 2, 1, 1, 1, 2]
    assert any(note.startswith("Carried but not used") and "Side" in note for note in result.notes)


@pytest.mark.parametrize(("morning", "afternoon"), [(60, "13:00"), (330, "13:40")])
def test_a_late_morning_delays_the_afternoon_and_an_early_one_does_not_advance_it(morning, afternoon):
    text = f"id,mean,sd,session_start,session_end\nA,{morning},0,08:00,12:00\nB,60,0,13:00,17:00"
    (room,) = run("plan --turnover 10 -f json", stdin=text).json()["rooms"]
    assert [case["appointment"] for case in room["cases"]] == ["08:00", afternoon]
    overtime = [session["finish"]["expected_overtime_min"] for session in room["sessions"]]
    assert overtime == pytest.approx([max(morning - 240, 0), 0])


def test_cases_go_to_their_owners_sessions_on_the_day():
    Path("week.csv").write_text(WEEK)
    rooms = run("plan --sessions week.csv -f json", stdin=LIST).json()["rooms"]
    assert [(room["room"], own["start"], own["cases"]) for room in rooms for own in room["sessions"]] == [
        ("T1", "08:00", ["A"]),
        ("T1", "13:30", ["B"]),
        ("T2", "09:00", ["C"]),
    ]


def test_cases_are_spread_by_the_hours_that_sessions_have():
    Path("day.csv").write_text("room,start,end\n1,08:00,10:30\n2,08:00,15:00")
    cases = pd.DataFrame({"id": list("ABCDEFGH"), "mean": 60, "sd": 5})
    assert [len(room.cases) for room in plan(cases, sessions="day.csv", overtime_cost=2).rooms] == [2, 6]


@pytest.mark.parametrize(
    ("week", "rows", "phrase"),
    [
        (WEEK, LIST.replace("S2", "S9"), "B has no session to go to"),
        (WEEK, "id,mean,sd\nA,60,5", "does not say which day"),
        (WEEK.replace("13:30", "12:00"), LIST, "overlaps the session in row 2"),
        (WEEK.replace("Thu", "Someday"), LIST, "is not a weekday"),
        ("room,start\n1,08:00", LIST, "needs room, start and end"),
    ],
)
def test_sessions_that_cannot_be_used_are_refused(week, rows, phrase):
    Path("week.csv").write_text(week)
    assert phrase in refusal(rows, "--sessions week.csv")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_saved_plan_keeps_its_sessions_rules_and_equipment(suffix):
    Path("week.csv").write_text(WEEK)
    rows = pd.DataFrame(
        {
            "id": ["A", "B", "C", "D", "Lunch"],
            "date": "2027-03-03",
            "room": "T1",
            "surgeon": ["S1", "S1", "S2", "S2", "S2"],
            "mean": [40, 50, 60, 30, 20],
            "sd": [5, 8, 10, 5, 0],
            "needs": ["tray", "tray", "", "", ""],
            "at": ["", "", "", "16:00", ""],
            "not_before": ["08:20", "", "", "", "15:00"],
            "kind": ["", "", "", "", "break"],
        }
    )
    rows.to_csv("list.csv", index=False)
    options = {"sessions": "week.csv", "reprocess": {"tray": 90}}
    assert run(f"plan list.csv --sessions week.csv --reprocess tray=90 -o plan.{suffix}").code == 0
    (first,) = plan("list.csv", **options).rooms
    Path("week.csv").unlink()
    (again,) = replan(f"plan.{suffix}", now="07:00").rooms
    assert ids(again) == ids(first)
    assert [own.hours for own in again.sessions] == [own.hours for own in first.sessions]
    for old, new in zip(first.cases, again.cases, strict=True):
        assert (new.rules, new.is_break) == (old.rules, old.is_break)
        assert new.appointment_min == pytest.approx(old.appointment_min, abs=0.5)


def test_an_add_on_that_no_session_may_take_is_refused():
    text = (
        "id,mean,sd,room,session_start,session_end,session_owner,specialty,appointment\n"
        "A,60,10,1,08:00,12:00,Eyes,Eyes,08:00\nD,30,5,,,,,Urology,"
    )
    assert "those of the list are for Eyes, not Urology" in refusal(text, "--now 07:00", "replan")


def test_steps_and_learned_durations_keep_to_the_clock():
    steps = "id,step,mean,sd,not_before\nA,cut,30,0,\nA,sew,20,0,09:00\nB,,10,1,09:10"
    assert [case["appointment"] for case in cases_of(steps)] == ["09:00", "09:50"]
    Path("log.csv").write_text("procedure,duration\n" + "".join(f"Hip,{55 + k}\n" for k in range(12)))
    (case,) = cases_of("id,procedure,at,finish_by\nA,Hip,10:00,10:30", "--history log.csv")
    assert case["appointment"] == "10:00" and case["miss_chance"] > 0.95


def test_the_advice_names_the_surgeon_whose_list_is_too_long():
    done = run("plan --rooms 3 --end 17:00 --turnover 20", FIXTURES / "lists" / "one_long_list.csv")
    assert "S1's list is too long" in done.err and "Add a room" not in done.err
