"""The sessions that a list's own columns state."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from surgsched.model.job import Job
from surgsched.model.sessions import Session, overlap
from surgsched.model.settings import Settings
from surgsched.reading.row import Row


def stated_session(row: Row, times: Mapping[str, float], owner: str, settings: Settings) -> Session | None:
    """With only an end, the session starts when the day does."""
    if not times.keys() & {"session_start", "session_end"}:
        return None
    session = Session(times.get("session_start", 0.0), times.get("session_end"), owner)
    if session.end is not None and session.end <= session.start:
        row.reject("session_end", not_after(session, settings))
    return session


def not_after(session: Session, settings: Settings) -> str:
    return (
        f"is not after the session's start, {settings.clock(session.start)}. Use the 24-hour clock or, for "
        "the next day, write it as 02:00+1d."
    )


def without_strays(jobs: Sequence[Job], settings: Settings) -> list[Job]:
    """A case done in another room still has its old room's session, which says nothing of this one."""
    known: dict[tuple[str, str], list[Session]] = {}
    for place in settings.rota:
        known.setdefault((place.date, place.room), []).extend(filter(None, [place.session]))
    rows = Counter((job.date, job.room, job.session) for job in jobs)
    strays = set()
    for job in sorted(jobs, key=lambda job: (job.began is not None, -rows[job.date, job.room, job.session])):
        if (session := job.session) and not job.cancelled:
            own = known.setdefault((job.date, job.room), [])
            if job.began is not None and session not in own and any(_differ(session, other) for other in own):
                strays.add(job)
            else:
                own.append(session)
    return [replace(job, session=None) if job in strays else job for job in jobs]


def _differ(one: Session, other: Session) -> bool:
    same = one.start == other.start and (one.end == other.end or None in (one.end, other.end))
    return overlap(one, other) and not same


def agreed(jobs: Sequence[Job], rows: Sequence[Row], settings: Settings) -> list[Job]:
    """Rows of one room and date with the same start are one session, and any of them may give its end."""
    rooms: dict[tuple[str, str], dict[float, tuple[Session, Row]]] = {}
    for job, row in zip(jobs, rows, strict=True):
        if job.session and not job.cancelled:
            own = rooms.setdefault((job.date, job.room), {})
            known, first = own.setdefault(job.opens, (job.session, row))
            if known.end is None:
                own[job.opens] = job.session._replace(owner=known.owner or job.session.owner), row
            elif job.session.end not in (None, known.end) and (job.room or not settings.sessions):
                row.reject(
                    "session_end",
                    f"differs from row {first.number}, which has the same session_start. Give one end.",
                )
    settled = {key: _in_room(key, list(own.values()), settings) for key, own in rooms.items()}
    return [
        replace(job, session=settled[job.date, job.room][job.opens])
        if job.session and not job.cancelled
        else job
        for job in jobs
    ]


def _in_room(
    key: tuple[str, str], stated: list[tuple[Session, Row]], settings: Settings
) -> dict[float, Session]:
    """What the list leaves out comes from the sessions file, or else the last session ends at --end."""
    stated.sort(key=lambda pair: pair[0].start)
    for (earlier, first), (later, row) in pairwise(
        stated if key[1] or not (settings.sessions or settings.rooms) else ()
    ):
        if overlap(earlier, later):
            row.reject(
                "session_start",
                f"is before {settings.clock(earlier.end or 0)}, when the session in row {first.number} "
                "ends. One room cannot run two at once: correct one of them, or give the rooms.",
            )
    listed = {
        own.session.start: own.session for own in settings.rota if own.session and (own.date, own.room) == key
    }
    sessions = {}
    for session, _ in stated:
        usual = listed.get(session.start, Session(session.start))
        end = usual.end if session.end is None else session.end
        if end is None and session is stated[-1][0] and (settings.closing or session.start) > session.start:
            end = settings.closing
        sessions[session.start] = Session(session.start, end, session.owner or usual.owner)
    return sessions
