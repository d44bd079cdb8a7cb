"""The rows of a log that were cancelled, and whether each was so on the day."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Bools, Floats
from surgsched.model.log import CancelledCases
from surgsched.reading.logs.log_rows import LogRows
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


def cancelled_cases(
    table: Table, rows: LogRows, appointment: Floats, is_off: Bools, cancelled_on: Floats
) -> CancelledCases:
    """Return the cases in the rows that are off. A date of cancellation outranks a status's words."""
    chosen = np.flatnonzero(is_off)
    chosen = chosen[~_repeats(table, rows.day, chosen)]
    said = list(zip(table.cells("status"), table.cells("cancelled"), strict=True))
    by_words = [was_on_the_day(*said[row]) for row in chosen]
    notice = (rows.day - cancelled_on)[chosen]
    is_dated = ~np.isnan(notice)
    labels: Mapping[str, np.ndarray] = {name: column[chosen] for name, column in rows.labels.items()}
    return CancelledCases(
        day=rows.day[chosen],
        room=np.nan_to_num(rows.room[chosen], nan=-1).astype(np.intp),
        appointment=appointment[chosen],
        booked=rows.booked[chosen],
        labels=labels,
        on_the_day=np.where(is_dated, notice <= 0, np.array([bool(verdict) for verdict in by_words], bool)),
        in_doubt=~is_dated & np.array([verdict is None for verdict in by_words], bool),
    )


def _repeats(table: Table, day: Floats, rows: np.ndarray) -> Bools:
    """Which of these rows only add a procedure to an earlier one with the same id and date."""
    cells = table.cells("case_id")
    names = [None if is_missing(cells[row]) else cells[row] for row in rows]
    frame = pd.DataFrame({"day": day[rows], "id": names})
    return np.asarray(frame.duplicated() & frame.notna().all(axis=1), dtype=bool)
