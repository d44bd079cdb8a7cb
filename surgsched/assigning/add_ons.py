"""Placing a case that has no appointment, against the times that the other patients were promised."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgsched.engines.suite import Suite, days_for, sharing_groups
from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError
from surgsched.model.plans import AddOn, Placement
from surgsched.model.progress import track
from surgsched.ordering.constraints import breaches, rule_of
from surgsched.timing.coupled import check_coupled
from surgsched.timing.screening import screen
from surgsched.timing.timer import Timer

_SHOWN = 4  # places for each add-on
_DAYS = 256, 50_000  # the fewest and most that are sampled
_WORK = 3_000_000  # sampled durations, to place one add-on among coupled rooms


def place_add_ons(days: Sequence[Day], add_ons: Sequence[Job]) -> tuple[list[Day], list[AddOn]]:
    """Insert them one at a time, urgent ones first, each where it adds the least expected cost."""
    days, placed = list(days), []
    for job in track(_in_turn(add_ons), "Placing add-ons"):
        spots = _spots(days, job)
        ranked = sorted(
            zip(_added_costs(days, job, spots), spots, strict=True), key=lambda x: (round(x[0], 6), x[1])
        )
        choices = [
            Placement(days[room].room, position + 1, cost) for cost, (room, position) in ranked[:_SHOWN]
        ]
        placed.append(AddOn(job.id, tuple(choices)))
        room, position = ranked[0][1]
        days[room] = days[room].running(_inserted(days[room], replace(job, room=days[room].room), position))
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


def _inserted(day: Day, job: Job, position: int) -> tuple[Job, ...]:
    return (*day.jobs[:position], job, *day.jobs[position:])


def _spots(days: Sequence[Day], job: Job) -> list[tuple[int, int]]:
    """The rooms and positions where its own rule holds, and that break the fewest rules of others."""
    rooms = [room for room, day in enumerate(days) if job.room in ("", day.room)]
    tied = [r for r in rooms if any(other.id in job.after or job.id in other.after for other in days[r].jobs)]
    harm = {}
    for room in tied or rooms:
        already = set(breaches(days[room].jobs))
        for position in range(len(days[room].jobs) + 1):
            broken = set(breaches(_inserted(days[room], job, position)))
            if job not in broken:
                harm[room, position] = len(broken - already)
    if not harm:
        raise InputError(
            f"Row {job.row}: the add-on {rule_of(job)} fits nowhere among the cases still to start. "
            "Change its place or after."
        )
    least = min(harm.values())
    return [spot for spot, broken in harm.items() if broken == least]


def _added_costs(days: Sequence[Day], job: Job, spots: Sequence[tuple[int, int]]) -> list[float]:
    costs: dict[tuple[int, int], float] = {}
    together: dict[tuple[str, ...], list[tuple[int, int]]] = {}
    for room in dict.fromkeys(room for room, _ in spots):
        day, own = days[room], [spot for spot in spots if spot[0] == room]
        joined = day.running((*day.jobs, job))
        groups = sharing_groups([*days[:room], joined, *days[room + 1 :]])
        group = next(group for group in groups if any(member is joined for member in group))
        if len(group) > 1:
            together.setdefault(tuple(member.room for member in group), []).extend(own)
            continue
        timer = Timer(joined, keep=True)
        before = Timer(day, keep=True).price(day.jobs)
        costs.update({spot: timer.price(_inserted(day, job, spot[1])) - before for spot in own})
    for names, own in together.items():
        coupled = {room: day for room, day in enumerate(days) if day.room in names}
        costs.update(zip(own, _simulated_costs(coupled, job, own, _WORK // len(spots)), strict=True))
    return [costs[spot] for spot in spots]


def _simulated_costs(
    group: Mapping[int, Day], job: Job, spots: Sequence[tuple[int, int]], draws: int
) -> list[float]:
    """`group` holds the coupled rooms by their number, and `draws` is the work allowed for each spot."""
    first, *others = days = list(group.values())
    check_coupled(days)
    size = days_for(1 + sum(len(day.jobs) for day in days), draws, *_DAYS)
    suite = Suite([first.running((*first.jobs, job)), *others], size)
    choices = [
        [_inserted(day, job, position) if number == room else day.jobs for number, day in group.items()]
        for room, position in spots
    ]
    before = screen(suite, [[day.jobs for day in days]], keep=True)
    return list((screen(suite, choices, keep=True) - before).tolist())
