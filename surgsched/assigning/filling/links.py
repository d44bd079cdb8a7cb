"""What ties cases to cases, and sessions to sessions, whatever is booked. Each is named by its index."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from surgsched.basics.arrays import Bools, Ints
from surgsched.basics.clock import DAY, real_date
from surgsched.basics.wording import folded
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, Session


def leaders_of(jobs: Sequence[Job]) -> list[list[int]]:
    """Return the cases that each must follow. An id that several dates have means the one on its own."""
    cases_called = defaultdict(list)
    for case, job in enumerate(jobs):
        cases_called[job.id].append(case)
    return [
        [
            min(cases_called[name], key=lambda case: jobs[case].date != job.date)
            for name in job.after
            if name in cases_called
        ]
        for job in jobs
    ]


def kinds_of(jobs: Sequence[Job], leaders: Sequence[Sequence[int]]) -> list[int]:
    """Return, for each case, the first that could change places with it to no effect."""
    named = {leader for own in leaders for leader in own}
    first: dict[object, int] = {}
    kinds = []
    for case, job in enumerate(jobs):
        lengths = job.parts, job.turnover, job.cancel_chance, job.overlap
        rules = job.rules, job.queued.first_date, job.queued.nights, job.surgeon, job.team
        kinds.append(case if case in named else first.setdefault((lengths, rules), case))
    return kinds


def clashes_of_turners(
    jobs: Sequence[Job], places: Sequence[RoomSession], overlaps: Bools
) -> dict[str, Bools]:
    """Return, for each person who owns two sessions at once, the overlaps that still keep them out."""
    owners = np.array([folded(place.session.owner) if place.session else "" for place in places])
    dates = np.array([place.date for place in places])
    clashes = {}
    for person in dict.fromkeys(person for job in jobs for person in job.team):
        own = np.flatnonzero(owners == folded(person))
        both = np.ix_(own, own)
        is_turning = overlaps[both] & (dates[own, None] == dates[own])
        if is_turning.any():
            clashes[person] = overlaps.copy()
            clashes[person][both] &= ~is_turning
    return clashes


def weighed_together(places: Sequence[RoomSession], turning: Iterable[Bools]) -> list[tuple[int, ...]]:
    """Return, for each session, all those of its room and date, and of rooms that it is `turning` with."""
    sessions = defaultdict(list)
    for session, place in enumerate(places):
        sessions[place.date, place.room].append(session)
    groups = [tuple(sessions[place.date, place.room]) for place in places]
    for pairs in turning:
        for first, second in np.argwhere(pairs).tolist():
            joined = tuple(sorted({*groups[first], *groups[second]}))
            for session in joined:
                groups[session] = joined
    return groups


def date_ranks(places: Sequence[RoomSession]) -> Ints:
    """Return, for each session, how many of the dates are earlier than its date."""
    dates = dict.fromkeys(place.date for place in places)
    ranks = {date: rank for rank, date in enumerate(dates)}
    return np.array([ranks[place.date] for place in places])


def overlaps_of(places: Sequence[RoomSession], ranks: Ints) -> Bools:
    """Return whether each two sessions overlap. One that runs past midnight may overlap the next date's."""
    midnights = []
    for place, rank in zip(places, ranks.tolist(), strict=True):
        date = real_date(place.date)  # None for a weekday's name, or no date at all
        midnights.append(DAY * (date.toordinal() if date else rank))
    sessions = [place.session or Session(0.0) for place in places]
    starts = np.array([session.start for session in sessions], float) + midnights
    ends = np.array([session.end for session in sessions], float) + midnights
    overlaps: Bools = (starts[:, None] < ends) & (starts < ends[:, None])
    np.fill_diagonal(overlaps, False)
    return overlaps
