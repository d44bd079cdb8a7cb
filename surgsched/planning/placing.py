"""Which sessions a case may use: those of the sessions file, or of the other rows in its room."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, Session
from surgsched.model.settings import Settings

_STAFFED_GAP = 120.0  # minutes


def open_sessions(jobs: Sequence[Job], settings: Settings) -> list[RoomSession]:
    """Every place that the cases of one date could go. A session in the list outranks the file's."""
    date = jobs[0].date
    found = {(own.room, own.session.start): own for own in settings.rota if own.date == date and own.session}
    for job in jobs:
        if job.session and (job.room or not settings.rota):
            found.setdefault(
                (job.room, job.session.start), RoomSession(job.room, job.session, date, job.hospital)
            )
    with_hours = {room for room, _ in found}
    named = [*(settings.rooms or ()), *(job.room for job in jobs if job.room)]
    plain = [] if settings.rota else [room for room in dict.fromkeys(named) if room not in with_hours]
    hospitals = {job.room: job.hospital for job in jobs if job.hospital}
    places = [*found.values(), *(RoomSession(room, None, date) for room in plain)]
    return [own._replace(hospital=own.hospital or hospitals.get(own.room, "")) for own in places]


def in_hospital(job: Job, places: Sequence[RoomSession]) -> list[RoomSession]:
    return [own for own in places if own.hospital in ("", job.hospital) or not job.hospital]


def choices(job: Job, places: Sequence[RoomSession], settings: Settings) -> list[RoomSession]:
    """Where a case may go. Of those, only the sessions in which its times can be kept, if there are any."""
    places = in_hospital(job, places)
    if job.session and (job.room or not (settings.rota or settings.rooms)):
        same = (own for own in places if (own.room, own.session) == (job.room, job.session))
        return [next(same, RoomSession(job.room, job.session, job.date))]
    if job.session and not settings.rota:
        return [RoomSession(room, job.session, job.date) for room in settings.rooms or ()]
    offered = [own for own in places if own.room == job.room] if job.room else _unassigned(places, settings)
    offered = [own for own in offered if not job.session or (own.session and own.session.start == job.opens)]
    allowed = [own for own in offered if job.may_use(own.session)]
    timely = [own for own in allowed if is_timely(job, own.session)]
    if (
        job.is_break
        and job.room
        and not timely
        and job.release > min((o.session.start for o in allowed if o.session), default=job.release)
    ):
        return [RoomSession(job.room, Session(job.release), job.date)]  # it lies between two sessions
    return timely or allowed


def add_on_choices(
    job: Job, places: Sequence[RoomSession], still_open: Collection[RoomSession]
) -> list[RoomSession]:
    """An emergency outranks a session's owner and end. A room that has closed is the last resort."""
    if job.session and job.room:
        return [RoomSession(job.room, job.session, job.date)]
    offered = [own for own in in_hospital(job, places) if job.room in ("", own.room)]
    offered = [own for own in offered if not job.session or (own.session and own.session.start == job.opens)]
    if not job.is_emergency:
        allowed = [own for own in offered if job.may_use(own.session)]
        offered = [own for own in allowed if is_timely(job, own.session)] or allowed
    last_ones = {own.room: own for own in sorted(offered, key=lambda own: own.opens)}
    return [own for own in offered if own in still_open] or list(last_ones.values())


def is_open(
    place: RoomSession,
    places: Sequence[RoomSession],
    at_work: Collection[float],
    settings: Settings,
    now: float,
) -> bool:
    """Return whether a session has hours or work left. Staff stay through a short gap after it.

    `at_work` has the starts of the room's sessions that still have cases.
    """
    if place.opens in at_work:
        return True
    end = place.session.end if place.session else settings.closing
    later = [own.opens for own in places if own.room == place.room and own.opens > place.opens]
    if later and (end is None or min(later) - end <= _STAFFED_GAP):
        end = min(later)
    return end is None or now < end


def _unassigned(places: Sequence[RoomSession], settings: Settings) -> list[RoomSession]:
    return [own for own in places if not settings.rooms or own.room in settings.rooms]


def is_timely(job: Job, session: Session | None) -> bool:
    if session is None:
        return True
    in_time = session.start <= job.latest_start and session.start < job.latest_end
    return in_time and (session.end is None or job.release < session.end)


def placed(job: Job, place: RoomSession) -> Job:
    same = (job.room, job.session) == (place.room, place.session)
    return job if same else replace(job, room=place.room, session=place.session)


def nowhere(jobs: Sequence[Job], places: Sequence[RoomSession], settings: Settings) -> InputError:
    """For cases that no session may take."""
    lines, source = [], settings.sessions or "the list"
    for job in jobs:
        when = f" on {job.date}" if job.date else ""
        there = [own.session for own in places if own.session and own.room in (job.room or own.room,)]
        where = f"room {job.room}" if job.room else "--rooms" if settings.rooms else source
        if places and not in_hospital(job, places):
            fault = f"column hospital: {job.id} has no room to go to in its hospital{when}."
        elif not there:
            fault = f"column room: {job.id} has no session to go to: {source} has none in {where}{when}."
        elif job.session:
            fault = (
                f"column session_start: no session that {job.id} may use starts at "
                f"{settings.clock(job.opens)}{when}."
            )
        else:
            owners = listed(dict.fromkeys(session.owner for session in there if session.owner))
            whose = (
                listed(filter(None, [job.surgeon, job.specialty]), "or")
                or "a case with no surgeon or specialty"
            )
            fault = (
                f"column surgeon: {job.id} has no session to go to: those of {where}{when} are for {owners}, "
                f"not {whose}."
            )
        lines.append(f"Row {job.row}, {' '.join(fault.split())} Correct the row, or add a session.")
    return InputError(*lines)
