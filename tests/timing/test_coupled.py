"""Rooms that share a surgeon or a machine."""

from dataclasses import replace

import numpy as np
import pytest

from surgsched import Case, OptionError, plan
from tests.oracles import event_simulation, frozen, random_cases
from tests.running import ids

POLICIES = ["no-idle", "no-early", "flexible"]
SHARED = random_cases(
    np.random.default_rng(4),
    7,
    sigmas=(0.15, 0.4),
    room=lambda k: "AAABBCC"[k],
    surgeon=lambda k: "XXYXZYZ"[k],
    needs=lambda k: "laser" if k in (0, 6) else None,
)


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
def test_stated_costs_and_windows_agree_with_an_event_simulation(policy):
    options = {"turnover": 10, "end": "13:00", "overtime_cost": 1.5, "idle_cost": 0.8, "early_cost": 0.6}
    result = plan(SHARED, policy=policy, **options)
    cost, starts = event_simulation(result, SHARED, 20_000)
    assert result.expected_cost == pytest.approx(cost, rel=0.005)
    for case in (case for room in result.rooms for case in room.cases):
        window = np.quantile(starts[case.case_id], [0.05, 0.95])
        assert (case.window_from_min, case.window_to_min) == pytest.approx(window, abs=1.5)
    assert {room.order.status for room in result.rooms} == {"unproved"}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_case_waits_for_its_surgeon_and_the_empty_room_is_priced(policy):
    cases = [Case("A", room="1", surgeon="X", mean=60, sd=0), Case("B", room="2", surgeon="x", mean=90, sd=0)]
    result = plan(cases, idle_cost=2, policy=policy)
    assert [room.cases[0].appointment for room in result.rooms] == ["08:00", "09:00"]
    assert result.expected_cost == pytest.approx(120)
    (clash,) = result.rooms[1].clashes
    assert (clash.case_id, clash.other_case_id, clash.chance) == ("B", "A", 1)


def test_the_order_leaves_svf_to_avoid_a_clash():
    cases = [
        Case("A1", room="A", surgeon="X", mean=60, sd=5),
        Case("A2", room="A", mean=100, sd=6),
        Case("B1", room="B", surgeon="X", mean=60, sd=5),
        Case("B2", room="B", mean=100, sd=6),
    ]
    result = plan(cases)
    assert sorted(ids(room)[0][1] for room in result.rooms) == ["1", "2"]
    assert sum(room.expected_idle_min for room in result.rooms) < 0.1


def test_orders_that_cross_do_not_deadlock():
    """Each room wants first what the other wants second, and one case needs both."""
    needs = {"A": ["X", "Y", "X+Y"], "B": ["Y", "X", "Y+X"]}
    cases = [
        Case(f"{room}{k}", room=room, needs=need, mean=30, sd=0)
        for room in needs
        for k, need in enumerate(needs[room])
    ]
    assert sorted(room.finish.mean_min for room in plan(cases, order="given").rooms) == [90, 120]


def test_rooms_and_dates_that_share_nothing_keep_the_exact_path():
    own = [replace(case, surgeon="W", room="D") for case in random_cases(np.random.default_rng(0), 4)]
    assert plan([*SHARED, *own]).rooms[-1].expected_cost == plan(own).expected_cost
    two_days = [replace(case, date=f"2027-03-0{day}", room=str(day)) for case in own for day in (1, 2)]
    assert [room.expected_cost for room in plan(two_days).rooms] == [plan(own).expected_cost] * 2


def test_a_method_that_cannot_time_shared_rooms_is_refused_by_name():
    with pytest.raises(OptionError, match=r"--method .* share a surgeon"):
        plan(SHARED, method="fw")


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "shape",
    [{"grace": 10}, {"power": 2}, {"weights": [1, 3, 2]}, {"theta": np.square}, {"psi": lambda t: t / 5}],
    ids=lambda shape: next(iter(shape)),
)
@pytest.mark.slow
def test_a_shared_machine_that_never_delays_anyone_changes_no_shape_of_cost(policy, shape):
    own = random_cases(np.random.default_rng(3), 6, (60, 90), (0.15, 0.3), room=lambda k: "AB"[k // 3])
    shared = [replace(case, needs="laser" if k in (0, 5) else None) for k, case in enumerate(own)]
    alone, together = (plan(cases, policy=policy, order="given", **shape) for cases in (own, shared))
    assert together.rooms[0].shares_with and together.expected_cost == pytest.approx(
        alone.expected_cost, rel=0.003
    )


def test_holds_move_together_across_a_fixed_case():
    """Both later cases wait as long as the first runs over, so this is a newsvendor problem: 8 to 1."""
    first = Case("B", room="Y", surgeon="P", median=60, sigma=0.4)
    later = [Case(name, room="X", surgeon="P", mean=90, sd=0) for name in "AC"]
    slots = plan([first, *later], policy="no-early", wait_cost=4, order="given").rooms[1].cases
    best = frozen(first).ppf(8 / 9)
    assert [slot.appointment_min for slot in slots] == pytest.approx([best, best + 90], abs=1)
