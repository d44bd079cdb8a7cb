"""Sessions, releases and deadlines: the speed of the search, and how near the default comes to it."""

from dataclasses import replace

import numpy as np

import surgsched
from benchmarks.harness import command, plain_plan, ratio, report
from benchmarks.search import like_a_hospital, proofs
from tests.oracles import random_cases
from tests.running import FIXTURES
from tests.simulation import misses, play
from tests.theatres import KINDS, with_rules, worst_miss


def in_two_sessions(cases):
    hours = [("08:00", "20:00"), ("20:30", "08:00+1d")]
    return [
        replace(case, mu=case.mu - 1.4, session_start=hours[k % 2][0], session_end=hours[k % 2][1])
        for k, case in enumerate(cases)
    ]


def default_against_best():
    excess = []
    for seed in range(60):
        cases = with_rules(
            seed, 5 + seed % 4, [kind for k, kind in enumerate(KINDS[1:5]) if (1 + seed % 15) >> k & 1]
        )
        default, best = (
            surgsched.plan(cases, turnover=10, order=order).rooms[0] for order in ("svf", "best")
        )
        if default.order.departs and worst_miss(best) <= 0.1:
            excess.append(100 * (default.expected_cost / best.expected_cost - 1))
    report(
        f"the default where the clock binds, {len(excess)} lists: worst above the best",
        max(excess),
        "%",
        at_most=3,
    )


def against_simulation(days=4_000_000):
    times, costs, chances = [], [], []
    for seed, policy in enumerate(["no-idle", "no-early", "flexible"] * 3):
        cases = with_rules(seed, 7, KINDS[seed % 2 :])
        result = surgsched.plan(cases, turnover=10, policy=policy, wait_cost=2)
        played, cost, room = play(result, cases, days), 0.0, result.rooms[0]
        for slot in room.cases:
            own, case = played[slot.case_id], next(case for case in cases if case.case_id == slot.case_id)
            late = own.start - slot.appointment_min
            cost += (own.start - own.ready).mean() + np.maximum(2 * late, -late).mean() * (not case.kind)
            times += list(
                np.abs(np.quantile(own.start, [0.05, 0.95]) - [slot.window_from_min, slot.window_to_min])
            )
            if slot.miss_chance is not None:
                chances.append(abs(misses(case, own, result.settings).mean() - slot.miss_chance))
        costs.append(100 * abs(room.expected_cost / cost - 1))
    report("every rule and policy against simulation: worst time", max(times), "min", at_most=0.5)
    report("  worst cost", max(costs), "%", at_most=0.2)
    report("  worst chance of missing", max(chances), at_most=0.003)


def main():
    six_rooms = command("plan", FIXTURES / "lists" / "wednesday.csv", "--turnover", 15, "--prep", 60)
    report(
        "30 cases in six rooms, with sessions: against a plain plan",
        ratio(six_rooms, plain_plan()),
        "x",
        at_most=5,
    )
    random = np.random.default_rng(12)
    rules = [
        ["not_before", "start_by"],
        ["not_before", "not_before", "finish_by"],
        ["not_before", "at", "finish_by"],
    ]
    proofs(
        "8 cases, releases and deadlines", [with_rules(k, 8, rules[k % 3]) for k in range(9)], 10, turnover=10
    )
    proofs("30 cases in two sessions", [in_two_sessions(like_a_hospital(random, 30)) for _ in range(6)], 5)
    for rate in (0.6, 2):
        lists = [random_cases(random, 6) for _ in range(3)]
        proofs(f"6 cases under flexible, early cost {rate}", lists, 10, policy="flexible", early_cost=rate)
    default_against_best()
    against_simulation()
