"""Which half of the day, and which day, a clock time means."""

import pytest

from tests.running import cases_of, refusal

HEAD = "id,mean,sd,appointment,actual_start,date\n"


@pytest.mark.parametrize(
    ("date", "now"),
    [("", "00:30"), ("", "00:30+1d"), ("2027-03-01", "00:30"), ("2027-03-01", "'2027-03-02 00:30'")],
)
@pytest.mark.parametrize("began", ["23:40", "00:10"])
def test_a_night_list_runs_on_past_midnight(date, now, began):
    text = HEAD + f"A,120,0,23:30,{began},{date}\nB,90,0,01:30,,{date}"
    (case,) = cases_of(text, f"--start 23:30 --now {now}", "replan")
    assert case["change_min"] == {"23:40": 10, "00:10": 40}[began]


@pytest.mark.parametrize(
    ("rows", "column"),
    [("A,60,9,12:30,12:30\nB,60,9,1:30", "appointment"), ("A,60,9,8:00\nB,60,9,13:30,1:35", "actual_start")],
)
def test_an_afternoon_without_pm_is_not_taken_for_the_night(rows, column):
    message = refusal(HEAD + rows, "--now 14:00", "replan")
    assert f"row 3, column {column}" in message and "could be the afternoon" in message


@pytest.mark.parametrize("night", ["1:30 AM", "01:30+1d", "01:30"])
def test_the_night_after_a_long_day(night):
    cases = cases_of(HEAD + f"A,60,9,22:00\nB,60,9,{night}", "--now 21:00", "replan")
    assert cases[1]["promised"] == "01:30+1d"
