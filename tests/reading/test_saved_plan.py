"""A saved plan, edited and read again."""

from pathlib import Path

import pandas as pd
import pytest

from surgsched import Case, plan, replan
from tests.running import FIXTURES, SAMPLES, run


def test_the_mornings_settings_outrank_stored_ones_even_at_their_defaults():
    Path("surgsched.toml").write_text('start = "07:30"\nturnover = 20\non_time = "80%"')
    morning = run("plan --start 8:00 --turnover 0 --wait-cost 1 -f csv", SAMPLES / "day.csv").data
    for options, turnover in (("", 0), ("--turnover 5", 5)):
        used = run(f"replan --now 7:00 -f json {options}", stdin=morning).json()["settings"]
        assert (used["start"], used["turnover"], used["wait_cost"]) == ("08:00", turnover, 1)


def test_small_moves_add_up_until_the_patient_is_rung():
    day = plan(pd.DataFrame({"id": ["A", "B"], "mean": 120, "sd": 0})).to_frame()
    seen = []
    for minute in (15, 35, 50):
        day.loc[day["case_id"] == "A", "actual_start"] = f"08:{minute}"
        case = (result := replan(day, now="09:00")).rooms[0].cases[0]
        day = result.to_frame()
        seen.append((case.change_min, case.ring, *day.iloc[1][["appointment", "arrive"]]))
    assert seen == [
        (15, False, "10:00", "10:00"),
        (35, True, "10:35", "10:35"),
        (15, False, "10:35", "10:35"),
    ]


def test_a_replan_saved_without_a_ring_column_keeps_what_the_unrung_were_told():
    head = "id,mean,sd,appointment,appointment_min,window_to_min,arrive,promised,change_min\n"
    Path("old.csv").write_text(head + "A,60,0,08:03,3,3,08:00,08:00,3\nB,60,0,09:20,80,80,09:20,09:00,20")
    assert [case.promised for case in replan("old.csv", now="7:00").rooms[0].cases] == ["08:00", "09:20"]


def test_other_dates_keep_what_their_patients_were_told():
    days = pd.DataFrame(
        {"id": list("ABCD"), "date": ["2027-03-01"] * 2 + ["2027-03-02"] * 2, "mean": 90, "sd": 30}
    )
    week = plan(days, prep=30)
    tuesday = replan(replan(week.to_frame(), now="2027-03-01 7:00").to_frame(), now="2027-03-02 7:00")
    assert tuesday.rooms[0].cases[1].told["arrive"] == week.rooms[1].cases[1].arrive


def test_writing_a_file_still_says_whom_to_ring():
    done = run("replan --now 10:40 --turnover 20 -o noon.xlsx", SAMPLES / "in_progress.csv")
    assert "Ring C3: 13:21 (was 12:33). To come by 12:40." in done.err
    assert "Tell the ward of C5: 11:10 (was 10:23)." in done.err


@pytest.mark.parametrize(
    ("edit", "phrase"),
    [
        ({}, ""),
        ({"mean_min": 200}, "row 1: mean_min or sd_min differs"),
        ({"procedure": "Total hip replacement", "booked": 120}, "row 1: the model no longer gives"),
    ],
)
def test_an_edit_that_does_not_reach_the_duration_gets_a_warning(edit, phrase):
    history = SAMPLES / "history.csv"
    day = plan(SAMPLES / "tomorrow.csv", history=history).to_frame()
    for column, value in edit.items():
        day.loc[0, column] = value
    warnings = [note for note in replan(day, now="7:00", history=history).notes if "Warning" in note]
    assert [phrase in warning for warning in warnings] == [True] * bool(edit)


def test_an_older_plan_keeps_a_column_of_its_own_that_is_now_named_like_a_result():
    old = pd.read_csv(FIXTURES / "plan_v1.csv").assign(last_food="toast")
    assert set(replan(old, now="07:00").to_frame()["last_food (list)"]) == {"toast"}


def test_the_remembered_cell_needs_no_quotes_in_a_csv():
    saved = run("plan --fast-food 6h --fast-drink 2h -f csv", stdin="id,mean,sd\nA,60,5").out
    assert saved.splitlines()[1].endswith(",case=A food.allowed=120 drink.allowed=360") and '"' not in saved


@pytest.mark.parametrize("name", ["A 1", 'a,"b"', "x=1;y", "50%20", "é\xa0ü"])
def test_any_id_finds_what_was_remembered_of_it(name):
    day = plan([Case(name, mean=60, sd=5)], fast_food="6h").to_frame()
    assert not set(day["remembered"][0]) & set(",;\"'")
    result = replan(day.assign(last_food="00:00"), now="07:00")
    assert any("which still counts" in note for note in result.notes)


@pytest.mark.parametrize("cell", ["toast", "food.allowed=0", "case=A food.allowed=nan", "case=A number=x"])
def test_a_damaged_remembered_cell_gets_a_warning(cell):
    day = plan([Case("A", mean=60, sd=5)], fast_food="6h").to_frame()
    result = replan(day.assign(remembered=cell), now="07:00")
    assert result.rooms[0].cases[0].fasted_from == "08:00"
    assert any("column remembered: this is damaged" in note for note in result.notes)


def test_a_time_just_short_of_a_half_minute_keeps_its_minute_once_saved():
    cases = [
        Case("A", mean=200.4998, sd=0, appointment="08:00", actual_start="08:00"),
        Case("B", mean=60, sd=0, appointment="10:00"),
    ]
    first = replan(cases, now="08:00", policy="no-early")
    again = replan(first.to_frame(), now="08:00")
    assert [result.rooms[0].cases[0].appointment for result in (first, again)] == ["11:20", "11:20"]
