"""Placing a case that has no appointment, against the times that the other patients were promised."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from surgsched.engines.sharing import is_sampled, sharing_groups
from surgsched.engines.suite import Suite, days_for
from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError
from surgsched.model.plans import AddOn, Placement
from surgsched.model.progress import track
from surgsched.model.sessions import RoomSession
from surgsched.ordering.constraints import breaches, rule_of
from surgsched.timing.coupled import check_coupled
from surgsched.timing.screening import Screened, screen
from surgsched.timing.timer import Timer

_SHOWN = 4  # places for each add-on
_DAYS = 256, 50_000  # the fewest and most that are sampled
_WORK = 3_000_000  # sampled durations, to place one add-on among coupled rooms


class _Spot(NamedTuple):
    room: int
    position: int
    job: Job  # with that room and its session


def place_add_ons(
    days: Sequence[Day], add_ons: Mapping[Job, Sequence[RoomSession]]
) -> tuple[list[Day], list[AddOn]]:
    """Insert them one at a time, urgent ones first, each where it harms deadlines least and then costs least.

    Each comes with the sessions that it may use, or with none if the rooms have no sessions.
    """
    days, placed = list(days), []
    for job in track(_in_turn(list(add_ons)), "Placing add-ons"):
        spots = _spots(days, job, add_ons[job])
        ranked = sorted(
            zip(_added(days, spots), spots, strict=True), key=lambda x: (x[0][0], round(x[0][1], 6), x[1][:2])
        )
        choices = [Placement(days[s.room].room, s.position + 1, cost) for (_, cost), s in ranked[:_SHOWN]]
        placed.append(AddOn(job.id, tuple(choices)))
        best = ranked[0][1]
        days[best.room] = days[best.room].running(_inserted(days[best.room], best))
    return days, placed


def _in_turn(add_ons: Sequence[Job]) -> list[Job]:
    """First come those marked first, then numbered places; a case that follows another comes after it."""
    left = sorted(
        add_ons, key=lambda j: 0 if j.place == "first" else j.place if isinstance(j.place, int) else 999
    )
    ordered = []
    while left:
        names = {job.id for job in left}
        ordered.append(next((job for job in left if names.isdisjoint(job.after)), left[0]))
        left.remove(ordered[-1])
    return ordered


def _inserted(day: Day, spot: _Spot) -> tuple[Job, ...]:
    return (*day.jobs[: spot.position], spot.job, *day.jobs[spot.position :])


def _spots(days: Sequence[Day], job: Job, places: Sequence[RoomSession]) -> list[_Spot]:
    """The rooms and positions where its own rule holds, and that break the fewest rules of others."""
    rooms = [room for room, day in enumerate(days) if job.room in ("", day.room)]
    tied = [r for r in rooms if any(other.id in job.after or job.id in other.after for other in days[r].jobs)]
    harm = {}
    for room in tied or rooms:
        day = days[room]
        already = set(breaches(day.jobs))
        for session in [place.session for place in places if place.room == day.room] if places else [None]:
            own = replace(job, room=day.room, session=session)
            first = sum(other.opens < own.opens for other in day.jobs)
            for position in range(first, first + 1 + sum(other.opens == own.opens for other in day.jobs)):
                broken = set(breaches(_inserted(day, spot := _Spot(room, position, own))))
                if own not in broken:
                    harm[spot] = len(broken - already)
    if not harm:
        raise InputError(
            f"Row {job.row}: the add-on {rule_of(job)} fits nowhere among the cases still to start. "
            "Change its place or after."
        )
    least = min(harm.values())
    return [spot for spot, broken in harm.items() if broken == least]


def _added(days: Sequence[Day], spots: Sequence[_Spot]) -> list[tuple[float, float]]:
    """What each spot adds to the day's fault, and to its cost."""
    added: dict[_Spot, tuple[float, float]] = {}
    together: dict[tuple[str, ...], list[_Spot]] = {}
    for room, job in dict.fromkeys((spot.room, spot.job) for spot in spots):
        day, own = days[room], [spot for spot in spots if spot.job is job]
        joined = day.running(_inserted(day, own[0]))
        groups = sharing_groups([*days[:room], joined, *days[room + 1 :]])
        group = next(group for group in groups if any(member is joined for member in group))
        if is_sampled(group):
            together.setdefault(tuple(member.room for member in group), []).extend(own)
            continue
        timer, (fault, cost) = Timer(joined, keep=True), Timer(day, keep=True).rank(day.jobs)
        ranks = {spot: timer.rank(_inserted(day, spot)) for spot in own}
        added |= {spot: (rank[0] - fault, rank[1] - cost) for spot, rank in ranks.items()}
    for names, own in together.items():
        coupled = {room: day for room, day in enumerate(days) if day.room in names}
        added.update(zip(own, _simulated(coupled, own, _WORK // len(spots)), strict=True))
    return [added[spot] for spot in spots]


def _simulated(group: Mapping[int, Day], spots: Sequence[_Spot], draws: int) -> list[tuple[float, float]]:
    """`group` holds the coupled rooms by their number, and `draws` is the work allowed for each spot."""
    days = list(group.values())
    check_coupled(days)
    size = days_for(1 + sum(len(day.jobs) for day in days), draws, *_DAYS)
    forms = dict.fromkeys((spot.room, spot.job) for spot in spots)
    every = [
        day.running((*day.jobs, *(job for own, job in forms if own == room))) for room, day in group.items()
    ]
    suite = Suite(every, size)
    choices = [
        [_inserted(day, spot) if room == spot.room else day.jobs for room, day in group.items()]
        for spot in spots
    ]
    before, after = screen(suite, [[day.jobs for day in days]], keep=True), screen(suite, choices, keep=True)
    return Screened(after.faults - before.faults, after.costs - before.costs).ranks()
