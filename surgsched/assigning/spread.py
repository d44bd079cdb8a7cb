"""`--rooms`: give a room to every case of one date that has none."""

from collections.abc import Sequence
from dataclasses import replace

from surgsched.assigning.layouts import Layout, Problem, best_layout
from surgsched.assigning.objective import IMPOSSIBLE, Objective, balances, score
from surgsched.assigning.shared_layouts import simulated_layouts
from surgsched.engines.suite import sharing_groups
from surgsched.model import limits
from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError, OptionError
from surgsched.model.progress import working
from surgsched.model.settings import COST_RULES, RULES, Settings
from surgsched.model.wording import listed
from surgsched.ordering.clash_search import avoid_clashes
from surgsched.ordering.constraints import rule_of
from surgsched.ordering.sorting import arrange
from surgsched.timing.coupled import check_coupled, time_together

_MOVES = 120_000  # of the annealer: about a second
_PROHIBITIVE = 1e4  # times the likely price of a split
_FACTORS, _ONE_FACTOR = (1.0, 0.3, 0.001), (0.7,)  # on that price, for a short list and a long one
_SHORT_LIST = 30  # cases, up to which more layouts are simulated


def spread(jobs: Sequence[Job], rooms: Sequence[str], settings: Settings) -> list[Job]:
    """The same cases, each with a room. Those that had one keep it, whether or not it is in `rooms`."""
    if settings.order not in RULES:
        raise OptionError("--order with case ids cannot be used with --rooms: the rooms are not settled yet.")
    if len(jobs) > limits.CASES_ON_SHARED_ROOMS:
        raise InputError(
            f"--rooms can spread at most {limits.CASES_ON_SHARED_ROOMS} cases on one date, not "
            f"{len(jobs):,}. If they are on different days, add a date column."
        )
    jobs, ties = _follow_after(jobs)
    if not ties:
        return jobs
    objective = Objective(jobs, settings)
    pinned = [objective.mask([job for job in jobs if job.room == room]) for room in rooms]
    units = [objective.mask(tied) for tied in ties]
    names = sorted({need for job in jobs for need in job.needs})
    teams = {name: objective.mask([job for job in jobs if name in job.needs]) for name in names}
    teams = {name: team for name, team in teams.items() if team.bit_count() > 1}
    tariffs = _tariffs(objective, len(rooms), teams)
    with working("Sharing the cases among the rooms") as tick:
        layouts = [
            best_layout(Problem(objective, pinned, units, tariff), _MOVES // len(tariffs), tick)
            for tariff in tariffs
        ]
        possible = _possible(objective, layouts, rooms)
        if teams and len(jobs) <= _SHORT_LIST and not balances(settings):
            elsewhere = _days([job for job in jobs if job.room not in ("", *rooms)], settings)
            possible += simulated_layouts(Problem(objective, pinned, units, []), possible, elsewhere, tick)
    distinct = {frozenset(layout): layout for layout in reversed(possible)}
    options = [
        _assigned(objective, dict(zip(rooms, layout, strict=True))) for layout in reversed(distinct.values())
    ]
    best = (
        options[0] if len(options) == 1 else min(options, key=lambda option: _joint_score(option, settings))
    )
    return sorted(best, key=lambda job: job.row)


def _follow_after(jobs: Sequence[Job]) -> tuple[list[Job], list[list[Job]]]:
    """Cases tied by `after` share a room. Returns the cases, and the tied groups that still have none."""
    groups = {job: [job] for job in jobs}
    for job in jobs:
        for other in jobs if job.after else ():
            tied = other.id in job.after and (other.room == job.room or not (other.room and job.room))
            if tied and groups[job] is not groups[other]:
                groups.update(dict.fromkeys(joined := groups[job] + groups[other], joined))
    room = {job: job.room or next((other.room for other in groups[job] if other.room), "") for job in jobs}
    loose = {id(groups[job]): groups[job] for job in jobs if not room[job]}
    return [job if room[job] == job.room else replace(job, room=room[job]) for job in jobs], list(
        loose.values()
    )


def _tariffs(objective: Objective, rooms: int, teams: dict[str, int]) -> list[list[tuple[int, float]]]:
    """Prices on using a surgeon or a machine in one more room, from prohibitive down to slight.

    What a split really costs shows only when the rooms are planned together, so each gives a candidate.
    """
    if not teams:
        return [[]]
    jobs, settings = objective.jobs, objective.settings
    work = sum(job.mean for job in jobs)
    lost = work / len(jobs) / 2  # minutes that a split may well cost a room
    rate = settings.idle_cost + settings.wait_cost + settings.overtime_cost / 2
    price = lost * (work / rooms if balances(settings) else rate)
    surgeons = {job.surgeon for job in jobs}
    together = [(team, price * (_PROHIBITIVE if name in surgeons else 1)) for name, team in teams.items()]
    factors = _FACTORS if len(jobs) <= _SHORT_LIST else _ONE_FACTOR
    return [together, *([(team, price * factor) for team in teams.values()] for factor in factors)]


def _possible(objective: Objective, layouts: Sequence[Layout], rooms: Sequence[str]) -> list[tuple[int, ...]]:
    possible = [tuple(layout) for layout in layouts if all(objective.rough(s) < IMPOSSIBLE for s in layout)]
    if not possible:
        ruled = listed(rule_of(job) for job in objective.jobs if job.has_rule)
        raise InputError(
            f"No way was found to spread the cases over rooms {listed(rooms)} that obeys {ruled}. "
            "Change one of these in columns place and after, or give the cases their rooms."
        )
    return list(dict.fromkeys(possible))


def _assigned(objective: Objective, shares: dict[str, int]) -> list[Job]:
    rooms = {index: room for room, share in shares.items() for index in objective.members(share)}
    return [replace(job, room=rooms.get(index, job.room)) for index, job in enumerate(objective.jobs)]


def _days(jobs: Sequence[Job], settings: Settings) -> list[Day]:
    rooms = dict.fromkeys(job.room for job in jobs)
    days = [Day(tuple(job for job in jobs if job.room == room), settings, room) for room in rooms]
    return [day.running(arrange(day, settings.order)) for day in days]


def _joint_score(jobs: Sequence[Job], settings: Settings) -> float:
    """A layout's score with the waiting for shared surgeons and equipment counted."""
    objective, total = Objective(jobs, settings), 0.0
    for group in sharing_groups(_days(jobs, settings)):
        if len(group) == 1:
            total += objective.exact(objective.mask(group[0].jobs))
            continue
        check_coupled(group)
        group = avoid_clashes(group, [settings.order in COST_RULES] * len(group), effort=0.5)
        tables = time_together(group, rough=True)
        total += sum(score(settings, table.cost, table.finish.mean_min) for table in tables)
    return total
