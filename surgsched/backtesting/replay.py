"""One past room-day: plan each session each way, then run each plan on what really happened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from surgsched.engines.forecast import NO_HOLD
from surgsched.model.day import Day
from surgsched.model.settings import WINDOW
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.search import search
from surgsched.ordering.sorting import arrange
from surgsched.timing.timer import Timer
from surgsched.timing.timetable import Slot

# A backtest searches hundreds of days, so each gets less work than `--order best` would give it.
_SEARCH = QUICK._replace(sets=20_000, steps_with_holds=200, finalists=2)
_SLACK = 0.5  # logs and appointments are in whole minutes


class Promise(NamedTuple):
    case: int  # its position in the real order
    time: float
    hold: float = NO_HOLD
    window: tuple[float, float] | None = None


class Outcome(NamedTuple):
    cost: float
    wait: float
    early: float
    idle: float
    overtime: float
    aim: float  # the starts that should be inside their windows
    inside: int  # those that are
    windows: int


@dataclass(frozen=True)
class PastSession:
    """Times count from its opening. Sequences are in the order in which it really ran."""

    day: Day  # with durations as they were known beforehand
    opens: float  # minutes since midnight; NaN if unknown
    late: float  # its first case really started then
    minutes: Sequence[float]
    turnovers: Sequence[float]  # after each position
    usual: Sequence[float]  # the plain past means
    booked: Sequence[float] | None  # the hospital's own times
    is_recorded: bool  # those are appointments, and the log says when each case really started

    def plans(self) -> dict[str, list[Promise]]:
        day, timer, plans = self.day, Timer(self.day), {}
        if self.booked is not None:
            promises = self._as_they_stand(self.booked, held=not self.is_recorded)
            plans["booked"] = promises if self.is_recorded else sorted(promises, key=lambda own: own.time)
        turnover, late = day.jobs[0].turnover.mean, day.settings.late_start
        plans["usual"] = self._as_they_stand(
            accumulate((own + turnover for own in self.usual[:-1]), initial=0.0)
        )
        means = accumulate(job.mean + turnover for job in day.jobs[:-1])
        plans["means"] = self._as_they_stand([0.0, *(late + time for time in means)])
        orders = {"given": day.jobs, "svf": arrange(day, "svf"), "best": search(day, timer, _SEARCH).jobs}
        tables = {jobs: timer.timetable(jobs) for jobs in dict.fromkeys(orders.values())}
        return plans | {name: list(map(_promise, tables[jobs].slots)) for name, jobs in orders.items()}

    def _as_they_stand(self, times: Iterable[float], held: bool = True) -> list[Promise]:
        held = held and self.day.settings.waits_for_promise(self.day.settings.early_cost)
        return [Promise(case, time, time if held else NO_HOLD) for case, time in enumerate(times)]

    def run(self, promises: Sequence[Promise], free: float) -> tuple[Outcome, float]:
        """`free` is when the room is first ready. Also returns when the last case ends."""
        settings = self.day.settings
        end = wait = early = idle = aim = 0.0
        hits = []
        for position, (case, time, hold, window) in enumerate(promises):
            start = max(free, hold)
            wait, early = wait + max(start - time, 0), early + max(time - start, 0)
            idle += max(start - max(free, 0), 0)
            if window and position:
                hits.append(window[0] - _SLACK <= start <= window[1] + _SLACK)
                aim += WINDOW[1] - WINDOW[0] * (hold < window[0] - _SLACK)  # no start comes before its hold
            end = start + self.minutes[case]
            free = end + self.turnovers[position]
        overtime = 0.0 if settings.closing is None else max(end - settings.closing, 0)
        cost = settings.wait_cost * wait + settings.early_cost * early + settings.idle_cost * idle
        cost += settings.overtime_cost * overtime
        return Outcome(cost, wait, early, idle, overtime, aim, sum(hits), len(hits)), end


def _promise(slot: Slot) -> Promise:
    return Promise(slot.job.row, slot.time, NO_HOLD if slot.hold is None else slot.hold, slot.window)


def outcomes(sessions: Sequence[PastSession]) -> dict[str, Outcome]:
    """A session starts when it really did, unless a plan's holds have made the one before it run into it."""
    plans, found = [session.plans() for session in sessions], {}
    for name in (name for name in plans[0] if all(name in own for own in plans)):
        parts, handover = [], -math.inf
        for session, own in zip(sessions, plans, strict=True):
            outcome, end = session.run(own[name], max(session.late, handover - session.opens))
            real_end = session.late + sum(session.minutes) + sum(session.turnovers[:-1])
            handover = session.opens + end + session.turnovers[-1] * (end > real_end + _SLACK)
            parts.append(outcome)
        found[name] = Outcome._make(map(sum, zip(*parts, strict=True)))
    return found
