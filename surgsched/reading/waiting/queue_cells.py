"""A waiting list's priorities, dates and nights in a bed."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from surgsched.basics import limits
from surgsched.basics.wording import did_you_mean, folded, listed
from surgsched.model.facts import ListedCase
from surgsched.model.queued import Queued
from surgsched.reading.lists.list_times import ListTimes, with_midnight
from surgsched.reading.row import Row
from surgsched.tables.dates import Calendar
from surgsched.tables.headers import key
from surgsched.tables.table import Table
from surgsched.tables.values import moment, tidy

_PRIORITY = re.compile(r"(?:p|priority)?[ -]?(\d{1,6})(?:[.,]0+| ?([a-d]))?(?: ?[-–:(] ?[^\W\d].*)?")
_TARGET = re.compile(r"(\d{1,4})(?:[.,]0+)? ?(?:(d|days?)|(w|wks?|weeks?))?")
_NIGHTS = re.compile(r"(\d{1,4})(?:[.,]0+)?(?: ?nights?)?")
DATE_COLUMNS = ("due", "listed", "unavailable_from", "unavailable_to", "removed", "date")
_FOR_EVER = datetime.date.max.isoformat()

_Value = TypeVar("_Value")


def queued(
    cases: Sequence[ListedCase], rows: Sequence[Row], times: ListTimes, words: Sequence[str], notes: list[str]
) -> list[ListedCase]:
    """Return the cases with their places in the queue. `words` are the hospital's own priorities."""
    table = rows[0].table
    cells = _QueueCells(table, times, words)
    read = [cells.case(case, row) for case, row in zip(cases, rows, strict=True)]
    if faults := [fault for row in rows for fault in row.faults]:
        raise table.refusal(faults)
    if endless := [case.booking.id for case in read if _FOR_EVER in (case.booking.queued.away or ())]:
        notes.append(f"Unavailable with no last date, and so not booked from then on: {listed(endless)}.")
    if table.is_plan:
        notes.append(
            f"Warning: {table.name} is a saved plan. The booked list keeps neither what its patients were "
            "told nor its other settings, so plan it afresh. To add a case and keep those, use replan."
        )
    return read


def _date_in(not_before: str) -> str:
    with suppress(ValueError):
        return moment(with_midnight(not_before)).date
    return ""


class _QueueCells:
    def __init__(self, table: Table, times: ListTimes, words: Sequence[str]) -> None:
        dates = [text for name in DATE_COLUMNS for text in table.cells(name)]
        dates += map(_date_in, set(table.cells("not_before")) - {""})
        self._table = table
        self._times = times
        self._calendar = Calendar(dates, table.dialect.date_order)
        self._words = words
        self._ranks = {folded(word): rank for rank, word in enumerate(words, 1)}
        # Stored words may be meant for another list, and this one may use numbers.
        self._uses_words = any(folded(text) in self._ranks for text in set(table.cells("priority")))

    def case(self, case: ListedCase, row: Row) -> ListedCase:
        """Return the case with its cells read. Any fault is left with the row."""

        def read(name: str, parse: Callable[[str], _Value], blank: _Value) -> _Value:
            try:
                return parse(row.text(name)) if row.text(name) else blank
            except ValueError as error:
                row.reject(name, str(error))
                return blank

        listed_on = read("listed", self._date, "")
        due = read("due", self._date, "")
        target = read("target_days", self._days, None)
        if not due and target is not None and listed_on:
            due = (datetime.date.fromisoformat(listed_on) + datetime.timedelta(target)).isoformat()
        away_from = read("unavailable_from", self._date, "")
        away_to = read("unavailable_to", self._date, "")
        if away_to and away_to < away_from:
            row.reject("unavailable_to", f"is before the first such date, {away_from}. Correct one of them.")
        entry = Queued(
            priority=Queued().priority
            if self._needs_no_turn(case, row)
            else read("priority", self._priority, Queued().priority),
            due=due,
            listed=listed_on,
            nights=read("nights", _nights, 0),
            first_date=read("not_before", lambda text: _date_in(text) and self._date(_date_in(text)), ""),
            away=(away_from, away_to or _FOR_EVER) if away_from or away_to else None,
        )
        booking = replace(case.booking, queued=entry)
        if entry.first_date:  # the booked list spells it out, so that `plan` cannot read it another way
            time = self._times.time_of_day(with_midnight(row.text("not_before")), entry.first_date)
            cell = {booking.headers["not_before"]: f"{entry.first_date} {self._times.clock(time)}"}
            booking = replace(booking, not_before=time, cells={**booking.cells, **cell})
        return case.with_booking(booking)

    def _needs_no_turn(self, case: ListedCase, row: Row) -> bool:
        """A booked list may have the hospital's own words for priority, and need no --priorities."""
        is_booked = case.booking.date and case.booking.room
        return bool(is_booked and not self._words and not _PRIORITY.fullmatch(tidy(row.text("priority"))))

    def _date(self, text: str) -> str:
        if text == self._calendar.doubtful:
            raise ValueError("could have its day or its month first. Give --date-order dmy or mdy.")
        return self._calendar.day(text).isoformat()

    def _priority(self, text: str) -> tuple[float, str]:
        if self._uses_words and folded(text) in self._ranks:
            return self._ranks[folded(text)], ""
        if not self._uses_words and (found := _PRIORITY.fullmatch(tidy(text))):
            return int(found[1]), found[2] or "a"
        if self._words:
            raise ValueError(f"is not in --priorities. Add it there.{did_you_mean(text, self._words)}")
        raise ValueError(
            "is not a priority. Write 1 or P1 for the first, then 2 or P2; or give your own words, most "
            "urgent first, as in --priorities Urgent,Routine."
        )

    def _days(self, text: str) -> int:
        if not (found := _TARGET.fullmatch(tidy(text))):
            raise ValueError("is not a target. Write days such as 28, or 18 weeks.")
        header = key(self._table.headers[self._table.found["target_days"]])
        is_weeks = found[3] or ("week" in header and not found[2])
        return int(found[1]) * (7 if is_weeks else 1)


def _nights(text: str) -> int:
    if key(text) in ("daycase", "dc"):
        return 0
    if not (found := _NIGHTS.fullmatch(tidy(text))) or int(found[1]) > limits.NIGHTS:
        raise ValueError(f"is not a number of nights. Write a whole number from 0 to {limits.NIGHTS}.")
    return int(found[1])
