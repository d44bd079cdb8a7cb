"""Filling sessions from a waiting list."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import vobject

from surgsched import Case, InputError, OptionError, fill, plan
from tests.oracles import MIXED, draws
from tests.running import SAMPLES, run
from tests.simulation import minutes_of
from tests.waiting_lists import MON, ROTAS, TUE, WED, answers, dates_in, finishes, rota, waiting_list

WEEK = f"--sessions {SAMPLES / 'week.csv'}"
MORNINGS = rota([(MON, "A", "08:00", "12:00"), (TUE, "A", "08:00", "12:00")])


def fixed(name, minutes, **more):
    return Case(name, mean=minutes, sd=0, **more)


def reasons(result):
    return {case.case_id: case.reason for case in result.waiting}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ROTAS)
def test_the_cases_and_their_dates_are_those_of_brute_force(name, seed):
    cases = waiting_list(seed, 9, (40, 130))
    result = fill(cases, sessions=rota(ROTAS[name]), turnover=15)
    assert result.proved and result.waiting
    assert dates_in(result) in answers(cases, ROTAS[name], 15)


@pytest.mark.slow
@pytest.mark.parametrize("name", ROTAS)
def test_chances_agree_with_a_simulation_and_with_plan(name):
    cases = [replace(case, case_id=f"M{k}") for k, case in enumerate([*MIXED, *MIXED])]
    result = fill(cases, sessions=rota(ROTAS[name]), turnover=12, late_start=10, late_start_sd=10, risk="30%")
    late = list(np.random.default_rng(1).exponential(10, (3, 400_000)))
    ends = finishes(ROTAS[name], [own.cases for own in result.sessions], draws(cases, 400_000, 2), 12, late)
    planned = {(r.date, r.room, own.start): own for r in plan(result.to_frame()).rooms for own in r.sessions}
    for own, end in zip(result.sessions, ends, strict=True):
        assert 0.3 >= own.overrun_chance == pytest.approx(np.mean(end > minutes_of(own.end)), abs=0.003)
        theirs = planned[own.date, own.room, own.start]
        assert theirs.finish.overrun_chance == pytest.approx(own.overrun_chance, abs=1e-3)
        assert (theirs.utilisation, theirs.spare_min) == pytest.approx(
            (own.utilisation, own.spare_min), abs=1e-6
        )


@pytest.mark.parametrize("session", range(3))
def test_a_case_of_the_spare_length_fits_and_a_longer_one_does_not(session):
    sessions, options = rota(ROTAS["one room"]), {"turnover": 10, "late_start": 5}
    result = fill(
        [Case(f"C{k}", mean=120, sd=25, session_start=s) for k, s in enumerate(sessions["start"])],
        sessions=sessions,
        **options,
    )
    own = result.sessions[session]
    assert own.utilisation == pytest.approx(120 / (minutes_of(own.end) - minutes_of(own.start)))
    for more, fits in ((0, True), (2, False)):
        extra = pd.DataFrame([{"case_id": "X", "booked": own.spare_min + more, "session_start": own.start}])
        assert (not fill(pd.concat([result.to_frame(), extra]), sessions=sessions).waiting) == fits


def test_those_ahead_are_moved_to_make_room_but_never_past_their_due():
    cases = [fixed("A", 100), fixed("B", 100), fixed("C", 140), fixed("D", 140), fixed("E", 40)]
    assert dates_in(fill(cases, sessions=MORNINGS)) == {"A": MON, "C": MON, "B": TUE, "D": TUE}
    cases[:2] = [replace(case, due=MON) for case in cases[:2]]
    assert dates_in(fill(cases, sessions=MORNINGS)) == {"A": MON, "B": MON, "E": MON, "C": TUE}


def test_the_queue_runs_by_priority_then_due_and_names_who_is_late():
    cases = [fixed("A", 200), fixed("B", 200, priority="P2"), fixed("C", 200, priority=2, due="1 March 2027")]
    result = fill([*cases, fixed("D", 200, priority="1", due="2027-02-01")], sessions=MORNINGS)
    assert (dates_in(result), list(reasons(result))) == ({"D": MON, "C": TUE}, ["B", "A"])
    assert [(case.case_id, case.date) for case in result.late] == [("D", MON), ("C", TUE)]
    assert "booked late: D (due 2027-02-01, booked 2027-03-01) and C" in result.notes[0]


def test_owners_and_one_surgeon_in_one_room():
    sessions = rota([(MON, "A", "08:00", "12:00", "Eyes"), (MON, "B", "08:00", "12:00", "Eyes")], "specialty")
    teams = ["Dr Ann Alpha", "Bravo + Alpha, Ann", "Charlie"]
    cases = [fixed(f"C{k}", 200, surgeon=team, specialty="Eyes") for k, team in enumerate(teams)]
    result = fill([*cases, fixed("X", 10, specialty="Ears")], sessions=sessions)
    assert set(dates_in(result)) == {"C0", "C2"} and reasons(result)["X"] == "No session is for Ears."


def test_does_one_more_fit_and_if_not_at_what_risk():
    booked = [Case(name, mean=150, sd=30, date=date, room="A") for name, date in (("A", MON), ("B", TUE))]
    cases = [booked[0], replace(booked[1], mean=140), Case("New", mean=90, sd=20)]
    (waiting,) = fill(cases, sessions=MORNINGS).waiting
    minutes = draws(cases, 400_000, 1)
    assert (waiting.nearest.date, waiting.nearest.risk) == (
        TUE,
        pytest.approx(np.mean(minutes["B"] + minutes["New"] > 240), abs=0.003),
    )
    assert waiting.reason == "No room. It would fit at a risk of 37%, in room A on 2027-03-02 at 08:00."
    assert [bool(fill(cases, sessions=MORNINGS, risk=risk).waiting) for risk in ("36%", "37%")] == [
        True,
        False,
    ]


def test_a_session_that_is_over_already_is_named_and_gets_no_more():
    cases = [Case("A", mean=235, sd=60, date=MON, room="A"), fixed("B", 239), fixed("C", 5)]
    result = fill(cases, sessions=MORNINGS)
    assert [(own.cases, own.over_risk, own.spare_min) for own in result.sessions] == [
        (("A",), True, 0),
        (("B",), False, 0),
    ]
    assert result.notes[0].startswith("Warning: room A on 2027-03-01 at 08:00 already has a 42% chance")


def test_a_booked_row_finds_its_session_and_other_dates_are_kept():
    here = {"date": MON, "room": "A"}
    cases = [
        fixed("A", 200, **here),
        fixed("B", 100, appointment="09:00", **here),
        fixed("C", 9, date=WED, room="Z"),
    ]
    result = fill(cases, sessions=rota(ROTAS["one room"]))
    assert [own.cases for own in result.sessions] == [("B",), ("A",), ()]
    assert list(result.to_frame()["case_id"]) == ["B", "A", "C"]


def test_a_weekly_rota_takes_the_lists_dates_or_else_its_weekdays():
    weekly = pd.DataFrame({"weekday": ["Thu", "Mon"], "room": "A", "start": "08:00", "end": "12:00"})
    result = fill([fixed("A", 200), fixed("B", 200)], sessions=weekly)
    assert dates_in(result) == {"A": "Monday", "B": "Thursday"} and len(plan(result.to_frame()).rooms) == 2
    cases = [fixed("A", 200, date="2027-03-04", room="A"), fixed("B", 40)]
    assert dates_in(fill(cases, sessions=weekly)) == {"A": "2027-03-04", "B": "2027-03-04"}


@pytest.mark.parametrize(
    ("case", "said"),
    [
        (fixed("B", 9, priority="Urgent"), "row 2, column priority: 'Urgent' is not a priority"),
        (fixed("B", 9, due="soon"), "row 2, column due: 'soon' is not a date"),
        (fixed("B", 9, due="01/02/2027"), "Give --date-order"),
        (fixed("B", 9, date=MON, room="Z"), "row 2, column room: B is booked in room Z on 2027-03-01"),
        (
            fixed("B", 9, date=MON, room="A", session_start="09:00", session_end="11:00"),
            "column session_start",
        ),
        (fixed("B", 9, kind="break"), "cannot wait"),
    ],
)
def test_refusals(case, said):
    with pytest.raises(InputError, match=said):
        fill([fixed("A", 9, due=MON), case], sessions=MORNINGS)


def test_limits_and_missing_sessions():
    with pytest.raises(OptionError, match="give --sessions"):
        fill([fixed("A", 9)])
    with pytest.raises(InputError, match="20,000"):
        fill(pd.DataFrame({"booked": [60] * 20_001}), sessions=MORNINGS)
    with pytest.raises(InputError, match="1,000"):
        fill([fixed("A", 9)], sessions=rota([(MON, f"R{k}", "08:00", "12:00") for k in range(1001)]))


def test_columns_that_mean_something_else_are_only_carried():
    cases = [fixed("A", 9, due="ASAP", priority="Urgent")]
    assert any("column 'due' holds ASAP" in note for note in plan(cases).notes)
    assert fill([replace(cases[0], priority=None)], sessions=MORNINGS).to_frame()["due"][0] == "ASAP"


@pytest.mark.slow
def test_beyond_a_proof_it_says_so_and_still_keeps_every_rule():
    cases = waiting_list(1, 150)
    sessions = [
        (f"2027-03-{1 + k // 4:02}", "AB"[k % 2], *[("08:00", "12:30"), ("13:00", "17:00")][k // 2 % 2])
        for k in range(16)
    ]
    result = fill(cases, sessions=rota(sessions), turnover=15)
    assert not result.proved and any("not proved" in note for note in result.notes)
    assert max(own.overrun_chance for own in result.sessions) <= 0.2
    assert sorted([*dates_in(result), *reasons(result)]) == sorted(case.case_id for case in cases)
    assert min(case.nearest.risk for case in result.waiting if case.nearest) > 0.2
    surgeons = {case.case_id: case.surgeon for case in cases}
    for first, second in zip(result.sessions[::2], result.sessions[1::2], strict=True):
        assert set(map(surgeons.get, first.cases)).isdisjoint(map(surgeons.get, second.cases))


def test_its_csv_is_planned_with_the_same_learned_durations():
    Path("waiting.csv").write_bytes(
        pd.read_csv(SAMPLES / "waiting.csv").drop(columns=["mean", "sd"]).to_csv(index=False).encode()
    )
    line = f"fill waiting.csv {WEEK} --history {SAMPLES / 'history.csv'}"
    stated = [own["overrun_chance"] for own in run(f"{line} -f json").json()["sessions"]]
    for kind in ("csv", "xlsx"):
        rooms = run("plan - -f json", stdin=run(f"{line} -f {kind}").data).json()["rooms"]
        assert [
            own["finish"]["overrun_chance"] for room in rooms for own in room["sessions"]
        ] == pytest.approx(stated, abs=1e-3)


def test_a_calendar_has_each_session_and_a_stored_policy_is_warned_of():
    Path("surgsched.toml").write_text('policy = "no-early"')
    done = run(f"fill {WEEK} -f ics --timezone UTC", SAMPLES / "waiting.csv")
    assert len(vobject.readOne(done.out).vevent_list) == 5 and "your plans use --policy no-early" in done.err


@pytest.mark.parametrize("kind", ["table", "html", "csv", "json", "xlsx", "ics"])
def test_when_nothing_fits(kind):
    done = run(f"fill {WEEK} -f {kind}", stdin="id,mean,sd,surgeon\nA,900,9,Ortho 1")
    assert done.code == 0 and "Left waiting" in done.err
    assert kind != "csv" or pd.read_csv(io.BytesIO(done.data)).empty


def test_a_surgeon_is_not_added_to_two_rooms_at_once_across_midnight_or_when_already_there():
    nights = rota([(MON, "A", "20:00", "02:00"), (TUE, "B", "00:00", "06:00")])
    assert list(reasons(fill([fixed(name, 330, surgeon="S") for name in "XY"], sessions=nights))) == ["Y"]
    booked = [fixed(room, 60, surgeon="S", date=MON, room=room) for room in "AB"]
    result = fill([*booked, fixed("C", 60, surgeon="S")], sessions=rota(ROTAS["side by side"]))
    assert (
        dates_in(result)["C"] == TUE
        and "S is booked in room A on 2027-03-01 at 08:00 and in" in result.notes[0]
    )


def test_a_finished_case_has_used_its_hours_and_a_cancelled_session_has_none():
    cases = [fixed("A", 180, date=MON, room="A", status="Completed"), fixed("B", 150)]
    result = fill(cases, sessions=MORNINGS.assign(Status=["", "Cancelled"]))
    assert (dates_in(result), list(reasons(result))) == ({"A": MON}, ["B"])
    assert any("use replan" in note for note in result.notes)


def test_a_saved_plan_gives_its_turnover_and_says_what_is_not_kept():
    day = plan([fixed("A", 120, date=MON, room="A")], turnover=30, prep=45, policy="no-early").to_frame()
    result = fill(pd.concat([day, pd.DataFrame([{"case_id": "B", "mean": 100, "sd": 0}])]), sessions=MORNINGS)
    said = " ".join(result.notes)
    assert dates_in(result)["B"] == TUE and "planned: --turnover 30." in said
    assert "plan it afresh" in said and "--policy no-early" in said
