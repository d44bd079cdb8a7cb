"""One past room-day: plan it each way, then run each plan on the durations that really happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from surgsched.model.day import Day, Job
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.search import search
from surgsched.ordering.sorting import arrange
from surgsched.timing.timer import Timer

# A backtest searches hundreds of days, so each gets less work than `--order best` would give it.
_SEARCH = QUICK._replace(sets=20_000, steps_with_holds=200, finalists=2)
_SLACK = 0.5  # logs and appointments are in whole minutes


class Promise(NamedTuple):
    job: Job
    time: float
    hold: float
    window: tuple[float, float] | None = None


class Outcome(NamedTuple):
    cost: float
    wait: float
    early: float
    idle: float
    overtime: float
    inside: int  # starts inside their windows
    windows: int


@dataclass(frozen=True)
class PastDay:
    day: Day  # in the order in which it really ran, with durations as they were known beforehand
    minutes: Mapping[Job, float]
    turnovers: Sequence[float]  # after each position
    booked: Mapping[Job, float] | None  # the hospital's own times

    def outcomes(self) -> dict[str, Outcome]:
        return {name: self._run(promises) for name, promises in self._plans().items()}

    def _plans(self) -> dict[str, list[Promise]]:
        day = replace(self.day, settings=replace(self.day.settings, method="exact"))
        timer, plans = Timer(day), {}
        if self.booked:
            plans["booked"] = self._as_they_stand(self.booked)
        slots = accumulate((job.mean + job.turnover.mean for job in day.jobs), initial=0.0)
        plans["means"] = self._as_they_stand(dict(zip(day.jobs, slots, strict=False)))
        orders = {"given": day.jobs, "svf": arrange(day, "svf"), "best": search(day, timer, _SEARCH).jobs}
        tables = {jobs: timer.timetable(jobs) for jobs in dict.fromkeys(orders.values())}
        for name, jobs in orders.items():
            plans[name] = [
                Promise(slot.job, slot.time, slot.hold or 0.0, slot.window) for slot in tables[jobs].slots
            ]
        return plans

    def _as_they_stand(self, times: Mapping[Job, float]) -> list[Promise]:
        settings = self.day.settings
        held = settings.waits_for_promise(settings.early_cost)
        return [
            Promise(job, time, time * held) for job, time in sorted(times.items(), key=lambda item: item[1])
        ]

    def _run(self, promises: Sequence[Promise]) -> Outcome:
        settings = self.day.settings
        free = end = wait = early = idle = 0.0
        hits = []
        for position, (job, time, hold, window) in enumerate(promises):
            start = max(free, hold)
            wait, early, idle = wait + max(start - time, 0), early + max(time - start, 0), idle + start - free
            if window and position:  # the first case starts on time by assumption
                hits.append(window[0] - _SLACK <= start <= window[1] + _SLACK)
            end = start + self.minutes[job]
            free = end + self.turnovers[position]
        overtime = 0.0 if settings.closing is None else max(end - settings.closing, 0)
        cost = settings.wait_cost * wait + settings.early_cost * early + settings.idle_cost * idle
        return Outcome(
            cost + settings.overtime_cost * overtime, wait, early, idle, overtime, sum(hits), len(hits)
        )
