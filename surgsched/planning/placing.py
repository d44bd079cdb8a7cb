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
    """Return every place that the cases of one date could go. A session in the list outranks the file's."""
    date = jobs[0].date
    found = {
        (place.room, place.session.start): place
        for place in settings.rota
        if place.date == date and place.session
    }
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
    return [place._replace(hospital=place.hospital or hospitals.get(place.room, "")) for place in places]


def in_hospital(job: Job, places: Sequence[RoomSession]) -> list[RoomSession]:
    """Return the places that are not known to be in another hospital than the case's."""
    return [place for place in places if place.hospital in ("", job.hospital) or not job.hospital]


def choices(job: Job, places: Sequence[RoomSession], settings: Settings) -> list[RoomSession]:
    """Return where a case may go: of those, only the sessions in which its times can be kept, if any can."""
    places = in_hospital(job, places)
    if job.session and (job.room or not (settings.rota or settings.rooms)):
        same = (place for place in places if (place.room, place.session) == (job.room, job.session))
        return [next(same, RoomSession(job.room, job.session, job.date))]
    if job.session and not settings.rota:
        return [RoomSession(room, job.session, job.date) for room in settings.rooms or ()]
    offered = (
        [place for place in places if place.room == job.room] if job.room else _unassigned(places, settings)
    )
    offered = [
        place for place in offered if not job.session or (place.session and place.session.start == job.opens)
    ]
    allowed = [place for place in offered if job.may_use(place.session)]
    timely = [place for place in allowed if is_timely(job, place.session)]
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
    """Return where an add-on may go. A room that has closed is the last resort.

    An emergency outranks a session's owner and end.
    """
    if job.session and job.room:
        return [RoomSession(job.room, job.session, job.date)]
    offered = [place for place in in_hospital(job, places) if job.room in ("", place.room)]
    offered = [
        place for place in offered if not job.session or (place.session and place.session.start == job.opens)
    ]
    if not job.is_emergency:
        allowed = [place for place in offered if job.may_use(place.session)]
        offered = [place for place in allowed if is_timely(job, place.session)] or allowed
    last_ones = {place.room: place for place in sorted(offered, key=lambda place: place.opens)}
    return [place for place in offered if place in still_open] or list(last_ones.values())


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
    later = [other.opens for other in places if other.room == place.room and other.opens > place.opens]
    if later and (end is None or min(later) - end <= _STAFFED_GAP):
        end = min(later)
    return end is None or now < end


def _unassigned(places: Sequence[RoomSession], settings: Settings) -> list[RoomSession]:
    return [place for place in places if not settings.rooms or place.room in settings.rooms]


def is_timely(job: Job, session: Session | None) -> bool:
    """Return whether the session's hours leave the case any time at which its rules let it start."""
    if session is None:
        return True
    in_time = session.start <= job.latest_start and session.start < job.latest_end
    return in_time and (session.end is None or job.release < session.end)


def placed(job: Job, place: RoomSession) -> Job:
    """Return the case in this room and session: the same object, if it is there already."""
    same = (job.room, job.session) == (place.room, place.session)
    return job if same else replace(job, room=place.room, session=place.session)


def nowhere(jobs: Sequence[Job], places: Sequence[RoomSession], settings: Settings) -> InputError:
    """Return the error for cases that no session may take, with the reason for each."""
    lines = []
    source = settings.sessions or "the list"
    for job in jobs:
        when = f" on {job.date}" if job.date else ""
        there = [
            place.session for place in places if place.session and place.room in (job.room or place.room,)
        ]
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
