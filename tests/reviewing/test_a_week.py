"""Lists are planned, run and reviewed."""

from pathlib import Path

import pandas as pd
import pytest

import surgsched
from tests.running import run

LIST = "date,room,case_id,procedure,mean,sd\n" + "".join(
    f"{{date}},{room},{room}{number},Hernia,60,{9 + number}\n" for room in "AB" for number in (1, 2, 3)
)
# A2 starts inside its window and A3 long after it. Nothing is recorded of room B.
EVENTS = ["in A1 07:40", "out A1 08:25", "in A2 08:30", "out A2 11:00", "in A3 11:10", "out A3 12:00"]


def planned(name, date="2027-03-01", text=LIST, options=""):
    done = run(f"plan --start 07:30 --end 12:30 -o {name} {options}", stdin=text.format(date=date))
    assert done.code == 0, done.err
    return name


def recorded(name, events, date="2027-03-01"):
    for event in events:
        *words, time = event.split()
        surgsched.record(name, *words, now=f"{date} {time}")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["monday.csv", "monday.xlsx"])
def test_a_plan_with_its_record_says_whether_its_windows_held(name):
    recorded(planned(name), [*EVENTS, "cancel B1 12:05"])
    review = surgsched.review([name, "monday.record.csv", planned("tuesday.csv", "2027-03-02")])
    assert (review.overall.window_coverage, review.windows.starts, review.windows.late) == (0.5, 2, 1)
    assert (review.overall.cases, review.overall.late_start_min, review.overall.cancelled) == (3, 10, 0.25)
    assert review.overall.early_finish_min == 30  # the plan remembers its --end
    assert "No case has been done yet in tuesday.csv." in review.notes
    assert surgsched.review("monday.record.csv").overall == review.overall
    assert "would overwrite an input" in run(f"review monday.record.csv -o {name}").err


def test_times_typed_into_a_plan_with_no_date_or_room():
    text = "case_id,mean,sd\nA1,60,10\nA2,60,11\nA3,60,12\n"
    plan = pd.read_csv(planned("day.csv", text=text), dtype=str)
    plan.assign(actual_start=["07:40", "08:30", "11:10"], actual_end=["08:25", "11:00", "12:00"]).to_csv(
        "day.csv", index=False
    )
    overall = surgsched.review("day.csv").overall
    assert (overall.sessions, overall.window_coverage, overall.turnover_min) == (1, 0.5, 7.5)


def test_a_plan_lends_its_windows_to_the_hospitals_own_log():
    Path("log.csv").write_text(
        "Case No,Op Date,Theatre,Wheels In,Wheels Out\n"
        "A2,1 Mar 2027,A,08:30,11:00\nA3,1 Mar 2027,A,11:10,12:00\n"
    )
    assert surgsched.review([planned("monday.csv"), "log.csv"]).overall.window_coverage == 0.5


def test_a_window_for_a_finish_is_not_held_against_a_start():
    plan = pd.read_csv(planned("day.csv", options="--quote finish"), dtype=str)[:1]
    plan.assign(actual_start="07:30", actual_end="08:30").to_csv("day.csv", index=False)
    assert surgsched.review("day.csv").windows is None


@pytest.mark.slow
def test_a_case_moved_to_another_date_is_cancelled_on_its_first():
    both = LIST + "2027-03-02,A,C1,Hernia,60,10\n"
    recorded(
        planned("week.csv", text=both), [*EVENTS[:2], "move A2 2027-03-02 09:00", "move A3 2027-04-01 09:01"]
    )
    recorded("week.csv", ["in A2 A 07:30", "out A2 08:30"], "2027-03-02")
    days = surgsched.review("week.csv", group_by="weekday").groups
    assert [(day.cases, day.cancelled, day.window_coverage) for day in days] == [
        (1, 2 / 3, None),
        (1, 0, None),
    ]


@pytest.mark.slow
def test_a_case_moved_to_another_room_joins_that_rooms_session():
    Path("day.csv").write_text(
        "date,room,case_id,mean,sd,session_start,session_end\n"
        "2027-03-01,A,A1,60,10,08:00,16:00\n2027-03-01,B,B1,60,10,09:00,12:00\n"
    )
    recorded("day.csv", ["in A1 08:00", "out A1 09:00", "in B1 A 09:30", "out B1 10:30"])
    overall = surgsched.review("day.csv").overall
    assert (overall.sessions, overall.touch_time, overall.turnover_min, overall.cancelled) == (1, 0.25, 30, 0)
