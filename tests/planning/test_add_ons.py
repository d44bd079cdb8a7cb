"""Emergencies, and other add-ons, across rooms."""

from dataclasses import replace

import pandas as pd
import pytest

from surgsched import Case, replan
from surgsched.model.settings import POLICIES
from tests.oracles import frozen
from tests.running import FIXTURES, ids

URGENT = Case("U", mean=50, sd=15, place="first", surgeon="S9")


def case(name, room, mean, appointment, sd=10, **more):
    return Case(name, room=room, mean=mean, sd=sd, appointment=appointment, **more)


def where(result, name="U"):
    return next((r.room, own.appointment) for r in result.rooms for own in r.cases if own.case_id == name)


@pytest.mark.parametrize("policy", POLICIES)
def test_an_emergency_takes_the_free_room_and_says_whom_it_delays(policy):
    result = replan(FIXTURES / "lists" / "emergency.csv", now="09:10", turnover=15, policy=policy)
    assert where(result, "U1") == ("2", "09:20")
    add_on = result.add_ons[0]
    assert add_on.taken_from == ("S2",) and [delay.case_id for delay in add_on.delays] == list("CDE")
    assert add_on.delays[0].minutes == pytest.approx(15 + frozen(URGENT).median(), abs=5)
    assert "it takes room 2 from S2" in result.notes[0]


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_holds_an_emergency_even_in_a_later_replan(policy):
    running = case("A", "1", 90, "8:00", sd=30, actual_start="8:00")
    result = replan([running, URGENT], now="8:30", policy=policy, wait_cost=5, early_cost=5)
    length = frozen(running)
    for own in (result, replan(result.to_frame(), now="8:30")):
        assert own.rooms[0].cases[0].window_from_min == pytest.approx(
            length.isf(0.95 * length.sf(30)), abs=0.5
        )


def test_an_emergency_is_prepared_first_and_two_do_not_jump_each_other():
    result = replan([case("A", "1", 60, "8:00"), URGENT, replace(URGENT, case_id="V")], now="8:00", prep=20)
    assert ids(result.rooms[0]) == list("UVA") and where(result) == ("1", "08:20")


def test_an_emergency_has_first_call_on_a_machine():
    rooms = [case("A", "1", 200, "8:00", needs="C-arm"), case("B", "2", 60, "8:00")]
    result = replan([*rooms, replace(URGENT, needs="C-arm", room="2")], now="8:00", prep=20)
    assert where(result) == where(replan(result.to_frame(), now="8:05")) == ("2", "08:20")


@pytest.mark.parametrize(("deadline", "position"), [("15:00", 3), ("10:40", 2), ("09:30", 1), ("08:40", 1)])
def test_a_start_by_is_met_or_it_goes_as_soon_as_it_can(deadline, position):
    cases = [
        case("A", "1", 60, "8:00", actual_start="8:00"),
        case("B", "1", 60, "9:00"),
        case("C", "1", 60, "10:00"),
    ]
    result = replan([*cases, Case("U", mean=50, sd=25, start_by=deadline)], now="8:30")
    own = result.rooms[0].cases[position - 1]
    late = any("It starts as soon as it can" in note for note in result.notes)
    assert own.case_id == "U" and late == (own.miss_chance > 0.1) == (deadline == "08:40")


ROTA = pd.DataFrame(
    {
        "room": list("123"),
        "start": ["8:00", "8:00", "13:30"],
        "end": ["17:00", "12:30", "17:00"],
        "surgeon": ["S1", "S2", "S3"],
    }
)
LONG = case("A", "1", 480, "8:00", actual_start="8:00", surgeon="S1")


@pytest.mark.parametrize(
    ("now", "add_on", "room"),
    [
        ("12:20", URGENT, "2"),  # past its end, and not its surgeon's
        ("12:20", Case("U", mean=50, sd=5, start_by="13:00"), "2"),
        ("13:00", URGENT, "3"),  # room 2 has closed
        ("09:00", Case("U", mean=50, sd=5, surgeon="S3"), "3"),
    ],
)
def test_owners_and_hours(now, add_on, room):
    assert where(replan([LONG, add_on], now=now, sessions=ROTA))[0] == room


def test_a_closed_room_is_named_if_an_emergency_would_wait():
    result = replan([LONG, URGENT], now="13:00", sessions=ROTA[:2])
    assert where(result)[0] == "1" and "The hours of 2 are over" in result.notes[0]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("others", "options", "now"),
    [
        ({"session_start": "13:30", "session_end": "17:30"}, {}, "09:00"),  # before its session
        ({}, {}, "09:00"),  # before its first appointment
        ({}, {"sessions": ROTA, "late_start": 20}, "09:00"),
        ({}, {"sessions": ROTA[:2], "start": "07:00"}, "09:00"),  # it has no session at all that day
        ({}, {}, "05:00"),  # before the day
    ],
)
@pytest.mark.parametrize("rule", [{}, {"place": None, "start_by": "16:00"}])
def test_an_emergency_takes_a_named_room_that_has_no_session(policy, others, options, now, rule):
    cases = [case("A", "1", 240, "8:00", surgeon="S1"), case("B", "3", 60, "13:30", surgeon="S3", **others)]
    cases = cases[: 1 if "start" in options else 2]
    result = replan([*cases, replace(URGENT, room="3", **rule)], now=now, policy=policy, **options)
    for own in (result, replan(result.to_frame(), now=now, **options)):
        assert where(own) == ("3", now)
        assert f"Warning: room 3 has no session at {now}, so the emergency U needs a team." in own.notes
        assert len(cases) == 1 or where(own, "B") == ("3", "13:30")


def test_an_empty_room_that_has_not_opened_is_named_if_it_would_be_sooner():
    result = replan([LONG, URGENT], now="12:45", sessions=ROTA)
    assert where(result) == ("3", "13:30")
    assert (
        "There is no session in room 3 until 13:30. If a team can be found, U could start" in result.notes[0]
    )
    busy = replan([LONG, replace(URGENT, surgeon="S1")], now="12:45", sessions=ROTA)
    assert "team" not in busy.notes[0]


@pytest.mark.parametrize("surgeon", [None, "S"])
def test_an_add_on_avoids_running_over_though_overtime_is_free(surgeon):
    """The full room is so steady that it is the cheaper one to wait behind."""
    rooms = [case("A", "1", 500, "8:00", sd=1), case("B", "2", 200, "8:00", sd=60, surgeon=surgeon)]
    assert (
        where(replan([*rooms, Case("U", mean=90, sd=9, surgeon=surgeon)], now="7:00", end="17:00"))[0] == "2"
    )


def test_an_add_on_stays_with_its_surgeon_where_that_is_no_dearer():
    rooms = [case(name, name, 100, "8:00", actual_start="8:00", sd=0, surgeon=name) for name in "XY"]
    assert where(replan([*rooms, Case("U", mean=60, sd=9, surgeon="Y")], now="8:30"))[0] == "Y"
