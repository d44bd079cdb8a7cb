"""Book a waiting list into sessions, so that none is more likely to run over than the stated risk."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from surgsched.assigning.filling.fair_queue import ALWAYS_PROVED, FairQueue
from surgsched.assigning.filling.loads import utilisation
from surgsched.assigning.filling.schedule import WAITING, Schedule
from surgsched.basics.progress import track
from surgsched.basics.wording import as_given, chance, count, listed
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import Settings
from surgsched.planning.assumptions import booking_notes
from surgsched.planning.bookable import Bookable, named
from surgsched.planning.plan import appended, placed_cells
from surgsched.results.bookings import BookedCase, Bookings, FilledSession, LateCase, Nearest, WaitingCase

_NEAREST_TRIED = 6_000  # sessions, shared among the cases: each waiting one is tried in its emptiest


def fill(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> Bookings:
    """Return the sessions with the cases booked into each, and why any other case still waits."""
    bookable = Bookable(jobs, settings, notes)
    cases = bookable.cases
    places = bookable.places
    schedule = Schedule(cases, places, bookable.allowed(), settings)
    numbers = sorted(range(len(cases)), key=lambda k: _turn(cases[k]))
    queue = [k for k in numbers if cases[k] not in bookable.booked]
    dates = list(dict.fromkeys(p.date for p in places))
    booker = FairQueue(schedule, len(queue))
    booker.keep([k for k in numbers if cases[k] in bookable.booked])
    notes += (
        f"Warning: {name} is booked in {named(places[session], settings)} and in another room at once, and "
        "gets no more cases then. One room may wait for the other, which these chances leave out: check "
        "with plan."
        for name, session in schedule.double_booked().items()
    )
    offered = schedule.allowed.copy()
    dues = {k: cases[k].due for k in numbers if bookable.has_dates and cases[k].due}
    booker.book(
        queue, [sum(date <= dues[k] for date in dates) - 1 if k in dues else len(dates) for k in queue]
    )
    sessions = _sessions(schedule, {case: rank for rank, case in enumerate(numbers)}, bookable)
    left = track([case for case in queue if schedule.homes[case] == WAITING], "Giving reasons")
    waiting = tuple(_waiting(schedule, k, bookable, offered[k].any(), k not in booker.unproved) for k in left)
    homes = {k: None if schedule.homes[k] == WAITING else places[schedule.homes[k]].date for k in dues}
    late = tuple(
        LateCase(cases[k].id, due, date)
        for k, due in dues.items()
        if (due < date if (date := homes[k]) else due <= dates[-1])
    )
    notes += booking_notes([cases[k] for k in numbers if schedule.homes[k] != WAITING])
    notes += _cautions(sessions, late, len(waiting), len(booker.unproved), settings)
    return Bookings(
        settings,
        sessions,
        waiting,
        late,
        not booker.unproved,
        tuple(notes),
        elsewhere=tuple(job.cells for job in bookable.elsewhere),
        appended=(*(name for name in ("date", "room") if jobs[0].headers.get(name) != name), *appended(jobs)),
    )


def _turn(job: Job) -> tuple[float, bool, str, int]:
    """A case with no priority, or no due, goes after those that have one."""
    return math.inf if job.priority is None else job.priority, not job.due, job.due, job.row


def _sessions(schedule: Schedule, ranks: Mapping[int, int], bookable: Bookable) -> tuple[FilledSession, ...]:
    filled = {}
    settings = bookable.settings
    for room_day in track(list(dict.fromkeys(schedule.room_days)), "Weighing the sessions"):
        lists = schedule.lists(room_day)
        for position, (number, finish) in enumerate(
            zip(room_day, schedule.gauge.finishes(lists), strict=True)
        ):
            place = schedule.places[number]
            session_list = lists[position]
            jobs = [schedule.jobs[case] for case in sorted(schedule.cases[number], key=ranks.__getitem__)]
            filled[number] = FilledSession(
                date=place.date,
                room=place.room,
                start=settings.clock(session_list.session.start),
                end=settings.clock(session_list.session.end or 0.0),
                cases=tuple(job.id for job in jobs),
                overrun_chance=(finish.overrun_chance or 0.0) if finish else 0.0,
                utilisation=utilisation(session_list.session, schedule.gauge.in_order(session_list)),
                spare_min=schedule.gauge.spare(lists, position),
                owner=session_list.session.owner,
                over_risk=session_list.risk > settings.risk,
                hours=session_list.session,
                booked=tuple(_booked(job, place, bookable) for job in jobs),
            )
    return tuple(filled[number] for number in range(len(schedule.places)))


def _booked(job: Job, place: RoomSession, bookable: Bookable) -> BookedCase:
    stale = {job.headers[name]: "" for name in ("session_end", "session_owner") if name in job.headers}
    cells = {**job.cells, **stale, **({"date": place.date} if place.date else {})}
    moved = replace(job, room=place.room, session=place.session, cells=cells)
    return BookedCase(job.id, job not in bookable.booked, placed_cells(moved, place.room, bookable.settings))


def _waiting(
    schedule: Schedule, case: int, bookable: Bookable, has_choice: bool, proved: bool
) -> WaitingCase:
    job = schedule.jobs[case]
    settings = bookable.settings
    choices = np.flatnonzero(schedule.open_to(case))
    if not has_choice:
        return WaitingCase(job.id, bookable.why_none(job), None, True)
    if not len(choices):
        reason = f"{listed(job.team, 'or')} is booked in another room during every session that it may use."
        return WaitingCase(job.id, reason, None, proved)
    tried = choices[
        np.argsort(-schedule.slack[choices], kind="stable")[: max(_NEAREST_TRIED // len(schedule.jobs), 3)]
    ]
    risk, session = min((_risk_with(schedule, case, session), session) for session in tried.tolist())
    place = schedule.places[session]
    nearest = Nearest(place.date, place.room, settings.clock(place.opens), risk)
    if (enough := math.ceil(100 * risk + 0.02)) >= 100:  # rounded up, past the lattice's error
        reason = "No room. It is almost sure to make any session that it may use run over."
    else:
        reason = f"No room. It would fit at a risk of {enough}%, in {named(place, settings)}."
    return WaitingCase(job.id, reason, nearest, proved)


def _risk_with(schedule: Schedule, case: int, session: int) -> float:
    """The greatest chance in the session, or in a later one of its room that is within the risk now."""
    loads = zip(schedule.room_days[session], schedule.with_case(case, session), strict=True)
    return max(load.chance for number, load in loads if number == session or load.slack < 0)


def _cautions(
    sessions: Sequence[FilledSession],
    late: Sequence[LateCase],
    waiting: int,
    unproved: int,
    settings: Settings,
) -> Iterator[str]:
    for session in (session for session in sessions if session.over_risk):
        where = named(RoomSession(session.room, session.hours, session.date), settings)
        yield (
            f"Warning: {where} already has a {chance(session.overrun_chance)} chance of running over, "
            f"which is above the risk of {as_given(settings.risk)}. It gets no more cases."
        )
    if booked := [f"{case.case_id} (due {case.due}, booked {case.date})" for case in late if case.date]:
        yield f"Warning: booked late: {listed(booked, most=len(booked))}."
    if unbooked := [f"{case.case_id} (due {case.due})" for case in late if not case.date]:
        yield f"Warning: left waiting, and so will be late: {listed(unbooked, most=len(unbooked))}."
    if waiting:
        yield f"Left waiting, and not in a CSV, workbook or calendar: {count(waiting, 'case')}."
    if unproved:
        yield (
            f"For {count(unproved, 'case')} it is not proved that no other arrangement has room, or a date "
            f"nearer the due. That is always proved for up to {ALWAYS_PROVED[0]} cases in {ALWAYS_PROVED[1]} "
            "sessions."
        )
