"""`--rooms`."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from surgsched import Case, plan
from tests.oracles import obeys, random_cases
from tests.running import ids


@pytest.mark.parametrize(
    ("size", "rooms", "policy"),
    [(9, 2, "no-idle"), (9, 3, "no-idle"), (7, 3, "no-idle"), (6, 2, "no-early"), (5, 2, "flexible")],
)
@pytest.mark.slow
def test_the_assignment_matches_brute_force(size, rooms, policy):
    cases = random_cases(np.random.default_rng([size, rooms]), size)
    options = {"end": "12:00", "overtime_cost": 1.5, "turnover": 10, "policy": policy, "method": "exact"}

    @cache
    def cost(share):
        return plan([cases[k] for k in share], **options).expected_cost if share else 0

    least = min(
        sum(cost(tuple(k for k in range(size) if homes[k] == room)) for room in range(rooms))
        for homes in product(range(rooms), repeat=size)
    )
    assert plan(cases, rooms=rooms, **options).expected_cost == pytest.approx(least, rel=1e-4)


@pytest.mark.slow
def test_with_the_best_order_each_room_is_priced_in_it():
    cases = random_cases(np.random.default_rng(3), 7, wait_cost=lambda k: 1 + 3 * (k % 3))
    options = {"end": "12:00", "overtime_cost": 1, "order": "best", "method": "exact"}
    layouts = (
        [replace(c, room=room) for c, room in zip(cases, homes, strict=True)]
        for homes in product("AB", repeat=7)
    )
    least = min(plan(layout, **options).expected_cost for layout in layouts)
    assert plan(cases, rooms=2, **options).expected_cost == pytest.approx(least, rel=1e-4)


@pytest.mark.slow
def test_no_move_or_swap_improves_a_larger_day():
    cases = random_cases(np.random.default_rng(0), 14)
    options = {"end": "14:00", "overtime_cost": 2, "method": "exact"}
    result = plan(cases, rooms=3, **options)
    homes = {name: room.room for room in result.rooms for name in ids(room)}
    changes = [{a: room} for a in homes for room in "123"] + [
        {a: homes[b], b: homes[a]} for a in homes for b in homes if homes[a] < homes[b]
    ]
    for change in changes:
        moved = [replace(case, room=(homes | change)[case.case_id]) for case in cases]
        assert plan(moved, **options).expected_cost >= result.expected_cost * 0.999


def test_with_no_price_on_overtime_the_finishes_are_balanced_and_it_says_so():
    result = plan([Case(str(m), mean=m, sd=m / 9) for m in (200, 150, 130, 100, 70, 50)], rooms="A,B")
    assert [room.finish.mean_min for room in result.rooms] == pytest.approx([350, 350])
    assert "balance" in result.notes[0]


def test_rooms_already_given_and_clinical_rules_hold():
    cases = random_cases(
        np.random.default_rng(1),
        8,
        room={0: "B", 1: "B", 2: "Z"}.get,
        after={3: "C0", 5: "C4"}.get,
        place={6: "first", 7: "last"}.get,
    )
    rooms = {room.room: ids(room) for room in plan(cases, rooms="A,B").rooms}
    assert {"C0", "C1", "C3"} <= set(rooms["B"]) and rooms["Z"] == ["C2"]
    assert all(obeys(order, [case for case in cases if case.case_id in order]) for order in rooms.values())


def test_it_says_when_the_day_does_not_fit():
    cases = [Case(name, mean=200, sd=20) for name in "ABCD"]
    for end, fits in (("12:00", False), ("17:00", True)):
        notes = plan(cases, rooms=2, end=end, overtime_cost=1).notes
        assert fits != any("does not fit" in note for note in notes)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["no-idle", "no-early", "flexible"])
def test_a_surgeons_cases_stay_together(policy):
    cases = random_cases(np.random.default_rng(2), 6, medians=(60, 70), surgeon=lambda k: "XY"[k % 2])
    result = plan(cases, rooms=2, end="12:00", overtime_cost=1, policy=policy)
    assert sorted(sorted(ids(room)) for room in result.rooms) == [["C0", "C2", "C4"], ["C1", "C3", "C5"]]


def test_a_surgeon_gets_two_rooms_when_that_is_cheaper():
    """With long turnovers, a second room lets the surgeon operate while the first is cleaned."""
    cases = [Case(name, surgeon="X", mean=50, sd=2) for name in "ABCD"]
    options = {"turnover": 50, "end": "11:30", "overtime_cost": 5}
    split = plan(cases, rooms=2, **options)
    assert len(split.rooms) == 2
    assert split.expected_cost < plan(cases, **options).expected_cost / 2


@pytest.mark.parametrize(
    ("rows", "end"),
    [
        ([(120, 0.5, "Q"), (120, 0.3, "Q"), (60, 0.15, "Q"), (45, 0.5, "Q"), (45, 0.3, "Q")], "12:00"),
        ([(90, 0.3, "R"), (60, 0.3, "Q"), (30, 0.15, "Q"), (45, 0.5, "R"), (90, 0.3, "R")], "11:00"),
    ],
)
@pytest.mark.slow
def test_with_shared_surgeons_the_assignment_matches_brute_force(rows, end):
    cases = [Case(str(k), median=m, sigma=s, surgeon=who) for k, (m, s, who) in enumerate(rows)]
    options = {"end": end, "overtime_cost": 3, "turnover": 40, "mix_surgeons": True}
    least = min(
        plan(
            [replace(c, room=room) for c, room in zip(cases, ("X", *homes), strict=True)], **options
        ).expected_cost
        for homes in product("XY", repeat=4)
    )
    assert plan(cases, rooms="X,Y", **options).expected_cost == pytest.approx(least, rel=1e-4)


@pytest.mark.slow
def test_a_surgeon_is_not_sent_to_another_room_for_a_small_gain():
    rows = [(90, 0.3, "R"), (60, 0.3, "Q"), (30, 0.15, "Q"), (45, 0.5, "R"), (90, 0.3, "R")]
    cases = [Case(str(k), median=m, sigma=s, surgeon=who) for k, (m, s, who) in enumerate(rows)]
    options = {"rooms": 2, "end": "11:00", "overtime_cost": 3, "turnover": 40}
    kept = plan(cases, **options)
    assert sorted(sorted(ids(room)) for room in kept.rooms) == [["0", "3", "4"], ["1", "2"]]
    assert plan(cases, mix_surgeons=True, **options).expected_cost < kept.expected_cost


@pytest.mark.slow
def test_a_surgeons_cases_are_never_moved_to_another_hospitals_room():
    """North's room is overfull and South's nearly empty, so every cost pulls the other way."""
    fixed = [
        Case(room, mean=30, sd=3, room=room, hospital=hospital)
        for room, hospital in (("N1", "North"), ("N2", "North"), ("S1", "South"), ("S2", "South"))
    ]
    north = [Case(f"A{k}", mean=150, sd=30, surgeon=f"P{k % 3}", hospital="North") for k in range(6)]
    south = [Case("B", mean=30, sd=5, hospital="South")]
    result = plan([*fixed, *north, *south], rooms="N1,N2,S1,S2", end="13:00", overtime_cost=3)
    homes = {case.case_id: room.room for room in result.rooms for case in room.cases}
    assert {homes[case.case_id] for case in north} == {"N1", "N2"}
