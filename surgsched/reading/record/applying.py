"""A list's cases after the events of its record."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from surgsched.basics.clock import DAY, real_date
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count, folded, listed, room_called
from surgsched.model import happenings
from surgsched.model.facts import ListedCase
from surgsched.model.fasts import DAY_STATED, INTAKES
from surgsched.model.outages import Outage
from surgsched.model.settings import Settings
from surgsched.reading.record import calls_made, outage_times
from surgsched.reading.record.as_cells import TIME_COLUMN, added_cells, cells_after
from surgsched.reading.record.entries import Entry
from surgsched.vocabulary.events import EVENTS

_SESSION_COLUMNS = ("session_start", "session_end", "session_owner")
_OF_ONE_DAY = ("appointment", "ready", "ate", "drank")
_TIMED_EVENTS: dict[str, Callable[[float], happenings.Happening]] = {
    "in": happenings.WentIn,
    "out": happenings.CameOut,
    "ready": happenings.Ready,
    "agreed": happenings.Ready,
}
_SAME = 0.51  # minutes


@dataclass(eq=False)
class Followed:
    """A case as its list has it, and as it stands now."""

    listed: ListedCase
    case: ListedCase
    room_told: str = ""  # in the last call, or else in the list
    is_end_assumed: bool = False

    def is_subject_of(self, entry: Entry) -> bool:
        """Return whether an event is about this case, and not about a namesake."""
        booking = self.case.booking
        dates = ("", entry.more.get("of", entry.date), entry.more.get("to"))
        is_there = entry.more.get("home", self.listed.booking.room) == self.listed.booking.room
        return booking.id == entry.subject and booking.date in dates and is_there


class RecordedDay:
    """`today` is the date being run, if one is. Doubts are added to `notes`, in the record's `name`."""

    def __init__(
        self, cases: Sequence[ListedCase], settings: Settings, today: str | None, name: str, notes: list[str]
    ) -> None:
        self.followed = [Followed(case, case, case.booking.room) for case in cases]
        self.outages_recorded: list[Outage] = []  # these may overlap
        self.entries: list[Entry] = []
        self._settings = settings
        self._today = today
        self._name = name
        self._notes = notes

    @property
    def cases(self) -> list[ListedCase]:
        """Return every case with its events."""
        return [one.case for one in self.followed]

    @property
    def outages(self) -> tuple[Outage, ...]:
        """Return when each room is closed and each person away."""
        return outage_times.joined(self.outages_recorded)

    def take_in(self, entries: Sequence[Entry], added: Mapping[int, Entry], now: float) -> None:
        """Apply the events that had happened by `now`. `added` has those that made the list's last rows."""
        later = [entry for entry in entries if self._is_later(entry, now)]
        if later:
            self._notes.append(
                f"Warning: {self._name}: {count(len(later), 'event')} after {self._settings.clock(now)} "
                "left out. To take in all, give a later --now."
            )
        self.followed = [one for one in self.followed if added.get(one.case.booking.row) not in later]
        self.entries = [entry for entry in entries if entry not in later]
        for entry in self.entries:
            try:
                self._apply(entry, entry in added.values())
            except InputError:
                raise
            except ValueError:
                raise InputError(
                    f"{self._name}: row {entry.row}, column exact or remembered: this is damaged. Restore "
                    "the "
                    "row, or delete it and record the event again."
                ) from None
        for one in self.followed:
            self._assume_end(one)

    def next_in_room(self, one: Followed) -> ListedCase | None:
        """Return the first case that went into this one's room after it did."""
        booking = one.case.booking
        began = one.case.facts.began
        later = (
            other
            for other in self.cases
            if other.booking.room == booking.room
            and other.booking.date in ("", booking.date or other.booking.date)
            if began is not None and other.facts.began is not None and other.facts.began > began
        )
        return min(later, key=lambda other: other.facts.began or 0.0, default=None)

    def _assume_end(self, one: Followed) -> None:
        """A case that was recorded in only after the next had gone in must be out, whenever that was."""
        is_late = any(entry.more.get("late") and one.is_subject_of(entry) for entry in self.entries)
        if not (is_late and one.case.facts.ended is None and (following := self.next_in_room(one))):
            return
        time = following.facts.began or 0.0
        name = one.case.booking.id
        one.case = _with_cells(one.case, {"actual_end": self._settings.clock(time)}).followed_by(
            happenings.CameOut(time)
        )
        one.is_end_assumed = True
        self._notes.append(
            f"Warning: {name} is taken to have been out by {self._settings.clock(time)}, when "
            f"{following.booking.id} went in. Record: out {name} --at TIME."
        )

    def _is_later(self, entry: Entry, now: float) -> bool:
        is_after = entry.time - self._settings.start > now and not EVENTS[entry.event].may_lie_ahead
        return is_after and self._today in (None, entry.date)

    def _apply(self, entry: Entry, is_new_row: bool) -> None:
        if EVENTS[entry.event].subject in ("room", "person"):
            return self._outage(entry)
        date = entry.more.get("of", entry.date)
        one = next((one for one in self.followed if one.is_subject_of(entry)), None)
        if one is None:
            return self._warn(entry, f"{entry.subject} is no longer on the list, so this is not used")
        time = entry.time - self._settings.start + DAY * days_between(date, entry.date)
        if entry.event == "add":
            self._added(one, entry, time, is_new_row)
        elif entry.event == "rang":
            self._rang(one, entry)
        elif entry.event == "cancel" or "to" in entry.more:
            self._off(one, entry, time)
        elif entry.event in ("ate", "drank"):
            self._meal(one, entry, time)
        elif entry.event == "move":
            if "back" in entry.more:
                one.case = _put_back(one.case)
            self._to_room(one, entry)
        else:
            self._to_room(one, entry)
            self._happened(one, entry, time)
        return None

    def _warn(self, entry: Entry, text: str) -> None:
        self._notes.append(f"Warning: {self._name}: row {entry.row or 'just added'}: {text}.")

    def _added(self, one: Followed, entry: Entry, time: float, is_new_row: bool) -> None:
        """A saved replan has the add-on's row already. So may a list, by chance, have another of that id."""
        if is_new_row:
            one.case = one.case.followed_by(happenings.WasAdded(time))
            return
        booking = one.listed.booking
        here = added_cells(entry).get("procedure", "")
        there = str(booking.cells.get("procedure") or "")
        if here and there and folded(here) != folded(there):
            self._warn(
                entry,
                f"{entry.subject} was added for {here}, but is for {there} in the list; the list is used. If "
                "these are two patients, give the one in the list a new id",
            )

    def _outage(self, entry: Entry) -> None:
        is_room = EVENTS[entry.event].subject == "room"
        time = entry.time - self._settings.start
        if self._today not in (None, entry.date):
            return
        if entry.event in ("close", "away"):
            self.outages_recorded = outage_times.with_start(
                self.outages_recorded, Outage(entry.subject, is_room, time)
            )
        else:
            now = entry.recorded - self._settings.start
            self.outages_recorded = outage_times.with_end(
                self.outages_recorded, entry.subject, is_room, time, now
            )

    def _happened(self, one: Followed, entry: Entry, time: float) -> None:
        """Take in that the patient went in, came out or is ready. That outranks the list's cell."""
        facts = one.listed.facts
        typed = {"in": facts.began, "out": facts.ended}.get(entry.event, facts.agreed)
        self._compare(entry, time, typed, "the record")
        if entry.event == "in" and one.case.facts.cancelled:
            self._warn(entry, f"{entry.subject} was off the list, but went in; the record is used")
            one.case = _put_back(one.case)
        cells = {TIME_COLUMN[entry.event]: self._settings.clock(time)}
        one.case = _with_cells(one.case, cells).followed_by(_TIMED_EVENTS[entry.event](time))

    def _meal(self, one: Followed, entry: Entry, time: float) -> None:
        """A meal joins any in the list, and the later counts."""
        intake = next(intake for intake in INTAKES if intake.had == entry.event)
        typed = [fast.had for fast in one.listed.facts.fasts if fast.intake == intake]
        self._compare(entry, time, next(iter(typed), None), "the later")
        if not typed and one.case.facts.is_waiting:
            self._warn(
                entry,
                f"{entry.subject} {intake.had}, but there is no rule for {intake.noun}, so the plan does "
                f"not wait for it. Give --fast-{intake.noun}",
            )
        case = one.case.followed_by(
            happenings.MEALS[intake](time, DAY_STATED, time + entry.recorded - entry.time)
        )
        latest = next((fast.had for fast in case.facts.fasts if fast.intake == intake), time)
        one.case = _with_cells(case, {intake.had: self._settings.clock(time)} if latest == time else {})

    def _compare(self, entry: Entry, time: float, typed: float | None, used: str) -> None:
        if typed is not None and abs(typed - time) > _SAME:
            clock = self._settings.clock
            self._warn(
                entry,
                f"{entry.subject}'s {TIME_COLUMN[entry.event]} is {clock(time)} here, but {clock(typed)} in "
                f"the list; {used} is used",
            )

    def _to_room(self, one: Followed, entry: Entry) -> None:
        """Its session and its position belonged to the old room.

        So did any tie to a case that stays there.
        """
        booking = one.case.booking
        if one.listed.booking.room not in ("", entry.more.get("was_in", one.listed.booking.room), entry.room):
            self._warn(
                entry,
                f"{entry.subject} is in {room_called(entry.room)} here, but in "
                f"{room_called(one.listed.booking.room)} in the list; the record is used",
            )
        if entry.room in ("", booking.room):
            return
        place = None if isinstance(booking.place, int) else booking.place
        case = _without_session(one.case.with_booking(replace(booking, room=entry.room, place=place)))
        one.case = _with_cells(case, {"room": entry.room}).followed_by(happenings.TookPosition(None))
        self._untie(booking.date)

    def _untie(self, date: str) -> None:
        """`after` holds only within a room, and the coordinator's word outranks it."""
        there = [one for one in self.followed if one.case.booking.date == date]
        for one in there:
            booking = one.case.booking
            apart = [
                name
                for name in booking.after
                if not any(_may_precede(other.case, name, booking.room) for other in there)
            ]
            if apart and one.case.facts.is_waiting:
                self._notes.append(
                    f"Warning: {booking.id} is to follow {listed(apart)}, which is now in another room or on "
                    "another day. The plan does not make it wait: check that it may go ahead."
                )
                kept = tuple(name for name in booking.after if name not in apart)
                one.case = _with_cells(
                    one.case.with_booking(replace(booking, after=kept)), {"after": "+".join(kept)}
                )

    def _off(self, one: Followed, entry: Entry, time: float) -> None:
        cells = cells_after(entry)
        if one.case.facts.began is not None:
            self._warn(entry, f"{entry.subject} is off here, but has started in the list; the list is used")
        elif entry.event == "cancel":
            knows = cells["status"] != "cancelled"
            one.case = _with_cells(one.case, cells).followed_by(happenings.Cancelled(knows, time))
        elif not entry.more.get("stays"):
            one.case = _with_cells(one.case, cells).followed_by(happenings.MovedOff(time=time))
        else:
            self._to_date(one, entry.more["to"])

    def _to_date(self, one: Followed, date: str) -> None:
        """On its new date it is an add-on, in its surgeon's room if they have one. On the old, it is off."""
        booking = one.case.booking
        hosts = [other.booking for other in self.cases if other.booking.date == date and other.booking.room]
        rooms = [host.room for host in hosts if booking.surgeon and host.surgeon == booking.surgeon]
        rooms = rooms or [host.room for host in hosts]
        room = booking.room if booking.room in rooms or not rooms else rooms[0]
        moved = replace(
            booking, date=date, room=room, place=None if isinstance(booking.place, int) else booking.place
        )
        cells = {"date": date, "room": room, "status": ""}
        case = _with_cells(_without_session(one.case.with_booking(moved)), cells).followed_by(
            happenings.PutBack()
        )
        told = replace(case.facts.told, date=case.facts.told.date or booking.date, position=None, hold=None)
        telling = happenings.WasTold(case.facts.promised, told)
        is_back = self._today == date == case.facts.told.date and case.facts.promised is not None
        if self._today in (None, date) and not is_back:
            telling = happenings.WasTold(None, fasts=tuple(r.unknown_fast() for r in booking.fasting_rules))
            case = ListedCase(_with_cells(case, dict.fromkeys(_OF_ONE_DAY, "")).booking)
        one.case = case.followed_by(telling)
        self._untie(booking.date)
        self._untie(date)

    def _rang(self, one: Followed, entry: Entry) -> None:
        settings = self._settings
        as_listed = calls_made.as_listed(one.listed.facts, settings)
        if "appointment" in entry.more and entry.more.get("was", as_listed) != as_listed:
            self._warn(
                entry,
                f"{entry.subject}'s times were changed in the list after this call; the list is used, and "
                "for fasting the later of the two",
            )
            one.case = one.case.followed_by(*calls_made.allowances(one.case, entry, settings))
            return
        is_elsewhere = "of" in entry.more and not one.case.facts.cancelled
        is_concerned = self._today in (entry.date, entry.more.get("off", entry.date))
        if "appointment" not in entry.more and is_elsewhere and not is_concerned:
            return  # it was only told not to come on another day
        place = one.case.booking.date, entry.room
        were_there = [case for case in self.cases if (case.booking.date, case.booking.room) == place]
        self._to_room(one, entry)
        one.room_told = entry.room or one.room_told
        one.case = calls_made.after_call(one.case, entry, settings)
        # A new time may pass that of a patient who is yet to be rung, and that must not change the order.
        order = calls_made.order_at(entry, were_there)
        in_room = [
            other
            for other in self.followed
            if (other.case.booking.date, other.case.booking.room) == (one.case.booking.date, entry.room)
        ]
        taken = max((other.case.facts.told.position or 0 for other in in_room), default=0)
        for other in in_room if order else ():
            name = other.case.booking.id
            if other.case.facts.began is None:
                position = taken + 1 + order.index(name) if name in order else None
                other.case = other.case.followed_by(happenings.TookPosition(position))


def _put_back(case: ListedCase) -> ListedCase:
    return _with_cells(case, {"status": ""}).followed_by(happenings.PutBack())


def _may_precede(case: ListedCase, name: str, room: str) -> bool:
    return case.booking.id == name and (
        case.booking.room in ("", room) or not room or not case.facts.is_waiting
    )


def days_between(earlier: str, later: str) -> int:
    """Return how many days one date is after another, or 0 if either is only a name."""
    first = real_date(earlier)
    second = real_date(later)
    return (second - first).days if first and second else 0


def _with_cells(case: ListedCase, cells: Mapping[str, str]) -> ListedCase:
    """Return the case with these cells in its row, so that a saved replan says what has happened."""
    booking = case.booking
    headed = {
        name if name in booking.cells else booking.headers.get(name, name): text
        for name, text in cells.items()
    }
    kept = {name: text for name, text in headed.items() if text or name in booking.cells}
    return case.with_booking(replace(booking, cells={**booking.cells, **kept}))


def _without_session(case: ListedCase) -> ListedCase:
    return _with_cells(
        case.with_booking(replace(case.booking, session=None)), dict.fromkeys(_SESSION_COLUMNS, "")
    )
