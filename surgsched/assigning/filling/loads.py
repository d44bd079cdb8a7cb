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
from surgsched.pricing.room_pricing import Pricing
from surgsched.results.plans import Finish
from surgsched.sums.deadlines import ROUNDING
from surgsched.sums.masses import power_of_two
from surgsched.sums.transforms import Transform, transform_of
from surgsched.timing.timer import Timer

_LATTICE_LENGTH = 1.25  # in lengths of the room-day
_NARROW = 3.0  # minutes: a finish that varies less than this is blurred by the lattice, by as much
# The lattice's error in a chance is at most the first, plus the second over the finish's variance.
_ERROR = 3e-4
_ERROR_BY_VARIANCE = 0.06
_ERROR_IF_OFF = 0.01  # in place of the first, where a case may be cancelled
_LEAST_LOST = 0.5  # minutes: a smaller difference between two mean finishes may be the engines' error
_OVER_ALREADY = 0.01  # what the session before may add to the chance of one that is already over the risk


class SessionList(NamedTuple):
    """A session, its cases, and the greatest chance of running over that it may have."""

    session: Session
    jobs: Sequence[Job]
    risk: float
    lost: float = 0.0  # minutes for which it is known to stand empty


class Load(NamedTuple):
    """How full a session is. It is within its risk just when its slack is not negative."""

    chance: float  # of running over
    slack: float  # minutes by which it could end sooner and still be within its risk
    is_sure: bool  # False if the lattice's error could put it on the other side of the risk


class _CaseTransforms(NamedTuple):
    as_last: Transform  # what it adds to the finish if it goes last
    turnover: Transform
    together: Transform


def allowed_risk(chance: float, settings: Settings) -> float:
    """Return the risk to hold a session to, if it has this `chance` of running over whatever is booked.

    One that is already over --risk is allowed a little more than it has, or it would bar every case from the
    rest of its room-day.
    """
    return settings.risk if chance <= settings.risk else min(chance + _OVER_ALREADY, 1.0)


def utilisation(session: Session, jobs: Sequence[Job]) -> float:
    """Return the share of a session that its cases, in this order, and their turnovers fill on average."""
    return mean_work(jobs) / ((session.end or 0.0) - session.start)


def fullness(day: Day, finishes: Sequence[Finish]) -> list[tuple[float | None, float | None]]:
    """Return the utilisation and spare minutes of each session of a plan, or Nones if it has no end.

    `finishes` are the plan's, one for each session. Whatever makes them later than the cases alone would,
    such as a hold, counts as time lost.
    """
    lists = [
        SessionList(
            session, day.jobs[first : last + 1], allowed_risk(finish.overrun_chance or 0.0, day.settings)
        )
        for (session, first, last), finish in zip(day.sessions, finishes, strict=True)
    ]
    latest_end = max(session_list.session.end or session_list.session.start for session_list in lists)
    gauge = OverrunGauge(day.settings, latest_end - lists[0].session.start)
    may_idle = day.settings.holds or any(job.needs or job.release > job.opens for job in day.jobs)
    if may_idle:
        for position, never_idle in enumerate(gauge.finishes(lists)):
            lost = finishes[position].mean_min - never_idle.mean_min if never_idle else 0.0
            if lost > _LEAST_LOST:
                lists[position] = lists[position]._replace(lost=lost)
    return [
        (None, None)
        if session_list.session.end is None
        else (utilisation(session_list.session, session_list.jobs), gauge.spare(lists, position))
        for position, session_list in enumerate(lists)
    ]


class OverrunGauge:
    """Finds the loads of room-days. `lists` are always the sessions of one room-day, in order."""

    def __init__(self, settings: Settings, span: float) -> None:
        """`span` is the minutes from first start to last end in the longest room-day to be weighed."""
        kept = {name: getattr(settings, name) for name in BEHIND_A_BOOKING}
        self.settings = Settings(settings.start, **kept)  # with no policy, costs or rounding
        self._size = power_of_two(_LATTICE_LENGTH * span + 60)
        self._late_start = late_start(settings)
        self._transforms: dict[Job, _CaseTransforms] = {}

    def fits(self, lists: Sequence[SessionList]) -> list[Load]:
        """Return each session's load, on the same side of its risk as `plan` would find it.

        Where the quick lattice of `weigh` cannot tell, the engine of `plan` does.
        """
        loads = self.weigh(lists)
        if all(load.is_sure for load in loads):
            return loads
        settled = []
        for session_list, load, finish in zip(lists, loads, self.finishes(lists), strict=True):
            chance = (finish.overrun_chance or 0.0) if finish else 0.0
            settled.append(Load(chance, _signed_slack(load.slack, chance, session_list.risk), is_sure=True))
        return settled

    def weigh(self, lists: Sequence[SessionList]) -> list[Load]:
        """Return each session's load from a lattice of whole minutes: quick, but not always sure."""
        loads = []
        room_free = None  # after the sessions so far, and the last turnover
        for session, jobs, risk, lost in lists:
            end = math.inf if session.end is None else session.end
            if not jobs:
                # Each case is reckoned to use its turnover too, which the last one does not.
                slack = end - session.start + self.settings.turnover - self._late_start.mean
                loads.append(Load(0.0, slack, is_sure=True))
                continue
            if room_free is None:
                ready = Transform(session.start).plus([transform_of((self._late_start,), self._size)])
            else:
                ready = room_free.or_later(session.start, self._late_start, self._size)
            *earlier, last = map(self._transforms_of, self._last_case_last(jobs))
            finish = ready.plus([Transform(lost), last.as_last, *(case.together for case in earlier)])
            may_be_off = any(job.cancel_chance for job in jobs)
            loads.append(_load(finish, end, risk, _ERROR_IF_OFF if may_be_off else _ERROR))
            room_free = finish.plus([last.turnover])
        return loads

    def finishes(self, lists: Sequence[SessionList]) -> list[Finish | None]:
        """Return each session's finish as `plan` would state it, or None if it has no case."""
        jobs = [job for session_list in lists for job in self.in_order(session_list)]
        if not jobs:
            return [None] * len(lists)
        day = Day(tuple(jobs), self.settings, opening=Opening(jobs[0].opens))
        found = iter(Pricing(Timer(day).unheld(day)).finishes)
        return [next(found) if session_list.jobs else None for session_list in lists]

    def in_order(self, session_list: SessionList) -> tuple[Job, ...]:
        """Return a session's cases smallest variance first, as copies with no rule but `first` or `last`."""
        jobs = tuple(_plain_copy(job, session_list.session) for job in session_list.jobs)
        return arrange(Day(jobs, self.settings), "svf")

    def spare(self, lists: Sequence[SessionList], position: int) -> float:
        """Return the most whole minutes that could be booked for one more case in `lists[position]`.

        The case has the usual spread, and must leave this session and the later ones within their risks.
        """
        session_list = lists[position]
        if session_list.risk > self.settings.risk:  # it is over already
            return 0.0
        turnover = turnover_of(self.settings)

        def is_too_long(minutes: int) -> bool:
            extra = Job("", (lognormal_from_logs(math.log(minutes), BOOKED_SIGMA),), turnover=turnover)
            trial = list(lists)
            trial[position] = session_list._replace(jobs=[*session_list.jobs, extra])
            return any(load.slack < 0 for load in self.weigh(trial)[position:])

        return float(bisect_left(range(1, self._size), True, key=is_too_long))

    def _last_case_last(self, jobs: Sequence[Job]) -> Sequence[Job]:
        """Return the cases in an order that finishes when `plan`'s would.

        No turnover follows the last case, so where turnovers differ it matters which case that is.
        """
        turnover = jobs[0].turnover
        if all(job.turnover == turnover for job in jobs):
            return jobs
        last = self.in_order(SessionList(Session(0.0), jobs, 0.0))[-1]
        return sorted(jobs, key=lambda job: job.row == last.row)

    def _transforms_of(self, job: Job) -> _CaseTransforms:
        if (transforms := self._transforms.get(job)) is None:
            duration = transform_of(job.parts, self._size)
            turnover = transform_of((job.turnover,), self._size)
            # A last case that is off saves the turnover before it too, which is taken to be like its own.
            as_last = duration.or_else(-job.turnover.mean, job.cancel_chance, self._size)
            together = duration.plus([turnover]).or_else(0.0, job.cancel_chance, self._size)
            transforms = self._transforms[job] = _CaseTransforms(as_last, turnover, together)
        return transforms


def _plain_copy(job: Job, session: Session) -> Job:
    """Return the case in this session, with only what decides its length and whether it goes last."""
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
        cancel_chance=job.cancel_chance,
    )


def _load(finish: Transform, end: float, risk: float, error: float) -> Load:
    """Return the load of a session that ends at `end`, and whose last case ends at `finish`."""
    if finish.spectrum is None:  # it is certain
        is_over = finish.origin > end + ROUNDING
        slack = end + ROUNDING - finish.origin
        return Load(float(is_over), slack if risk < 1 else max(slack, 0.0), is_sure=True)

    times, chances = finish.cumulative()
    chance_in_time = float(np.interp(end, times, chances, left=0.0))
    chance = min(max(1 - chance_in_time, 0.0), 1.0)
    quantile_cell = min(int(np.searchsorted(chances, 1 - risk)), len(times) - 1)
    slack = _signed_slack(end - float(times[quantile_cell]), chance, risk)
    if finish.variance < _NARROW**2:
        return Load(chance, slack, is_sure=abs(slack) > _NARROW)
    most_error = error + _ERROR_BY_VARIANCE / finish.variance
    return Load(chance, slack, is_sure=abs(chance - risk) > most_error)


def _signed_slack(slack: float, chance: float, risk: float) -> float:
    """Return the slack, made negative just when the chance, which is known more finely, is over the risk."""
    return max(slack, 0.0) if chance <= risk else min(slack, -ROUNDING)
