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
    def line(size, hours, owned=True):
        random = np.random.default_rng(size)
        cases = [
            replace(
                case,
                mu=case.mu - 0.5,
                priority=random.integers(1, 5),
                due=f"2027-03-{random.integers(1, 29):02}",
            )
            for case in like_seoul(size, 20)
        ]
        sessions = saved(
            f"week{len(hours)}{owned}.csv", rota(week(20, hours), "surgeon" if owned else "usually")
        )
        return command(
            "fill", saved(f"queue{size}.csv", cases), "--sessions", sessions, "--turnover", TURNOVER
        )

    for what, hours, owned in (
        ("whole days", WHOLE, True),
        ("half days", HALVES, True),
        ("open to all", HALVES, False),
    ):
        slower = ratio(line(2000, hours, owned), plain_plan(), 3)
        report(
            f"2,000 cases, 100 sessions, {what}: against a plain plan",
            slower,
            "x",
            at_most=30 if owned else None,
        )
    for size in (2000, 20_000):
        slower = ratio(line(size, HALVES), line(size // 10, HALVES), 1)
        report(f"a queue of {size:,}, against {size // 10:,}", slower, "x", at_most=10)
        report("  peak memory", process(line(size, HALVES))[1], "MB", at_most=1000)


def main():
    speed()
    against_plain_rules()
    against_brute_force()
