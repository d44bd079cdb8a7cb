"""`review` gives the field's figures, and says what it did with the awkward cases."""

import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import surgsched
from tests.reviewing.units import unit_log
from tests.running import refusal, run

KEYS = (
    "cases sessions touch_time capped_touch_time late_start_min first_case_on_time turnover_min "
    "early_finish_min overrun_min cancelled window_coverage"
).split()
HEADER = "date,room,appointment,actual_start,actual_end,status\n"
LOG = unit_log()


def reviewed(rows, options="--start 08:00 --end 12:00", header=HEADER):
    """`rows` are those of Monday 1 March, without their date."""
    text = header + "".join(f"2027-03-01,{row}\n" for row in rows.split())
    done = run(f"review -f json {options}", stdin=text)
    return done.json()["overall"], done.err


def having(figures, **expected):
    return {key: figures[key] for key in expected} == pytest.approx(expected, abs=1e-4)


def by_pandas(log):
    done = log[log["status"] == "Completed"].copy()
    for column in ("session_start", "session_end", "actual_start", "actual_end"):
        done[column] = pd.to_timedelta(done[column] + ":00").dt.total_seconds() / 60
    began, ended, opens, closes = (
        done[c] for c in ("actual_start", "actual_end", "session_start", "session_end")
    )
    sessions = done.groupby(["date", "room", "session_start", "session_end"])
    held = sessions.agg(first=("actual_start", "min"), last=("actual_end", "max")).reset_index()
    length = (held["session_end"] - held["session_start"]).sum()
    late = (held["first"] - held["session_start"]).clip(lower=0)
    return {
        "cases": len(done),
        "sessions": len(held),
        "touch_time": (ended - began).sum() / length,
        "capped_touch_time": (ended.clip(upper=closes) - began.clip(lower=opens)).clip(lower=0).sum()
        / length,
        "late_start_min": late.mean(),
        "first_case_on_time": (late <= 15).mean(),
        "turnover_min": (began - sessions["actual_end"].shift()).mean(),
        "early_finish_min": (held["session_end"] - held["last"]).clip(lower=0).mean(),
        "overrun_min": (held["last"] - held["session_end"]).clip(lower=0).mean(),
        "cancelled": 1 - len(done) / len(log),
        "window_coverage": None,
    }


@pytest.mark.parametrize("group_by", ["room", "surgeon", "weekday", "month"])
def test_every_figure_agrees_with_pandas(group_by):
    dates = pd.to_datetime(LOG["date"])
    log = LOG.assign(weekday=dates.dt.day_name(), month=dates.dt.strftime("%Y-%m"))
    data = surgsched.review(LOG, group_by=group_by).to_dict()
    assert list(data["overall"]) == KEYS and list(data["groups"][0]) == ["name", *KEYS]
    assert data["overall"] == pytest.approx(by_pandas(log), abs=1e-4)
    groups = {group.pop("name"): group for group in data["groups"]}
    assert groups == {name: pytest.approx(by_pandas(own), abs=1e-4) for name, own in log.groupby(group_by)}


def test_a_rota_gives_the_same_sessions_as_the_logs_own_columns():
    hours = [("08:30", "12:30"), ("13:30", "17:00")]
    rows = [(f"t {room}", "Mon-Fri", *session) for room in range(1, 5) for session in hours]
    rota = pd.DataFrame(rows, columns=["room", "weekday", "start", "end"])
    result = surgsched.review(LOG.drop(columns=["session_start", "session_end"]), sessions=rota)
    assert result.to_dict()["overall"] == pytest.approx(by_pandas(LOG), abs=1e-4)


def test_dated_rows_of_a_rota_replace_and_cancel_weekly_ones():
    Path("rota.csv").write_text(
        "room,weekday,date,start,end,status\nA,Mon,,08:00,16:00,\nB,Mon,,08:00,16:00,\nC,Mon,,08:00,16:00,\n"
        "A,,2027-03-01,09:00,11:00,\nB,,2027-03-01,08:00,16:00,cancelled\n"
    )
    figures, notes = reviewed("A,,09:10,10:10, B,,09:00,10:00,", "--sessions rota.csv")
    assert having(figures, cases=2, sessions=1, touch_time=0.5, late_start_min=10)
    assert "In no session, such as at night: 1 case" in notes and "no case was done: 1 session" in notes


def test_with_no_hours_a_room_day_starts_at_its_first_booked_time():
    figures, notes = reviewed("A,08:00,,,cancelled A,09:00,08:20,09:00, A,13:00,13:00,14:00,", "")
    assert having(figures, sessions=1, late_start_min=20, first_case_on_time=0, turnover_min=240)
    assert having(figures, touch_time=None, capped_touch_time=None, early_finish_min=None, overrun_min=None)
    assert "Give --sessions, or --start and --end" in notes


def test_a_log_of_bare_durations_gives_only_what_it_can():
    figures = run("review -f json", stdin="procedure,minutes\nA,50\nB,70\n").json()["overall"]
    assert figures == dict.fromkeys(KEYS) | {"cases": 2}
    figures, _ = reviewed("A,50 A,70", header="date,room,minutes\n")
    assert figures == dict.fromkeys(KEYS) | {"cases": 2, "sessions": 1, "touch_time": 0.5}


def test_minutes_before_and_after_a_session_are_touch_time_but_not_capped():
    figures, _ = reviewed("A,,07:30,09:00, A,,11:00,12:30,")
    assert having(figures, touch_time=0.75, capped_touch_time=0.5, late_start_min=0, overrun_min=30)


def test_overlapping_cases_count_their_minutes_once():
    figures, notes = reviewed("A,,08:00,10:00, A,,08:30,09:00, A,,10:20,11:00,")
    assert having(figures, touch_time=160 / 240, capped_touch_time=160 / 240, turnover_min=10)
    assert "1 case began before the last had left" in notes


@pytest.mark.parametrize("options", ["--start 08:00 --end 12:00", ""])
def test_night_cases_are_counted_but_are_in_no_session(options):
    figures, notes = reviewed("A,02:00,02:00,03:00, A,08:00,08:20,10:20, A,,22:00,00:30,", options)
    assert having(figures, cases=3, sessions=1, late_start_min=20, turnover_min=None)
    assert "at night: 2 cases" in notes


def test_a_list_that_runs_on_into_the_evening_is_an_overrun():
    figures, _ = reviewed("A,,08:00,18:50, A,,19:20,21:00, A,,21:30,22:00,")
    assert having(figures, overrun_min=600, turnover_min=30)


def test_a_session_may_run_through_midnight():
    header = "date,room,session_start,session_end,actual_start,actual_end\n"
    figures, _ = reviewed("A,20:00,04:00,20:30,00:30 A,20:00,04:00,01:00,03:00", "", header)
    assert having(figures, capped_touch_time=0.75, late_start_min=30, turnover_min=30, early_finish_min=60)


def test_a_session_whose_cases_were_all_cancelled_was_not_held():
    figures, notes = reviewed("A,08:00,08:00,10:00, B,08:00,,,cancelled B,09:00,,,DNA")
    assert having(figures, sessions=1, touch_time=0.5, cancelled=2 / 3)
    assert "no case was done: 1 session" in notes


def test_rooms_that_a_log_does_not_name_are_not_taken_for_one():
    figures, notes = reviewed("08:00,10:00 08:05,09:00 09:20,11:00", header="date,actual_start,actual_end\n")
    assert having(figures, cases=3, sessions=None, turnover_min=None) and "--column room=HEADER" in notes


def test_a_shared_session_belongs_to_the_surgeon_with_most_of_it():
    text = "date,surgeon,actual_start,actual_end\n2027-03-01,Ames,08:00,08:30\n2027-03-01,Bell,09:00,11:00\n"
    groups = run("review -f json --group-by surgeon", stdin=text).json()["groups"]
    assert [(g["name"], g["cases"], g["sessions"]) for g in groups] == [("Ames", 1, 0), ("Bell", 1, 1)]


def test_dates_choose_the_days():
    week = surgsched.review(LOG, dates="2027-03-08..2027-03-12").to_dict()
    assert week["overall"] == pytest.approx(
        by_pandas(LOG[LOG["date"].between("2027-03-08", "2027-03-12")]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (
            "--date-order dmy --dates 2028-01-01",
            1,
            "no case that was done on 2028-01-01 (--dates). Its cases",
        ),
        ("--dates soon", 2, "is not a date"),
        ("--group-by weekday", 1, "Give --date-order"),
        ("--group-by surgeon", 1, "--column surgeon=HEADER"),
        ("--group-by ward", 2, "must be room, surgeon, specialty, weekday or month"),
        ("--sessions rota.csv --end 17:00", 2, "--sessions cannot be used with --end"),
        ("--sessions rota.csv --date-order dmy", 1, "Name the rooms alike"),
    ],
)
def test_refusals(options, code, words):
    Path("rota.csv").write_text("room,start,end\nEast,08:00,12:00\n")
    assert words in refusal(f"{HEADER}01/03/2027,A,,08:00,09:00,\n", options, "review", code)


def test_it_leads_with_the_three_greatest_losses():
    rows = "A,08:00,08:50,09:50, A,09:00,10:00,11:00, A,10:00,11:10,11:40, A,11:00,,,cancelled"
    text = HEADER + "".join(f"2027-03-01,{row}\n" for row in rows.split())
    assert run("review --start 08:00 --end 11:50", stdin=text).out.splitlines()[1:4] == [
        "1. Sessions started 50 minutes late on average: 50 minutes in all.",
        "2. Cancellations took 1 case off the lists (25.0%): about 50 minutes.",
        "3. Sessions ended 10 minutes early on average: 10 minutes in all.",
    ]


def test_every_format_keeps_a_name_as_text():
    name = "=1+1 <b>[red]{x}"
    LOG.replace("T1", name).to_csv("log.csv", index=False)
    screen = run("review log.csv").out
    assert name in screen and max(map(len, screen.splitlines())) <= 80
    page = run("review log.csv -f html").out
    assert "&lt;b&gt;[red]" in page and "<b>[red]" not in page and page.count('class="bars"') == 5
    rows = list(csv.reader(io.StringIO(run("review log.csv -f csv").out)))
    assert rows[0] == ["name", *KEYS] and [row[0] for row in rows[1:3]] == ["overall", f"'{name}"]
    cells = openpyxl.load_workbook(io.BytesIO(run("review log.csv -f xlsx").data)).active[3]
    assert (cells[0].value, cells[0].data_type, cells[3].number_format) == (name, "s", "0.0%")
