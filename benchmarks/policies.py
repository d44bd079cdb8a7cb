"""`no-early` beside the standard method: one linear programme over sampled days."""

import time
from types import SimpleNamespace

import numpy as np
from scipy import optimize, sparse

import surgsched
from benchmarks.harness import command, ratio, report, saved, seconds
from tests.oracles import cost_of, draws, random_cases, replay


def sampled_programme(minutes):
    """Slots x, waits w and idle times s, with w(j+1) - s(j+1) = w(j) + Z(j) - x(j), solved by HiGHS."""
    days, gaps = minutes.shape
    each = sparse.eye(days)
    lags = sparse.kron(each, sparse.eye(gaps) - sparse.eye(gaps, k=-1))
    balance = sparse.hstack(
        [sparse.kron(np.ones((days, 1)), sparse.eye(gaps)), lags, -sparse.eye(days * gaps)]
    )
    costs = np.concatenate([np.zeros(gaps), np.full(2 * days * gaps, 1 / days)])
    found = optimize.linprog(costs, A_eq=balance.tocsr(), b_eq=minutes.ravel(), method="highs")
    return np.concatenate([[0], np.cumsum(found.x[:gaps])])


def robust_plans():
    """Whole processes on the same 20 cases, with turnover and overtime."""
    cases = saved("twenty.csv", random_cases(np.random.default_rng(20), 20, medians=(10, 30)))
    plain = command("plan", cases, "--turnover", 8, "--end", "18:00", "--overtime-cost", 1.5)
    for policy in ("no-idle", "no-early"):
        slower = ratio([*plain, "--robust", "--policy", policy], plain)
        report(f"--robust under {policy} on 20 cases, against a plain plan", slower, "x", at_most=5)


def main():
    cases = random_cases(np.random.default_rng(12), 12)
    plan = surgsched.plan(cases, policy="no-early")
    ours = plan.rooms[0]
    ids = [case.case_id for case in ours.cases]
    sample = draws(cases, 2000, seed=2)
    began = time.perf_counter()
    times = sampled_programme(np.array([sample[name] for name in ids[:-1]]).T)
    theirs_took = time.perf_counter() - began
    slots = [
        SimpleNamespace(case_id=name, appointment_min=t, hold_until_min=t)
        for name, t in zip(ids, times, strict=True)
    ]
    fresh = draws(cases, 1_000_000, seed=3)
    our_cost, their_cost = (
        cost_of(room, *replay(room, fresh), plan.settings) for room in (ours, SimpleNamespace(cases=slots))
    )
    strict = seconds(lambda: surgsched.plan(cases, policy="no-early"), 9)
    report("no-early on 12 cases: speed-up on the linear programme", theirs_took / strict, "x", at_least=100)
    report(
        "  its cost on fresh days, above the programme's", 100 * (our_cost / their_cost - 1), "%", at_most=0
    )
    report(
        "  its stated cost, off the simulated one",
        100 * abs(ours.expected_cost / our_cost - 1),
        "%",
        at_most=0.3,
    )
    slowest = max(
        seconds(lambda rate=rate: surgsched.plan(cases, policy="flexible", early_cost=rate))
        for rate in (0.3, 0.6, 1, 2)
    )
    report("flexible against no-early, the slowest of four early costs", slowest / strict, "x", at_most=10)
    forty = random_cases(np.random.default_rng(40), 40)
    for policy in ("no-early", "flexible"):
        took = seconds(lambda policy=policy: surgsched.plan(forty, policy=policy, early_cost=0.5), 1)
        report(f"{policy} on 40 cases, against no-early on 12", took / strict, "x")
    robust_plans()
