"""How full each session is, from its set of cases alone, when a free room starts at once.

A late morning delays the afternoon, so a room's sessions are weighed together. So are rooms between which a
surgeon turns.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.sharing import scarce
from surgsched.model.day import Day, Opening, late_start, mean_work, turnover_of
from surgsched.model.durations import NO_TIME
from surgsched.model.families import BOOKED_SIGMA, lognormal_from_logs
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.model.settings import BEHIND_A_BOOKING, Settings
from surgsched.ordering.constraints import Constraints, without_rules
from surgsched.ordering.sorting import arrange, obeying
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
_UNRUNNABLE = 60.0  # minutes by which a session counts as over, if no order obeys `place` and `after`
_OVER_ALREADY = 0.01  # what the session before may add to the chance of one that is already over the risk


class SessionList(NamedTuple):
    """A session, its cases, and the greatest chance of running over that it may have."""

    session: Session
    jobs: Sequence[Job]
    risk: float
    lost: float = 0.0  # minutes for which it is known to stand empty
    room: str = ""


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


def has_release(job: Job, session: Session) -> bool:
    """Return whether a case cannot start when its session does."""
    return job.release > session.start


def _unreleased(job: Job) -> Job:
    return job if job.release == -math.inf else _plain_copy(job, job.session or Session(0.0), None)


def fullness(day: Day, finishes: Sequence[Finish]) -> list[tuple[float | None, float | None]]:
    """Return the utilisation and spare minutes of each session of a plan, or Nones if it has no end.

    `finishes` are the plan's, one for each session. Whatever makes them later than the cases alone would,
    such as a hold, counts as time lost.
    """
    lists = [
        SessionList(
            session,
            [_unreleased(job) for job in day.jobs[first : last + 1]],
            allowed_risk(finish.overrun_chance or 0.0, day.settings),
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
    """Finds the loads of room-days. But in `fits`, `lists` are the sessions of one room-day, in order."""

    def __init__(self, settings: Settings, span: float) -> None:
        """`span` is the minutes from first start to last end in the longest room-day to be weighed."""
        kept = {name: getattr(settings, name) for name in BEHIND_A_BOOKING}
        self.settings = Settings(settings.start, **kept)  # with no policy, costs or rounding
        self._size = power_of_two(_LATTICE_LENGTH * span + 60)
        self._late_start = late_start(settings)
        self._transforms: dict[Job, _CaseTransforms] = {}
        self._copies: dict[tuple[Job, Session], Job] = {}

    def fits(self, lists: Sequence[SessionList]) -> list[Load]:
        """Return the load of each session of one date, in one room or in several that may share a surgeon."""
        rooms = defaultdict(list)
        for position, session_list in enumerate(lists):
            rooms[session_list.room].append(position)
        loads: dict[int, Load] = {}
        for positions in rooms.values():
            loads.update(zip(positions, self._fits_alone([lists[k] for k in positions]), strict=True))
        if len(rooms) > 1 and all(load.slack >= 0 for load in loads.values()):  # sharing makes nothing sooner
            loads |= self._fits_together(lists, list(rooms.values()))
        return [loads[position] for position in range(len(lists))]

    def _fits_together(self, lists: Sequence[SessionList], rooms: Sequence[Sequence[int]]) -> dict[int, Load]:
        """Return the loads, by position in `lists`, of the sessions in rooms that do share somebody."""
        from surgsched.engines.sampled_days import Simulation
        from surgsched.engines.suite import FOR_FILLING, Suite

        used = [in_use for room in rooms if (in_use := [k for k in room if lists[k].jobs])]
        days = [self._day([lists[k] for k in positions]) for positions in used]
        if not days or not scarce(days):
            return {}
        simulation = Simulation(Suite(days, FOR_FILLING), keep=False)
        forecasts = simulation.forecasts(np.full(sum(len(day.jobs) for day in days), NO_HOLD))
        loads = {}
        for positions, day, forecast in zip(used, days, forecasts, strict=True):
            ends = np.array([lists[k].session.end for k in positions], dtype=float)
            risks = np.array([lists[k].risk for k in positions])
            finishes = forecast.finishes(np.array([last for _, _, last in day.sessions]))
            chances = finishes.chance_after(ends + ROUNDING)
            slacks = ends - finishes.quantile(1 - risks)
            for k, chance, slack, risk in zip(positions, chances, slacks, risks, strict=True):
                loads[k] = Load(float(chance), _signed_slack(float(slack), chance, risk), is_sure=True)
        return loads

    def _fits_alone(self, lists: Sequence[SessionList]) -> list[Load]:
        """Return a room's loads, each on the same side of its risk as the engine of `plan` would find it."""
        if not self._has_an_order(lists):
            return [Load(1.0, _signed_slack(-_UNRUNNABLE, 1.0, one.risk), is_sure=True) for one in lists]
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
        for session, jobs, risk, lost, _ in lists:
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
            order = self._as_they_finish(session, jobs)
            *earlier, last = map(self._transforms_of, order)
            finish = ready.plus([Transform(lost)])
            for job, work in zip(order, [*(case.together for case in earlier), last.as_last], strict=True):
                if has_release(job, session):
                    finish = finish.or_later(job.release, NO_TIME, self._size)
                finish = finish.plus([work])
            may_be_off = any(job.cancel_chance for job in jobs)
            loads.append(_load(finish, end, risk, _ERROR_IF_OFF if may_be_off else _ERROR))
            room_free = finish.plus([last.turnover])
        return loads

    def finishes(self, lists: Sequence[SessionList]) -> list[Finish | None]:
        """Return each session's finish when its cases run `in_order`, or None if it has no case."""
        if not any(session_list.jobs for session_list in lists):
            return [None] * len(lists)
        day = self._day(lists)
        found = iter(Pricing(Timer(day).unheld(day)).finishes)
        return [next(found) if session_list.jobs else None for session_list in lists]

    def in_order(self, session_list: SessionList) -> tuple[Job, ...]:
        """Return copies of a session's cases, smallest variance first, as far as their rules allow.

        Those that cannot start at once go last, in the order of their releases, which ends soonest.
        """
        session = session_list.session
        jobs = [self._copy(job, session) for job in session_list.jobs]
        if any(job.has_rule for job in jobs) and not Constraints(jobs).possible:
            jobs = [without_rules(job) for job in jobs]
        order = arrange(Day(tuple(jobs), self.settings), "svf")
        if not any(has_release(job, session) for job in order):
            return order
        return tuple(
            obeying(sorted(order, key=lambda job: max(job.release, session.start)), whole_lists=False)
        )

    def _copy(self, job: Job, session: Session) -> Job:
        if (copy := self._copies.get((job, session))) is None:
            release = job.release if has_release(job, session) else None
            copy = self._copies[job, session] = _plain_copy(job, session, release)
        return copy

    def _day(self, lists: Sequence[SessionList]) -> Day:
        jobs = tuple(job for session_list in lists for job in self.in_order(session_list))
        return Day(jobs, self.settings, lists[0].room, opening=Opening(jobs[0].opens))

    def _has_an_order(self, lists: Sequence[SessionList]) -> bool:
        if not any(job.has_rule for session_list in lists for job in session_list.jobs):
            return True
        return Constraints([self._copy(job, one.session) for one in lists for job in one.jobs]).possible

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

    def _as_they_finish(self, session: Session, jobs: Sequence[Job]) -> Sequence[Job]:
        """Return the cases in an order that finishes when `in_order` would.

        The order matters only with a release, or where turnovers differ, since none follows the last case.
        """
        turnover = jobs[0].turnover
        if all(job.turnover == turnover and job.release <= session.start for job in jobs):
            return jobs
        positions = {job.row: k for k, job in enumerate(self.in_order(SessionList(session, jobs, 0.0)))}
        return sorted(jobs, key=lambda job: positions[job.row])

    def _transforms_of(self, job: Job) -> _CaseTransforms:
        if (transforms := self._transforms.get(job)) is None:
            duration = transform_of(job.parts, self._size)
            turnover = transform_of((job.turnover,), self._size)
            # A last case that is off saves the turnover before it too, which is taken to be like its own.
            as_last = duration.or_else(-job.turnover.mean, job.cancel_chance, self._size)
            together = duration.plus([turnover]).or_else(0.0, job.cancel_chance, self._size)
            transforms = self._transforms[job] = _CaseTransforms(as_last, turnover, together)
        return transforms


def _plain_copy(job: Job, session: Session, release: float | None) -> Job:
    """Return the case in this session, with only what decides its length, its turn and whom it waits for."""
    return Job(
        job.id,
        job.parts,
        job.row,
        turnover=job.turnover,
        place=job.place,
        after=job.after,
        surgeon=job.surgeon,
        needs=job.team,
        session=session,
        not_before=release,
        is_break=job.is_break,
        cancel_chance=job.cancel_chance,
        overlap=job.overlap,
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
