"""Which of a record's events are about the list that is now beside it.

A unit may save each day's list under one name. A date settles it. Without one, an event keeps a few marks of
its list's rows, and the day on which it was recorded.
"""

import zlib
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from surgsched.basics.clock import SMALL_HOURS, real_date
from surgsched.basics.wording import count, listed
from surgsched.reading.record.entries import Entry, standing
from surgsched.reading.record.record_file import RecordFile
from surgsched.tables import values
from surgsched.tables.dates import readings
from surgsched.tables.headers import key
from surgsched.tables.table import Table
from surgsched.vocabulary.columns import PATIENTS, TIME_COLUMNS

_MARKS_KEPT = 6
_LENGTHS = ("mean", "mu", "median", "booked")


def marks_of(table: Table) -> str:
    """Return the marks by which an event will know this list, though some of its rows are edited."""
    return ".".join(sorted(_marks(table))[:_MARKS_KEPT])


def _marks(table: Table) -> set[str]:
    """A mark for each row, from cells that read alike whether the file is taken as a list or as a log."""
    columns = {table.found.get(name) for name in ("case_id", "procedure")}
    names = list(map(key, table.headers))
    columns |= {index for index, name in enumerate(names) if name in _LENGTHS or name.startswith(PATIENTS)}
    used = sorted(index for index in columns if index is not None)
    rows = (sorted(_plainly(row[index]) for index in used if row[index]) for _, row in table.lines)
    return {f"{zlib.crc32(' '.join(row).encode(errors='replace')) % 2**20:05x}" for row in rows}


def _plainly(cell: str) -> str:
    with suppress(ValueError):
        return f"{values.number(cell, most=0):.4g}"
    return key(cell)


def _dates(table: Table) -> set[date]:
    texts = set(table.cells("date"))
    for text in {text for name in TIME_COLUMNS for text in table.cells(name)}:
        with suppress(ValueError):
            texts.add(values.moment(text).date)
    return {day for text in texts for day in readings(text) if day}


def events_of(record: RecordFile, table: Table, now: values.Moment | None, notes: list[str]) -> list[Entry]:
    """Return the events that stand and are about this list. If the newest is about another, say so."""
    dates = _dates(table)
    marks = _marks(table)

    def has_marks(entry: Entry) -> bool:
        kept = entry.more.get("list", "").split(".")
        return 2 * len(marks.intersection(kept)) >= len(kept) and not dates

    days_of = _days_recorded(filter(has_marks, record.entries))

    def belongs(entry: Entry) -> bool:
        if any(readings(entry.date)):
            return not dates.isdisjoint(readings(entry.date))
        return has_marks(entry) and _is_same_day(days_of[entry.number], max(days_of.values()), now)

    notes += record.notes
    others = [entry for entry in standing(record.entries) if not belongs(entry)]
    if others and not belongs(max(record.entries, key=lambda entry: entry.number)):
        days = listed(dict.fromkeys(filter(None, (entry.date or entry.more.get("on") for entry in others))))
        notes.append(
            f"Warning: {record.name} is not used: its {count(len(others), 'event')} belong to another day's "
            f"list{f' ({days})' if days else ''}, not to {table.name} as it is now. To keep each day's "
            "record "
            "with its list, give each list its own name."
        )
    return [entry for entry in standing(record.entries) if belongs(entry)]


def _days_recorded(entries: Iterable[Entry]) -> dict[int, str]:
    """By number. An event whose --now had no date is on the day of the one before it."""
    days = {}
    day = ""
    for entry in entries:
        day = days[entry.number] = entry.more.get("on", day)
    return days


def _is_same_day(day: str, newest: str, now: values.Moment | None) -> bool:
    """With no date to go by, the list is that of the record's newest day: two days are never mixed."""
    recorded = real_date(day)
    if recorded is None:
        return True
    if now is None or not any(readings(now.date)):
        return day == newest
    is_the_night_after = now.minutes < SMALL_HOURS and recorded + timedelta(1) in readings(now.date)
    return recorded in readings(now.date) or is_the_night_after
