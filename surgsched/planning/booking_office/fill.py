"""Book a waiting list into sessions, so that none is more likely to run over than the stated risk."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from surgsched.assigning.filling.fair_queue import ALWAYS_PROVED, FairQueue
from surgsched.assigning.filling.loads import utilisation
from surgsched.assigning.filling.schedule import WAITING, Schedule
from surgsched.basics.progress import track
from surgsched.basics.wording import MOST_WARNED, as_given, chance, count, listed
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import Settings
from surgsched.planning.assumptions import booking_notes, overlap_notes
from surgsched.planning.booking_office.bookable import Bookable, named
from surgsched.planning.booking_office.confirming import Confirmation, Confirmed
from surgsched.planning.booking_office.reasons import waiting_case
from surgsched.planning.booking_office.ward import Ward
from surgsched.planning.plan import appended, placed_cells
from surgsched.results.bookings import BookedCase, Bookings, FilledSession, LateCase


def fill(
    jobs: Sequence[Job],
    settings: Settings,
    notes: list[str],
    beds: int | None,
    policy: str,
    borrowed: Collection[int],
) -> Bookings:
    """Return the sessions with the cases booked into each, and why any other case still waits.

    `policy` is the one that the unit plans by. `borrowed` are the rows that came from other lists.
    """
    bookable = Bookable(jobs, settings, notes, borrowed)
    cases = bookable.cases
    ward = None if beds is None else Ward(bookable, beds)
    schedule = Schedule(cases, bookable.places, bookable.allowed(), settings, ward.beds if ward else None)
    turns = _in_turn(schedule)
    ranks = sorted(range(len(turns)), key=turns.__getitem__)
    queue = [case for case in turns if cases[case] not in bookable.booked]

    booker = FairQueue(schedule, len(queue))
    confirmation = Confirmation(schedule, ranks)
    booker.keep([case for case in turns if cases[case] in bookable.booked])
    notes += confirmation.close_overfull()
    notes += _double_bookings(schedule, settings)
    offered = schedule.allowed.copy()
    booker.book(queue, _last_days(queue, bookable))
    confirmation.confirm(queue, booker, offered)

    not_weighed = tuple(_not_weighed(cases, policy))
    can_prove = not (not_weighed or confirmation.has_changed or any(map(_defies_proof, cases)))
    left = [case for case in queue if schedule.homes[case] == WAITING]
    unproved = booker.unproved | {case for case in left if offered[case].any() and not can_prove}
    waiting = tuple(
        waiting_case(schedule, bookable, k, offered[k], k in booker.short_of_a_bed, k not in unproved)
        for k in track(left, "Giving reasons")
    )
    sessions = _sessions(schedule, ranks, bookable, confirmation.sessions())
    late = tuple(_late(schedule, turns)) if bookable.has_dates else ()
    notes += _assumptions(schedule, settings)
    notes += ward.notes() if ward else ()
    notes += _cautions(sessions, late, not_weighed, len(unproved), settings)
    booked = [job for job, home in zip(cases, schedule.homes, strict=True) if home != WAITING]
    return Bookings(
        settings,
        sessions,
        waiting,
        late,
        not (unproved or not_weighed),
        tuple(notes),
        elsewhere=tuple(job.cells for job in bookable.elsewhere),
        appended=(*(name for name in ("date", "room") if jobs[0].headers.get(name) != name), *appended(jobs)),
        not_weighed=not_weighed,
        beds=ward.nights() if ward else (),
        booked_rows=frozenset(job.row for job in (*booked, *bookable.elsewhere)),
    )


def _in_turn(schedule: Schedule) -> list[int]:
    """Return the cases in the order of the queue. One that another must follow takes that one's turn too."""
    jobs = schedule.jobs
    turns: dict[int, None] = {}
    for case in sorted(range(len(jobs)), key=lambda case: (jobs[case].queued.turn(), jobs[case].row)):
        chain = [case]
        while chain:
            leaders = (k for k in schedule.leaders[chain[-1]] if k not in turns and k not in chain)
            if (leader := next(leaders, None)) is None:
                turns[chain.pop()] = None
            else:
                chain.append(leader)
    return list(turns)


def _last_days(queue: Sequence[int], bookable: Bookable) -> list[int]:
    """Return, for each case, the rank of the last date that meets its due."""
    dates = list(dict.fromkeys(place.date for place in bookable.places))
    dues = (bookable.cases[case].queued.due if bookable.has_dates else "" for case in queue)
    return [sum(date <= due for date in dates) - 1 if due else len(dates) for due in dues]


def _late(schedule: Schedule, turns: Sequence[int]) -> Iterator[LateCase]:
    for case in turns:
        job = schedule.jobs[case]
        due = job.queued.due
        date = None if schedule.homes[case] == WAITING else schedule.places[schedule.homes[case]].date
        if due and (due < date if date else due <= schedule.places[-1].date):
            yield LateCase(job.id, due, date)


def _not_weighed(jobs: Sequence[Job], policy: str) -> Iterator[str]:
    if any(len(job.needs) > len(job.team) and not job.is_break for job in jobs):
        yield "equipment"
    if any(job.has_deadline for job in jobs):
        yield "the chance of missing a fixed time or a deadline"
    if policy != "no-idle":
        yield f"a room that waits for an appointment (your plans use --policy {policy})"


def _defies_proof(job: Job) -> bool:
    """A proof needs that one more case never helps, and that the soonest order is known."""
    return bool(job.after) or isinstance(job.place, int) or (job.has_rule and job.not_before is not None)


def _double_bookings(schedule: Schedule, settings: Settings) -> Iterator[str]:
    for name, session in schedule.double_booked().items():
        yield (
            f"Warning: {name} is booked in {named(schedule.places[session], settings)} and in another room "
            "at once, and gets no more cases then. To let a surgeon turn between rooms, name them in both "
            "sessions."
        )


def _assumptions(schedule: Schedule, settings: Settings) -> list[str]:
    jobs = [[schedule.jobs[case] for case in cases] for cases in schedule.cases]
    shared = (k for k, in_session in enumerate(jobs) if in_session and schedule.is_shared[k])
    days = [Day(tuple(jobs[k]), settings, schedule.places[k].room, schedule.places[k].date) for k in shared]
    return [*booking_notes([job for in_session in jobs for job in in_session]), *overlap_notes(days)]


def _sessions(
    schedule: Schedule, ranks: Sequence[int], bookable: Bookable, confirmed: dict[int, Confirmed]
) -> tuple[FilledSession, ...]:
    """The planner's figures stand wherever it was asked."""
    filled = {}
    settings = bookable.settings
    rooms: dict[tuple[str, str], list[int]] = {}
    for number, place in enumerate(schedule.places):
        rooms.setdefault((place.date, place.room), []).append(number)
    for room_day in track(list(rooms.values()), "Weighing the sessions"):
        lists = schedule.lists(room_day)
        is_planned = any(number in confirmed for number in room_day)
        finishes = [None] * len(lists) if is_planned else schedule.gauge.finishes(lists)
        for position, (number, session_list, finish) in enumerate(
            zip(room_day, lists, finishes, strict=True)
        ):
            place = schedule.places[number]
            planned = confirmed.get(number)
            overrun = planned.chance if planned else (finish.overrun_chance or 0.0) if finish else 0.0
            cases = sorted(schedule.cases[number], key=ranks.__getitem__)
            filled[number] = FilledSession(
                date=place.date,
                room=place.room,
                start=settings.clock(session_list.session.start),
                end=settings.clock(session_list.session.end or 0.0),
                cases=tuple(schedule.jobs[case].id for case in cases),
                overrun_chance=overrun,
                utilisation=utilisation(session_list.session, schedule.gauge.in_order(session_list)),
                spare_min=planned.spare() if planned else schedule.gauge.spare(lists, position),
                owner=session_list.session.owner,
                over_risk=min(session_list.risk, overrun) > settings.risk,
                hours=session_list.session,
                booked=tuple(_booked(schedule, case, bookable) for case in cases),
            )
    return tuple(filled[number] for number in range(len(schedule.places)))


def _booked(schedule: Schedule, case: int, bookable: Bookable) -> BookedCase:
    job = schedule.jobs[case]
    place = schedule.places[schedule.homes[case]]
    is_new = job not in bookable.booked
    stale = {job.headers[name]: "" for name in ("session_end", "session_owner") if name in job.headers}
    cells = {**job.cells, **stale, **({"date": place.date} if place.date else {})}
    if is_new and (leaders := schedule.leaders_in_room(case)) != job.after:  # its date now obeys the others
        cells[job.headers["after"]] = " + ".join(leaders)
    moved = replace(job, room=place.room, session=place.session, cells=cells)
    return BookedCase(job.id, is_new, placed_cells(moved, place.room, bookable.settings))


def _cautions(
    sessions: Sequence[FilledSession],
    late: Sequence[LateCase],
    not_weighed: Sequence[str],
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
        yield f"Warning: booked late: {listed(booked, most=MOST_WARNED)}."
    if unbooked := [f"{case.case_id} (due {case.due})" for case in late if not case.date]:
        yield f"Warning: left waiting, and so will be late: {listed(unbooked, most=MOST_WARNED)}."
    if not_weighed:
        yield (
            f"Warning: fill does not weigh {listed(not_weighed, 'or')}. Sessions may run over more often "
            "than it says, and nothing is proved. Check each day with plan."
        )
    elif unproved:
        yield (
            f"For {count(unproved, 'case')} it is not proved that no other arrangement has room, or a date "
            f"nearer the due. That is always proved for up to {ALWAYS_PROVED[0]} cases in {ALWAYS_PROVED[1]} "
            "sessions, if they have no rules and share no surgeon."
        )
