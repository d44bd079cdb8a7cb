"""A plan as an iCalendar file, with an event for each case; or filled sessions, with one for each.

An event keeps its UID, and its stamp and sequence number rise, which is what makes an import an update.
"""

import datetime
import math
import uuid
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import icalendar

from surgsched.basics.clock import real_date
from surgsched.basics.errors import InputError
from surgsched.basics.forms import Forms
from surgsched.basics.wording import chance, count
from surgsched.model.settings import Settings
from surgsched.reports.content import phrases
from surgsched.reports.content.phrases import OFF_PLAN
from surgsched.reports.document import printable
from surgsched.reports.writers.calendar_times import as_written, instant, sequence_number, time_of_making
from surgsched.results.bookings import Bookings
from surgsched.results.plans import OffPlan, Plan, PlannedCase
from surgsched.results.records import Result
from surgsched.tables.zones import zone_named
from surgsched.version import __version__

_OURS = uuid.UUID("6f0d5c1e-53a2-4c5b-9a41-7d1c0e6b8a27")  # changing it would orphan every imported event


class CalendarEntry(NamedTuple):
    """Times count from the settings' start."""

    name: tuple[str, ...]  # what makes it the same event again
    date: str
    room: str
    start: float
    end: float
    summary: str
    lines: list[str]
    is_cancelled: bool = False
    ends_by_the_clock: bool = False  # a session, or a finished case. Any other takes its minutes


def as_calendar(result: Result, forms: Forms) -> bytes:
    """Return the iCalendar file of a plan, or of filled sessions."""
    if isinstance(result, Plan):
        return _calendar(_of_cases(result, forms), result.settings)
    if isinstance(result, Bookings):
        return _calendar(_of_sessions(result), result.settings)
    raise TypeError(f"no calendar shows a {type(result).__name__}")


def _calendar(entries: Iterable[CalendarEntry], settings: Settings) -> bytes:
    calendar = icalendar.Calendar()
    calendar.add("prodid", f"-//surgsched//{__version__}//EN")
    calendar.add("version", "2.0")
    made = time_of_making()
    days = []
    for entry in entries:
        days.append(_day(entry.date))
        start, end = _start_and_end(entry, settings)
        event = icalendar.Event()
        event.add("uid", str(uuid.uuid5(_OURS, ascii((entry.date, *entry.name)))))
        event.add("dtstamp", made)
        event.add("sequence", sequence_number(made))
        event.add("dtstart", start)
        event.add("dtend", end)
        event.add("status", "CANCELLED" if entry.is_cancelled else "CONFIRMED")
        event.add("summary", printable(entry.summary))
        event.add("description", "\n".join(map(printable, filter(None, entry.lines))))
        if entry.room:
            event.add("location", printable(entry.room))
        calendar.add_component(event)
    if days:
        margin = datetime.timedelta(days=366)
        calendar.add_missing_timezones(min(days) - margin, max(days) + margin)
    return bytes(calendar.to_ical())


def _start_and_end(entry: CalendarEntry, settings: Settings) -> tuple[datetime.datetime, datetime.datetime]:
    zone = zone_named(settings.timezone)
    day = _day(entry.date)
    first = math.floor(settings.start + entry.start + 0.5)
    last = max(math.floor(settings.start + entry.end + 0.5), first + 1)
    start = instant(day, first, zone)
    end = instant(day, last, zone)
    if end <= start or not entry.ends_by_the_clock:
        end = start + datetime.timedelta(minutes=last - first)
    return as_written(start, end, zone)


def _day(date: str) -> datetime.date:
    if (day := real_date(date)) and 1900 < day.year < 9000:
        return day
    if not date:
        raise InputError("A calendar needs dates. Add a column called date.")
    raise InputError(
        f"A calendar needs real dates, and '{date}' could be several. Write it as 2027-03-01 in the list, or "
        "in the sessions file; "
        "or, for one like 01/02/2027, give --date-order."
    )


def _of_sessions(result: Bookings) -> Iterator[CalendarEntry]:
    """Cases have no times yet, so each session is one event."""
    names = ("case_id", "procedure", *result.shown)
    for session in result.sessions:
        lines = [f"Chance of running over: {chance(session.overrun_chance)}"]
        for case in session.booked:
            cells = (phrases.cell(case, name) for name in names)
            lines.append(", ".join(filter(None, cells)))
        summary = f"{session.owner or 'Session'}: {count(len(session.cases), 'case')}"
        yield CalendarEntry(
            ("session", session.room, session.start),
            session.date,
            session.room,
            session.hours.start,
            session.hours.end or 0.0,
            summary,
            lines,
            ends_by_the_clock=True,
        )


def _of_cases(plan: Plan, forms: Forms) -> Iterator[CalendarEntry]:
    """A case is known by its date and id, so it may change rooms. A shared id needs its number too."""
    planned = [(room, case) for room in plan.rooms for case in room.cases]
    settings = plan.settings

    def entry(
        case: PlannedCase | OffPlan, date: str, room: str, start: float, end: float, lines: list[str]
    ) -> CalendarEntry:
        named = (("Surgeon", "surgeon"), *((name, name) for name in plan.shown or () if name != "surgeon"))
        lines += [f"{title}: {value}" for title, name in named if (value := phrases.cell(case, name))]
        summary = f"{case.case_id} {phrases.cell(case, 'procedure')}".strip()
        number = case.number
        identity = (case.case_id, "") if number == 1 else (case.case_id, "", str(number))
        return CalendarEntry(identity, date, room, start, end, summary, lines)

    for room, case in planned:
        start = case.start_min(settings)
        lines = list(map(forms.text, _times(case, settings, room.date)))
        yield entry(case, room.date, room.room, start, start + case.mean_min, lines)
    for other in plan.off_plan:
        state = OFF_PLAN[other.state]
        date = other.date or plan.rooms[0].date
        event = entry(other, date, other.room, other.start_min, other.end_min, [f"{state}."])
        if other.state in ("cancelled", "no_room"):
            event = event._replace(summary=f"{state}: {event.summary}", is_cancelled=True)
        yield event._replace(ends_by_the_clock=other.state == "done")


def _times(case: PlannedCase, settings: Settings, date: str) -> list[str]:
    fasts = phrases.fasting_columns([case], settings, date)
    return [
        f"Window for the {settings.quote}, nine days in ten: {phrases.window(case, settings)}",
        f"Arrive: {case.arrive}" if case.arrive else "",
        *(f"{fast.title}: {fast.cells[0]}" for fast in fasts if fast.cells[0]),
        phrases.rules(case, settings),
    ]
