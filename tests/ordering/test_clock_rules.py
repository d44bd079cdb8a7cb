"""The order under sessions, releases, deadlines, breaks and surgeons' lists, against brute force."""

import pytest

from surgsched import Case, plan
from tests.running import FIXTURES, ids
from tests.theatres import KINDS, best_allowed, every_order, interruptions, with_rules, worst_miss

MIXES = [[kind] for kind in KINDS] + [["sessions", "not_before", "finish_by"], ["at", "surgeons"]]


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
@pytest.mark.parametrize(("policy", "size"), [("no-idle", 5), ("no-early", 4), ("flexible", 4)])
@pytest.mark.slow
def test_the_search_finds_the_best_allowed_order_and_the_default_is_near(kinds, policy, size):
    cases, options = with_rules(MIXES.index(kinds), size, kinds), {"turnover": 10, "policy": policy}
    (room,), best = plan(cases, order="best", **options).rooms, best_allowed(cases, **options)
    if best is None:
        nearest = min(row.miss_chance for _, row in every_order(cases, **options))
        assert worst_miss(room) == pytest.approx(nearest, abs=0.003)
        return
    assert room.order.status in ("searched", "theorem") and worst_miss(room) <= 0.1
    assert room.expected_cost <= best.expected_cost * 1.002
    if policy == "no-idle":
        (usual,) = plan(cases, **options).rooms
        assert worst_miss(usual) <= 0.1 and usual.expected_cost <= best.expected_cost * 1.03


def test_a_patient_who_comes_late_is_not_put_first():
    cases = [Case("A", mean=30, sd=2, not_before="13:00"), *(Case(name, mean=140, sd=20) for name in "BC")]
    for policy in ("no-idle", "no-early", "flexible"):
        (room,) = plan(cases, policy=policy).rooms
        assert ids(room)[-1] == "A" and room.order.departs and room.order.status != "theorem"


def test_a_deadline_out_of_reach_takes_the_nearest_order_and_warns():
    cases = [Case("A", mean=30, sd=2), Case("B", mean=120, sd=30, finish_by="10:00")]
    result = plan(cases)
    assert ids(result.rooms[0]) == ["B", "A"]
    assert any("B is to finish by 10:00, and has a 45% chance" in note for note in result.notes)


def test_surgeons_take_turns_only_when_asked():
    (kept,), (mixed,) = (
        plan(FIXTURES / "lists" / "two_surgeons.csv", mix_surgeons=mix).rooms for mix in (False, True)
    )
    splits = [
        interruptions([Case(c.case_id, surgeon=c.columns["surgeon"]) for c in room.cases])
        for room in (kept, mixed)
    ]
    assert splits[0] == 0 < splits[1]
    assert kept.order.surgeons_cost == pytest.approx(kept.expected_cost - mixed.expected_cost, abs=0.01)


def test_a_place_can_split_a_surgeons_list():
    rows = [("A", "S1", "first"), ("B", "S2", None), ("C", "S1", "last"), ("D", "S2", None)]
    (room,) = plan([Case(name, mean=60, sd=10, surgeon=who, place=at) for name, who, at in rows]).rooms
    assert ids(room) == ["A", "B", "D", "C"]
