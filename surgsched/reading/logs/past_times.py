"""The dates and clock times in a history. A long log repeats them, so each distinct text is read once."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Floats
from surgsched.basics.clock import DAY
from surgsched.tables import values
from surgsched.tables.dates import Calendar
from surgsched.tables.table import Table
from surgsched.tables.zones import LocalClock, offset_on_clock
from surgsched.vocabulary.columns import TIME_COLUMNS

_OVERNIGHT = 16 * 60  # an end before its start means the next day, for a case no longer than this
_STAMP = re.compile(r"([\d/.-]{6,10})([ T]\d\d?:.*)")
_UNKNOWN = values.Moment(math.nan)


def each(cells: list[str], read: Callable[[str], object], kind: type = float) -> np.ndarray:
    """Return `read` of every cell, as an array of this `kind`. It is called once for each distinct text."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return np.asarray(np.array([read(text) for text in distinct], dtype=kind)[codes])


@lru_cache(maxsize=2**17)
def _clock(text: str) -> values.Moment:
    with suppress(ValueError):
        return values.moment(text)
    return _UNKNOWN


def _moment(text: str) -> values.Moment:
    # Timestamps are nearly all different, but their dates and their clock times repeat.
    if stamp := _STAMP.fullmatch(text):
        minutes, _, _, offset, zone, _ = _clock(f"0{stamp[2]}")
        return values.Moment(minutes, stamp[1], True, offset, zone)
    return _clock(text)


class PastTimes(NamedTuple):
    """An entry for each row; NaN where unknown."""

    day: Floats  # the date's ordinal
    clock: dict[str, Floats]  # by column, minutes on the clock from that date's midnight
    minutes: Floats  # that really passed between the start and the end
    calendar: Calendar


def read_times(table: Table, more: Sequence[str] = ()) -> PastTimes:
    """Return each row's date, its times on the hospital's clock, and the minutes that it took.

    `more` are further columns of times.
    """
    moments = {name: [_moment(text) for text in table.cells(name)] for name in (*TIME_COLUMNS, *more)}
    dates = table.cells("date")
    stamps = {moment.date: None for column in moments.values() for moment in column}
    calendar = Calendar(filter(None, [*dates, *stamps]), table.dialect.date_order)
    clock = LocalClock(table.name, table.dialect.timezone, calendar)
    dates = _localised(clock, dates, moments)
    for name in ("actual_start", "appointment"):
        dates = [date or moment.date for date, moment in zip(dates, moments[name], strict=True)]

    @lru_cache(maxsize=2**16)
    def offset(date: str, stamp: str) -> float:
        with suppress(ValueError):
            return DAY * calendar.days_between(date, stamp) if date and stamp else 0.0
        return math.nan

    def ordinal(date: str) -> float:
        with suppress(ValueError):
            return calendar.day(date).toordinal()
        return math.nan

    times = {
        name: np.array(
            [moment.minutes + offset(date, moment.date) for date, moment in zip(dates, column, strict=True)]
        )
        for name, column in moments.items()
    }
    _check_clock(table, times["actual_start"], times["actual_end"])
    length = times["actual_end"] - times["actual_start"]
    bare = ~np.array([moment.day_is_stated for moment in moments["actual_end"]], dtype=bool)
    offsets = [
        np.array([moment.offset for moment in moments[name]], dtype=float) for name in TIME_COLUMNS[1:]
    ]
    change = offsets[1] - offsets[0]
    day = each(dates, ordinal)
    length -= np.nan_to_num(change)
    overnight = np.where(bare & (length < 0) & (length + DAY <= _OVERNIGHT), DAY, 0)
    times["actual_end"] += overnight
    length += overnight
    if clock.zone:
        length -= _clock_changes(clock.zone, np.where(np.isnan(change), day, np.nan), times)
    return PastTimes(day, times, length, calendar)


def _localised(clock: LocalClock, dates: list[str], moments: dict[str, list[values.Moment]]) -> list[str]:
    """Put `moments` on the hospital's clock, and return the date column on its calendar."""
    stamps = {text: _moment(text) for text in set(dates) if ":" in text}
    marked = (
        pair
        for column in moments.values()
        for pair in zip(column, dates, strict=True)
        if pair[0].offset is not None
    )
    clock.check([*marked, *((stamp, "") for stamp in stamps.values() if stamp.minutes)])
    if not clock.zone:
        return dates
    starts = zip(dates, moments["actual_start"], strict=True)
    of_stamps = all(date == start.date and start.offset is not None for date, start in starts if start.date)
    for name, column in moments.items():
        moments[name] = list(map(clock.local, column, dates))
    local = {text: clock.date(text, stamps.get(text)) for text in set(dates)}
    # A date column that only repeats the stamps' dates is on their calendar too.
    return [
        (start.date if of_stamps else "") or local[date]
        for date, start in zip(dates, moments["actual_start"], strict=True)
    ]


def _clock_changes(zone: datetime.tzinfo, day: Floats, times: dict[str, Floats]) -> Floats:
    """The minutes by which the clock went forward during each case whose times have no offset."""
    changes = np.zeros(len(day))
    for ordinal in np.unique(day[~np.isnan(day)]).tolist():
        date = datetime.date.fromordinal(int(ordinal))
        if offset_on_clock(zone, date, 0) != offset_on_clock(zone, date, 2 * DAY):
            for row in np.flatnonzero(
                (day == ordinal) & ~np.isnan(times["actual_end"] - times["actual_start"])
            ):
                began, ended = (offset_on_clock(zone, date, times[name][row]) for name in TIME_COLUMNS[1:])
                changes[row] = ended - began
    return changes


def _check_clock(table: Table, began: Floats, ended: Floats) -> None:
    """On a 12-hour clock, 11:30 to 1:30 would pass for a case that ran through the night."""
    past_noon = np.flatnonzero((began >= 7 * 60) & (ended >= 60) & (ended < 7 * 60))
    if len(past_noon) and not np.any((began >= 13 * 60) | (ended >= 13 * 60)):
        number = table.lines[past_noon[0]][0]
        cell = table.cells("actual_end")[past_noon[0]]
        remedy = (
            f"'{cell}' is before its start, and no time is past 12:59, so this looks like a 12-hour clock. "
            "Export the times with AM and PM, or on the 24-hour clock."
        )
        raise table.refusal([table.fault(number, "actual_end", remedy)])
