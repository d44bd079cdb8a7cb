"""One past room-day: plan each session each way, then run each plan on what really happened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import NO_HOLD, CaseTimes
from surgsched.engines.sampled_days import Turn, take_turn
from surgsched.model.day import Day
from surgsched.model.settings import WINDOW
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.search import search
from surgsched.ordering.sorting import arrange
from surgsched.pricing.evaluation import Evaluation
from surgsched.pricing.terms import Terms
from surgsched.pricing.timetable import Slot
from surgsched.sums.distributions import Distributions
from surgsched.sums.draws import Draws
from surgsched.timing.timer import Timer

# A backtest searches hundreds of days, so each gets less work than `--order best` would give it.
_SEARCH = QUICK._replace(sets=20_000, steps_with_holds=200, finalists=2)
_HALF_A_MINUTE = 0.5  # logs and appointments are in whole minutes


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


class _RealDay(CaseTimes):
    """A sample of one day: the one that happened."""

    def __init__(self, turns: Sequence[Turn]) -> None:
        ready, _, self.starts, self.ends = np.array(turns).T
        self.holds = np.full(len(turns), NO_HOLD)
        self.idle = np.maximum(self.starts - np.maximum(ready, 0), 0)

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        times = self.ends if is_end else self.starts
        return Draws(times[:, None] if rows is None else times[rows, None])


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
        """Return the promises of each way to plan the session, by its name."""
        day = self.day
        timer = Timer(day)
        plans = {}
        if self.booked is not None:
            promises = self._as_they_stand(self.booked, held=not self.is_recorded)
            plans["booked"] = promises if self.is_recorded else sorted(promises, key=attrgetter("time"))
        turnover = day.jobs[0].turnover.mean
        late = day.settings.late_start
        plans["usual"] = self._as_they_stand(
            accumulate((mean + turnover for mean in self.usual[:-1]), initial=0.0)
        )
        means = accumulate(job.mean + turnover for job in day.jobs[:-1])
        plans["means"] = self._as_they_stand([0.0, *(late + time for time in means)])
        orders = {"given": day.jobs, "svf": arrange(day, "svf"), "best": search(day, timer, _SEARCH).jobs}
        tables = {jobs: timer.timetable(jobs) for jobs in dict.fromkeys(orders.values())}
        return plans | {name: list(map(_promise, tables[jobs].slots)) for name, jobs in orders.items()}

    def _as_they_stand(self, times: Iterable[float], held: bool = True) -> list[Promise]:
        held = held and self.day.settings.waits_for_promise(self.day.settings.early_cost)
        return [Promise(case, time, time if held else NO_HOLD) for case, time in enumerate(times)]

    @cached_property
    def _terms(self) -> Terms:
        return Terms.of(self.day)

    def run(self, promises: Sequence[Promise], ready: float) -> tuple[Outcome, float]:
        """Return how a plan would have fared in a room that is first `ready` then, and when it would end."""
        turns = []
        for promise, turnover in zip(promises, self.turnovers, strict=True):
            turns.append(take_turn(ready, -math.inf, (), promise.hold, self.minutes[promise.case]))
            ready = float(turns[-1].end) + turnover
        real = _RealDay(turns)
        times: Floats = np.array([promise.time for promise in promises])
        windows = [
            (promise.window, promise.hold, start)
            for promise, start in zip(promises[1:], real.starts[1:].tolist(), strict=True)
            if promise.window
        ]
        end = float(real.ends[-1])
        closing = self.day.settings.closing
        outcome = Outcome(
            cost=float(Evaluation(real, self._terms).costs_at(times).sum()),
            wait=float(np.maximum(real.starts - times, 0).sum()),
            early=float(np.maximum(times - real.starts, 0).sum()),
            idle=float(real.idle.sum()),
            overtime=0.0 if closing is None else max(end - closing, 0),
            # No start comes before its hold.
            aim=sum(
                WINDOW[1] - WINDOW[0] * (hold < opens - _HALF_A_MINUTE) for (opens, _), hold, _ in windows
            ),
            inside=sum(
                opens - _HALF_A_MINUTE <= start <= closes + _HALF_A_MINUTE
                for (opens, closes), _, start in windows
            ),
            windows=len(windows),
        )
        return outcome, end


def _promise(slot: Slot) -> Promise:
    return Promise(slot.job.row, slot.time, NO_HOLD if slot.hold is None else slot.hold, slot.window)


def outcomes(sessions: Sequence[PastSession]) -> dict[str, Outcome]:
    """Return how each way to plan would have fared over a room's day.

    A session starts when it really did, unless a plan's holds have made the one before it run into it.
    """
    plans = [session.plans() for session in sessions]
    found = {}
    for name in (name for name in plans[0] if all(name in ways for ways in plans)):
        parts = []
        handover = -math.inf
        for session, ways in zip(sessions, plans, strict=True):
            outcome, end = session.run(ways[name], max(session.late, handover - session.opens))
            real_end = session.late + sum(session.minutes) + sum(session.turnovers[:-1])
            handover = session.opens + end + session.turnovers[-1] * (end > real_end + _HALF_A_MINUTE)
            parts.append(outcome)
        found[name] = Outcome._make(map(sum, zip(*parts, strict=True)))
    return found
