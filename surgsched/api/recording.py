"""Recording an event: check it, replan with it, and only then append it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import timedelta
from functools import cache
from pathlib import Path

from surgsched.api.following import Follower
from surgsched.api.inputs import ListAsRead, list_with_record, read_list
from surgsched.basics.clock import DAY, SMALL_HOURS, real_date
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import listed
from surgsched.options.call import Call
from surgsched.reading.record import broken_rules
from surgsched.reading.record.as_cells import DURATION, added_cells
from surgsched.reading.record.belonging import marks_of
from surgsched.reading.record.entries import Entry
from surgsched.reading.record.record_file import SUFFIX, RecordFile, contents, read_record, record_beside
from surgsched.reading.record.typed_events import (
    DaySoFar,
    TypedEvent,
    afternoon_or_night,
    checked_words,
)
from surgsched.results.plans import Plan
from surgsched.results.recorded import RecordedEvent, Recording
from surgsched.tables.values import Moment
from surgsched.vocabulary.events import EVENTS

_PATIENCE = 300  # seconds for which to wait while other desks record


def record(source: str | os.PathLike[str], words: Sequence[str], options: Mapping[str, object]) -> Recording:
    """Return the replan after an event, which has by then been appended to the list's record."""
    import portalocker

    path = record_beside(source)
    if path is None or os.fspath(source).endswith(SUFFIX):
        raise OptionError("record needs the name of the list's file, to keep its events beside it.")
    desk = _Desk(source, words, options)
    seen = contents(path)
    appendix, result = desk.prepared(RecordFile.of(seen, str(path)))  # so a refusal makes not even a file
    try:
        with portalocker.Lock(path, "a+b", timeout=_PATIENCE, check_interval=0.02) as stream:
            stream.seek(0)
            if (data := stream.read()) != seen:  # another desk has recorded meanwhile
                appendix, result = desk.prepared(RecordFile.of(data, str(path)))
            stream.write(appendix)
            stream.flush()
            os.fsync(stream.fileno())
    except (OSError, portalocker.LockException) as error:
        reason = getattr(error, "strerror", None) or "another program has it"
        raise InputError(
            f"Cannot write {path}: {reason}. Close it if it is open, and record this again."
        ) from None
    return result


def names_in(source: str, column: str) -> list[str]:
    """Return the different cells in one of our columns of a list, its recorded add-ons included."""
    call = Call("replan", {})
    table = list_with_record(source, call, call.dialect(), read_record(source)).table
    return list(filter(None, dict.fromkeys(table.cells(column))))


class _Desk:
    def __init__(
        self, source: str | os.PathLike[str], words: Sequence[str], options: Mapping[str, object]
    ) -> None:
        self._call = Call("record", {**options, "now": options.get("now") or "now"})
        self._event, self._words = checked_words(words)
        self._source = source
        self._options = {name: value for name, value in options.items() if name != "at"}
        self._follower = Follower(source, self._options)

    def prepared(self, file: RecordFile) -> tuple[bytes, Recording]:
        """Return what to append to this record, and the replan that will then stand."""
        now = self._call.now() or Moment(0.0)
        read = self._read(now, file)
        # Another desk's clock may be a little ahead, and the plan must take in all that has happened.
        happened = (entry for entry in read.day.entries if not EVENTS[entry.event].may_lie_ahead)
        latest = max((entry.time for entry in happened if entry.date == _today(read)), default=-float("inf"))
        if now.may_be_pm and now.minutes < SMALL_HOURS and now.minutes < latest <= now.minutes + DAY / 2:
            raise afternoon_or_night("--now", now)
        as_of = now._replace(minutes=now.minutes + max(latest - read.settings.start - read.now, 0))
        so_far = DaySoFar(
            read.day,
            read.table,
            read.case_list,
            read.times,
            read.settings,
            read.now,
            _today(read),
            self._follower.has_model,
            cache(lambda: self._follower.replan(as_of, file)),
            lambda time: self._replan_then(
                now, time - read.now, read.settings.start + time, _today(read), file
            ),
        )
        at = self._call.options.get("at")
        typed = TypedEvent(so_far, self._event, None if at == "now" else at).entries(self._words)
        number = max((entry.number for entry in file.entries), default=0) + 1
        stamp = {"list": marks_of(read.listed), "on": _calendar_day(read, now)}
        stamp = {} if real_date(so_far.today) else stamp
        entries = [replace(entry, number=number, more=_filled({**entry.more, **stamp})) for entry in typed]
        after = replace(file, entries=(*file.entries, *entries))
        plan = self._follower.replan(as_of, after)
        read_after = self._follower.last_read
        entries = [_with_learned_duration(entry, read_after) for entry in entries]
        return file.appendix(entries), _recording(plan, entries, read_after, Path(self._source))

    def _replan_then(self, now: Moment, shift: float, time: float, today: str, file: RecordFile) -> Plan:
        """Return the replan `shift` minutes from now, with only what had been recorded by that `time`."""
        known = tuple(entry for entry in file.entries if entry.date != today or entry.recorded <= time)
        return self._follower.replan(now._replace(minutes=now.minutes + shift), replace(file, entries=known))

    def _read(self, now: Moment, file: RecordFile) -> ListAsRead:
        call = Call("replan", {**self._options, "now": now})
        return read_list(self._source, call, True, self._follower.learned(call), file, is_whole=True)


def _filled(words: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in words.items() if text}


def _today(read: ListAsRead) -> str:
    dates = sorted({one.listed.booking.date for one in read.day.followed} - {""})
    if read.today is None and len(dates) > 1:
        raise OptionError(
            f"The list covers {listed(dates)}. Say which day it is, as in --now '{dates[0]} 10:40'."
        )
    if read.today is not None and dates and read.today not in dates:
        raise InputError(
            f"{read.table.name}: no case is on {read.today}; the list covers {listed(dates)}. Correct the "
            "date in --now."
        )
    return read.today or next(iter(dates), "")


def _calendar_day(read: ListAsRead, now: Moment) -> str:
    """Return the date on which the day that is being run began, if --now says."""
    day = read.times.day(now.date) if now.date else None
    return (
        (day - timedelta(round((read.settings.start + read.now - now.minutes) / DAY))).isoformat()
        if day
        else ""
    )


def _with_learned_duration(entry: Entry, read: ListAsRead) -> Entry:
    """An add-on keeps the duration that a model gave it, so that later commands need no model."""
    for item in read.timed if entry.event == "add" else ():
        if (
            item.row.text("case_id") == entry.subject
            and item.basis == "model"
            and "mu" not in added_cells(entry)
        ):
            cells = next(case.booking.cells for case in read.day.cases if case.booking.row == item.row.number)
            learned = {f"{DURATION}{name}": str(cells[name]) for name in ("mu", "sigma")}
            entry = replace(entry, more={**entry.more, **learned})
    return entry


def _recording(plan: Plan, entries: Sequence[Entry], read: ListAsRead, path: Path) -> Recording:
    settings = read.settings
    first = entries[0]
    about = [one for one in read.day.followed if any(one.is_subject_of(entry) for entry in entries)]
    dangers = []
    warnings: list[str] = []
    for case in (one.case for one in about if first.event in ("in", "ate", "drank")):
        dangers += broken_rules.unfasted_start(case, settings)
        warnings += broken_rules.broken_on_entry(case, read.day, settings) if first.event == "in" else ()
    for case in (one.case for one in about if "to" not in first.more and "of" not in first.more):
        warnings += broken_rules.without_effect(case, first.event, read.day, read.now)
    if "to" in first.more and not first.more.get("stays"):
        warnings.append(
            f"Warning: {first.subject} is on no list for {first.more['to']} yet. Add it to that day's, or "
            "put it back on the waiting list with relist."
        )
    if "like" in first.more:
        warnings.append(
            f"Warning: {first.subject} has no duration of its own, so it is given that of "
            f"{first.more['like']}."
        )
    events = tuple(
        RecordedEvent(
            entry.event, entry.subject, settings.clock(entry.time - settings.start), entry.room, entry.details
        )
        for entry in entries
    )
    plan = replace(plan, notes=(*dangers, *warnings, *plan.notes), dangers=(*dangers, *plan.dangers))
    rooms = {case.booking.room for one in about for case in (one.listed, one.case)}
    return Recording(
        **{part.name: getattr(plan, part.name) for part in fields(plan)},
        recorded=events,
        list_name=str(path),
        rooms_touched=tuple(rooms),
    )
