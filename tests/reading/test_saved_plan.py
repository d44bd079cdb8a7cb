"""A saved plan, edited and read again."""

from pathlib import Path

import pandas as pd
import pytest

from surgsched import plan, replan
from tests.running import SAMPLES, run


def test_the_mornings_settings_outrank_stored_ones_even_at_their_defaults():
    Path("surgsched.toml").write_text('start = "07:30"\nturnover = 20\non_time = "80%"')
    morning = run("plan --start 8:00 --turnover 0 --wait-cost 1 -f csv", SAMPLES / "day.csv").data
    for options, turnover in (("", 0), ("--turnover 5", 5)):
        used = run(f"replan --now 7:00 -f json {options}", stdin=morning).json()["settings"]
        assert (used["start"], used["turnover"], used["wait_cost"]) == ("08:00", turnover, 1)


def test_small_moves_add_up_until_the_patient_is_rung():
    day = plan(pd.DataFrame({"id": ["A", "B"], "mean": 60, "sd": 0})).to_frame()
    changes = []
    for minute in (3, 6, 9):
        day.loc[day["case_id"] == "A", "actual_start"] = f"08:0{minute}"
        result = replan(day, now="08:30")
        changes.append(result.rooms[0].cases[0].change_min)
        day = result.to_frame()
    assert changes == [3, 6, 3]


def test_writing_a_file_still_says_whom_to_ring():
    done = run("replan --now 10:40 --turnover 20 -o noon.xlsx", SAMPLES / "in_progress.csv")
    assert "Ring C5: 11:10 (was 10:23)." in done.err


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
