"""Filling sessions: against brute force, against two plain rules, and on a long queue."""

from dataclasses import replace

import numpy as np
import pandas as pd

import surgsched
from benchmarks.harness import command, plain_plan, process, ratio, report, saved
from tests.oracles import draws
from tests.running import FIXTURES
from tests.simulation import minutes_of
from tests.waiting_lists import ROTAS, answers, dates_in, finishes, rota, waiting_list
from tests.week.test_rules_of_filling import ROOMS, disagreement, with_rules

TURNOVER, RISK = 20, 0.2
HALVES, WHOLE = [("08:00", "12:30"), ("13:00", "17:00")], [("08:00", "17:00")]


def like_seoul(size, owners, seed=0):
    """Cases drawn from durations fitted to a real hospital's."""
    random, fits = np.random.default_rng(seed), pd.read_csv(FIXTURES / "lists" / "seoul_30.csv")
    rows = fits.sample(size, replace=True, random_state=seed).itertuples()
    return [
        surgsched.Case(f"C{k}", mu=row.mu + random.normal(0, 0.05), sigma=row.sigma, surgeon=f"S{k % owners}")
        for k, row in enumerate(rows)
    ]


def week(owners, hours):
    """Five sessions for each owner. Where a day has two, they are two owners' in one room."""
    return [
        (f"2027-03-0{1 + day}", f"T{owner // len(hours)}", *hours[(owner + day) % len(hours)], f"S{owner}")
        for day in range(5)
        for owner in range(owners)
    ]


def first_fit(cases, sessions, fits):
    groups = [[] for _ in sessions]
    for case in cases:
        for group, (_, _, start, end, owner) in zip(groups, sessions, strict=True):
            if owner == case.surgeon and fits([*group, case.case_id], minutes_of(end) - minutes_of(start)):
                group.append(case.case_id)
                break
    return groups


def three_ways(cases, sessions):
    """The cases of each session, by each rule."""
    minutes = draws(cases, 20_000, 1)
    result = surgsched.fill(cases, sessions=rota(sessions, "surgeon"), turnover=TURNOVER, risk=RISK)
    ours = {(own.date, own.room, own.start): own.cases for own in result.sessions}

    def work(names):
        return sum(minutes[name] + TURNOVER for name in names) - TURNOVER

    return {
        "fill": [ours[session[:3]] for session in sessions],
        "first fit": first_fit(cases, sessions, lambda names, length: np.mean(work(names) > length) <= RISK),
        "adding up means": first_fit(cases, sessions, lambda names, length: work(names).mean() <= length),
    }


def outcomes(cases, sessions, minutes):
    """For each rule, if the cases take so long: the minutes booked, and the share of sessions over."""
    for rule, groups in three_ways(cases, sessions).items():
        ends = finishes([session[:4] for session in sessions], groups, minutes, TURNOVER)
        over = [np.mean(end > minutes_of(session[3])) for session, end in zip(sessions, ends, strict=True)]
        yield rule, sum(np.mean(minutes[name]) for group in groups for name in group), np.mean(over)


def against_plain_rules():
    for length in (20, 100):
        cases = like_seoul(20 * length, 20)
        found = list(outcomes(cases, week(20, WHOLE), draws(cases, 20_000, 2)))
        for rule, booked, over in found:
            report(f"100 whole days, a queue of {len(cases):,}, {rule}: minutes booked", booked / 1000, "k")
            report(
                "  sessions that run over", 100 * over, "%", at_most=100 * RISK if rule == "fill" else None
            )
        report("  fill books more than first fit by", 100 * (found[0][1] / found[1][1] - 1), "%")


def against_brute_force(seeds=3):
    wrong = 0
    for seed in range(seeds):
        for sessions in ROTAS.values():
            cases = waiting_list(seed, 14, (25, 80))
            result = surgsched.fill(cases, sessions=rota(sessions), turnover=10)
            wrong += not (result.proved and dates_in(result) in answers(cases, sessions, 10))
    report(
        f"14 cases in 3 sessions, {seeds * len(ROTAS)} lists: not as brute force has them", wrong, at_most=0
    )


def speed():
    def line(size, sessions, hours, owned=True, rules=False):
        random = np.random.default_rng(size)
        cases = [
            replace(
                case,
                mu=case.mu - 0.5,
                priority=random.integers(1, 5),
                due=f"2027-03-{random.integers(1, 29):02}",
                nights=random.choice([0, 0, 0, 1, 3]) if rules else None,
                not_before=random.choice([None] * 18 + ["10:00", "2027-03-04"]) if rules else None,
            )
            for case in like_seoul(size, sessions // 10)
        ]
        weekly = rota(week(sessions // 10, hours), "surgeon" if owned else "usually")
        weekly["date"] = pd.to_datetime(weekly["date"]).dt.day_name()
        name = f"{size}-{sessions}-{len(hours)}{owned}{rules}.csv"
        files = saved(f"queue{name}", cases), "--sessions", saved(f"rota{name}", weekly)
        beds = ("--beds", sessions // 8) if rules else ()
        return command("fill", *files, "--dates", "2027-03-01..2027-03-12", "--turnover", TURNOVER, *beds)

    for what, *how in (
        ("whole days", WHOLE),
        ("half days", HALVES),
        ("half days, with beds and times", HALVES, True, True),
        ("half days open to all", HALVES, False),
    ):
        slower = ratio(line(2000, 200, *how), plain_plan(), 3)
        report(f"2,000 cases, 200 sessions, {what}: against a plain plan", slower, "x", at_most=30)
    for size, sessions in ((2000, 200), (10_000, 1000)):
        slower = ratio(line(size, sessions, HALVES), line(size // 10, sessions // 10, HALVES), 1)
        report(f"{size:,} cases in {sessions:,} sessions, against a tenth of each", slower, "x", at_most=12)
    report("  peak memory", process(line(10_000, 1000, HALVES))[1], "MB", at_most=1000)


def against_plan(seeds=10):
    worst = max(
        disagreement(surgsched.fill(with_rules(seed, 30, name), sessions=sessions, turnover=15))
        for seed in range(seeds)
        for name, sessions in ROOMS.items()
    )
    report(f"{seeds * len(ROOMS)} queues with rules: furthest from plan's chance", worst, at_most=0.02)


def main():
    speed()
    against_plain_rules()
    against_brute_force()
    against_plan()
