"""Start-up, and many room-days in one file."""

import sys

import numpy as np

from benchmarks.harness import command, plain_plan, process, ratio, report, saved, seconds
from tests.oracles import random_cases

_EMPTY = """
import numpy, scipy.special, rich.table, typer

def main(name: str = "nobody"):
    pass

typer.run(main)
"""
EMPTY_PROGRAM = [sys.executable, "-c", _EMPTY]


def simulate(cases, days=1_000_000):
    """The plain way to find one list's appointments."""
    mu, sigma = np.array([(np.log(case.median), case.sigma) for case in cases]).T
    order = np.argsort(np.expm1(sigma**2) * np.exp(2 * mu + sigma**2))[:-1]
    minutes = np.random.default_rng(0).lognormal(mu[order], sigma[order], (days, len(order)))
    return np.quantile(np.cumsum(minutes, axis=1), 0.5, axis=0)


def main():
    report(
        "plan on 8 cases, against an empty Typer program",
        ratio(plain_plan(), EMPTY_PROGRAM, 11),
        "x",
        at_most=1.25,
    )
    cases = random_cases(np.random.default_rng(0), 12_000, room=lambda index: f"R{index // 6}")
    small, large = (command("plan", saved(f"{n}.csv", cases[: 6 * n]), "-f", "json") for n in (200, 2000))
    simulated = seconds(lambda: simulate(cases[:6]), 7)
    whole, alone = (min(process(words)[0] for _ in range(3)) for words in (small, plain_plan()))
    report(
        "200 room-days as JSON: speed-up on simulation, whole process",
        simulated * 200 / whole,
        "x",
        at_least=25,
    )
    csv, table = (min(process([*small[:-1], kind])[0] for _ in range(3)) for kind in ("csv", "table"))
    report("  as CSV", simulated * 200 / csv, "x", at_least=25)
    report("  as a table", simulated * 200 / table, "x")
    report("  as JSON, start-up aside", simulated * 200 / (whole - alone), "x")
    long, memory = process(large)
    report("2,000 room-days against 200, start-up aside", (long - alone) / (whole - alone), "x", at_most=12)
    report("  peak memory", memory, "MB", at_most=300)
