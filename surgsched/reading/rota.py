"""A file of sessions: when each room is open, and for whom."""

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from surgsched.basics.clock import DateRange
from surgsched.basics.errors import InputError
from surgsched.basics.wording import folded, in_rows, listed, room_called
from surgsched.model.booking import Booking
from surgsched.model.facts import ListedCase
from surgsched.model.sessions import RoomSession, Session, overlap
from surgsched.model.settings import Settings
from surgsched.reading.lists.list_sessions import not_after
from surgsched.reading.lists.list_times import ListTimes
from surgsched.reading.people import People
from surgsched.reading.room_names import RoomNames
from surgsched.reading.row import Row
from surgsched.reading.statuses import Status, status_of
from surgsched.tables.dates import Calendar
from surgsched.tables.headers import key
from surgsched.tables.table import Table
from surgsched.vocabulary.words import SESSION_IS_OFF, WEEKDAYS


class _Entry(NamedTuple):
    row: Row
    room: str
    session: Session
    date: datetime.date | None
    weekdays: frozenset[int]  # empty, with no date either, for every day

    def is_on(self, date: datetime.date | None, weekday: int | None) -> bool:
        """Return whether this session is held on a day that is known by its date, or only by its weekday."""
        if self.date:
            return self.date == date if date else self.date.weekday() == weekday
        return not self.weekdays or weekday in self.weekdays

    @property
    def is_whole_day(self) -> bool:
        """Return whether it lacks hours, as only a cancelled row may."""
        return not self.row.unreadable.isdisjoint(("start", "end"))

    def replaces(self, weekly: "_Entry") -> bool:
        """Return whether this dated row takes a weekly one's place. With no room, it is for every room."""
        return self.room in ("", weekly.room) and (self.is_whole_day or overlap(self.session, weekly.session))


class Rota:
    def __init__(
        self,
        table: Table,
        times: ListTimes,
        rooms: RoomNames,
        people: People,
        settings: Settings,
        by_surgeon: bool,
    ) -> None:
        """The names and `times` are the list's. With `by_surgeon`, a surgeon outranks a specialty."""
        if missing := [name for name in ("room", "start", "end") if name not in table.found]:
            raise InputError(
                f"{table.name} has no column {listed(missing, 'or')}; its columns are "
                f"{listed(filter(None, table.headers))}. A sessions file needs room, start and "
                f"end.{table.hints}"
            )
        self._table = table
        self._times = times
        self._settings = settings
        self._calendar = Calendar([*table.cells("date"), *table.cells("weekday")], table.dialect.date_order)
        self._owners = ("owner", "surgeon", "specialty") if by_surgeon else ("owner", "specialty", "surgeon")
        rows = [
            Row(table, number, {name: cells[k] for name, k in table.found.items()})
            for number, cells in table.lines
        ]
        states = {row: _status(row) for row in rows}
        self._entries = [self._entry(row, rooms, people) for row in rows if states[row] is not Status.OFF]
        self._cancelled = [self._entry(row, rooms, people) for row in rows if states[row] is Status.OFF]
        self._held: dict[tuple[datetime.date | None, int], list[_Entry]] = {}
        self.notes = list(_status_notes(states, table.name))
        self._check()

    def to_fill(self, dates: Collection[str], asked: DateRange | None, notes: list[str]) -> list[str]:
        """Return the days to book, in order: those `asked` for, or else those that the two files name.

        The list's `dates` count only for sessions that recur. With no date anywhere, the days are those of
        one week by name, or a single day with none.
        """
        name = self._table.name
        self.check_dates()
        if self._times.is_doubtful:
            raise _in_doubt("The list", min(dates))
        if not self._entries:
            raise InputError(f"{name} has no session that is not cancelled. Add one.")
        if asked:
            held = [day.isoformat() for day in asked.days() if self._held_on(day, day.weekday())]
            if not held:
                raise InputError(f"{name} has no session on {asked}. Correct --dates, or add a session.")
            return held
        days = {entry.date for entry in self._entries if entry.date}
        listed_days = {day for day in map(self._times.day, dates) if day}
        if recur := [entry for entry in self._entries if not entry.date]:
            days |= listed_days
        if days:
            if recur:
                notes.append(
                    f"The sessions in {name} that have no date are filled only on {listed(sorted(days))}. "
                    "For other days, give --dates."
                )
            return [day.isoformat() for day in sorted(days)]
        labels = {min(_weekdays(label), default=None): label for label in dates}
        weekdays = sorted({day for entry in recur for day in entry.weekdays})
        if any(off.date for off in self._cancelled):
            notes.append(f"Warning: the dates that {name} cancels count only if you give --dates.")
        return [labels.get(day, WEEKDAYS[day].title()) for day in weekdays] or sorted(dates) or [""]

    def check_dates(self) -> None:
        """Refuse the file if its dates could be read in two ways."""
        if self._calendar.doubtful:
            raise _in_doubt(self._table.name, self._calendar.doubtful)

    def on(self, dates: Collection[str], most: int | None) -> tuple[RoomSession, ...]:
        """Return the sessions on these dates of the list. More than `most` are refused."""
        found = []
        for name in dates:
            entries = self._entries_on(name)
            for first, second in combinations(entries, 2):
                if first.room == second.room and overlap(first.session, second.session):
                    second.row.reject(
                        "start", f"overlaps the session in row {first.row.number}. Correct one of them."
                    )
            found += [
                RoomSession(entry.room, entry.session, name, folded(entry.row.text("hospital")))
                for entry in entries
            ]
            if most and len(found) > most:
                raise InputError(
                    f"{self._table.name} has over {most:,} sessions on these dates, which is the limit. Fill "
                    "fewer dates at a time."
                )
        self._check()
        return tuple(found)

    def cancellations(self, cases: Sequence[ListedCase]) -> Iterator[str]:
        """Yield a warning for each cancelled session in which cases are still booked."""
        for off in self._cancelled:
            booked = [case.booking for case in cases if self._is_booked_in(case, off)]
            if not booked:
                continue
            dates = listed(dict.fromkeys(booking.date for booking in booked if booking.date))
            names = listed((booking.id for booking in booked), most=len(booked))
            yield (
                f"Warning: {self._table.name}: row {off.row.number} cancels the session in "
                f"{room_called(off.room) or 'every room'}{f' on {dates}' * bool(dates)}, but these cases are "
                f"still booked in it: {names}. Move them or cancel them; until then the plan keeps them."
            )
        kept = [case for case in cases if not any(self._is_booked_in(case, off) for off in self._cancelled)]
        if moved := [case.booking.id for case in kept if self.has_new_hours(case)]:
            yield (
                f"Warning: {self._table.name} has changed the session of {listed(moved)} for that date, but "
                "the plan keeps the hours in the list. Run fill again to take the new ones."
            )

    def stranded(self, case: ListedCase) -> bool:
        """Return whether a case is booked in a session that is cancelled, or is now somebody else's."""
        booking = case.booking
        if any(self._is_booked_in(case, off) for off in self._cancelled):
            return True
        if not (self.has_new_hours(case) and (date := self._times.day(booking.date))):
            return False
        there = [entry for entry in self._held_on(date, date.weekday()) if entry.room == booking.room]
        return not any(_takes(entry.session, booking) for entry in there)

    def has_new_hours(self, case: ListedCase) -> bool:
        """Return whether the session on a case's row is a weekly one that a dated row has replaced."""
        session = case.booking.session
        if session is None or not case.facts.is_waiting or case.facts.is_done:
            return False
        return any(entry.session[:2] == session[:2] for entry in self._replaced_on(case.booking))

    def _replaced_on(self, booking: Booking) -> list[_Entry]:
        """Return the weekly rows of a case's room that are not held on its date."""
        if (date := self._times.day(booking.date)) is None:
            return []
        held = self._held_on(date, date.weekday())
        usual = (entry for entry in self._entries if entry.is_on(date, date.weekday()))
        return [entry for entry in usual if entry.room == booking.room and entry not in held]

    def _is_booked_in(self, case: ListedCase, off: _Entry) -> bool:
        """A row with no hours cancels the whole day. Another row may put the session on again."""
        booking = case.booking
        if not case.facts.is_waiting or case.facts.is_done or booking.is_break:
            return False
        if not booking.room or off.room not in ("", booking.room):
            return False
        if not self._is_on(off, booking.date):
            return False
        date = self._times.day(booking.date)
        entries = self._held_on(date, date.weekday()) if date else self._entries
        running = [
            entry.session
            for entry in entries
            if entry.room == booking.room
            and self._is_on(entry, booking.date)
            and (date or entry.date or not off.date)
        ]
        time = booking.opens if booking.session else case.facts.promised if booking.at is None else booking.at
        if time is None:  # it goes to whichever session of its room will take it
            return not any(_takes(session, booking) for session in running)
        hours = (
            booking.session if booking.session and booking.session.end is not None else Session(time, time)
        )
        removed = [entry.session for entry in self._replaced_on(booking) if off.replaces(entry)]
        is_inside = off.is_whole_day or any(overlap(other, hours) for other in (off.session, *removed))
        return is_inside and not any(
            session.start <= time < (session.end or 0) and _takes(session, booking) for session in running
        )

    def _is_on(self, entry: _Entry, name: str) -> bool:
        """A list that names no day may be for any."""
        date = self._times.day(name)
        weekday = date.weekday() if date else min(_weekdays(name), default=None)
        return weekday is None or entry.is_on(date, weekday)

    def _entries_on(self, name: str) -> Sequence[_Entry]:
        date = self._times.day(name)
        entries = self._entries
        days = {(entry.date, entry.weekdays) for entry in entries if entry.date or entry.weekdays}
        if date is None and not (named := _weekdays(name)) and len(days) > 1:
            raise InputError(
                f"{self._table.name} has sessions for several days, and the list does not say which day it "
                "is for. Add a date column to the list."
            )
        if date is None and not named:
            return entries
        swaps = date and self._times.is_doubtful and date.day <= 12 and date.day != date.month
        alike = self._calendar.doubtful and all(
            entry_date for entry_date, _ in days
        )  # then both files are read one way
        if swaps and days and not alike:
            raise InputError(
                f"The list's date {name} could have its day or its month first, and the sessions in "
                f"{self._table.name} depend on which. Give --date-order dmy or mdy."
            )
        return self._held_on(date, date.weekday() if date else min(named))

    def _held_on(self, date: datetime.date | None, weekday: int) -> list[_Entry]:
        """Return a day's rows, without the weekly ones that a row with its date replaces or cancels."""
        if (date, weekday) not in self._held:
            entries = [entry for entry in self._entries if entry.is_on(date, weekday)]
            dated = [entry for entry in (*entries, *self._cancelled) if date and entry.date == date]
            self._held[date, weekday] = [
                entry for entry in entries if entry.date or not any(row.replaces(entry) for row in dated)
            ]
        return self._held[date, weekday]

    def _entry(self, row: Row, rooms: RoomNames, people: People) -> _Entry:
        times: dict[str, float] = {}
        for name in ("room", "start", "end"):
            try:
                if not row.text(name):
                    raise ValueError("is empty. Fill it in on every row.")
                if name != "room":
                    times[name] = self._times.on_day(row.text(name), "", times.get("start"), name == "start")
            except ValueError as error:
                row.reject(name, str(error))
        owner = next(filter(None, map(row.text, self._owners)), "")
        session = Session(times.get("start", 0.0), times.get("end"), people.owner(owner))
        if len(times) == 2 and times["end"] <= times["start"]:
            row.reject("end", not_after(session, self._settings))
        date = None
        weekdays = frozenset[int]()
        for name in (name for name in ("weekday", "date") if row.text(name)):
            try:
                weekdays = _weekdays(row.text(name)) or weekdays
                date = date if _weekdays(row.text(name)) else self._calendar.day(row.text(name))
            except ValueError as error:
                row.reject(
                    name,
                    "is not a weekday. Write Monday, Mon or Mon-Fri." if name == "weekday" else str(error),
                )
        if date and weekdays and date.weekday() not in weekdays:
            row.reject("weekday", f"is not the weekday of {date}, a {date:%A}. Correct one of them.")
        return _Entry(row, rooms.of(row), session, date, weekdays)

    def _check(self) -> None:
        undated = [off for off in self._cancelled if not off.row.unreadable.isdisjoint(("date", "weekday"))]
        of_rows = [fault for entry in (*self._entries, *undated) for fault in entry.row.faults]
        if faults := [*self._table.faults, *of_rows]:
            raise self._table.refusal(faults)


def sessions_on(
    table: Table, dates: Collection[datetime.date], settings: Settings, notes: list[str]
) -> tuple[RoomSession, ...]:
    """Return the sessions that a file holds on these dates, for a command that has no list of cases."""
    times = ListTimes(table, settings, None, notes)
    rota = Rota(table, times, RoomNames([table]), People(table.cells("surgeon")), settings, by_surgeon=True)
    rota.check_dates()
    notes += rota.notes
    return rota.on([date.isoformat() for date in dates], None)


def _in_doubt(file: str, date: str) -> InputError:
    return InputError(
        f"{file}, column date: {date} could have its day or its month first. Give --date-order dmy or mdy."
    )


def _status(row: Row) -> Status:
    if key(row.text("status")) in SESSION_IS_OFF:
        return Status.OFF
    return status_of(row.text("status"), row.text("cancelled"))


def _takes(session: Session, booking: Booking) -> bool:
    is_unnamed = not (booking.surgeon or booking.specialty)
    return is_unnamed or booking.may_use(session)


def _status_notes(states: Mapping[Row, Status], name: str) -> Iterator[str]:
    if off := [row.number for row, status in states.items() if status is Status.OFF]:
        yield f"{name}: left out as cancelled: {in_rows(off)}."
    if odd := [row.number for row, status in states.items() if status not in (Status.OFF, Status.WAITING)]:
        yield f"Warning: {name}: {in_rows(odd)}: the session is used. If it is off, write cancelled."


def _weekdays(text: str) -> frozenset[int]:
    """From `Wednesday`, `Mon-Fri` or `Tue, Thu`. Empty if it is anything else."""
    days: set[int] = set()
    for piece in text.translate(str.maketrans("+;/&–", ",,,,-")).split(","):
        words = [key(word) for word in piece.split("-")]
        ends = [
            k
            for word in words
            for k, name in enumerate(WEEKDAYS)
            if len(word) > 1 and name.startswith(word.removesuffix("s") or "?")
        ]
        if len(ends) != len(words) or len(ends) > 2:
            return frozenset()
        days |= {(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)
