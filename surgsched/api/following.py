"""One list, replanned as often as it is asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from surgsched.api.inputs import Learned, ListAsRead, about, read_list, read_model, with_jobs
from surgsched.model.sessions import RoomSession
from surgsched.options.call import Call
from surgsched.planning.replanning.replan import AsOf, replan
from surgsched.planning.solve import PROMISED
from surgsched.reading.record.applying import RecordedDay, days_between
from surgsched.reading.record.calls_made import date_to_call_off
from surgsched.reading.record.record_file import RecordFile, read_record, record_beside
from surgsched.results.plans import Plan
from surgsched.tables.files.source import Source


class Follower:
    """It learns durations only once, and remembers when each add-on appeared."""

    last_read: ListAsRead  # by the latest replan

    def __init__(self, source: Source, options: Mapping[str, object]) -> None:
        self._source = source
        self._options = options
        self._learned: Learned | None = None
        self._added: dict[tuple[str, str], float] = {}

    @property
    def files(self) -> list[Path]:
        """Return the list's file and its record's, by which a change is known."""
        record = record_beside(self._source)
        return [Path(str(self._source)), record] if record else []

    @property
    def has_model(self) -> bool:
        """Return whether a case's procedure is enough to give it a duration."""
        return bool(self._learned and self._learned.model)

    def learned(self, call: Call) -> Learned:
        """Return the model of the durations, if the options give one."""
        self._learned = self._learned or read_model(call)
        return self._learned

    def replan(self, now: object, record: RecordFile | None = None) -> Plan:
        """Return the replan as of `now`, from the list's file and this record, or the one beside it."""
        call = Call("replan", {**self._options, "now": now})
        self.last_read = read_list(
            self._source, call, True, self.learned(call), record or read_record(self._source)
        )
        read = with_jobs(self.last_read, call)
        day = self.last_read.day
        call.notes.extend(_calls_for_other_dates(day, read.today))
        rooms_told = {one.case.booking.row: one.room_told for one in day.followed}
        as_of = AsOf(read.now, read.today, self._added, day.outages, _places_left(day), rooms_told)
        # A stored order is for the morning. Promises are reshuffled only when this call asks for it.
        settings = read.settings if "order" in call.given else replace(read.settings, order=PROMISED)
        with about(read.name):
            plan = replan(read.jobs, settings, as_of, call.notes)
        waiting = {(room.date, case.case_id) for room in plan.rooms for case in room.cases}
        new = {(plan.rooms[0].date, add_on.case_id): read.now for add_on in plan.add_ons}
        self._added = {key: time for key, time in (new | self._added).items() if key in waiting}
        return read.dressed(plan)


def _places_left(day: RecordedDay) -> list[RoomSession]:
    """Return the sessions in which the list has the cases that events have taken elsewhere."""
    pairs = ((one.listed.booking, one.case.booking) for one in day.followed)
    return [
        RoomSession(listed.room, listed.session, listed.date, listed.hospital)
        for listed, booking in pairs
        if listed.room and (listed.room, listed.date) != (booking.room, booking.date)
    ]


def _calls_for_other_dates(day: RecordedDay, today: str | None) -> Iterator[str]:
    """A patient whom an event takes off a later list must hear before that day's replan says so."""
    for one in day.followed if today else ():
        date = date_to_call_off(one.case, today or "")
        is_news = date != date_to_call_off(one.listed, today or "")
        if date and is_news and days_between(today or "", date) >= 0:
            name = one.case.booking.id
            yield (
                f"Warning: {name} still has a time on {date}, but is off that list. Ring them, and record: "
                f"rang {name}."
            )
