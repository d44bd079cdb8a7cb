"""What a patient was told in a call: as a row of the record, and as events again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from surgsched.model.facts import Facts, ListedCase
from surgsched.model.happenings import Happening, WasAllowed, WasStoodDown, WasTold
from surgsched.model.sessions import STATED, Session
from surgsched.model.settings import Settings
from surgsched.model.told import Memory
from surgsched.reading.record.entries import Entry, escaped, unescaped
from surgsched.results.plans import ReplannedCase, RoomPlan


def as_listed(facts: Facts, settings: Settings) -> str:
    """Return what a list's own cells say that a patient was told, by which a later edit is known."""
    times = [facts.promised, *(fast.allowed for fast in facts.fasts)]
    known = (time for time in times if time is not None and math.isfinite(time))
    return "_".join(str(round(settings.start + time)) for time in known) or "none"


def call_to(entry: Entry, room: RoomPlan, case: ReplannedCase, settings: Settings) -> Entry:
    """Return the entry of a call, with all that a replan gives this patient."""
    times = {
        "appointment": math.floor(settings.start + case.appointment_min + 0.5) - settings.start,
        "arrive": case.arrive_min,
        "hold": case.saved_hold,
    }
    (session,) = (session.hours for session in room.sessions if case.case_id in session.cases)
    if session.kind == STATED and room.sessions[0].stated:
        times |= {"opens": session.start, "closes": session.end}
    more = {name: f"{settings.start + time:.10g}" for name, time in times.items() if time is not None}
    more |= {
        "owner": session.owner,
        "order": "/".join(escaped(other.case_id) for other in room.cases),
        "emergency": "1" * case.is_emergency,
        "agreed": "1" * case.keeps_agreed,
    }
    said = [f"appointment {case.appointment}", f"to come by {case.arrive}"]
    said += (
        f"last {fast.intake.noun} {settings.clock(fast.shown)}"
        if settings.start + fast.shown > entry.time
        else f"no more {fast.intake.noun}"
        for fast in case.fasts
        if fast.shown is not None
    )
    return replace(
        entry,
        room=room.room,
        details=", ".join(said),
        remembered=case.remembered or "",
        more={**entry.more, **more},
    )


def date_to_call_off(case: ListedCase, today: str) -> str:
    """Return the date, other than today, on which a patient is to come though their case is off its list."""
    facts = case.facts
    date = facts.told.date or case.booking.date
    must_hear = facts.promised is not None and not (facts.told.is_off or facts.patient_knows)
    is_off = facts.cancelled or date != case.booking.date
    is_elsewhere = today not in (date, case.booking.date) or (facts.cancelled and date != today)
    return date if must_hear and is_off and is_elsewhere and facts.began is None else ""


def order_at(entry: Entry, were_there: Sequence[ListedCase]) -> list[str]:
    """Return the ids of the cases still to start in a call's room, in the order that its times assumed.

    Of those that `were_there` before, one that an outage had put out stays behind the case it followed.
    """
    order = [unescaped(word) for word in entry.more.get("order", "").split("/") if word]
    waiting = [case for case in were_there if case.facts.is_waiting and case.facts.promised is not None]
    is_numbered = all(case.facts.told.position for case in waiting)
    waiting.sort(key=lambda case: (case.facts.told.position if is_numbered else case.facts.promised) or 0)
    names = [case.booking.id for case in waiting]
    for count, name in enumerate(names if order else ()):
        if name not in order:
            order.insert(max((order.index(earlier) + 1 for earlier in names[:count]), default=0), name)
    return order


def after_call(case: ListedCase, entry: Entry, settings: Settings) -> ListedCase:
    """Return the case once its patient has been given the entry's times, or told that it is off."""
    if "appointment" not in entry.more:
        return case.followed_by(WasStoodDown())

    def time(name: str) -> float | None:
        return float(entry.more[name]) - settings.start if name in entry.more else None

    memory = Memory(entry.remembered, settings.start)
    told = replace(memory.told(), arrive=time("arrive"), hold=time("hold"), position=case.facts.told.position)
    fasts = tuple(filter(None, map(memory.fast, case.facts.fasts)))
    appointment = time("appointment") or 0.0
    booking = case.booking
    cells = {**booking.cells, "appointment": settings.clock(appointment)}
    if "agreed" not in entry.more and "ready" in {*booking.headers, *cells}:
        cells[booking.headers.get("ready", "ready")] = ""
    opens = time("opens")
    session = (
        booking.session if opens is None else Session(opens, time("closes"), entry.more.get("owner", ""))
    )
    booking = replace(booking, session=session, is_emergency="emergency" in entry.more, cells=cells)
    telling = WasTold(appointment, told, fasts, "agreed" in entry.more, entry.time - settings.start)
    return case.with_booking(booking).followed_by(telling)


def allowances(case: ListedCase, entry: Entry, settings: Settings) -> Iterator[Happening]:
    """Yield what a call allowed its patient, which counts whatever has been typed since."""
    memory = Memory(entry.remembered, settings.start)
    for fast in filter(None, map(memory.fast, case.facts.fasts)):
        yield WasAllowed(fast.intake, fast.until)
