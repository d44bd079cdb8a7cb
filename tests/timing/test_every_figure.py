"""Every engine and policy against a plain simulation of the holds that the plan states."""

from dataclasses import replace

import numpy as np
import pytest

from surgsched import Case, plan
from surgsched.basics.clock import clock
from tests.oracles import MIXED, frozen, random_cases
from tests.simulation import check_every_figure
from tests.theatres import KINDS, with_rules

POLICIES = ["no-idle", "no-early", "flexible"]
SIZES = [1, 2, 3, 5, 8, 13, 30, 200]
SHAPES = [
    {},
    {"grace": 8},
    {"power": 2},
    {"delay_cost": 0.1},
    {"quote": "finish"},
    {"psi": lambda time: np.sqrt(1 + time)},
]


def random_day(seed, size, rooms):
    """Costs are lopsided by up to a thousand to one, and the day ends near when the work might."""
    random = np.random.default_rng([seed, size, rooms])
    longest = 150 if size < 20 else 20
    cases = random_cases(random, size, (longest / 6, longest), (0.05, 0.6 if size < 20 else 0.35))
    for index in random.permutation(size)[: size // 3 if size < 20 else 0]:
        cases[index] = replace(MIXED[random.integers(len(MIXED))], case_id=f"M{index}")
    if rooms > 1:
        cases = [
            replace(case, room=str(k % rooms), needs="laser" if k < rooms or random.random() < 0.2 else None)
            for k, case in enumerate(cases)
        ]
    wait, early, idle = 10 ** random.uniform(-1.5, 1.5, 3)
    turnover = float(random.choice([0, longest / 8]))
    work = sum(frozen(case).mean() + turnover for case in cases) / rooms
    return cases, {
        "wait_cost": wait,
        "early_cost": early,
        "idle_cost": idle,
        "overtime_cost": random.choice([0, 3]),
        "turnover": turnover,
        "turnover_sd": turnover * random.choice([0, 0.3]),
        "end": clock(480 + work * random.uniform(0.95, 1.4)),
        "prep": 30,
    }


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.slow
def test_one_room(policy, size):
    cases, options = random_day(POLICIES.index(policy), size, rooms=1)
    check_every_figure(plan(cases, policy=policy, **options), cases, days=min(1_500_000 // size, 100_000))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("size", "rooms"), [(2, 2), (7, 3), (24, 4)])
def test_rooms_that_share(policy, size, rooms):
    cases, options = random_day(POLICIES.index(policy), size, rooms)
    check_every_figure(plan(cases, policy=policy, order="given", **options), cases, days=20_000)


@pytest.mark.parametrize("rooms", [1, 2])
@pytest.mark.parametrize(
    ("policy", "shape"),
    [(p, k) for p in POLICIES for k, shape in enumerate(SHAPES) if p != "no-early" or "quote" not in shape],
)
@pytest.mark.slow
def test_every_shape_of_cost(policy, shape, rooms):
    cases, options = random_day(shape, 4 * rooms, rooms)
    result = plan(cases, policy=policy, order="given", weights=[1, 2, 0.5, 3], **options, **SHAPES[shape])
    check_every_figure(result, cases, days=40_000)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "kinds", [[kind] for kind in KINDS[:-1]] + [["sessions", "at", "break"]], ids="+".join
)
def test_every_rule_of_the_clock(policy, kinds):
    cases = with_rules(POLICIES.index(policy), 6, kinds)
    result = plan(cases, policy=policy, turnover=10, end="16:30", overtime_cost=2, prep=30, order="given")
    check_every_figure(result, cases, days=60_000)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("equipment", [{}, {"units": {"laser": 2}, "reprocess": {"laser": 45}}])
def test_rules_of_the_clock_in_rooms_that_share(policy, equipment):
    cases = [
        replace(case, case_id=f"{room}{case.case_id}", room=room, needs="laser" if k % 2 else None)
        for seed, room in enumerate("XYZ")
        for k, case in enumerate(with_rules(seed, 4, ["sessions", "not_before"]))
    ]
    result = plan(cases, policy=policy, turnover=10, order="given", **equipment)
    check_every_figure(result, cases, days=20_000)


@pytest.mark.parametrize("policy", ["no-early", "flexible"])
def test_idle_time_that_adds_up_moves_the_finish(policy):
    clinic = [Case(f"C{k}", mean=12, sd=3) for k in range(30)]
    result = plan(clinic, turnover=3, policy=policy, wait_cost=10, early_cost=5, end="18:00")
    finish = result.rooms[0].finish
    assert result.settings.clock(finish.p50_min) == "17:47"
    assert finish.overrun_chance == pytest.approx(0.002, abs=0.001)
    check_every_figure(result, clinic, days=50_000)


def test_a_case_that_is_not_held_follows_the_idle_time_before_it():
    held = [Case(f"C{k}", mean=12, sd=3, wait_cost=50, early_cost=50) for k in range(40)]
    cases = [*held, *(Case(f"D{k}", mean=12, sd=3.1, wait_cost=0.1, early_cost=0.01) for k in range(5))]
    check_every_figure(plan(cases, policy="flexible", end="23:00"), cases, days=30_000)
