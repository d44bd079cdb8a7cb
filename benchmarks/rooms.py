"""Spreading cases over rooms, beside the greedy rule and a long annealing run; and replanning a suite."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

import surgsched
from benchmarks.harness import command, flags, plain_plan, ratio, report, saved
from tests.oracles import frozen, random_cases


def greedy(cases, rooms, turnover):
    """Longest case into the emptiest room."""
    loads, homes = [0.0] * rooms, {}
    for case in sorted(cases, key=lambda case: -frozen(case).mean()):
        homes[case.case_id] = room = loads.index(min(loads))
        loads[room] += frozen(case).mean() + turnover
    return [replace(case, room=str(homes[case.case_id] + 1)) for case in cases]


def anneal(cases, rooms, options, moves=40_000):
    """Every step is priced by planning the rooms that it changes."""
    random = np.random.default_rng(0)

    @cache
    def cost(share):
        return (
            surgsched.plan([cases[k] for k in share], method="exact", **options).expected_cost if share else 0
        )

    def total(homes):
        return sum(cost(tuple(np.flatnonzero(homes == room).tolist())) for room in range(rooms))

    homes = np.array([int(case.room) - 1 for case in greedy(cases, rooms, options["turnover"])])
    best = current = total(homes)
    for heat in np.geomspace(0.01 * best, 0.0001 * best, moves):
        trial, (first, second) = homes.copy(), random.integers(len(cases), size=2)
        if random.random() < 0.3:
            trial[first] = random.integers(rooms)
        else:
            trial[[first, second]] = homes[[second, first]]
        if total(trial) < current - heat * math.log(random.random()):
            homes, current = trial, total(trial)
            best = min(best, current)
    return best


def main():
    options = {"end": "16:00", "overtime_cost": 2, "turnover": 20}
    gaps = []
    for seed in range(2):
        cases = random_cases(np.random.default_rng(seed), 18, medians=(35, 160))
        ours = surgsched.plan(cases, rooms=4, **options).expected_cost
        gaps.append(
            (
                ours / anneal(cases, 4, options, 20_000),
                ours / surgsched.plan(greedy(cases, 4, 20), **options).expected_cost,
            )
        )
    report(
        "18 cases in 4 rooms: above long annealing, the worse of 2 lists",
        100 * (max(g[0] for g in gaps) - 1),
        "%",
        at_most=0.3,
    )
    report("  below the greedy rule, on average", 100 * (1 - np.mean([g[1] for g in gaps])), "%")
    suite(options)


def suite(options):
    random = np.random.default_rng(5)
    cases = random_cases(random, 100, medians=(35, 130), surgeon=lambda k: f"S{k % 30}")
    spread, placed = surgsched.plan(cases, rooms=20, **options), greedy(cases, 20, 20)
    call = command("plan", saved("hundred.csv", cases), "--rooms", 20, *flags(options))
    report(
        "100 cases, 30 surgeons, --rooms 20: against a plain plan",
        ratio(call, plain_plan(), 3),
        "x",
        at_most=20,
    )
    call = command("plan", saved("greedy.csv", placed), *flags(options))
    report("  in the greedy rule's rooms, all coupled", ratio(call, plain_plan(), 3), "x", at_most=20)
    coupled = surgsched.plan(placed, **options)
    report("  cost below the greedy rule's", 100 * (1 - spread.expected_cost / coupled.expected_cost), "%")
    for name, plan in (("that day", spread), ("the greedy rule's day", coupled)):
        day = plan.to_frame()
        day["actual_start"] = np.where(day["appointment"] == "08:00", "08:05", "")
        day.loc[len(day), ["case_id", "median", "sigma", "surgeon"]] = ["U1", 60, 0.4, "S3"]
        call = command("replan", saved("running.csv", day), "--now", "08:50")
        report(
            f"replan of {name} with an add-on: against a plain plan",
            ratio(call, plain_plan(), 3),
            "x",
            at_most=5,
        )
