"""The four methods against a plain fine grid, and how often SVF is the best order."""

import numpy as np

import surgsched
from benchmarks.harness import report
from surgsched.model.settings import METHODS
from tests.oracles import random_cases, true_starts

LISTS = 300


def errors(cases, level):
    """By method: each row's error (in minutes, in allowances, whether by fw), and the cost's error."""
    options = {"wait_cost": level, "early_cost": 1 - level}
    rooms = {method: surgsched.plan(cases, method=method, **options).rooms[0] for method in METHODS}
    by_id = {case.case_id: case for case in cases}
    slots = rooms["auto"].cases
    misses, costs = {method: [] for method in METHODS}, dict.fromkeys(METHODS, 0.0)
    for row, grid in enumerate(
        true_starts([by_id[slot.case_id] for slot in slots], max(level, 0.8), 0.04), 1
    ):
        allowed = max(0.5, 0.01 * np.sqrt(sum(slot.sd_min**2 for slot in slots[:row])))
        for method, room in rooms.items():
            time = room.cases[row].appointment_min
            misses[method].append(
                (miss := abs(time - grid.quantile(level)), miss / allowed, room.cases[row].method == "fw")
            )
            costs[method] += grid.cost(time, level, 1 - level)
    return misses, {method: abs(rooms[method].expected_cost / costs[method] - 1) for method in METHODS}


def methods():
    random = np.random.default_rng(1)

    def sample(levels):
        found = [
            errors(random_cases(random, random.integers(2, 13), (15, 400), (0.05, 0.8)), q) for q in levels
        ]
        rows = {method: np.concatenate([misses[method] for misses, _ in found]) for method in METHODS}
        return rows, {method: max(costs[method] for _, costs in found) for method in METHODS}

    rows, costs = sample(np.concatenate([random.uniform(0.2, 0.8, LISTS - 60), [0.2, 0.8] * 30]))
    for method, most in zip(METHODS, (0.5, None, 0.5, 0.1), strict=True):
        report(
            f"{method}, 20% to 80%, {len(rows[method])} rows: worst error",
            rows[method][:, 0].max(),
            "min",
            at_most=most,
        )
        report("  mean error", rows[method][:, 0].mean(), "min")
        report("  worst error in a stated cost", 100 * costs[method], "%", at_most=0.2)
    report("rows that auto gave to Fenton-Wilkinson", 100 * rows["auto"][:, 2].mean(), "%")
    rows, _ = sample([0.01, 0.05, 0.95, 0.99] * 15)
    for method in METHODS:
        most = None if method == "fw" else 1
        report(
            f"{method}, at 1, 5, 95 and 99%: worst error over its allowance",
            rows[method][:, 1].max(),
            at_most=most,
        )


def svf():
    random = np.random.default_rng(2)
    lists = [random_cases(random, random.integers(3, 10)) for _ in range(LISTS)]
    for level in (0.2, 0.5, 0.8):
        rooms = [surgsched.plan(cases, on_time=level, method="exact").rooms[0] for cases in lists]
        losses = np.array(
            [r.expected_cost / r.order.best_cost - 1 for r in rooms if r.order.status == "improvable"]
        )
        best = sum(room.order.status in ("theorem", "searched") for room in rooms)
        report(f"SVF at the {level:.0%} quantile: proved best", 100 * best / LISTS, "%")
        report("  by the theorem", 100 * np.mean([room.order.status == "theorem" for room in rooms]), "%")
        report("  median loss where it is not", 100 * np.median(losses), "%")
        report("  worst loss", 100 * losses.max(), "%")


def main():
    methods()
    svf()
