"""The sessions that a list's own columns state."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from surgsched.model.facts import ListedCase
from surgsched.model.sessions import Session, overlap
from surgsched.model.settings import Settings
from surgsched.reading.row import Row


def stated_session(row: Row, times: Mapping[str, float], owner: str, settings: Settings) -> Session | None:
    """Return the session in a row's cells, if any. With only an end, it starts when the day does."""
    if not times.keys() & {"session_start", "session_end"}:
        return None
    session = Session(times.get("session_start", 0.0), times.get("session_end"), owner)
    if session.end is not None and session.end <= session.start:
        row.reject("session_end", not_after(session, settings))
    return session


def not_after(session: Session, settings: Settings) -> str:
    """Return the complaint about a session's end that is too early, for a list or a sessions file."""
    return (
        f"is not after the session's start, {settings.clock(session.start)}. Use the 24-hour clock or, for "
        "the next day, write it as 02:00+1d."
    )


def without_strays(cases: Sequence[ListedCase], settings: Settings) -> list[ListedCase]:
    """Return the cases, where one that was done in another room has lost its old room's session."""
    known: dict[tuple[str, str], list[Session]] = {}
    for place in settings.rota:
        known.setdefault((place.date, place.room), []).extend(filter(None, [place.session]))
    rows = Counter(map(_where, cases))
    strays = set()
    for case in sorted(cases, key=lambda case: (case.facts.began is not None, -rows[_where(case)])):
        date, room, session = _where(case)
        if session and not case.facts.cancelled:
            in_room = known.setdefault((date, room), [])
            is_odd = session not in in_room and any(_differ(session, other) for other in in_room)
            if case.facts.began is not None and is_odd:
                strays.add(case)
            else:
                in_room.append(session)
    return [_with_session(case, None) if case in strays else case for case in cases]


def _where(case: ListedCase) -> tuple[str, str, Session | None]:
    return case.booking.date, case.booking.room, case.booking.session


def _with_session(case: ListedCase, session: Session | None) -> ListedCase:
    return case.with_booking(replace(case.booking, session=session))


def _differ(one: Session, other: Session) -> bool:
    same = one.start == other.start and (one.end == other.end or None in (one.end, other.end))
    return overlap(one, other) and not same


def agreed(cases: Sequence[ListedCase], rows: Sequence[Row], settings: Settings) -> list[ListedCase]:
    """Return the cases, with one session for those of a room and date that have the same start.

    Any of their rows may give its end.
    """
    rooms: dict[tuple[str, str], dict[float, tuple[Session, Row]]] = {}
    for case, row in zip(cases, rows, strict=True):
        date, room, session = _where(case)
        if session and not case.facts.cancelled:
            by_start = rooms.setdefault((date, room), {})
            known, first = by_start.setdefault(session.start, (session, row))
            if known.end is None:
                by_start[session.start] = session._replace(owner=known.owner or session.owner), row
            elif session.end not in (None, known.end) and (room or not settings.sessions):
                row.reject(
                    "session_end",
                    f"differs from row {first.number}, which has the same session_start. Give one end.",
                )
    settled = {key: _in_room(key, list(by_start.values()), settings) for key, by_start in rooms.items()}
    return [
        _with_session(case, settled[case.booking.date, case.booking.room][case.booking.opens])
        if case.booking.session and not case.facts.cancelled
        else case
        for case in cases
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
        place.session.start: place.session
        for place in settings.rota
        if place.session and (place.date, place.room) == key
    }
    sessions = {}
    for session, _ in stated:
        usual = listed.get(session.start, Session(session.start))
        end = usual.end if session.end is None else session.end
        if end is None and session is stated[-1][0] and (settings.closing or session.start) > session.start:
            end = settings.closing
        sessions[session.start] = Session(session.start, end, session.owner or usual.owner)
    return sessions
