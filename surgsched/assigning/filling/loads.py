"""How full each session of one room-day is, from its set of cases alone, when a free room starts at once.

A late morning delays the afternoon, so a room's sessions are weighed together.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surgsched.model.day import Day, Opening, late_start, mean_work, turnover_of
from surgsched.model.families import BOOKED_SIGMA, lognormal_from_logs
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.model.settings import BEHIND_A_BOOKING, Settings
from surgsched.ordering.sorting import arrange
from surgsched.results.plans import Finish
from surgsched.sums.deadlines import ROUNDING
from surgsched.sums.masses import power_of_two
from surgsched.sums.spectra import Wave, wave_of
from surgsched.timing.pricing import Pricing
from surgsched.timing.timer import Timer

_HEADROOM = 1.25  # the lattice's length, in those of the room-day
_NARROW = 3.0  # minutes: a finish that varies less than this is blurred by the lattice, by as much
# Bounds on the lattice's error in a chance; the second, over a variance.
_ERROR, _ERROR_BY_VARIANCE = 3e-4, 0.06
_NOTICED = 0.5  # minutes
_OVER_ALREADY = 0.01  # what the session before may add to the chance of one that is already over the risk


class Share(NamedTuple):
    """A session, its cases, and the greatest chance of running over that it may have."""

    session: Session
    jobs: Sequence[Job]
    risk: float
    lost: float = 0.0  # minutes for which it is known to stand empty


class Load(NamedTuple):
    chance: float  # of running over
    slack: float  # minutes by which it could end sooner and still be within its risk
    is_sure: bool  # on which side of the risk it is


def allowed_risk(chance: float, settings: Settings) -> float:
    """For a session that has this chance of running over whatever is booked."""
    return settings.risk if chance <= settings.risk else min(chance + _OVER_ALREADY, 1.0)


def utilisation(session: Session, jobs: Sequence[Job]) -> float:
    """The expected minutes of these cases, in running order, and of the turnovers between, over its hours."""
    return mean_work(jobs) / ((session.end or 0.0) - session.start)


def fullness(day: Day, finishes: Sequence[Finish]) -> list[tuple[float | None, float | None]]:
    """For each session of a plan that has an end: its use, and its spare minutes.

    Whatever makes the plan end later than its cases alone would, such as a hold, counts as time lost.
    """
    shares = [
        Share(session, day.jobs[first : last + 1], allowed_risk(finish.overrun_chance or 0.0, day.settings))
        for (session, first, last), finish in zip(day.sittings, finishes, strict=True)
    ]
    span = max(session.end or session.start for session, *_ in shares) - shares[0].session.start
    scales = Scales(day.settings, span)
    waits = day.settings.holds or any(job.needs or job.release > job.opens for job in day.jobs)
    for position, plain in enumerate(scales.finishes(shares) if waits else ()):
        if plain and (lost := finishes[position].mean_min - plain.mean_min) > _NOTICED:
            shares[position] = shares[position]._replace(lost=lost)
    return [
        (None, None)
        if share.session.end is None
        else (utilisation(*share[:2]), scales.spare(shares, position))
        for position, share in enumerate(shares)
    ]


class Scales:
    """For room-days of up to `span` minutes."""

    def __init__(self, settings: Settings, span: float) -> None:
        self.settings = Settings(
            settings.start, **{name: getattr(settings, name) for name in BEHIND_A_BOOKING}
        )
        self._size, self._late = power_of_two(_HEADROOM * span + 60), late_start(settings)
        self._waves: dict[Job, tuple[Wave, Wave, Wave]] = {}

    def fits(self, shares: Sequence[Share]) -> list[Load]:
        """Where the lattice cannot tell on which side of the risk a session is, the engine of `plan` does."""
        loads = self.weigh(shares)
        if all(load.is_sure for load in loads):
            return loads
        chances = [0.0 if end is None else end.overrun_chance or 0.0 for end in self.finishes(shares)]
        return [
            Load(chance, max(load.slack, 0.0) if chance <= share.risk else min(load.slack, -ROUNDING), True)
            for share, load, chance in zip(shares, loads, chances, strict=True)
        ]

    def weigh(self, shares: Sequence[Share]) -> list[Load]:
        loads, free = [], None
        for session, jobs, risk, lost in shares:
            end = math.inf if session.end is None else session.end
            if not jobs:
                loads.append(Load(0.0, end - session.start + self.settings.turnover - self._late.mean, True))
                continue
            if free is None:
                ready = Wave(session.start).plus([wave_of((self._late,), self._size)])
            else:
                ready = free.or_later(session.start, self._late, self._size)
            *others, (_, last, turnover) = map(self._waves_of, self._with_last(jobs))
            finish = ready.plus([Wave(lost), last, *(block for block, _, _ in others)])
            loads.append(_load(finish, end, risk))
            free = finish.plus([turnover])
        return loads

    def finishes(self, shares: Sequence[Share]) -> list[Finish | None]:
        """As `plan` would state them. None for a session with no case."""
        jobs = [job for share in shares for job in self.in_order(share)]
        if not jobs:
            return [None] * len(shares)
        day = Day(tuple(jobs), self.settings, opening=Opening(jobs[0].opens))
        found = iter(Pricing(Timer(day).unheld(day)).finishes)
        return [next(found) if share.jobs else None for share in shares]

    def in_order(self, share: Share) -> tuple[Job, ...]:
        """Most predictable first, as copies that have no rule but `first` or `last`."""
        return arrange(Day(tuple(_plain(job, share.session) for job in share.jobs), self.settings), "svf")

    def spare(self, shares: Sequence[Share], position: int) -> float:
        """The longest booked time, of the usual spread, that one more case in this session could have."""
        share, settings = shares[position], self.settings
        turnover = turnover_of(settings)

        def is_too_long(minutes: int) -> bool:
            extra = Job("", (lognormal_from_logs(math.log(minutes), BOOKED_SIGMA),), turnover=turnover)
            trial = [*shares[:position], share._replace(jobs=[*share.jobs, extra]), *shares[position + 1 :]]
            return any(load.slack < 0 for load in self.weigh(trial)[position:])

        if share.risk > settings.risk:
            return 0.0
        return float(bisect_left(range(1, self._size), True, key=is_too_long))

    def _with_last(self, jobs: Sequence[Job]) -> Sequence[Job]:
        """No turnover follows the last case, so where they differ it matters which that is."""
        turnover = jobs[0].turnover
        if all(job.turnover == turnover for job in jobs):
            return jobs
        row = self.in_order(Share(Session(0.0), jobs, 0.0))[-1].row
        return sorted(jobs, key=lambda job: job.row == row)

    def _waves_of(self, job: Job) -> tuple[Wave, Wave, Wave]:
        """With its turnover; without; and the turnover alone."""
        if (waves := self._waves.get(job)) is None:
            own, turnover = wave_of(job.parts, self._size), wave_of((job.turnover,), self._size)
            waves = self._waves[job] = own.plus([turnover]), own, turnover
        return waves


def _plain(job: Job, session: Session) -> Job:
    place = job.place if job.place in ("first", "last") else None
    return Job(
        job.id,
        job.parts,
        job.row,
        turnover=job.turnover,
        place=place,
        surgeon=job.surgeon,
        session=session,
        is_break=job.is_break,
    )


def _load(finish: Wave, end: float, risk: float) -> Load:
    if finish.spectrum is None:
        is_over = finish.origin > end + ROUNDING
        return Load(float(is_over), max(end + ROUNDING - finish.origin, -math.inf if risk < 1 else 0.0), True)
    times, chances = finish.cumulative()
    chance = min(max(1 - float(np.interp(end, times, chances, left=0.0)), 0.0), 1.0)
    slack = end - float(times[min(int(np.searchsorted(chances, 1 - risk)), len(times) - 1)])
    slack = max(slack, 0.0) if chance <= risk else min(slack, -ROUNDING)
    if finish.variance < _NARROW**2:
        return Load(chance, slack, abs(slack) > _NARROW)
    return Load(chance, slack, abs(chance - risk) > _ERROR + _ERROR_BY_VARIANCE / finish.variance)
