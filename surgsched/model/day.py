"""One room's day, as the planner sees it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from surgsched.basics import limits
from surgsched.basics.arrays import Floats
from surgsched.basics.wording import room_called
from surgsched.model.costs import Cost
from surgsched.model.durations import NO_TIME, Duration, Family, Fixed
from surgsched.model.families import Gamma, is_negligible, lognormal
from surgsched.model.job import Job
from surgsched.model.sessions import UNSTAFFED, Session, SessionSpan
from surgsched.model.settings import Settings


@dataclass(frozen=True)
class Opening:
    """What stands between the clock and the room's next case. In the morning, nothing does."""

    now: float = 0.0  # no time is promised before this
    running: Duration = NO_TIME  # what is left of a case under way
    turnover: Duration = NO_TIME  # what is left of the turnover before the next case
    case: Job | None = None  # the case under way
    finished: float | None = None  # when the last case ended, if none is under way
    session: Session | None = None  # that of either case
    reprocessed: tuple[Job, ...] = ()  # finished cases, some of whose equipment is not back yet
    as_of: float = -math.inf  # the time of a replan. Nobody is asked to come before it
    overdue: tuple[tuple[float, Duration], ...] = ()  # by its start, what is left of a session's late start

    @property
    def replanned(self) -> bool:
        """Return whether this is a replan, and not the morning's plan."""
        return self.as_of > -math.inf

    @property
    def recent(self) -> tuple[Job, ...]:
        """Return the cases that have started and still hold a person or a machine."""
        return (*self.reprocessed, self.case) if self.case else self.reprocessed

    @property
    def has_begun(self) -> bool:
        """Return whether any case has started in the room."""
        return self.case is not None or self.finished is not None

    @property
    def parts(self) -> tuple[Duration, ...]:
        """Return the durations that add up to when the room is next ready."""
        return Fixed(self.now), self.running, self.turnover


@dataclass(frozen=True)
class Day:
    """The cases of one room and date that have not started, in the order in which they would run.

    Each session's cases stand together, and the sessions are in order.
    """

    jobs: tuple[Job, ...]
    settings: Settings
    room: str = ""
    date: str = ""
    opening: Opening = Opening()
    cases_on_date: int = 0  # in every room: they share one budget for sampling

    def running(self, jobs: Iterable[Job]) -> "Day":
        """Return the same room with these cases, in this order."""
        return replace(self, jobs=tuple(jobs))

    def under(self, **changes: Any) -> "Day":
        """Return the same day with some of its settings changed."""
        return replace(self, settings=replace(self.settings, **changes))

    @property
    def exactly(self) -> "Day":
        """Return the day with its times found by convolution, so that no difference from another is noise."""
        return self.under(method="exact")

    def cost(self, job: Job) -> Cost:
        """Return the cost of missing one case's promised time."""
        return Cost(job.wait_cost, job.early_cost, self.settings)

    @cached_property
    def costs(self) -> Cost:
        """Return that cost for all the cases at once, one to a row."""
        wait = np.array([job.wait_cost for job in self.jobs], dtype=float)
        early = np.array([job.early_cost for job in self.jobs], dtype=float)
        return Cost(wait, early, self.settings)

    @property
    def position_weights(self) -> tuple[float, ...]:
        """Return the factor on the cost of whichever case takes each position."""
        return self.settings.weights or (1.0,) * len(self.jobs)

    def kept_times(self, keep: bool) -> Floats:
        """Return each case's time where that is settled, and otherwise NaN. With `keep`, promises stand."""
        times = np.full(len(self.jobs), np.nan)
        for position, job in enumerate(self.jobs):
            if self.settings.quote == "start" and job.at == job.release:
                times[position] = job.at
            elif keep and job.promised is not None:
                times[position] = job.promised
        return times

    @cached_property
    def sessions(self) -> list[SessionSpan]:
        """Return the sessions that are not over, with the positions of their cases. There is always one."""
        usual = Session(0.0, self.settings.closing)
        found = []
        first = 0
        for session, jobs in groupby(self.jobs, key=lambda job: job.session or usual):
            size = len(list(jobs))
            found.append(SessionSpan(session, first, first + size - 1))
            first += size
        current = self.opening.session or usual
        if not found or (self.opening.case and current.start < found[0].session.start):
            found.insert(0, SessionSpan(current, 0, -1))
        return found

    @cached_property
    def opens(self) -> Floats:
        """Return, for each case, the time until which an empty room costs nothing: its session's start."""
        return np.array([max(job.opens, self.opening.now) for job in self.jobs], dtype=float)

    @cached_property
    def floors(self) -> Floats:
        """Return, for each case, the time before which it is never started, or promised."""
        return np.maximum(self.opens, [job.release for job in self.jobs])

    @cached_property
    def late_starts(self) -> dict[int, Duration]:
        """Return how long after `opens` the room is ready for each session's first case, by its position."""
        opening = self.opening
        begun = -math.inf  # the start of the latest session in which a case has started
        if opening.has_begun:
            begun = opening.session.start if opening.session else 0.0
        found: dict[int, Duration] = {}
        for session, first, last in self.sessions if self.settings.late_start else ():
            delay: Duration = late_start(self.settings)
            if session.start < opening.now:
                delay = dict(opening.overdue).get(session.start, NO_TIME)
            if first <= last and session.start > begun and delay.mean and session.kind != UNSTAFFED:
                found[first] = delay
        return found

    @property
    def first_gap(self) -> tuple[Duration, ...]:
        """Return what must pass before the room is first ready: its late start too, if nothing else binds."""
        is_sum = 0 in self.late_starts and not self.opening.has_begun and self.opens[0] <= self.opening.now
        return (*self.opening.parts, self.late_starts[0]) if is_sum else self.opening.parts

    @cached_property
    def late_floors(self) -> dict[int, Duration]:
        """Return the late starts that are not in `first_gap`. Each is set against whatever came before it."""
        in_gap = len(self.first_gap) > len(self.opening.parts)
        return {position: delay for position, delay in self.late_starts.items() if position or not in_gap}

    @cached_property
    def session_starts(self) -> Floats:
        """Return the start of each session at its first position, and NaN elsewhere. It is never rounded."""
        starts = np.full(len(self.jobs), np.nan)
        for session, first, last in self.sessions if self.settings.quote == "start" else ():
            if first <= last and session.start >= self.opening.now and session.kind != UNSTAFFED:
                starts[first] = session.start
        return starts

    @cached_property
    def has_releases(self) -> bool:
        """Return whether the clock can hold a case back, so that starts are not plain sums."""
        soonest_ready = self.opening.now + self.opening.running.low + self.opening.turnover.low
        return bool(self.late_floors) or bool(np.any(self.floors > soonest_ready))

    @cached_property
    def has_cancellations(self) -> bool:
        """Return whether any case may be off when its turn comes, so that starts are not plain sums."""
        return any(job.cancel_chance for job in self.jobs)

    @property
    def is_papers_room(self) -> bool:
        """Return whether, with no holds, each start is a plain sum of the durations before it."""
        return not (self.has_releases or self.has_cancellations or len(self.sessions) > 1)

    @property
    def has_deadlines(self) -> bool:
        """Return whether any case must start or finish by some time."""
        return any(job.has_deadline for job in self.jobs)

    @property
    def needs(self) -> set[str]:
        """Return the people and machines that the room still needs, or still holds."""
        return {need for job in (*self.jobs, *self.opening.recent) for need in job.needs}

    @property
    def name(self) -> str:
        """Return its name for messages: `room 2 on 2027-03-01`, or `the list`."""
        return " on ".join(filter(None, [room_called(self.room), self.date])) or "the list"

    @property
    def room_name(self) -> str:
        """Return its name where the date is known already."""
        return room_called(self.room) or "the room"

    @cached_property
    def gaps(self) -> list[tuple[Duration, ...]]:
        """Return what must pass before the first start, between starts, and from the last to the finish."""
        if not self.jobs:
            finished = self.opening.finished
            return [self.opening.parts[:2] if finished is None else (Fixed(finished),)]
        between = [(*job.parts, job.turnover) for job in self.jobs[:-1]]
        return [self.first_gap, *between, self.jobs[-1].parts]


def turnover_of(settings: Settings, mean: float | None = None) -> Family:
    """Return the turnover after a case, whose own `mean` outranks that of the settings."""
    mean = settings.turnover if mean is None else mean
    return lognormal(mean, min(settings.turnover_sd, limits.TURNOVER_SPREAD * mean))


def late_start(settings: Settings) -> Family:
    """Return how late a session starts: a gamma, since a lognormal denies that many start nearly on time."""
    if is_negligible(settings.late_start_sd, settings.late_start):
        return Fixed(settings.late_start)
    return Gamma(settings.late_start, settings.late_start_sd)


def mean_work(jobs: Sequence[Job]) -> float:
    """Return the mean minutes of cases that run in this order, with the turnovers between them."""
    minutes = [(job.mean, job.turnover.mean * (job is not jobs[-1])) for job in jobs]
    return math.fsum(
        (1 - job.cancel_chance) * part for job, parts in zip(jobs, minutes, strict=True) for part in parts
    )
