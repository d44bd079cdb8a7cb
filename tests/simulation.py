"""A plan run as printed through many sampled days, and every figure that it states checked against them.

Nothing here uses the package's mathematics.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surgsched import Case
from tests.oracles import draws, frozen

ERRORS = 4.5  # standard errors allowed, so that no seed fails by chance


class Played(NamedTuple):
    ready: np.ndarray
    start: np.ndarray
    end: np.ndarray


def play(plan, cases, days, seed=1):
    """Each case's times by id. A surgeon or machine serves its cases in the order of their windows."""
    settings, by_id, random = (
        plan.settings,
        {case.case_id: case for case in cases},
        np.random.default_rng(seed),
    )
    minutes = draws([replace(case, sigma=1e-12) if case.sigma == 0 else case for case in cases], days, seed)
    queues, ready, busy, played = [list(room.cases) for room in plan.rooms], {}, {}, {}
    while any(queues):
        room = min((k for k, queue in enumerate(queues) if queue), key=lambda k: queues[k][0].window_from_min)
        slot = queues[room].pop(0)
        case, free = by_id[slot.case_id], ready.get(room, np.zeros(days))
        needs = {case.surgeon, case.needs} - {None}
        start = np.max([free, *(busy[need] for need in needs if need in busy)], axis=0)
        start = np.maximum(start, slot.hold_until_min or -np.inf)
        end = start + minutes[case.case_id]
        turnover = settings.turnover if case.turnover is None else case.turnover
        if settings.turnover_sd and turnover:
            turnover = frozen(Case("", mean=turnover, sd=settings.turnover_sd)).rvs(days, random_state=random)
        played[case.case_id], ready[room] = Played(free, start, end), end + turnover
        busy |= dict.fromkeys(needs, end)
    return played


class Judge:
    """Allows the stated accuracy, and the sampling error of `days` days."""

    def __init__(self, days):
        self.days = days

    def mean(self, stated, sample, what, least=0.1, share=0.0):
        allowed = max(least, share * abs(stated)) + ERRORS * np.std(sample) / np.sqrt(self.days)
        assert abs(stated - np.mean(sample)) <= allowed, f"{what}: {stated} against {np.mean(sample)}"

    def quantile(self, stated, sample, level, what):
        error = ERRORS * np.sqrt(level * (1 - level) / self.days)
        low, high = np.quantile(sample, np.clip([level - error, level + error], 0, 1))
        assert low - 0.5 <= stated <= high + 0.5, f"{what}: {stated} against {low} to {high}"


def cost_of_miss(late, case, settings):
    if settings.theta:
        return settings.theta(late)
    rate = np.where(late > 0, case.wait_cost or settings.wait_cost, case.early_cost or settings.early_cost)
    return rate * np.maximum(np.abs(late) - settings.grace, 0) ** settings.power


def check_every_figure(plan, cases, days=100_000):
    settings, by_id, played = plan.settings, {case.case_id: case for case in cases}, play(plan, cases, days)
    for room in plan.rooms:
        # Rooms that share are themselves sampled, on at least 20,000 days.
        judge = Judge(min(days, 20_000) / 2 if room.shares_with else days)
        cost = waiting = idle = 0
        for slot, weight in zip(room.cases, settings.weights or [1] * len(room.cases), strict=True):
            times, time = played[slot.case_id], slot.appointment_min
            event = times.end if settings.quote == "finish" else times.start
            _check_case(judge, slot, event, times.start, settings)
            promise = settings.psi(time) if settings.psi else settings.delay_cost * time
            cost += weight * (cost_of_miss(event - time, by_id[slot.case_id], settings) + promise)
            waiting, idle = waiting + np.maximum(event - time, 0), idle + times.start - times.ready
        closing = None if settings.end is None else settings.end - settings.start
        cost += settings.overtime_cost * _check_finish(judge, room.finish, times.end, closing)
        judge.mean(room.expected_wait_min, waiting, "waiting", share=0.002)
        judge.mean(room.expected_idle_min, idle, "idle time", share=0.002)
        judge.mean(room.expected_cost, cost + settings.idle_cost * idle, "cost", 0.01, 0.002)
    assert np.isclose(plan.expected_cost, sum(room.expected_cost for room in plan.rooms))
    return played


def _check_case(judge, slot, event, start, settings):
    name, late = slot.case_id, event - slot.appointment_min
    judge.quantile(slot.window_from_min, event, 0.05, f"{name}'s window")
    judge.quantile(slot.window_to_min, event, 0.95, f"{name}'s window")
    judge.mean(slot.expected_wait_min, np.maximum(late, 0), f"{name}'s wait")
    judge.mean(slot.expected_early_min, np.maximum(-late, 0), f"{name}'s earliness")
    assert abs(minutes_of(slot.appointment) - settings.start - slot.appointment_min) <= 0.5
    ready = minutes_of(slot.arrive) + settings.prep - settings.start
    low, high = np.quantile(start, 0.05 + np.array([-1, 1]) * ERRORS * np.sqrt(0.05 / judge.days))
    assert low - 5.5 <= ready <= high + 0.5, f"{name}'s arrival"


def _check_finish(judge, finish, end, closing):
    """Returns each day's overtime."""
    judge.mean(finish.mean_min, end, "mean finish")
    judge.quantile(finish.p50_min, end, 0.5, "median finish")
    judge.quantile(finish.p90_min, end, 0.9, "late finish")
    if closing is None:
        assert finish.overrun_chance is None and finish.expected_overtime_min is None
        return 0
    judge.mean(finish.overrun_chance, end > closing + 1e-6, "chance of running over", least=0.003)
    judge.mean(finish.expected_overtime_min, np.maximum(end - closing, 0), "overtime")
    return np.maximum(end - closing, 0)


def minutes_of(clock):
    return 60 * int(clock[:2]) + int(clock[3:5]) + 1440 * int(clock[5:-1] or 0)
