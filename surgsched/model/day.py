"""One room's day, as the planner sees it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from surgsched.basics import limits
from surgsched.basics.arrays import Floats
from surgsched.basics.wording import room_called
from surgsched.model.costs import Cost
from surgsched.model.durations import NO_TIME, Duration, Family, Fixed
from surgsched.model.families import Gamma, is_negligible, lognormal
from surgsched.model.job import Job
from surgsched.model.sessions import UNSTAFFED, Session, Sitting
from surgsched.model.settings import Settings

_SELDOM, _A_ROUNDING = 0.1, 0.5  # a chance, and minutes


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
        return self.as_of > -math.inf

    @property
    def recent(self) -> tuple[Job, ...]:
        """The cases that have started and still hold something."""
        return (*self.reprocessed, self.case) if self.case else self.reprocessed

    @property
    def has_begun(self) -> bool:
        return self.case is not None or self.finished is not None

    @property
    def parts(self) -> tuple[Duration, ...]:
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
        """The same room with these cases, in this order."""
        return replace(self, jobs=tuple(jobs))

    @property
    def exactly(self) -> "Day":
        """The same day with its times found by convolution, so that no difference from another is noise."""
        return replace(self, settings=replace(self.settings, method="exact"))

    def cost(self, job: Job) -> Cost:
        return Cost(job.wait_cost, job.early_cost, self.settings)

    @property
    def costs(self) -> Cost:
        """Of all the cases at once, one to a row."""
        wait = np.array([job.wait_cost for job in self.jobs], dtype=float)
        return Cost(wait, np.array([job.early_cost for job in self.jobs], dtype=float), self.settings)

    @property
    def position_weights(self) -> tuple[float, ...]:
        return self.settings.weights or (1.0,) * len(self.jobs)

    @property
    def weights(self) -> tuple[float, ...]:
        """The factor on each case's own cost. Nobody waits for a break to start."""
        pairs = zip(self.position_weights, self.jobs, strict=True)
        return tuple(0.0 if job.is_break else weight for weight, job in pairs)

    def kept_times(self, keep: bool) -> Floats:
        """Each case's time where that is settled, and NaN where it is free. With `keep`, promises stand."""
        starts = self.settings.quote == "start"
        fixed = (
            job.at if starts and job.at == job.release else job.promised if keep else None
            for job in self.jobs
        )
        return np.array([np.nan if time is None else time for time in fixed], dtype=float)

    @cached_property
    def sittings(self) -> list[Sitting]:
        """The sessions that are not over. There is always one."""
        usual, opening = Session(0.0, self.settings.closing), self.opening
        found, first = [], 0
        for session, jobs in groupby(self.jobs, key=lambda job: job.session or usual):
            found.append(Sitting(session, first, (first := first + len(list(jobs))) - 1))
        current = opening.session or usual
        if not found or (opening.case and current.start < found[0].session.start):
            found.insert(0, Sitting(current, 0, -1))
        return found

    @cached_property
    def opens(self) -> Floats:
        """For each case, the time until which an empty room costs nothing: the start of its session."""
        return np.array([max(job.opens, self.opening.now) for job in self.jobs], dtype=float)

    @cached_property
    def floors(self) -> Floats:
        """For each case, the time before which it is never started, or promised."""
        return np.maximum(self.opens, [job.release for job in self.jobs])

    @cached_property
    def late_starts(self) -> dict[int, Duration]:
        """By the position of each session's first case: how long after `opens` the room is ready for it."""
        settings, opening, found = self.settings, self.opening, dict[int, Duration]()
        current = -math.inf if not opening.has_begun else opening.session.start if opening.session else 0.0
        for session, first, last in self.sittings if settings.late_start else ():
            whole = late_start(settings)
            delay = (
                whole if session.start >= opening.now else dict(opening.overdue).get(session.start, NO_TIME)
            )
            if first <= last and session.start > current and delay.mean and session.kind != UNSTAFFED:
                found[first] = delay
        return found

    @property
    def first_gap(self) -> tuple[Duration, ...]:
        """What must pass before the room is first ready. Where nothing else can bind, its late start too."""
        is_sum = 0 in self.late_starts and not self.opening.has_begun and self.opens[0] <= self.opening.now
        return (*self.opening.parts, self.late_starts[0]) if is_sum else self.opening.parts

    @cached_property
    def late_floors(self) -> dict[int, Duration]:
        """The late starts that are not in `first_gap`. Each must be set against whatever came before it."""
        in_gap = len(self.first_gap) > len(self.opening.parts)
        return {position: delay for position, delay in self.late_starts.items() if position or not in_gap}

    def at_openings(self, times: Floats) -> Floats:
        """A session's first patient is given its opening, where only its late start puts their time later."""
        times = times.copy()
        for position, delay in self.late_starts.items() if self.settings.quote == "start" else ():
            opens = self.opens[position] + (0 if position in self.late_floors else self.opening.turnover.low)
            rare = min(_SELDOM, (1 - float(self.cost(self.jobs[position]).level)) / 2)
            if times[position] <= opens + float(delay.outlast(np.array([rare]))[0]) + _A_ROUNDING:
                soonest = max(opens, float(self.floors[position]))
                if self.settings.round and soonest != self.session_starts[position]:
                    soonest = self.settings.round_up(soonest)
                times[position] = min(times[position], soonest)
        return times

    @cached_property
    def session_starts(self) -> Floats:
        """Return the start of each session at its first position, and NaN elsewhere. It is never rounded."""
        starts = np.full(len(self.jobs), np.nan)
        for session, first, last in self.sittings if self.settings.quote == "start" else ():
            if first <= last and session.start >= self.opening.now and session.kind != UNSTAFFED:
                starts[first] = session.start
        return starts

    @property
    def has_releases(self) -> bool:
        """Whether the clock can hold a case back, so that starts are not plain sums."""
        return bool(self.late_floors) or bool(
            np.any(self.floors > self.opening.now + self.opening.running.low + self.opening.turnover.low)
        )

    @property
    def has_deadlines(self) -> bool:
        return any(job.has_deadline for job in self.jobs)

    @property
    def needs(self) -> set[str]:
        return {need for job in (*self.jobs, *self.opening.recent) for need in job.needs}

    @property
    def name(self) -> str:
        """For messages: `room 2 on 2027-03-01`, or `the list`."""
        return " on ".join(filter(None, [room_called(self.room), self.date])) or "the list"

    @property
    def room_name(self) -> str:
        """Where the date is known already."""
        return room_called(self.room) or "the room"

    @property
    def gaps(self) -> list[tuple[Duration, ...]]:
        """What must pass before the first start, between starts, and from the last start to the finish."""
        if not self.jobs:
            finished = self.opening.finished
            return [self.opening.parts[:2] if finished is None else (Fixed(finished),)]
        between = [(*job.parts, job.turnover) for job in self.jobs[:-1]]
        return [self.first_gap, *between, self.jobs[-1].parts]


def turnover_of(settings: Settings, mean: float | None = None) -> Family:
    """`mean` is a case's own, if it has one."""
    mean = settings.turnover if mean is None else mean
    return lognormal(mean, min(settings.turnover_sd, limits.TURNOVER_SPREAD * mean))


def late_start(settings: Settings) -> Family:
    """A gamma, since many sessions start nearly on time, which a lognormal of the same spread would deny."""
    mean, sd = settings.late_start, settings.late_start_sd
    return Fixed(mean) if is_negligible(sd, mean) else Gamma(mean, sd)


def mean_work(jobs: Sequence[Job]) -> float:
    """Of cases that run in this order, with the turnovers between them."""
    return math.fsum([*(job.mean for job in jobs), *(job.turnover.mean for job in jobs[:-1])])
