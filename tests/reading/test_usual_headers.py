"""English and American headers, and durations in two columns. They displace nothing that was already read."""

import csv
import io
from pathlib import Path

import pytest

from surgsched import estimate, plan
from surgsched.api.histories import read_history
from surgsched.options.call import Call
from tests.running import FIXTURES, refusal, run

EXPORTS = FIXTURES / "exports"


def saved(text, name="file.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def log_of(text):
    call = Call("fit", {})
    return read_history(saved(text), call), call.notes


def starts(source, **options):
    return [
        (case.appointment, case.mean_min) for room in plan(source, **options).rooms for case in room.cases
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Date,Theatre,Procedure,Sched Start,Sched Duration,Into Theatre,Out of Theatre,Outcome",
        "DOS,Sched Room,Primary Proc,Sched. Start Time,Est. Time (min),In OR,Out of OR,Log Status",
        "SURG_DATE,OR,SCHED_PROC,SCHED_START_DT_TM,SCHED_DUR,PT_IN_ROOM_DT_TM,PT_OUT_ROOM_DT_TM,CASE_OUTCOME",
        "Date of Operation,Theatre,Intended Procedure,Planned Time,Allocated Time,Time into theatre,"
        "Time left theatre,Attendance",
    ],
)
def test_log_headers(header):
    rows = (EXPORTS / "log_headers.csv").read_text().partition("\n")[2]
    log, _ = log_of(f"{header}\n{rows}")
    assert log.past.minutes.tolist() == [65, 50, 75]
    assert log.past.booked.tolist() == [60, 60, 60]
    assert log.appointment.tolist() == [480, 560, 480]
    assert (log.day - log.day[0]).tolist() == [0, 0, 1]
    assert log.left_out == {"cancelled": 1}


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [
        ("procedure,Wheels In,Wheels Out,Into Theatre\nHip,8:00,9:00,7:30", False),
        ("procedure,Wheels In,Wheels Out,Case Minutes\nHip,8:00,9:00,58", False),
        ("procedure,Start Time,End Time,Into Theatre,Out of Theatre\nHip,8:00,9:00,7:30,9:10", True),
        ("procedure,Duration,Into Theatre,Out of Theatre\nHip,60,7:30,9:10", True),
        ("procedure,minutes,Outcome\nHip,60,Died", False),
        ("procedure,minutes,hours\nHip,60,1", False),
    ],
)
def test_an_added_name_displaces_nothing(text, is_warned):
    log, notes = log_of(text)
    assert log.past.minutes.tolist() == [60]
    assert any(note.startswith("Warning") for note in notes) == is_warned


def test_an_added_name_keeps_its_header_and_its_place():
    text = "id,mean,sd,Sched Start,Cleaning Time,Sched Duration\nA,60,9,8:00,15,60\nB,30,5,9:15,10,30"
    before = text.replace("Sched ", "Our ").replace("Cleaning", "Our")
    headers = [run("plan -f csv", stdin=own).out.splitlines()[0] for own in (text, before)]
    assert headers[0].replace("Sched ", "Our ").replace("Cleaning", "Our") == headers[1]


def test_a_list_says_that_a_logs_name_for_a_time_is_not_read():
    assert "Did you mean actual_start?" in run("plan", stdin="mean,sd,Into Theatre\n60,9,8:00").err


def test_what_a_patient_was_told_is_no_misspelt_rule():
    assert "Did you mean" not in run("plan", stdin="mean,sd,last_food,last_drink\n60,9,0:00,6:00").err


CLEAN = "case_id,booked,turnover\nK1,90,15\nK2,40,15\nK3,120,30"


@pytest.mark.parametrize(
    "text",
    [
        (EXPORTS / "hours_and_minutes.csv").read_text(),
        *(
            f"id,{header}\nK1,1,30,15\nK2,,40,15\nK3,2,,30"
            for header in (
                "Hours,Minutes,Clean Up",
                "Hrs,Mins,Cleaning (min)",
                "Duration (h),Duration (min),Cleanup Time",
                "BookedHours,BookedMinutes,turnover",
                "Hours booked,Minutes booked,Room Turnover",
                "Sched Duration HH,Sched Duration MM,Cleaning Mins",
                "Est Hrs,Mins,Cleaning",
            )
        ),
        "id,booked,Cleaning Hours,Cleaning Minutes\nK1,90,0,15\nK2,40,0,15\nK3,120,0,30",
        "id,Sched Duration (h),Cleaning Time (h)\nK1,1.5,0.25\nK2,0:40,0.25\nK3,2,0.5",
    ],
)
@pytest.mark.parametrize("output", ["plan.csv", "plan.xlsx"])
def test_hours_and_minutes_in_a_list_and_its_saved_plan(text, output):
    expected = starts(saved(CLEAN))
    assert starts(saved(text)) == expected
    assert run(f"plan file.csv -o {output}").code == 0
    assert starts(output) == expected


def test_naming_one_of_the_two_columns_names_both():
    name = saved("id,Slot Hrs,Slot Mins\nK1,1,30")
    assert run(f"plan {name} --column 'booked=Slot Mins' -o plan.csv").code == 0
    assert starts("plan.csv") == starts(saved("id,booked\nK1,90"))


@pytest.mark.parametrize(
    ("text", "column", "cell"),
    [
        ("id,step,Est Hrs,Est Mins,Cleaning\nA,one,0,40,5\nA,two,1,30,", "Est Hrs", "2"),
        ("id,step,Mean Hrs,Mean Mins,sd\nA,one,0,40,5\nA,two,1,30,9", "mean_min", "130.0"),
    ],
)
def test_steps_with_hours_and_minutes_are_saved(text, column, cell):
    written = run("plan -f csv", stdin=text).out
    assert next(csv.DictReader(io.StringIO(written)))[column] == cell
    assert starts(saved(written)) == starts(saved(text))


def test_hours_and_minutes_beside_a_spread_are_the_mean():
    assert estimate(saved("id,Hours,Minutes,sd\nA,1,30,9")).cases[0].mean == pytest.approx(90)


def test_minutes_past_the_hour_are_refused():
    message = refusal("id,Est Hrs,Est Mins\nA,1,30\nB,1,90\nC,2,0")
    assert "row 3, column Est Hrs: '1' with '90' in column Est Mins is not hours and minutes" in message


def test_hours_and_minutes_in_a_log():
    log, _ = log_of("procedure,Booked Hrs,Booked Mins,Hours,Minutes\nHip,1,30,1,45\nHip,2,,2,\nHip,,45,0,50")
    assert (log.past.booked.tolist(), log.past.minutes.tolist()) == ([90, 120, 45], [105, 120, 50])


@pytest.mark.parametrize("hours", [("1.5", "0.75", "2"), ("2", "1", "2")])
def test_one_length_in_two_units_is_not_added_up(hours):
    log, _ = log_of("procedure,hours,minutes\nHip,{},90\nHip,{},45\nHip,{},120".format(*hours))
    assert log.past.minutes.tolist() == [90, 45, 120]
