"""The ways to plan past sessions: one on its own, or several that share a surgeon."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from operator import attrgetter

from surgsched.backtesting.past_session import PastSession, Promise
from surgsched.engines.forecast import NO_HOLD
from surgsched.model.day import Day, Opening
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.search import search
from surgsched.ordering.shared_orders import avoid_clashes
from surgsched.ordering.sorting import arrange
from surgsched.pricing.timetable import Slot
from surgsched.timing.timer import Timer, time_rooms

OTHER_CHOICE = "other choice"  # `svf` with a chance of cancellation if the plans have none, and the reverse
_ORDERS = ("given", "svf", "best")
# A backtest searches hundreds of days, so each gets less work than `plan` would give it.
_SEARCH = QUICK._replace(sets=20_000, steps_with_holds=200, finalists=2)
_SHARED_EFFORT = 0.1

Ways = dict[str, list[Promise]]  # a session's promises in running order, by the name of the strategy


def plans(sessions: Sequence[PastSession]) -> list[Ways]:
    """Return every way to plan each of some sessions that share a surgeon, or just one."""
    found = [
        _slots(session) | ours for session, ours in zip(sessions, _planned(sessions, _ORDERS), strict=True)
    ]
    if sessions[0].other_chances is not None:
        others = _planned([session.with_other_choice() for session in sessions], ["svf"])
        for ways, other in zip(found, others, strict=True):
            ways[OTHER_CHOICE] = other["svf"]
    return found


def _slots(session: PastSession) -> Ways:
    """Return the ways that lay slots end to end, and the hospital's own times."""
    day = session.day
    ways = {}
    if session.booked is not None:
        promises = _as_they_stand(session, session.booked, held=not session.is_recorded)
        ways["booked"] = promises if session.is_recorded else sorted(promises, key=attrgetter("time"))
    ways["usual"] = _as_they_stand(session, accumulate(session.usual[:-1], initial=0.0))
    means = accumulate(job.mean + job.turnover.mean for job in day.jobs[:-1])
    ways["means"] = _as_they_stand(session, [0.0, *(day.settings.late_start + time for time in means)])
    return ways


def _as_they_stand(session: PastSession, times: Iterable[float], held: bool = True) -> list[Promise]:
    """Return promises that say nothing of a surgeon's turns, so the surgeon takes them as on the real day."""
    settings = session.day.settings
    held = held and settings.waits_for_promise(settings.early_cost)
    return [
        Promise(case, time, time if math.isnan(began) else began, time if held else NO_HOLD)
        for case, (time, began) in enumerate(zip(times, session.began, strict=True))
    ]


def _planned(sessions: Sequence[PastSession], orders: Sequence[str]) -> list[Ways]:
    return _together(sessions, orders) if len(sessions) > 1 else [_alone(sessions[0].day, orders)]


def _alone(day: Day, orders: Sequence[str]) -> Ways:
    timer = Timer(day)
    chosen = {
        order: search(day, timer, _SEARCH).jobs if order == "best" else arrange(day, order)
        for order in orders
    }
    tables = {jobs: timer.timetable(jobs) for jobs in dict.fromkeys(chosen.values())}
    return {order: [_promise(slot, 0.0) for slot in tables[jobs].slots] for order, jobs in chosen.items()}


def _together(sessions: Sequence[PastSession], orders: Sequence[str]) -> list[Ways]:
    """One search for clashes serves both `svf` and `best`, which in `plan` differ only in its effort."""
    first = min(sessions, key=attrgetter("opens"))
    jobs = {session: _on_one_clock(session, session.opens - first.opens) for session in sessions}
    given = _rooms(jobs, first)
    by_variance = [day.running(arrange(day, "svf")) for day in given]
    apart = avoid_clashes(by_variance, [True] * len(given), _SHARED_EFFORT)
    session_of = {job: session for session in sessions for job in jobs[session]}
    timed: dict[tuple[Job, ...], list[Slot]] = {}
    found: dict[PastSession, Ways] = {session: {order: [] for order in orders} for session in sessions}
    for order in orders:
        days = given if order == "given" else apart
        arrangement = tuple(job for day in days for job in day.jobs)
        if arrangement not in timed:
            timed[arrangement] = [slot for table in time_rooms(days, rough=True) for slot in table.slots]
        for slot in timed[arrangement]:
            found[session_of[slot.job]][order].append(_promise(slot, slot.job.opens))
    return list(found.values())


def _on_one_clock(session: PastSession, opens: float) -> list[Job]:
    """Return its cases for a plan of several rooms, in which it `opens` so many minutes after the first."""
    closing = session.day.settings.closing
    hours = Session(opens, None if closing is None else opens + closing)
    return [replace(job, session=hours) for job in session.day.jobs]


def _rooms(jobs: Mapping[PastSession, Sequence[Job]], first: PastSession) -> list[Day]:
    settings = replace(first.day.settings, end=None, method="auto")
    by_room: dict[str, list[Job]] = {}
    for session in sorted(jobs, key=attrgetter("opens")):
        by_room.setdefault(session.day.room, []).extend(jobs[session])
    return [
        Day(tuple(cases), settings, room, opening=Opening(cases[0].opens)) for room, cases in by_room.items()
    ]


def _promise(slot: Slot, opens: float) -> Promise:
    """Return the slot with its times counted from when its session `opens`."""
    earliest, latest = slot.window
    return Promise(
        slot.job.row,
        time=slot.time - opens,
        turn=slot.mean_start - opens,
        hold=NO_HOLD if slot.hold is None else slot.hold - opens,
        window=(earliest - opens, latest - opens),
    )
