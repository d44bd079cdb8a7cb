"""An event as it is typed, made into rows for the record. One that cannot have happened is refused."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from surgsched.basics.clock import DAY, SMALL_HOURS, clock
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import did_you_mean, folded, listed, room_called
from surgsched.model.facts import ListedCase
from surgsched.model.outages import latest
from surgsched.model.settings import Settings
from surgsched.reading.lists.case_list import CaseList
from surgsched.reading.lists.list_times import ListTimes
from surgsched.reading.lists.stated import DURATION_COLUMNS
from surgsched.reading.record import calls_made, outage_times
from surgsched.reading.record.applying import Followed, RecordedDay, days_between
from surgsched.reading.record.as_cells import DURATION
from surgsched.reading.record.entries import Entry
from surgsched.results.plans import Plan, ReplannedCase, RoomPlan
from surgsched.tables.dates import readings
from surgsched.tables.table import Table
from surgsched.tables.values import Moment
from surgsched.vocabulary.columns import RESULT_KEYS
from surgsched.vocabulary.events import EVENTS

_SUSPECT = 3 * 60  # minutes. A meal so little after now is a slip, and not one of the day before
_BRIEFEST = 0.25  # of its mean: a case that had less time before the next went in was given a wrong --at


class DaySoFar(NamedTuple):
    """What an event is checked against. `replan` works the day out as it stands, if that is needed."""

    day: RecordedDay
    table: Table
    case_list: CaseList
    times: ListTimes
    settings: Settings
    now: float  # from the start
    today: str
    has_model: bool
    replan: Callable[[], Plan]
    replan_then: Callable[[float], Plan]  # as the desk had it at an earlier time


def checked_words(words: Sequence[str]) -> tuple[str, list[str]]:
    """Return the event and its words. A name may be typed as several, and needs no quotes."""
    event = words[0].lower() if words else ""
    if event not in EVENTS:
        said = f"'{words[0]}' is not an event." if words else "Say what happened, as in: out K3."
        raise OptionError(
            f"{said} The events are {listed(EVENTS, most=len(EVENTS))}.{did_you_mean(event, EVENTS)}"
        )
    known = EVENTS[event]
    rest = list(words[1:])
    if known.subject in ("room", "person") and rest:
        rest = [" ".join(rest)]
    elif event in ("in", "move") and len(rest) > 2:
        rest = [rest[0], " ".join(rest[1:])]
    fewest = 2 if event == "move" else int(bool(known.subject))
    if not fewest <= len(rest) <= known.most_words or not all(word.strip() for word in rest[:fewest]):
        raise OptionError(f"Write this event as: {known.usage}. A time goes after --at.")
    return event, rest


def afternoon_or_night(option: str, time: Moment) -> OptionError:
    """Return the refusal of a time such as 1:00, where it could as well be 13:00."""
    return OptionError(
        f"{option} could be the afternoon. Write {clock(time.minutes + DAY / 2)}; or, for the morning, "
        f"{clock(time.minutes)}."
    )


class TypedEvent:
    def __init__(self, so_far: DaySoFar, event: str, at: Moment | None) -> None:
        self._so_far = so_far
        self._day = so_far.day
        self._clock = so_far.settings.clock
        start = so_far.settings.start
        self._time = so_far.now if at is None else self._time_of(event, at)
        if event == "agreed" and at is None:
            raise OptionError("agreed needs --at: say when the patient will be ready.")
        self._at = at
        self._entry = Entry(event, start + self._time, start + so_far.now, so_far.today)

    def entries(self, words: Sequence[str]) -> list[Entry]:
        """Return the rows to append."""
        event = self._entry.event
        if event == "undo":
            return [self._undo()]
        if event == "add":
            return [self._add(words[0].strip(), words[1:])]
        if EVENTS[event].subject != "case":
            return [self._outage(words[0])]
        if event == "rang":
            is_late = self._time < self._so_far.now
            plan = self._so_far.replan_then(self._time) if is_late else self._so_far.replan()
            return [self._rang(one, plan) for one in dict.fromkeys(map(self._find, words))]
        return [self._about(self._find(words[0]), words[1:])]

    def _time_of(self, event: str, at: Moment) -> float:
        so_far = self._so_far
        now = so_far.now
        time = at.minutes - so_far.settings.start
        if at.date and so_far.today:
            try:
                time = so_far.times.on_day(f"{at.date} {clock(at.minutes % DAY)}", so_far.today, None, True)
            except ValueError as error:
                raise OptionError(f"--at: '{at.date}' {error}") from None
        elif at.date or not at.day_is_stated:  # the nearest such time, where the day has passed midnight
            time += DAY * round((now - time) / DAY) if not 0 <= so_far.settings.start + now < DAY else 0
            time += DAY * (EVENTS[event].may_lie_ahead and time < now - DAY / 2)
        is_night = at.minutes < SMALL_HOURS <= so_far.settings.start
        could_be_later = time + DAY / 2 <= now or EVENTS[event].may_lie_ahead
        if at.may_be_pm and could_be_later and (is_night or event in ("ate", "drank")):
            raise afternoon_or_night("--at", at)
        if time <= now or EVENTS[event].may_lie_ahead:
            return time
        if event in ("ate", "drank") and not at.day_is_stated and time - now >= _SUSPECT:
            return time - DAY
        raise InputError(
            f"--at {self._clock(time)} is after now ({self._clock(now)}), so this has not happened yet. "
            "Correct --at or --now."
        )

    def _find(self, word: str) -> Followed:
        """Today's case outranks a namesake on another date. One in another room is told by ROOM:ID."""
        followed = self._day.followed
        for names in (_ids, _ids_with_rooms):
            for is_match in (str.__eq__, lambda one, other: folded(one) == folded(other)):
                named = [one for one in followed if any(is_match(word, name) for name in names(one))]
                named = [one for one in named if self._is_today(one.case)] or named
                if len(named) == 1:
                    return named[0]
                if named:
                    choices = listed(
                        (f"{_ids_with_rooms(one)[0]} {one.case.booking.date}".strip() for one in named), "or"
                    )
                    raise InputError(
                        f"Several cases are called {word}: {choices}. Write ROOM:ID, or give the date in "
                        "--now."
                    )
        raise _unknown(
            "case",
            word,
            (one.case.booking.id for one in followed if self._is_today(one.case)),
            self._so_far.table,
        )

    def _is_today(self, case: ListedCase) -> bool:
        return case.booking.date in ("", self._so_far.today)

    def _of(self, one: Followed, **more: str) -> Entry:
        """Return the entry for a case, with whatever tells it from its namesakes."""
        booking = one.case.booking
        namesakes = sum(
            (other.booking.id, other.booking.date) == (booking.id, booking.date) for other in self._day.cases
        )
        more |= {"home": one.listed.booking.room} if namesakes > 1 else {}
        more |= {} if self._is_today(one.case) else {"of": booking.date}
        return replace(self._entry, subject=booking.id, more=more)

    def _about(self, one: Followed, words: Sequence[str]) -> Entry:
        event = self._entry.event
        booking = one.case.booking
        facts = one.case.facts
        if event in ("in", "out", "ready") and not self._is_today(one.case):
            raise InputError(
                f"{booking.id} is on the list for {booking.date}. First record: move {booking.id} "
                f"{self._so_far.today}."
            )
        if event == "out":
            self._check_out(one)
            return replace(self._of(one), room=booking.room)
        if facts.began is not None and event not in ("ate", "drank"):
            remedy = "Record it out" if event == "cancel" else "If that is wrong, undo it or correct the list"
            raise InputError(f"{booking.id} went in at {self._clock(facts.began)}. {remedy}.")
        if event == "in":
            room = self._room_entered(one, words)
            late = "1" * any((other.facts.began or 0.0) > self._time for other in self._started_in(room))
            return replace(self._of(one, was_in=one.listed.booking.room, late=late), room=room)
        if event == "agreed" and self._at and not (self._is_today(one.case) or self._at.date):
            days = days_between(self._so_far.today, booking.date)  # a bare time is on the case's own date
            return replace(self._of(one), time=self._at.minutes + DAY * days)
        if event == "cancel" and facts.cancelled:
            raise InputError(f"{booking.id} is already off the list, so there is nothing to record.")
        return (
            self._move(one, words[0]) if event == "move" else replace(self._of(one), details=" ".join(words))
        )

    def _check_out(self, one: Followed) -> None:
        name = one.case.booking.id
        facts = one.case.facts
        if facts.began is None:
            raise InputError(f"{name} has not gone in. First record: in {name} --at TIME.")
        if facts.ended is not None and one.is_end_assumed and self._time > facts.ended:
            raise InputError(
                f"{name} cannot come out at {self._clock(self._time)}: the next case went in at "
                f"{self._clock(facts.ended)}. Give --at."
            )
        if facts.ended is not None and not one.is_end_assumed:
            raise InputError(
                f"{name} came out at {self._clock(facts.ended)}. If that is wrong, undo it or correct the "
                "list."
            )
        if self._time < facts.began:
            raise InputError(
                f"{name} cannot come out at {self._clock(self._time)}: it went in at "
                f"{self._clock(facts.began)}. Correct --at."
            )

    def _room_entered(self, one: Followed, words: Sequence[str]) -> str:
        """With no room named, it is the one that the plan gives the case."""
        booking = one.case.booking
        if self._time < -self._so_far.settings.start:
            raise InputError(
                f"The list is for {self._so_far.today}, which is still to come. For a rehearsal, give --now."
            )
        room = self._room(words[0]) if words else booking.room
        if not words and self._rooms() and (not room or latest(self._day.outages, room, is_room=True)):
            room = next((plan.room for plan, _ in _planned(self._so_far.replan(), one)), room)
        if not room and self._rooms():
            raise InputError(f"{booking.id} has no room. Say which it went into: in {booking.id} ROOM.")
        for other in self._started_in(room):
            facts = other.facts
            had_time = (facts.began or 0.0) - self._time > _BRIEFEST * booking.mean
            if not had_time and (facts.ended is None or facts.ended > self._time):
                where = room_called(room) or "the room"
                if facts.ended is None:
                    raise InputError(
                        f"{other.booking.id} is still in {where}. First record: out {other.booking.id} --at "
                        "TIME."
                    )
                raise InputError(
                    f"{other.booking.id} was in {where} until {self._clock(facts.ended)}. Correct --at, or "
                    "name another room."
                )
        self._check_no_namesake(one, room, booking.date)
        return room

    def _started_in(self, room: str) -> list[ListedCase]:
        return [
            case
            for case in self._day.cases
            if self._is_today(case) and case.booking.room == room and case.facts.began is not None
        ]

    def _check_no_namesake(self, one: Followed, room: str | None, date: str) -> None:
        for other in (other.case.booking for other in self._day.followed if other is not one):
            if (other.id, other.date) == (one.case.booking.id, date) and room in (None, other.room):
                raise InputError(
                    f"Another case there is called {other.id}. Give one of them a new id in the list."
                )

    def _rooms(self) -> list[str]:
        settings = self._so_far.settings
        cases = (
            case for one in self._day.followed for case in (one.listed, one.case) if self._is_today(case)
        )
        rota = (place.room for place in settings.rota if place.date == self._so_far.today)
        return list(
            filter(
                None, dict.fromkeys([*(case.booking.room for case in cases), *(settings.rooms or ()), *rota])
            )
        )

    def _known_room(self, word: str) -> str | None:
        with suppress(ValueError):
            word = word if word in self._rooms() else self._so_far.case_list.rooms(word)
        named = [room for room in self._rooms() if folded(room) == folded(word)]
        by_last_word = [room for room in self._rooms() if folded(room.split()[-1]) == folded(word)]
        return next(iter(named), by_last_word[0] if len(by_last_word) == 1 else None)

    def _room(self, word: str) -> str:
        if room := self._known_room(word):
            return room
        raise _unknown(
            "room", word, self._rooms(), self._so_far.table, " For an empty one, give --rooms or --sessions."
        )

    def _move(self, one: Followed, word: str) -> Entry:
        booking = one.case.booking
        dates = {
            case.booking.date.casefold(): case.booking.date
            for one in self._day.followed
            for case in (one.listed, one.case)
        }
        if self._known_room(word) or not (any(readings(word)) or word.casefold() in dates):
            room = self._room(word)
            self._check_no_namesake(one, room, booking.date)
            back = "1" * one.case.facts.cancelled
            return replace(self._of(one, was_in=one.listed.booking.room, back=back), room=room)
        date = dates.get(word.casefold()) or self._date(word)
        if date == booking.date and one.case.facts.cancelled:
            return replace(self._of(one, back="1"), details=f"back to {date}")
        if date == booking.date:
            raise InputError(f"{booking.id} is already on {date}. Give another date, or a room.")
        stays = date in dates.values()
        self._check_no_namesake(one, None, date)
        return replace(self._of(one, to=date, stays="1" * stays), details=f"to {date}")

    def _date(self, word: str) -> str:
        times = self._so_far.times
        day = times.day(word)
        if day is None or (len(set(readings(word)) - {None}) > 1 and not times.knows_date_order):
            raise InputError(
                f"The date {word} could be read two ways, or none. Write it year first, like 2027-03-31."
            )
        if (today := times.day(self._so_far.today)) and day < today:
            raise InputError(f"{day} has passed. Give a date that is still to come.")
        return times.name(word)

    def _rang(self, one: Followed, plan: Plan) -> Entry:
        booking = one.case.booking
        settings = self._so_far.settings
        calls = (entry for entry in self._day.entries if entry.event == "rang" and one.is_subject_of(entry))
        later_calls = (
            call for call in calls if call.date == self._entry.date and call.time > self._entry.time
        )
        if later := next(later_calls, None):
            raise InputError(
                f"{booking.id} was rung again at {clock(later.time)}, and that call stands. Leave it out."
            )
        listed_as = {
            "was": calls_made.as_listed(one.listed.facts, settings),
            "was_in": one.listed.booking.room,
        }
        for room, case in _planned(plan, one):
            if not case.is_break:
                return calls_made.call_to(self._of(one, **listed_as), room, case, settings)
        if any(off.row == booking.row for off in plan.off_list):
            return replace(self._of(one), details="that the case is off today's list")
        if date := calls_made.date_to_call_off(one.case, self._so_far.today):
            return replace(self._of(one, off=date), details=f"that the case is off the list for {date}")
        raise InputError(f"The plan has nothing to tell {booking.id}, who has gone in, or has no time today.")

    def _add(self, name: str, words: Sequence[str]) -> Entry:
        if "=" in name or not all(word.partition("=")[0].strip() and "=" in word for word in words):
            raise OptionError(
                f"Write this event as: {EVENTS['add'].usage} Put a value that has spaces in quotes."
            )
        cases = (case for one in self._day.followed for case in (one.listed, one.case))
        if any(folded(case.booking.id) == folded(name) and self._is_today(case) for case in cases):
            raise InputError(f"{name} is already on the list. Give the add-on an id of its own.")
        cells = {
            self._column(column.strip()): text.strip()
            for column, _, text in (word.partition("=") for word in words)
        }
        if len(cells) < len(words):
            raise OptionError("A column is given twice. Give each once.")
        if cells.get("room"):
            cells["room"] = self._known_room(cells["room"]) or cells["room"]
        details = " ".join(f"{shlex.quote(column)}={shlex.quote(text)}" for column, text in cells.items())
        return replace(self._entry, subject=name, details=details, more=self._borrowed_duration(name, cells))

    def _column(self, name: str) -> str:
        """Return our name for a column, or the header of one of the list's own."""
        table = self._so_far.table
        index = table.index(name)
        ours = next((ours for ours, found in table.found.items() if found == index), None)
        meaning = table.vocabulary.meaning(name)
        column = ours or (name if index is not None or not meaning else meaning[0])
        if column in ("case_id", "date", *RESULT_KEYS) and column not in ("last_food", "last_drink"):
            raise InputError(f"An add-on cannot be given {name}. Leave it out.")
        if index is None and not meaning and (near := table.vocabulary.near_miss(name, {})):
            raise InputError(f"There is no column {name}. Did you mean {near}?")
        return column

    def _borrowed_duration(self, name: str, cells: dict[str, str]) -> dict[str, str]:
        """With no duration and no model, a case of the same procedure on the list lends its own."""
        if self._so_far.has_model or cells.keys() & {*DURATION_COLUMNS, "booked"}:
            return {}
        for booking in (case.booking for case in self._day.cases):
            if cells.get("procedure") and folded(str(booking.cells.get("procedure", ""))) == folded(
                cells["procedure"]
            ):
                duration = {"mean": booking.mean, "sd": booking.variance**0.5}
                return {
                    f"{DURATION}{column}": f"{minutes:.2f} min" for column, minutes in duration.items()
                } | {"like": booking.id}
        raise InputError(
            f"{name} has no duration. Add booked=60, or mean=60 sd=20; or give its procedure, with --model "
            "or --history."
        )

    def _outage(self, word: str) -> Entry:
        event = self._entry.event
        is_room = EVENTS[event].subject == "room"
        name = self._room(word) if is_room else self._person(word)
        meant = outage_times.ended_by(self._day.outages_recorded, name, is_room, self._time, self._so_far.now)
        if event in ("open", "back") and not meant:
            raise InputError(
                f"{name} is not {'closed' if is_room else 'away'}, so there is nothing to record."
            )
        return replace(self._entry, subject=name)

    def _person(self, word: str) -> str:
        names = list(
            dict.fromkeys(
                name for case in self._day.cases if self._is_today(case) for name in case.booking.needs
            )
        )
        spellings = {folded(spelling) for spelling in (word, *self._so_far.case_list.people.people(word))}
        if name := next((name for name in names if folded(name) in spellings), None):
            return name
        ending = [name for name in names if folded(name.partition(" ")[2]) in spellings]
        if len(ending) == 1:  # anyone but a surgeon is named with their column's header
            return ending[0]
        raise _unknown(
            "surgeon", word, names, self._so_far.table, " For anyone else, give --exclusive COLUMN."
        )

    def _undo(self) -> Entry:
        if not self._day.entries:
            raise InputError(
                "Nothing that was recorded for this list still stands, so there is nothing to undo."
            )
        last = self._day.entries[-1]
        subjects = " ".join(entry.subject for entry in self._day.entries if entry.number == last.number)
        details = f"number {last.number}: {last.event} {subjects} at {clock(last.time)}"
        return replace(self._entry, details=details, more={"undoes": str(last.number)})


def _ids(one: Followed) -> list[str]:
    return [one.case.booking.id]


def _ids_with_rooms(one: Followed) -> list[str]:
    return [f"{case.booking.room}:{case.booking.id}" for case in (one.case, one.listed)]


def _planned(plan: Plan, one: Followed) -> list[tuple[RoomPlan, ReplannedCase]]:
    return [
        (room, case)
        for room in plan.rooms
        for case in room.cases
        if isinstance(case, ReplannedCase) and case.list_row == one.case.booking.row
    ]


def _unknown(kind: str, word: str, known: Iterable[str], table: Table, remedy: str = "") -> InputError:
    names = {name.casefold(): name for name in known}
    nearest = [names[name] for name in get_close_matches(word.casefold(), names, n=3, cutoff=0.0)]
    hint = f" The nearest: {listed(nearest)}." if nearest else ""
    return InputError(f"{table.name} has no {kind} {word}.{hint}{remedy}")
