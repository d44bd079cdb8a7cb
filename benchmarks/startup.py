"""Start-up, and many room-days in one file."""

import statistics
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

    def speed_up(format):
        """The two are timed in turn, since a shared machine's speed drifts."""
        call = [*small[:-1], format]
        return statistics.median(
            200 * seconds(lambda: simulate(cases[:6])) / process(call)[0] for _ in range(5)
        )

    report("200 room-days as JSON: speed-up on simulation, whole process", speed_up("json"), "x", at_least=25)
    report("  as CSV", speed_up("csv"), "x", at_least=25)
    report("  as a table", speed_up("table"), "x")
    whole, alone = (min(process(words)[0] for _ in range(3)) for words in (small, plain_plan()))
    long, memory = process(large)
    report("2,000 room-days against 200, start-up aside", (long - alone) / (whole - alone), "x", at_most=12)
    report("  peak memory", memory, "MB", at_most=300)
