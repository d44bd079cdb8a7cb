"""The session that each case of a replan is in, where its row does not say or an emergency cannot wait."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from surgsched.model.job import Job
from surgsched.model.sessions import ASSUMED, UNSTAFFED, RoomSession, Session
from surgsched.model.settings import Settings
from surgsched.planning.placing import is_open, placed

_ROUNDED = 0.5  # minutes


def with_assumed_sessions(
    today: Sequence[Job], settings: Settings, now: float, notes: list[str]
) -> list[Job]:
    """Return the cases, where a room with no session opens at its first appointment.

    An afternoon list does not begin in the morning just because its room is empty.
    """
    with_hours = {job.room for job in today if job.session}
    with_hours |= {place.room for place in settings.rota if place.date == today[0].date}
    openings = {}
    for room in dict.fromkeys(job.room for job in today if job.room not in with_hours):
        first = _first_appointment([job for job in today if job.room == room], settings)
        if first and first[0] >= max(now, 0.0) + _ROUNDED:
            openings[room], name = first
            notes.append(
                f"{name}'s room is taken to open at its first appointment, {settings.clock(first[0])}."
            )
    return [_opening_at(job, openings[job.room], settings) if job.room in openings else job for job in today]


def _opening_at(job: Job, time: float, settings: Settings) -> Job:
    job = replace(job, session=Session(time, settings.closing, kind=ASSUMED))
    return job.with_told(replace(job.told, room_opens=time))


def _first_appointment(in_room: Sequence[Job], settings: Settings) -> tuple[float, str] | None:
    """Return when a room that has not begun opens, and for which case."""
    electives = [job for job in in_room if not job.is_emergency]
    is_saved = any(job.told.position for job in in_room)
    booked = [job for job in electives if job.promised is not None and not (is_saved and job.cancelled)]
    if not booked or settings.quote != "start" or any(job.began is not None for job in electives):
        return None
    first = min(booked, key=lambda job: (job.promised, job.row))
    time = first.promised or 0.0
    if remembered := [job.told.room_opens for job in in_room if job.told.room_opens is not None]:
        return min(time, *remembered), first.id
    # A saved plan's rooms all open at the start, and a late first case is waiting for something else.
    if first.told.position or first.not_before is not None or first.at is not None:
        return None
    return time, first.id


def with_sessions(
    today: Sequence[Job], places: Sequence[RoomSession], settings: Settings, now: float
) -> list[Job]:
    """Return the cases, each that has a time in the session that it falls in.

    An emergency in a named room does not wait for a session: if none is running, it has one of its own.
    """
    jobs = [job if job.is_emergency else _in_session(job, places, _time_of(job)) for job in today]
    return [
        _emergency_in_session(job, jobs, places, settings, now) if job.is_emergency else job for job in jobs
    ]


def _time_of(job: Job) -> float | None:
    return job.promised if job.began is None else job.began


def _in_session(job: Job, places: Sequence[RoomSession], time: float | None) -> Job:
    sessions = sorted((p for p in places if p.room == job.room and p.session), key=lambda place: place.opens)
    if not sessions or time is None or job.session:
        return job
    return placed(job, next((place for place in reversed(sessions) if place.opens <= time), sessions[0]))


def _emergency_in_session(
    job: Job, today: Sequence[Job], places: Sequence[RoomSession], settings: Settings, now: float
) -> Job:
    has_rooms = any(other.room for other in today) or any(place.room for place in places)
    is_stated = job.session is not None and job.session.kind != ASSUMED
    was_placed = job.promised is not None and is_stated and not job.told.is_out_of_hours
    if job.cancelled or was_placed or (has_rooms and not job.room):
        return _in_session(job, places, _time_of(job))
    time = max(now, job.release) if job.began is None else job.began
    room_places = [place for place in places if place.room == job.room]
    if not room_places and any(other.room == job.room and _is_on_the_list(other) for other in today):
        room_places = [RoomSession(job.room)]
    at_work = {other.opens for other in today if other.room == job.room and _is_on_the_list(other)}
    begun = [place for place in room_places if place.opens <= time]
    is_last = bool(begun) and len(begun) == len(
        room_places
    )  # then it is overtime, which that session should show
    if is_last or any(is_open(place, room_places, at_work, settings, time) for place in begun):
        is_free = job.promised is None and job.began is None
        unstated = replace(job, session=None) if job.told.is_out_of_hours or job.opens > time else job
        return job if is_free and job.opens <= time else _in_session(unstated, places, time)
    job = replace(job, session=Session(time, kind=UNSTAFFED))
    return job.with_told(replace(job.told, is_out_of_hours=True))


def _is_on_the_list(job: Job) -> bool:
    """Return whether an elective case keeps its session's team in the room."""
    has_a_time = job.promised is not None or job.began is not None
    return has_a_time and not (job.is_emergency or job.cancelled) and job.ended is None


def team_warnings(jobs: Sequence[Job], name: str, settings: Settings, now: float) -> Iterator[str]:
    """Yield a warning for each emergency that is to start in this room when it has no session."""
    for job in (job for job in jobs if job.is_emergency):
        closing = job.session.end if job.session else settings.closing
        is_over = closing is not None and max(now, job.release) >= closing
        if job.session and job.session.kind == UNSTAFFED:
            when = settings.clock(job.opens)
            yield f"Warning: {name} has no session at {when}, so the emergency {job.id} needs a team."
        elif is_over:
            yield f"Warning: the session in {name} is over, so the emergency {job.id} needs a team."
