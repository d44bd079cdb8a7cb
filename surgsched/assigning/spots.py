"""Every place that an add-on could take, and what the day would be like with it there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from surgsched.basics.errors import InputError
from surgsched.engines.sharing import is_sampled, sharing_groups
from surgsched.engines.suite import Suite, days_for
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import DEADLINE_RISK
from surgsched.ordering.constraints import breaches, rule_of
from surgsched.timing.coupled import check_coupled
from surgsched.timing.screening import Followed, safe_risk, screen
from surgsched.timing.timer import Timer

_DAYS = 256, 50_000  # the fewest and most that are sampled
_WORK = 3_000_000  # sampled durations, to place one add-on among coupled rooms


class Spot(NamedTuple):
    room: int
    position: int
    job: Job  # with that room and its session

    def taken(self, day: Day) -> tuple[Job, ...]:
        return (*day.jobs[: self.position], self.job, *day.jobs[self.position :])


class Trial(NamedTuple):
    """The day with an add-on in one spot. Everybody else is priced at the time that they were promised."""

    fault: float  # added to that of the deadlines
    cost: float  # added
    start: float  # its own median
    in_time: bool  # for its own deadline
    overrun_chance: float  # of its session
    overtime: float


def spots_for(days: Sequence[Day], job: Job, places: Sequence[RoomSession]) -> dict[Spot, int]:
    """Where its own rule holds, with the number of others' rules that each spot breaks.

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
            own = replace(job, room=day.room, session=session)
            first = sum(other.opens < own.opens for other in day.jobs)
            last = first + sum(other.opens == own.opens for other in day.jobs)
            ahead = [k for k in urgent if k <= last and job.is_emergency]
            for position in range(max([first, *ahead]), last + 1):
                broken = set(breaches((spot := Spot(room, position, own)).taken(day)))
                if own not in broken or (job.place == "first" and position in ahead):
                    harm[spot] = len(broken - already)
    if not harm:
        raise InputError(
            f"Row {job.row}: the add-on {rule_of(job)} fits nowhere among the cases still to start. "
            "Change its place or after."
        )
    return harm


def trials_of(days: Sequence[Day], spots: Sequence[Spot]) -> dict[Spot, Trial]:
    trials: dict[Spot, Trial] = {}
    together: dict[tuple[str, ...], list[Spot]] = {}
    for room, job in dict.fromkeys((spot.room, spot.job) for spot in spots):
        day, own = days[room], [spot for spot in spots if spot.job is job]
        joined = day.running(own[0].taken(day))
        groups = sharing_groups([*days[:room], joined, *days[room + 1 :]])
        group = next(group for group in groups if any(member is joined for member in group))
        if is_sampled(group):
            together.setdefault(tuple(member.room for member in group), []).extend(own)
        else:
            trials |= _alone(day.exactly, own)
    for names, own in together.items():
        coupled = {room: day for room, day in enumerate(days) if day.room in names}
        trials |= _simulated(coupled, own, _WORK // len(spots))
    return {spot: trials[spot] for spot in spots}


def _alone(day: Day, spots: Sequence[Spot]) -> dict[Spot, Trial]:
    timer, trials = Timer(day.running(spots[0].taken(day)), keep=True), {}
    fault, cost = Timer(day, keep=True).rank(day.jobs)
    for spot in spots:
        table, sittings = timer.timetable(jobs := spot.taken(day)), day.running(spot.taken(day)).sittings
        slot, rank = table.slots[spot.position], timer.rank(jobs)
        finish = table.finishes[sum(sitting.last < spot.position for sitting in sittings)]
        trials[spot] = Trial(
            rank[0] - fault,
            rank[1] - cost,
            slot.median_start,
            (slot.miss_chance or 0.0) <= DEADLINE_RISK,
            finish.overrun_chance or 0.0,
            finish.expected_overtime_min or 0.0,
        )
    return trials


def _simulated(group: Mapping[int, Day], spots: Sequence[Spot], draws: int) -> dict[Spot, Trial]:
    """`group` holds the coupled rooms by their number, and `draws` is the work allowed for each spot."""
    days = list(group.values())
    check_coupled(days)
    size = days_for(1 + sum(len(day.jobs) for day in days), draws, *_DAYS)
    forms = dict.fromkeys((spot.room, spot.job) for spot in spots)
    every = [
        day.running((*day.jobs, *(job for own, job in forms if own == room))) for room, day in group.items()
    ]
    suite = Suite(every, size)
    choices = [[s.taken(day) if room == s.room else day.jobs for room, day in group.items()] for s in spots]
    own = Followed(suite, [spot.job for spot in spots])
    before, after = screen(suite, [[day.jobs for day in days]], keep=True), screen(suite, choices, True, own)
    figures = (
        after.faults - before.faults,
        after.costs - before.costs,
        own.median_start,
        own.miss_chance <= safe_risk(suite),
        own.overrun_chance,
        own.overtime,
    )
    return dict(zip(spots, map(Trial, *(column.tolist() for column in figures)), strict=True))
