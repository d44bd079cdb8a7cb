"""Weekly rotas, patients' dates and beds; and that `plan` confirms what `fill` states."""

import datetime
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from surgsched import Case, InputError, OptionError, fill, plan
from tests.waiting_lists import MON, TUE, WED, dates_in, rota, waiting_list

FRI = "2027-03-05"
WEEK = f"{MON}..2027-03-07"
THREE = rota([(day, "T1", "08:00", "12:30") for day in (MON, WED, FRI)])
FLIP = rota([(MON, room, "07:30", "11:30", "S1") for room in ("OR 1", "OR 2")], "surgeon")


def weekly(*dated):
    rows = [("T1", "Mon-Wed", "", "08:00", "12:00", ""), *((room, "", *rest) for room, *rest in dated)]
    return pd.DataFrame(rows, columns=["room", "weekday", "date", "start", "end", "status"])


def long(name, **more):
    """A case that fills a morning."""
    return Case(name, mean=200, sd=0, **more)


def hours(result):
    return [(own.date, own.room, own.start, own.end) for own in result.sessions]


def whys(result):
    return {case.case_id: case.why for case in result.waiting}


def test_dated_rows_replace_or_cancel_weekly_ones():
    sessions = weekly(
        ("T1", MON, "08:00", "10:00", ""),
        ("T1", TUE, "09:00", "10:00", "Cancelled"),
        ("T2", TUE, "08:00", "10:00", ""),
        ("T1", WED, "13:00", "17:00", ""),
        ("", "2027-03-08", "", "", "Bank holiday"),
    )
    assert hours(fill([long("A")], sessions=sessions, dates=f"{MON}..2027-03-09")) == [
        (MON, "T1", "08:00", "10:00"),
        (TUE, "T2", "08:00", "10:00"),
        (WED, "T1", "08:00", "12:00"),
        (WED, "T1", "13:00", "17:00"),
        ("2027-03-09", "T1", "08:00", "12:00"),
    ]


@pytest.mark.parametrize("stated", [{}, {"session_start": "08:00", "session_end": "12:00"}])
def test_the_cases_of_a_cancelled_session_go_back_to_the_queue(stated):
    cases = [long("A", date=TUE, room="T1", appointment="08:00", **stated), long("B", date=MON, room="T1")]
    result = fill(cases, sessions=weekly(("T1", TUE, "", "", "Cancelled")), dates=WEEK)
    assert dates_in(result) == {"B": MON, "A": WED}
    assert any("back in the queue: A." in note for note in result.notes)
    assert not result.to_frame()["appointment"].any()


def test_a_shortened_session_counts_for_the_cases_that_are_booked_in_it():
    cases = [long("A", date=MON, room="T1", session_start="08:00", session_end="12:00")]
    sessions = weekly(("T1", MON, "08:00", "10:00", ""))
    (session,) = fill(cases, sessions=sessions, dates=MON).sessions
    assert (session.end, session.overrun_chance, session.over_risk) == ("10:00", 1, True)
    assert any("has changed the session of A" in note for note in plan(cases, sessions=sessions).notes)


@pytest.mark.parametrize(
    ("cells", "date"),
    [
        ({"not_before": "2027-03-04 08:00"}, FRI),
        ({"not_before": "3 March 2027"}, WED),
        ({"not_before": "2027-03-03 11:30"}, FRI),
        ({"unavailable_from": MON, "unavailable_to": WED}, FRI),
        ({"unavailable_to": MON}, WED),
        ({"unavailable_from": TUE, "unavailable_to": FRI}, MON),
        ({"unavailable_from": "28/02/2027"}, None),
    ],
)
def test_a_patient_is_booked_only_when_they_can_come(cells, date):
    result = fill([long("A", **cells)], sessions=THREE)
    assert dates_in(result).get("A") == date
    if date:
        assert plan(result.to_frame()).rooms[0].cases[0].appointment == "08:00"
    else:
        assert whys(result) == {"A": "unavailable"}


def test_those_who_have_left_are_left_out_and_due_comes_from_the_target():
    waiting = pd.DataFrame(
        [
            ("W1", "2027-01-04", "2027-02-10", "", "84", ""),
            ("W2", "2027-02-01", "", "", "12 weeks", ""),
            ("W3", "2027-01-11", "", "2027-02-01", "28", ""),
            ("W4", "2027-02-03", "No", "", "25", "Waiting"),
            *(
                (word, "2027-01-01", "", "", "7", word)
                for word in ("Suspended", "Treated elsewhere", "On hold")
            ),
        ],
        columns=["case_id", "Referral", "Removal", "Withdrawal", "Target_wait", "Status"],
    ).assign(mean=200, sd=20)
    result = fill(waiting, sessions=THREE)
    assert dates_in(result) == {"W4": MON, "W2": WED} and not result.waiting
    assert [(case.case_id, case.due) for case in result.late] == [("W4", "2027-02-28")]


def test_a_column_that_only_shares_a_name_is_carried():
    result = fill([long("A", removed="Gallbladder", listed="Yes", nights="Ward")], sessions=THREE)
    assert dates_in(result) == {"A": MON} and sum("carried but not used" in n for n in result.notes) == 3


@pytest.mark.parametrize(
    ("priorities", "words"),
    [
        (["P2", "P1b", "P1a"], None),
        (["Routine", "urgent", "2WW"], "2WW,Urgent,Routine"),
        ("321", "Soon,Later"),
    ],
)
def test_priorities(priorities, words):
    cases = [long(name, priority=priority) for name, priority in zip("ABC", priorities, strict=True)]
    assert dates_in(fill(cases, sessions=THREE, priorities=words)) == {"C": MON, "B": WED, "A": FRI}


@pytest.mark.parametrize(
    ("cells", "options", "said"),
    [
        ({"listed": "31/02/2027"}, {}, "row 2, column listed: '31/02/2027' is not a date"),
        ({"unavailable_from": WED, "unavailable_to": MON}, {}, "column unavailable_to: .* is before"),
        ({"unavailable_from": "03/04/2027"}, {}, "Give --date-order"),
        ({"nights": "1.5"}, {}, "column nights"),
        ({"target_days": "3 months"}, {}, "column target_days"),
        ({"priority": "Son"}, {"priorities": "Soon"}, "not in --priorities.*Did you mean Soon"),
        ({}, {"dates": "2027-03-06..2027-03-07"}, "no session on 2027-03-06 to 2027-03-07"),
        ({}, {"dates": "2027-03-32"}, "--dates: '2027-03-32' is not a date"),
        ({}, {"dates": f"{WED}..{MON}"}, "earlier date first"),
        ({}, {"dates": "01/03/2027"}, "day or its month first"),
    ],
)
def test_refusals(cells, options, said):
    with pytest.raises((InputError, OptionError), match=said):
        fill([long("A", listed=MON), long("B", **cells)], sessions=THREE, **options)


def nights_of(cases, dates):
    return Counter(
        datetime.date.fromisoformat(dates[case.case_id]).toordinal() + night
        for case in cases
        if case.case_id in dates
        for night in range(case.nights)
    )


@pytest.mark.parametrize("seed", range(8))
def test_beds_are_shared_out_as_brute_force_would(seed):
    """Each in turn is booked if it fits with those ahead, who may change their dates for it."""
    random = np.random.default_rng(seed)
    cases = [Case(f"C{k}", mean=80, sd=0, nights=int(random.integers(4))) for k in range(8)]
    booked = []
    for case in cases:
        tried = [*booked, case]
        for days in product((MON, TUE, WED), repeat=len(tried)):
            taken = nights_of(tried, {one.case_id: day for one, day in zip(tried, days, strict=True)})
            if max(Counter(days).values()) <= 3 and max(taken.values(), default=0) <= 2:
                booked = tried
                break
    result = fill(cases, sessions=weekly(), dates=WEEK, beds=2)
    assert result.proved and set(dates_in(result)) == {case.case_id for case in booked}
    assert all("bed" in case.reason for case in result.waiting)
    assert (
        max(nights_of(cases, dates_in(result)).values()) == max(night.patients for night in result.beds) <= 2
    )


def test_beds_count_those_booked_before_the_range():
    cases = [long("Old", date="2027-02-26", room="T9", nights=4), long("A", nights=1), long("Day", nights=0)]
    assert dates_in(fill(cases, sessions=weekly(), dates=WEEK, beds=1)) == {"Day": MON, "A": TUE}
    assert whys(fill(cases, sessions=weekly(), dates=MON, beds=1)) == {"A": "no_bed"}


def test_a_late_patient_fits_nowhere():
    result = fill([Case("A", mean=100, sd=10, not_before="11:30"), long("B")], sessions=THREE, turnover=15)
    assert whys(result) == {"A": "no_room"} and result.proved


@pytest.mark.slow
def test_a_surgeon_turns_between_two_rooms_that_are_both_theirs():
    cases = [Case(f"W{k}", surgeon="S1", mean=18, sd=3) for k in range(14)]
    result = fill(cases, sessions=FLIP, turnover=12)
    assert [len(own.cases) for own in result.sessions] == [6, 6] and not result.proved
    assert not fill(cases, sessions=FLIP, turnover=12, overlap=5).waiting


def test_a_case_follows_in_the_same_room_or_on_a_later_date():
    cases = [
        Case("B", mean=50, sd=1, after="A", priority=1),
        long("A"),
        long("C", after="B"),
        long("D", after="Z"),
    ]
    result = fill(cases, sessions=THREE)
    assert dates_in(result) == {"A": MON, "B": MON, "C": WED} and whys(result) == {"D": "after"}
    assert [[case.case_id for case in room.cases] for room in plan(result.to_frame()).rooms] == [
        ["A", "B"],
        ["C"],
    ]


def test_two_cases_cannot_have_one_place():
    cases = [Case(name, mean=30, sd=5, place=1) for name in "AB"]
    assert dates_in(fill(cases, sessions=THREE)) == {"A": MON, "B": WED}


@pytest.mark.parametrize("cells", [{"needs": "C-arm"}, {"finish_by": "12:00"}])
def test_what_is_not_weighed_is_named_and_then_nothing_is_proved(cells):
    result = fill([long(name, **cells) for name in "ABCD"], sessions=THREE)
    assert len(result.not_weighed) == 1 and not result.proved and not result.waiting[0].proved
    assert any(result.not_weighed[0] in note for note in result.notes)


ROOMS = {
    "one room": rota(
        [(day, "A", *times) for day in (MON, TUE) for times in (("08:00", "12:00"), ("12:30", "16:00"))]
    ),
    "turning": rota([(day, room, "08:00", "13:00", "S0") for day in (MON, TUE) for room in "AB"], "surgeon"),
    "one after another": rota(
        [(MON, "A", "08:00", "12:00"), (MON, "B", "12:00", "16:00"), (TUE, "A", "08:00", "13:00")]
    ),
}


def with_rules(seed, size, rooms):
    random = np.random.default_rng(seed)
    return [
        replace(
            case,
            surgeon="S0" if rooms == "turning" else case.surgeon,
            not_before=random.choice([None] * 5 + ["09:30", "10:30", f"{MON} 13:30"]),
            place=random.choice([None] * 8 + ["first", "last", 2]),
            after=f"C{k - 1}" if k > 1 and random.random() < 0.1 else None,
            turnover=random.choice([None, 30]),
        )
        for k, case in enumerate(waiting_list(seed, size, (25, 80)))
    ]


def disagreement(result):
    planned = {(r.date, r.room, own.start): own for r in plan(result.to_frame()).rooms for own in r.sessions}
    return max(
        abs(planned[own.date, own.room, own.start].finish.overrun_chance - own.overrun_chance)
        for own in result.sessions
        if own.cases
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rooms", ROOMS)
def test_plan_confirms_what_fill_states(rooms, seed):
    result = fill(with_rules(seed, 24, rooms), sessions=ROOMS[rooms], turnover=15)
    assert result.waiting and max(own.overrun_chance for own in result.sessions) <= 0.2
    assert disagreement(result) <= 0.02


def test_plan_takes_some_dates_out_of_a_filled_list():
    booked = fill([long(name) for name in "ABC"], sessions=THREE).to_frame()
    assert list(plan(booked, dates=WED).to_frame()["case_id"]) == ["B"]
    assert [room.date for room in plan(booked, dates=(datetime.date(2027, 3, 2), FRI)).rooms] == [WED, FRI]
    with pytest.raises(InputError, match=f"no case on {TUE}; its dates are {MON} to {FRI}"):
        plan(booked, dates=TUE)
    with pytest.raises(InputError, match="has no dates"):
        plan([long("A")], dates=TUE)
