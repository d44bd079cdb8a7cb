"""Rooms that may wait."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import optimize

from surgsched import Case, compare, plan
from tests.oracles import cost_of, draws, frozen, random_cases, replay
from tests.simulation import cost_of_miss


def test_two_cases_are_a_newsvendor_problem():
    first = Case("A", median=60, sigma=0.4)
    (room,) = plan([first, Case("B", mean=90, sd=70)], policy="no-early", wait_cost=3).rooms
    assert room.cases[1].appointment_min == pytest.approx(frozen(first).ppf(0.75), abs=0.3)


@pytest.mark.parametrize("policy", ["no-early", "flexible"])
def test_moving_any_one_time_makes_the_day_dearer(policy):
    cases = random_cases(np.random.default_rng(1), 5)
    result = plan(cases, policy=policy, early_cost=0.5, end="15:00", overtime_cost=1)
    (room,), minutes = result.rooms, draws(cases, 100_000)

    def cost(row, shift, fields):
        slots = list(room.cases)
        slots[row] = replace(slots[row], **{name: getattr(slots[row], name) + shift for name in fields})
        moved = replace(room, cases=slots)
        return cost_of(moved, *replay(moved, minutes), result.settings)

    both = ("appointment_min", "hold_until_min")
    for fields in [both] if policy == "no-early" else [both, both[:1], both[1:]]:
        moves = [cost(row, shift, fields) for row in range(1, 5) for shift in (-4, 4)]
        assert min(moves) > cost(0, 0, both) * (1 - 2e-4)


@pytest.mark.parametrize("policy", ["no-early", "flexible"])
@pytest.mark.parametrize(
    "shape", [{"weights": [1, 4, 0.5, 2]}, {"delay_cost": 0.3}, {"power": 2}, {"grace": 12}], ids=str
)
def test_the_holds_are_the_best_for_any_shape_of_cost(policy, shape):
    """A general-purpose minimiser, on a plain simulation, finds nothing cheaper."""
    cases = random_cases(np.random.default_rng(5), 4, sigmas=(0.15, 0.4))
    result = plan(cases, policy=policy, early_cost=0.7, order="given", **shape)
    settings, minutes, slots = result.settings, draws(cases, 5000), result.rooms[0].cases[1:]

    def cost(point):
        total, free = 0, minutes["C0"]
        times, holds = point[:3], point[3:] if policy == "flexible" else point[:3]
        for case, time, hold, weight in zip(
            cases[1:], times, holds, (settings.weights or [1] * 4)[1:], strict=True
        ):
            start = np.maximum(free, hold)
            total += weight * (cost_of_miss(start - time, case, settings) + settings.delay_cost * time)
            total, free = total + start - free, start + minutes[case.case_id]
        return total.mean()

    ours = [*(slot.appointment_min for slot in slots), *(slot.hold_until_min for slot in slots)]
    best = optimize.minimize(cost, np.array([*ours[:3], *ours[:3]]) - 5, method="Powell")
    assert cost(np.array(ours)) <= best.fun * 1.005


@pytest.mark.parametrize("seed", range(10))
def test_flexible_is_never_dearer_than_either_extreme(seed):
    random = np.random.default_rng(seed)
    cases = random_cases(random, random.integers(2, 9))
    rates = dict(zip(("wait_cost", "early_cost", "idle_cost"), np.exp(random.normal(0, 1, 3)), strict=True))
    costs = {p: plan(cases, policy=p, **rates).expected_cost for p in ("no-idle", "no-early", "flexible")}
    assert costs["flexible"] <= min(costs.values()) * (1 + 1e-6)


def test_flexible_finds_a_middle_way():
    cases = random_cases(np.random.default_rng(2), 8)
    costs = [plan(cases, policy=p, early_cost=0.4).expected_cost for p in ("no-idle", "no-early", "flexible")]
    assert costs[2] < 0.99 * min(costs[:2])


def test_the_window_after_a_fixed_case_is_that_of_the_case_before():
    cases = [Case("A", median=90, sigma=0.5), Case("B", mean=30, sd=0), Case("C", mean=60, sd=0)]
    last = plan(cases, policy="no-early", order="given", wait_cost=6).rooms[0].cases[-1]
    assert last.window_to_min == pytest.approx(frozen(cases[0]).ppf(0.95) + 30, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cases", "wait_cost"),
    [
        ([(20, 0, 0), (60, 0.1, 40), (60, 0, 120)], 1),
        ([(60, 0.2, 45), (60, 0.3, 100), (60, 0, 170)], 1),
        ([(150, 0.8, 0), (240, 0.3, 195), (240, 0.8, 435)], 4),
    ],
)
def test_flexible_finds_the_best_holds_for_booked_times(cases, wait_cost):
    times = [time for _, _, time in cases]
    cases = [Case(str(t), median=m, sigma=s, appointment=f"{8 + t // 60}:{t % 60:02}") for m, s, t in cases]
    minutes = draws([replace(case, sigma=case.sigma or 1e-9) for case in cases], 20_000)

    def cost(holds):
        total = free = 0
        for case, time, hold in zip(cases, times, holds, strict=True):
            start = np.maximum(free, hold)
            total += np.mean(start - free + np.where(start > time, wait_cost, -1) * (start - time))
            free = start + minutes[case.case_id]
        return total

    least = min(map(cost, product(*(np.linspace(0, time, 16 if time else 1) for time in times))))
    booked = compare(cases, policy="flexible", wait_cost=wait_cost).rooms[0].sequences[3]
    assert booked.expected_cost == pytest.approx(least, rel=0.003)
