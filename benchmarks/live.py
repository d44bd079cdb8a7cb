"""Whole days, replanned every half hour through saved files; and a board left running."""

import gc
import tracemalloc
from itertools import count, product

from benchmarks.harness import report, scratch
from surgsched.cli.watch import Board
from surgsched.model.settings import POLICIES
from tests.running import SAMPLES
from tests.whole_days import whole_days


def board_memory(rounds=1000, settled=100):
    """The clock runs on, so that every round has new figures for any cache to keep."""
    ticks = count(0, 5)
    options = {"now": "10:40", "turnover": 20}
    board = Board(
        str(SAMPLES / "in_progress.csv"), options, "html", scratch("board.html"), lambda: next(ticks)
    )
    tracemalloc.start()
    sizes = []
    for stretch in (settled, rounds - settled):
        for _ in range(stretch):
            board.update()
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0] / 2**20)
    tracemalloc.stop()
    report(f"--watch: memory gained from round {settled} to {rounds:,}", sizes[1] - sizes[0], "MB", at_most=1)


def main():
    for shared, policy in product((False, True), POLICIES):
        days = 25 if shared else 100
        calls, held, reversals, too_soon = whole_days(range(days), policy, shared, scratch("day.csv"))
        where = "two shared rooms" if shared else "one room"
        report(f"{days} days in {where}, {policy}: calls for six cases", calls, at_most=3)
        report("  windows that held", 100 * held, "%", at_least=87, at_most=97)
        report("  calls that reversed the one before", reversals)
        report("  windows that opened before the patient could be ready", too_soon, at_most=0)
    board_memory()
