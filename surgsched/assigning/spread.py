"""Give a room, and a session, to every case of one date that has a choice of them.

A place is a room, or one of its sessions. A search scores each place on its own, with a flat price on every
surgeon and machine that it uses. Each set of prices gives a candidate, and `_joint_score` picks the winner.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgsched.assigning.assignment_search import best_assignment
from surgsched.assigning.assignments import Assignment, Problem, Resource
from surgsched.assigning.objective import IMPOSSIBLE, Objective, balances, members, score
from surgsched.assigning.shared_assignments import simulated_assignments
from surgsched.basics import limits
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.progress import working
from surgsched.basics.wording import listed
from surgsched.engines.sharing import is_sampled, sharing_groups
from surgsched.model.day import Day, Opening
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, overlap
from surgsched.model.settings import COST_RULES, RULES, Settings
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.constraints import rule_of
from surgsched.ordering.search import search
from surgsched.ordering.shared_orders import avoid_clashes
from surgsched.ordering.sorting import arrange, by_the_clock, obeying, preference
from surgsched.timing.timer import Timer, check_shared, time_rooms

_EFFORT = 0.2  # of the usual search for clashes, to judge an assignment
_PROHIBITIVE = 1e4  # times the likely price of a split
_FACTORS = (1.0, 0.3, 0.001)  # on that price, for a short list
_ONE_FACTOR = (0.7,)  # and for a long one
_SHORT_LIST = 30  # cases, up to which more assignments are simulated
_WORTH_A_MOVE = 30.0  # minutes off a room's day that it takes to send a surgeon to one more room

Options = Mapping[Job, Sequence[RoomSession]]  # the places that each case may use


def spread(options: Options, settings: Settings) -> list[Job]:
    """Return the same cases, each in one of the places that it may use."""
    cause = "--rooms" if settings.rooms else "--sessions"
    if settings.order not in RULES:
        raise OptionError(
            f"--order with case ids cannot be used with {cause}: the rooms are not settled yet."
        )
    if len(options) > limits.CASES_ON_SHARED_ROOMS:
        raise InputError(
            f"{cause} can spread at most {limits.CASES_ON_SHARED_ROOMS} cases on one date, not "
            f"{len(options):,}. If they are on different days, add a date column."
        )
    settings = replace(settings, round=0.0)  # too slight to decide a room, and slow to price
    options, bundles = _follow_after(options)
    jobs = preference(list(options), settings.order, by_session=False)
    places = list(dict.fromkeys(place for bundle in bundles for job in bundle for place in options[job]))

    def assigned(assignment: Sequence[int]) -> list[Job]:
        chosen = {
            index: place
            for place, subset in zip(places, assignment, strict=True)
            for index in members(subset)
        }
        homes = (chosen.get(index, options[job][0]) for index, job in enumerate(jobs))
        return [
            replace(job, room=home.room, session=home.session) for job, home in zip(jobs, homes, strict=True)
        ]

    if not bundles:
        return sorted(assigned([]), key=lambda job: job.row)
    problem = _problem(jobs, options, bundles, places, settings)
    price_lists = _price_lists(jobs, len(places), settings)
    with working("Sharing the cases among the rooms") as tick:
        assignments = [
            best_assignment(replace(problem, resources=resources), 1 / len(price_lists), tick)
            for resources in price_lists
        ]
        possible = _possible(problem, assignments, places)
        plain = not any(job.session for job in assigned(possible[0])) and not problem.objectives[0].timed
        has_resources = bool(price_lists[0])
        if has_resources and plain and len(jobs) <= _SHORT_LIST and not balances(settings):
            elsewhere = _days([job for job in jobs if options[job][0] not in places], settings)
            possible += simulated_assignments(problem, possible, elsewhere, tick)
    # Assignments that only exchange places with the same hours are one, and the first stands for them.
    distinct = {
        frozenset(zip(problem.objectives, assignment, strict=True)): assignment
        for assignment in reversed(possible)
    }
    choices = [assigned(assignment) for assignment in reversed(distinct.values())]
    best = _best_together(choices, settings)
    return sorted(best, key=lambda job: job.row)


def _follow_after(options: Options) -> tuple[Options, list[list[Job]]]:
    """Return the options left once cases tied by `after` share a room, and the bundles that have a choice."""
    jobs = list(options)
    narrowed = dict(options)
    groups = {job: [job] for job in jobs}
    pairs = [
        (other, job)
        for job in jobs
        for other in (jobs if job.after else ())
        if other.id in job.after and (other.room == job.room or not (other.room and job.room))
    ]
    for earlier, later in pairs:
        if groups[earlier] is not groups[later]:
            joined = groups[later] + groups[earlier]
            groups.update(dict.fromkeys(joined, joined))
    for job in jobs:
        if not job.room and (home := next((other for other in groups[job] if other.room), None)):
            narrowed[job] = [place for place in options[job] if place.room == home.room] or options[home]
    for earlier, later in pairs:
        first = min(place.opens for place in narrowed[earlier])
        last = max(place.opens for place in narrowed[later])
        narrowed[later] = [place for place in narrowed[later] if place.opens >= first] or narrowed[later]
        narrowed[earlier] = [place for place in narrowed[earlier] if place.opens <= last] or narrowed[earlier]
    loose = {id(group): [job for job in group if len(narrowed[job]) > 1] for group in groups.values()}
    return narrowed, [group for group in loose.values() if group]


def _problem(
    jobs: Sequence[Job],
    options: Options,
    bundles: list[list[Job]],
    places: list[RoomSession],
    settings: Settings,
) -> Problem:
    bits = {job: 1 << index for index, job in enumerate(jobs)}
    hours = [place.session and place.session._replace(owner="") for place in places]
    objectives = {session: Objective(jobs, settings, session) for session in dict.fromkeys(hours)}
    at_once = [
        [k for k, other in enumerate(places) if other.room != place.room and _overlaps(place, other)]
        for place in places
    ]
    return Problem(
        objectives=[objectives[session] for session in hours],
        pinned=[sum(bits[job] for job in jobs if list(options[job]) == [place]) for place in places],
        allowed=[sum(bits[job] for job in jobs if place in options[job]) for place in places],
        bundles=[sum(map(bits.__getitem__, bundle)) for bundle in bundles],
        at_once=at_once if any(len(others) < len(places) - 1 for others in at_once) else (),
    )


def _overlaps(one: RoomSession, other: RoomSession) -> bool:
    return not (one.session and other.session) or overlap(one.session, other.session)


def _price_lists(jobs: Sequence[Job], places: int, settings: Settings) -> list[list[Resource]]:
    """Return lists of prices on using a surgeon or a machine in one more place, from prohibitive to slight.

    What a split really costs shows only when the rooms are planned together, so each gives a candidate.
    """
    names = sorted({need for job in jobs for need in job.needs if settings.units_of(need) < places})
    needed_by = {name: sum(1 << k for k, job in enumerate(jobs) if name in job.needs) for name in names}
    shared = {name: users for name, users in needed_by.items() if users.bit_count() > 1}
    if not shared:
        return [[]]
    work = sum(job.mean for job in jobs)
    lost = work / len(jobs) / 2  # minutes that a split may well cost a room
    rate = settings.idle_cost + settings.wait_cost + settings.overtime_cost / 2
    price = lost * (work / places if balances(settings) else rate)
    surgeons = {job.surgeon for job in jobs}
    together = [(users, price * (_PROHIBITIVE if name in surgeons else 1)) for name, users in shared.items()]
    factors = _FACTORS if len(jobs) <= _SHORT_LIST else _ONE_FACTOR
    return [together, *([(users, price * factor) for users in shared.values()] for factor in factors)]


def _possible(
    problem: Problem, assignments: Sequence[Assignment], places: Sequence[RoomSession]
) -> list[tuple[int, ...]]:
    """Return the distinct assignments that can obey `place` and `after`. Raise `InputError` if none can."""
    every = range(len(places))
    possible = [
        tuple(assignment)
        for assignment in assignments
        if problem.total(assignment, every, Objective.rough) < IMPOSSIBLE
    ]
    if not possible:
        ruled = listed(rule_of(job) for job in problem.objectives[0].jobs if job.has_rule)
        rooms = listed(dict.fromkeys(place.room for place in places))
        raise InputError(
            f"No way was found to spread the cases over rooms {rooms} that obeys {ruled}. "
            "Change one of these in columns place and after, or give the cases their rooms."
        )
    return list(dict.fromkeys(possible))


def _days(jobs: Sequence[Job], settings: Settings) -> list[Day]:
    """Return a day for each room that these cases have, in the order that its rule gives."""
    days = []
    for room in dict.fromkeys(job.room for job in jobs):
        in_room = tuple(preference([job for job in jobs if job.room == room], settings.order))
        day = Day(in_room, replace(settings, method="auto"), room, opening=Opening(in_room[0].opens))
        days.append(day.running(arrange(day, settings.order)))
    return days


def _reordered(group: Sequence[Day]) -> list[Day]:
    """Return rooms that share, or one room, in quickly found orders that suit the clock and each other."""
    days = list(group)
    order = days[0].settings.order
    for room, day in enumerate(group if order in COST_RULES else ()):
        is_timed = day.has_deadlines or any(job.release > job.opens for job in day.jobs)
        if is_timed and is_sampled(group):
            days[room] = day.running(obeying(by_the_clock(day.jobs, day.opening.now), whole_lists=True))
        elif is_timed or order == "best":
            unheld = day.under(policy="no-idle")
            days[room] = day.running(search(unheld, Timer(unheld), QUICK).jobs)
    return avoid_clashes(days, [order in COST_RULES] * len(days), _EFFORT) if is_sampled(days) else days


def _best_together(choices: Sequence[list[Job]], settings: Settings) -> list[Job]:
    """Return the assignment with the least score. Of equals, the first."""
    best = choices[0]
    least = math.inf
    for choice in choices if len(choices) > 1 else ():
        if (total := _joint_score(choice, settings, least)) < least:
            best = choice
            least = total
    return best


def _joint_score(jobs: Sequence[Job], settings: Settings, ceiling: float) -> float:
    """Return an assignment's score, with the waits for surgeons and equipment, and surgeons' moves.

    It stops adding once the score is over `ceiling`.
    """
    visits = {(job.surgeon, job.room) for job in jobs if job.surgeon and not settings.mix_surgeons}
    moving = len(visits) * _WORTH_A_MOVE
    total = 0.0 if balances(settings) else moving * max(settings.wait_cost, settings.overtime_cost)
    longest = 0.0
    for group in sharing_groups(_days(jobs, settings)):
        if total > ceiling:
            break
        if is_sampled(group):
            check_shared([replace(day, settings=settings) for day in group])
        days = _reordered(group)
        for day, table in zip(days, time_rooms(days, rough=True), strict=True):
            total += score(settings, None, table.cost, 0.0, table.missed)
            for (session, first, _), finish in zip(day.sessions, table.finishes, strict=True):
                total += score(settings, day.jobs[first].session, 0.0, finish.mean_min - session.start)
                longest = max(longest, finish.mean_min - session.start)
    return total + moving * 2 * longest * balances(settings)
