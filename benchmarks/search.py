"""Proving the best order."""

import numpy as np

import surgsched
from benchmarks.harness import command, flags, plain_plan, process, ratio, report, saved
from surgsched import Case
from tests.oracles import random_cases


def like_a_hospital(random, size):
    """Medians and sigmas spread as in thirty procedures fitted to the VitalDB log."""
    mus, sigmas = random.normal(5.15, 0.45, size), np.clip(random.normal(0.34, 0.11, size), 0.12, 0.65)
    return [Case(f"C{k}", mu=float(mus[k]), sigma=float(sigmas[k])) for k in range(size)]


def proofs(name, lists, most, **options):
    calls = [
        command("plan", saved(f"search{k}.csv", cases), "--order", "best", *flags(options))
        for k, cases in enumerate(lists)
    ]
    proved = sum(
        surgsched.plan(cases, order="best", **options).rooms[0].order.best_is_proved for cases in lists
    )
    report(f"{name}: lists proved", proved, at_least=len(lists))
    report(
        "  the slowest, against a plain plan",
        max(ratio(call, plain_plan(), 1) for call in calls),
        "x",
        at_most=most,
    )


def main():
    random = np.random.default_rng(3)
    rates = {name: lambda _: int(random.integers(1, 10)) for name in ("wait_cost", "early_cost")}

    def normal(k):
        return Case(
            f"J{k}",
            family="normal",
            mean=random.uniform(70, 120),
            sd=random.uniform(4, 12),
            **{name: draw(k) for name, draw in rates.items()},
        )

    kinds = [
        ("30 lognormal cases", [like_a_hospital(random, 30) for _ in range(8)], "start", 5),
        ("16 lognormal cases, own costs", [random_cases(random, 16, **rates) for _ in range(3)], "start", 30),
        ("20 normal cases, own costs", [[normal(k) for k in range(20)] for _ in range(3)], "finish", 30),
    ]
    for name, lists, quote, most in kinds:
        proofs(name, lists, most, quote=quote)
    for size in (24, 200):
        hopeless = command("plan", saved("long.csv", random_cases(random, size, **rates)), "--order", "best")
        wall, memory = process(hopeless)
        report(
            f"{size} cases, own costs, to the budget: against a plain plan",
            wall / process(plain_plan())[0],
            "x",
        )
        report("  peak memory", memory, "MB", at_most=1000)
