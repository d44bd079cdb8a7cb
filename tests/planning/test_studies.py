"""`compare` and `variability`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from surgsched import Case, compare, plan, variability
from tests.oracles import cost_of, draws, order_costs, random_cases, replay

CASES = random_cases(np.random.default_rng(5), 4)


def test_orders_are_priced_against_the_cheapest():
    (room,) = compare(CASES, sequence=["C3,C1,C2,C0", "longest"], early_cost=2).rooms
    costs = order_costs(CASES, early=2)
    assert [row.name for row in room.sequences] == ["given", "svf", "best", "C3,C1,C2,C0", "longest"]
    for row in room.sequences:
        assert row.expected_cost == pytest.approx(costs[row.order], rel=0.001)
        assert row.expected_cost == pytest.approx(row.expected_wait_min + 2 * row.expected_early_min)
        assert row.above_best_pct == pytest.approx(
            100 * (costs[row.order] / min(costs.values()) - 1), abs=0.05
        )


@pytest.mark.parametrize("policy", ["no-idle", "no-early"])
def test_booked_times_are_priced_as_they_stand(policy):
    times = {"C2": 0, "C0": 60, "C3": 150, "C1": 300}
    booked = [
        replace(c, appointment=f"{8 + times[c.case_id] // 60}:{times[c.case_id] % 60:02}") for c in CASES
    ]
    row = compare(booked, policy=policy).rooms[0].sequences[3]
    result = plan(CASES, order=list(times))
    slots = [
        replace(slot, appointment_min=time, hold_until_min=time * (policy == "no-early"))
        for slot, time in zip(result.rooms[0].cases, times.values(), strict=True)
    ]
    room = replace(result.rooms[0], cases=slots)
    simulated = cost_of(room, *replay(room, draws(CASES, 400_000)), result.settings)
    assert (row.name, row.order) == ("booked", tuple(times))
    assert row.expected_cost == pytest.approx(simulated, rel=0.003)


def test_a_sequence_applies_to_the_room_that_holds_it():
    cases = [replace(case, room="AB"[k // 2]) for k, case in enumerate(CASES)]
    assert [len(room.sequences) for room in compare(cases, sequence="C3,C2").rooms] == [3, 4]


def test_policies_stand_side_by_side():
    options = {"early_cost": 0.5, "end": "13:00", "overtime_cost": 1}
    rows = compare(CASES, policies=True, **options).rooms[0].policies
    assert [row.name for row in rows] == ["no-idle", "no-early", "flexible"]
    for row in rows:
        assert row.expected_cost == pytest.approx(plan(CASES, policy=row.name, **options).expected_cost, 1e-3)
    assert rows[0].expected_idle_min == rows[1].expected_early_min == 0


def test_savings_have_a_closed_form_for_normals_ordered_afresh():
    sds = {"A": 10, "B": 12, "C": 14, "D": 40}

    def cost(cut):
        spreads = np.sort([sd * (0.5 if name in cut else 1) for name, sd in sds.items()])
        return 2 * stats.norm.pdf(0) * np.sqrt(np.cumsum(spreads[:-1] ** 2)).sum()

    (room,) = variability(
        [Case(n, family="normal", mean=200, sd=sd) for n, sd in sds.items()], cut="50%"
    ).rooms
    savings = {case.case_id: case.saving for case in room.cases}
    assert savings == pytest.approx({name: cost("") - cost(name) for name in sds}, abs=0.01)
    assert list(savings.values()) == sorted(savings.values(), reverse=True)
    assert room.saving_all == pytest.approx(room.expected_cost / 2, rel=1e-3)
