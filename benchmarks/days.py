"""Ordinary days with rules, each as a whole process, against a plain plan."""

import statistics

from benchmarks.harness import command, flags, plain_plan, process, report, saved
from benchmarks.ordinary_days import HARD_DAYS, USUAL, ordinary_day
from tests.running import FIXTURES

DAYS = 60


def main():
    plain = []
    runs = []
    for seed in range(DAYS):
        cases, options = ordinary_day(seed)
        runs.append(process(command("plan", saved("day.csv", cases), *flags(options))))
        if seed % 4 == 0:
            plain.append(process(plain_plan())[0])
    baseline = statistics.median(plain)
    ratios = [seconds / baseline for seconds, _ in runs]
    report(f"{DAYS} ordinary days against a plain plan: median", statistics.median(ratios), "x", at_most=4)
    report("  the slowest", max(ratios), "x", at_most=12)
    report("  peak memory", max(memory for _, memory in runs), "MB", at_most=400)
    for name, options in HARD_DAYS.items():
        seconds, _ = process(command("plan", FIXTURES / "slow" / f"{name}.csv", *flags(USUAL | options)))
        report(f"{name}.csv, against a plain plan", seconds / baseline, "x", at_most=12)
