"""A plan run as printed through many sampled days, and every figure that it states checked against them.

Nothing here uses the package's mathematics.
"""

from collections import defaultdict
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


def time_of(text, settings, default=None):
    return default if text is None else minutes_of(text) - settings.start


def play(plan, cases, days, seed=1):
    """Each case's times by id. A surgeon or machine serves its cases in the order of their windows."""
    settings, random = plan.settings, np.random.default_rng(seed)
    by_id = {case.case_id: case for case in cases}
    minutes = draws([replace(case, sigma=1e-12) if case.sigma == 0 else case for case in cases], days, seed)
    queues, ready, played = [list(room.cases) for room in plan.rooms], {}, {}
    opens = {
        name: time_of(own.start, settings) for r in plan.rooms for own in r.sessions for name in own.cases
    }
    firsts = {own.cases[0] for room in plan.rooms for own in room.sessions}
    units = defaultdict(lambda: np.full((1, days), -np.inf))
    units |= {name: np.full((int(number), days), -np.inf) for name, number in settings.units}
    while any(queues):
        room = min((k for k, queue in enumerate(queues) if queue), key=lambda k: queues[k][0].window_from_min)
        slot = queues[room].pop(0)
        case = by_id[slot.case_id]
        late = settings.late_start * (case.case_id in firsts)
        if late and settings.late_start_sd:
            late = random.gamma((late / settings.late_start_sd) ** 2, settings.late_start_sd**2 / late, days)
        free = np.maximum(ready.get(room, np.full(days, -np.inf)), opens[case.case_id] + late)
        needs = {case.surgeon, case.needs} - {None}
        start = np.max([free, *(units[need].min(axis=0) for need in needs)], axis=0)
        releases = [time_of(text, settings, -np.inf) for text in (case.not_before, case.at)]
        start = np.maximum(start, max(slot.hold_until_min or -np.inf, *releases))
        end = start + minutes[case.case_id]
        turnover = 0 if case.kind else settings.turnover if case.turnover is None else case.turnover
        if settings.turnover_sd and turnover:
            turnover = frozen(Case("", mean=turnover, sd=settings.turnover_sd)).rvs(days, random_state=random)
        played[case.case_id], ready[room] = Played(free, start, end), end + turnover
        for need in needs:
            units[need][units[need].argmin(axis=0), np.arange(days)] = end + dict(settings.reprocess).get(
                need, 0
            )
    return played


def misses(case, times, settings):
    """On each day, whether the case misses a deadline. None if it has none."""
    rules = (case.at, times.start), (case.start_by, times.start), (case.finish_by, times.end)
    late = [event > time_of(text, settings) + 1e-6 for text, event in rules if text]
    return np.any(late, axis=0) if late else None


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
            case, idle = by_id[slot.case_id], idle + times.start - times.ready
            if (missed := misses(case, times, settings)) is None:
                assert slot.miss_chance is None
            else:
                judge.mean(slot.miss_chance, missed, f"{slot.case_id}'s chance of missing", least=0.003)
            if not case.kind:
                _check_case(judge, slot, event, times.start, settings)
                promise = settings.psi(time) if settings.psi else settings.delay_cost * time
                cost += weight * (cost_of_miss(event - time, case, settings) + promise)
                waiting += np.maximum(event - time, 0)
        for session in room.sessions:
            end, closing = played[session.cases[-1]].end, time_of(session.end, settings)
            cost += settings.overtime_cost * _check_finish(judge, session.finish, end, closing)
        assert room.finish == room.sessions[-1].finish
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
    low = min(low, slot.appointment_min) if settings.late_start or settings.round else low
    assert low - (settings.round or 5) - 0.5 <= ready <= high + 0.5, f"{name}'s arrival"
    judge.mean(slot.wait_from_ready_min, np.maximum(start - ready, 0), f"{name}'s wait from being ready")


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
