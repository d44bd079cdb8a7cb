"""The dates and clock times in a history. A long log repeats them, so each distinct text is read once."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from surgsched.model.arrays import Floats
from surgsched.model.clock import DAY
from surgsched.reading.list_times import TIME_COLUMNS
from surgsched.tables import values
from surgsched.tables.dates import Calendar
from surgsched.tables.table import Table

_OVERNIGHT = 16 * 60  # an end before its start means the next day, for a case no longer than this
_STAMP = re.compile(r"([\d/.-]{6,10})[ T](\d\d?:.*)")
_UNKNOWN = values.Moment(math.nan)


def each(cells: list[str], read: Callable[[str], object], kind: type = float) -> np.ndarray:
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
        return values.Moment(_clock(stamp[2]).minutes, stamp[1], True)
    return _clock(text)


def read_times(table: Table) -> tuple[Floats, dict[str, Floats], Calendar]:
    """Each row's date, and its times in minutes from that date's midnight."""
    moments = {name: [_moment(text) for text in table.cells(name)] for name in TIME_COLUMNS}
    dates = table.cells("date")
    for name in ("actual_start", "appointment"):
        dates = [date or moment.date for date, moment in zip(dates, moments[name], strict=True)]
    stamps = {moment.date: None for column in moments.values() for moment in column}
    calendar = Calendar(filter(None, [*dates, *stamps]), table.dialect.date_order)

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
    times["actual_end"] += DAY * (bare & (length < 0) & (length + DAY <= _OVERNIGHT))
    return each(dates, ordinal), times, calendar


def _check_clock(table: Table, began: Floats, ended: Floats) -> None:
    """On a 12-hour clock, 11:30 to 1:30 would pass for a case that ran through the night."""
    past_noon = np.flatnonzero((began >= 7 * 60) & (ended >= 60) & (ended < 7 * 60))
    if len(past_noon) and not np.any((began >= 13 * 60) | (ended >= 13 * 60)):
        number, cell = table.lines[past_noon[0]][0], table.cells("actual_end")[past_noon[0]]
        remedy = (
            f"'{cell}' is before its start, and no time is past 12:59, so this looks like a 12-hour clock. "
            "Export the times with AM and PM, or on the 24-hour clock."
        )
        raise table.refusal([table.fault(number, "actual_end", remedy)])
