"""A list is read as bookings and events, and what is known of a case is its events taken in order."""

import math
from dataclasses import replace

from surgsched import Case, replan
from surgsched.api.inputs import read_list
from surgsched.model.booking import Booking
from surgsched.model.facts import Facts
from surgsched.model.fasts import DRINK, FOOD, FastingRule
from surgsched.model.happenings import (
    Ate,
    CameOut,
    Cancelled,
    Done,
    Drank,
    MovedOff,
    Ready,
    WasAllowed,
    WasTold,
    WentIn,
)
from surgsched.model.job import Job
from surgsched.options.call import Call
from surgsched.reports.content.phrases import fasting_columns

RULES = {"fast_food": 360, "fast_drink": 120}
FASTING = Booking("A", (), fasting_rules=(FastingRule(FOOD, 360), FastingRule(DRINK, 120)))


def case(name, **cells):
    return Case(name, mean=60, sd=10, **cells)


def as_read(cases, **options):
    call = Call("replan", {"now": "10:00", **options})
    return read_list(cases, call, inherit=True, learned=None, record=None), call


def test_the_columns_for_times_and_status_become_events():
    """The day starts at 08:00, from which every time counts."""
    cases = [
        case("A", appointment="08:00", actual_start="08:05", actual_end="09:00", status="done"),
        case("B", appointment="10:30", ready="10:10"),
        case("C", status="did not attend"),
        case("D", status="rescheduled"),
        case("E"),
    ]
    assert [listed.events for listed in as_read(cases)[0].day.cases] == [
        (WasTold(0), WentIn(5), CameOut(60), Done()),
        (WasTold(150), Ready(130)),
        (Cancelled(patient_knows=True),),
        (MovedOff(),),
        (),
    ]


def test_fasting_rules_are_booked_and_meals_are_events():
    (listed,) = as_read([case("A", appointment="14:00", ate="07:00", drank="09:00")], **RULES)[0].day.cases
    assert listed.booking.fasting_rules == FASTING.fasting_rules
    assert [(type(event), event.time) for event in listed.events] == [
        (WasTold, None),
        (Ate, -60),
        (Drank, 60),
    ]


def test_a_later_event_gives_the_facts_that_its_cell_would():
    """So a second source of events needs no reading rules of its own."""
    typed, _ = as_read([case("A", appointment="09:00", actual_start="09:10")])
    bare, _ = as_read([case("A", appointment="09:00")])
    job = Job.of(bare.day.cases[0].booking, bare.day.cases[0].followed_by(WentIn(70)).facts)
    assert job.facts == typed.day.cases[0].facts and not job.is_waiting


def test_only_the_latest_meal_counts_whichever_is_reported_first():
    for meals in ([Ate(-60), Ate(30)], [Ate(30), Ate(-60, reported=40)]):
        assert Facts.of(FASTING, meals).fasts[0].fasted_from == 390


def test_a_meal_outranks_an_allowance_unless_that_is_still_ahead():
    assert Facts.of(FASTING, [WasAllowed(FOOD, 20), Ate(0, reported=30)]).fasts[0].fasted_from == 360
    assert Facts.of(FASTING, [WasAllowed(FOOD, 40), Ate(0, reported=30)]).fasts[0].fasted_from == 400


def test_being_told_undoes_no_meal():
    food, _ = Facts.of(FASTING).fasts
    for last, fasted in ((-100, 390), (50, 410)):
        telling = WasTold(last + 360, fasts=(replace(food, last=last, allowed=last),))
        told_food, drink = Facts.of(FASTING, [Ate(30), telling]).fasts
        assert (told_food.had, told_food.fasted_from, drink.fasted_from) == (30, fasted, math.inf)


def test_a_new_appointment_replaces_an_agreed_time_unless_it_says_not():
    assert Facts.of(FASTING, [Ready(10), WasTold(90)]).agreed is None
    assert Facts.of(FASTING, [Ready(10), WasTold(90, keeps_ready=True)]).agreed == 10


def test_what_the_planner_settles_changes_no_fact():
    job = Job.of(FASTING, Facts.of(FASTING, [WasTold(90)]))
    moved = replace(job, room="T2", hold=100.0)
    assert moved.facts is job.facts and (moved.promised, moved.release) == (90, 100)


def test_a_fast_that_ends_between_minutes_is_shown_alike_everywhere():
    for rule, shown in ((360.4, "13:00"), (360.6, "13:01")):
        result = replan([case("A", appointment="10:30", ate="07:00")], now="10:00", fast_food=rule)
        cases = result.rooms[0].cases
        assert cases[0].fasted_from == shown and list(
            fasting_columns(cases, result.settings, "")[-1].cells
        ) == [shown]
        assert any(f"not fasted until {shown}" in note for note in result.notes)
