"""Reviewing a long log, whole and as exports that overlap."""

from benchmarks.harness import command, plain_plan, process, ratio, report, saved
from tests.reviewing.units import unit_log

CASES = 100_000


def main():
    log = unit_log(days=700, rooms=25, surgeons=100, slow_room=10)[:CASES]
    whole = command("review", saved("reviewed.csv", log))
    report("review of 100,000 cases, against a plain plan", ratio(whole, plain_plan()), "x", at_most=15)
    report("  peak memory", process(whole)[1], "MB", at_most=1000)
    report("  by surgeon", ratio([*whole, "--group-by", "surgeon"], plain_plan(), 3), "x", at_most=15)
    parts = [saved(f"part{first}.csv", log[first : first + 11_000]) for first in range(0, CASES, 10_000)]
    report("  as ten logs that overlap by a tenth", ratio(command("review", *parts), plain_plan(), 3), "x")
