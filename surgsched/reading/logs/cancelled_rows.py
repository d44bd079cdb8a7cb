"""The rows of a log that were cancelled, and whether each was so on the day."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Bools, Floats
from surgsched.reading.logs.past_times import each
from surgsched.reading.statuses import was_on_the_day
from surgsched.tables.dates import Calendar
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing


def cancellation_days(table: Table, calendar: Calendar) -> Floats:
    """Return the ordinal of the date on which each row was cancelled, and NaN where none can be read."""

    def ordinal(text: str) -> float:
        with suppress(ValueError):
            return calendar.day(text).toordinal()
        return math.nan

    return each(table.cells("cancelled_on"), ordinal)


def cancellations(table: Table, day: Floats, is_off: Bools, cancelled_on: Floats) -> dict[str, Bools]:
    """Return three flags for each row: `is_cancelled`, and `on_the_day` and `in_doubt` of `CancelledCases`.

    A case of several rows is cancelled on its first. A date of cancellation outranks a status's words.
    """
    chosen = np.flatnonzero(is_off)
    chosen = chosen[~_repeats(table, day, chosen)]
    said = list(zip(table.cells("status"), table.cells("cancelled"), strict=True))
    by_words = [was_on_the_day(*said[row]) for row in chosen]
    notice = (day - cancelled_on)[chosen]
    is_dated = ~np.isnan(notice)
    flags = {name: np.zeros(len(day), bool) for name in ("is_cancelled", "on_the_day", "in_doubt")}
    flags["is_cancelled"][chosen] = True
    flags["on_the_day"][chosen] = np.where(is_dated, notice <= 0, [bool(verdict) for verdict in by_words])
    flags["in_doubt"][chosen] = ~is_dated & np.array([verdict is None for verdict in by_words], bool)
    return flags


def _repeats(table: Table, day: Floats, rows: np.ndarray) -> Bools:
    """Which of these rows only add a procedure to an earlier one with the same id, date and room."""
    cells = table.cells("case_id")
    names = [None if is_missing(cells[row]) else cells[row] for row in rows]
    frame = pd.DataFrame({"day": day[rows], "id": names})
    is_known = frame.notna().all(axis=1)
    frame["room"] = np.array(table.cells("room"), dtype=object)[rows]  # each room may number its own cases
    return np.asarray(frame.duplicated() & is_known, dtype=bool)
