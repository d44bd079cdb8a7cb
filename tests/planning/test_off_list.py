"""Nobody who was given a time is left untold."""

import pandas as pd
import pytest

from surgsched import Case, plan, replan
from tests.replanned_days import FASTING, saved, waiting, write
from tests.running import FIXTURES, run

LISTS = FIXTURES / "lists"
CASES = [Case(name, mean=120, sd=10 + k, date="2027-03-01") for k, name in enumerate("ABC")]


def entry(name, why="cancelled", ring=False, tell_ward=False):
    return {"case_id": name, "why": why, "ring": ring, "tell_ward": tell_ward}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_patient_whom_we_cancelled_is_rung_once(kind):
    options = "replan --now 09:00 --turnover 15"
    assert run(f"{options} -f json", LISTS / "cancelled_by_us.csv").json()["off_list"] == [
        entry("B"),
        entry("C", ring=True),
    ]
    assert "Ring: do not come" in run(options, LISTS / "cancelled_by_us.csv").out
    assert (
        "Ring C: cancelled (was 14:00). Not to come."
        in run(f"{options} -o 1.{kind}", LISTS / "cancelled_by_us.csv").err
    )
    assert "Ring C" not in run(f"{options} -o 2.{kind} 1.{kind}").err
    assert run(f"{options} -f json 2.{kind}").json()["off_list"] == [entry("B"), entry("C")]


@pytest.mark.parametrize(
    ("name", "status", "expected"),
    [
        ("A", "unfit", entry("A", tell_ward=True)),
        ("A", "did not attend", entry("A")),
        ("C", "postponed", entry("C", "moved", ring=True)),
    ],
)
def test_who_is_told(name, status, expected):
    write(day := saved(plan(CASES, prep=30)), name, status=status)
    assert replan(day, now="08:00").to_dict()["off_list"] == [expected]


def test_the_last_patient_of_the_day_is_not_rung_twice():
    write(day := saved(plan(CASES[:1], start="14:00")), "A", status="cancelled")
    first = replan(day, now="08:00")
    assert [off.ring for off in (*first.off_list, *replan(saved(first), now="08:00").off_list)] == [
        True,
        False,
    ]


def test_a_patient_who_is_back_on_the_list_is_rung_and_may_have_eaten():
    write(day := saved(plan(CASES, **FASTING)), "C", status="no bed")
    write(day := saved(replan(day, now="07:00")), "C", status="")
    case = waiting(replan(day, now="07:45"))[-1]
    assert (case.case_id, case.ring, case.appointment, case.fasted_from) == ("C", True, "13:45", "13:45")


def test_a_case_whose_date_is_changed_is_rung_for_both_days():
    write(day := saved(plan(CASES)), "C", date="2027-03-02")
    monday = replan(day, now="2027-03-01 07:00")
    assert monday.to_dict()["off_list"] == [entry("C", "moved", ring=True)]
    assert [case.ring for case in waiting(replan(saved(monday), now="2027-03-02 07:00"))] == [True]


def session_warnings(cases, command="plan", **rota):
    sessions = pd.read_csv(LISTS / "closed_session_rota.csv", dtype=str)
    pd.concat([sessions, pd.DataFrame(rota)]).to_csv("rota.csv", index=False)
    done = run(f"{command} --sessions rota.csv", stdin=cases.to_csv(index=False))
    assert done.code == 0, done.err
    return [line for line in done.err.splitlines() if "still booked" in line]


def test_cases_in_a_cancelled_session_are_named():
    cases = pd.read_csv(LISTS / "closed_session.csv", dtype=str)
    by_time = cases.drop(columns=["session_start", "session_end"]).assign(appointment="08:00")
    afternoon = {"date": ["2027-03-01"], "room": "T2", "start": "13:30", "end": "17:00"}
    for warnings in (
        session_warnings(cases),
        session_warnings(by_time, "replan --now 07:00"),
        session_warnings(by_time, **afternoon),
    ):
        assert len(warnings) == 1 and warnings[0].startswith("Warning") and ": B and C." in warnings[0]
    assert not session_warnings(cases, **afternoon | {"start": "08:00"})  # it is put on again
