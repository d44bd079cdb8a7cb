"""Every place that an add-on could take, and what the day would be like with it there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.engines.sharing import is_sampled, sharing_groups
from surgsched.engines.suite import Sample, Suite
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession
from surgsched.ordering.constraints import breaches
from surgsched.pricing.evaluation import Evaluation
from surgsched.pricing.on_samples import ArrangementPrices
from surgsched.searching.ranks import Rank
from surgsched.sums.deadlines import ROUNDING
from surgsched.sums.promises import misses
from surgsched.timing.timer import Timer, check_shared

_DAYS = 256, 50_000  # the fewest and most that are sampled
_WORK = 3_000_000  # sampled durations, to place one add-on among coupled rooms


class Insertion(NamedTuple):
    room: int
    position: int
    job: Job  # with that room and its session

    def taken(self, day: Day) -> tuple[Job, ...]:
        """Return the room's order with the add-on here."""
        return (*day.jobs[: self.position], self.job, *day.jobs[self.position :])


class Trial(NamedTuple):
    """The day with one insertion made. Everybody else is priced at the time that they were promised."""

    lateness: tuple[float, float]  # added to that of all the deadlines, as a `Rank` counts it
    cost: float  # added
    start: float  # its own median
    in_time: bool  # for its own deadline
    overrun_chance: float  # of its session
    overtime: float


def insertions_for(days: Sequence[Day], job: Job, places: Sequence[RoomSession]) -> dict[Insertion, int]:
    """Return each insertion in which an add-on's rule holds, with the number of others' rules that it breaks.

    It never goes ahead of an emergency that has just been placed.
    """
    rooms = [room for room, day in enumerate(days) if any(place.room == day.room for place in places)]
    tied = [r for r in rooms if any(other.id in job.after or job.id in other.after for other in days[r].jobs)]
    harm = {}
    for room in tied or rooms:
        day = days[room]
        already = set(breaches(day.jobs))
        urgent = [k + 1 for k, other in enumerate(day.jobs) if other.is_emergency and other.promised is None]
        for session in (place.session for place in places if place.room == day.room):
            there = replace(job, room=day.room, session=session)
            first = sum(other.opens < there.opens for other in day.jobs)
            last = first + sum(other.opens == there.opens for other in day.jobs)
            ahead = [k for k in urgent if k <= last and job.is_emergency]
            for position in range(max([first, *ahead]), last + 1):
                broken = set(breaches((insertion := Insertion(room, position, there)).taken(day)))
                if there not in broken or (job.place == "first" and position in ahead):
                    harm[insertion] = len(broken - already)
    return harm


def trials_of(days: Sequence[Day], insertions: Sequence[Insertion]) -> dict[Insertion, Trial]:
    """Return what the day would be like with the add-on in each of these insertions."""
    trials: dict[Insertion, Trial] = {}
    together: dict[tuple[str, ...], list[Insertion]] = {}
    for room, job in dict.fromkeys((insertion.room, insertion.job) for insertion in insertions):
        day = days[room]
        in_room = [insertion for insertion in insertions if insertion.job is job]
        joined = day.running(in_room[0].taken(day))
        groups = sharing_groups([*days[:room], joined, *days[room + 1 :]])
        group = next(group for group in groups if any(member is joined for member in group))
        if is_sampled(group):
            together.setdefault(tuple(member.room for member in group), []).extend(in_room)
        else:
            trials |= _alone(day.exactly, in_room)
    for names, in_group in together.items():
        coupled = {room: day for room, day in enumerate(days) if day.room in names}
        trials |= _simulated(coupled, in_group, _WORK // len(insertions))
    return {insertion: trials[insertion] for insertion in insertions}


def _alone(day: Day, insertions: Sequence[Insertion]) -> dict[Insertion, Trial]:
    timer = Timer(day.running(insertions[0].taken(day)), keep=True)
    without = Timer(day, keep=True).pricing(day.jobs)
    before = Rank(*without.lateness, cost=without.cost)
    trials = {}
    for insertion in insertions:
        jobs = insertion.taken(day)
        session = np.flatnonzero([job.opens == insertion.job.opens for job in jobs])
        pricing = timer.pricing(jobs)
        after = Rank(*pricing.lateness, cost=pricing.cost)
        trials[insertion] = _trial(pricing, insertion.position, session, before, after)
    return trials


def _simulated(
    group: Mapping[int, Day], insertions: Sequence[Insertion], draws: int
) -> dict[Insertion, Trial]:
    """`group` holds the rooms that share by their number, and `draws` is the work for each insertion."""
    days = list(group.values())
    check_shared(days)
    forms = dict.fromkeys((insertion.room, insertion.job) for insertion in insertions)
    with_every_form = [
        day.running(
            sorted([*day.jobs, *(job for home, job in forms if home == room)], key=lambda job: job.opens)
        )
        for room, day in group.items()
    ]
    suite = Suite(with_every_form, Sample(draws, *_DAYS))
    prices = ArrangementPrices(suite, keep=True)
    before = Rank(*prices.of([[day.jobs for day in days]])[:, 0].tolist())
    choices = [
        [s.taken(day) if room == s.room else day.jobs for room, day in group.items()] for s in insertions
    ]
    untried = iter(insertions)
    trials = {}
    for evaluation, count in prices.evaluations(choices):
        ranks = evaluation.ranks()
        jobs = evaluation.terms.jobs
        for rows, insertion in zip(np.arange(len(jobs)).reshape(-1, count).T, untried, strict=False):
            session = rows[
                [(job.room, job.opens) == (insertion.job.room, insertion.job.opens) for job in jobs[rows]]
            ]
            after = Rank(*ranks[:, rows].sum(axis=1).tolist())
            trials[insertion] = _trial(
                evaluation, int(rows[jobs[rows] == insertion.job][0]), session, before, after
            )
    return trials


def _trial(evaluation: Evaluation, row: int, session: Ints, before: Rank, after: Rank) -> Trial:
    """The add-on is in `row`, and `session` has the rows of all its session's cases in order."""
    closing = evaluation.terms.closing[session[-1:]]
    overrun_chance = overtime = 0.0
    if np.isfinite(closing[0]):
        finish = evaluation.times.finishes(session[-1:])
        overrun_chance = float(finish.chance_after(closing + ROUNDING)[0])
        overtime = float(misses(finish, closing)[0][0])
    return Trial(
        lateness=(after.missed - before.missed, after.minutes_late - before.minutes_late),
        cost=after.cost - before.cost,
        start=float(evaluation.times.of(np.array([row]), is_end=False).quantile(0.5)[0]),
        in_time=bool(evaluation.missed[0][row] <= evaluation.terms.risk[row]),
        overrun_chance=overrun_chance,
        overtime=overtime,
    )
