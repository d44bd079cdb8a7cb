"""Reviewing a long log, whole and as exports that overlap; and how often a review names someone."""

import surgsched
from benchmarks.harness import command, plain_plan, process, ratio, report, saved
from tests.reviewing.units import unit_log

CASES = 100_000


def naming():
    alike = [unit_log(seed, days=30) for seed in range(1000, 1300)]
    for group_by in ("room", "surgeon"):
        named = sum(bool(surgsched.review(log, group_by=group_by).differences) for log in alike)
        report(f"of 300 logs in which nobody differs, those with a {group_by} named", named, at_most=12)
    reviews = (surgsched.review(unit_log(seed, days=30, slow_room=10)) for seed in range(100))
    found = sum(("late_start_min", "T1") in [(d.figure, d.name) for d in r.differences] for r in reviews)
    report("of 100 in which a room starts 10 minutes later, those that say so", found)


def main():
    naming()
    log = unit_log(days=700, rooms=25, surgeons=100, slow_room=10)[:CASES]
    whole = command("review", saved("reviewed.csv", log))
    report("review of 100,000 cases, against a plain plan", ratio(whole, plain_plan()), "x", at_most=15)
    report("  peak memory", process(whole)[1], "MB", at_most=1000)
    report("  by surgeon", ratio([*whole, "--group-by", "surgeon"], plain_plan(), 3), "x", at_most=15)
    parts = [saved(f"part{first}.csv", log[first : first + 11_000]) for first in range(0, CASES, 10_000)]
    report("  as ten logs that overlap by a tenth", ratio(command("review", *parts), plain_plan(), 3), "x")
