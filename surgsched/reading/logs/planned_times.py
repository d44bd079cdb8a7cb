"""What a saved plan foretold, for when it is read again as a log."""

import math
from contextlib import suppress

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.basics.wording import in_rows
from surgsched.model.log import PlannedTimes
from surgsched.model.settings import Settings, saved_texts
from surgsched.reading.logs.past_times import each
from surgsched.tables import values
from surgsched.tables.table import Table

_WINDOW = ("window_from_min", "window_to_min")


def planned_times(table: Table, appointment: Floats, notes: list[str]) -> dict[str, Floats]:
    """Return the fields of `PlannedTimes` for each row. All are NaN unless the table is a saved plan.

    Several plans may have been pasted into one file, so each row goes by its own `planned_with`.
    """
    if not set(_WINDOW) <= set(table.headers):
        return {name: np.full(len(table.lines), np.nan) for name in PlannedTimes._fields}
    cells = table.cells("planned_with")
    usual = next(filter(None, cells), "")
    cells = [cell or usual for cell in cells]
    start = each(cells, lambda text: _time(_saved(text).get("start"), Settings.start))
    end = each(cells, lambda text: _time(_saved(text).get("end"), math.nan))
    is_for_a_start = each(cells, lambda text: _saved(text).get("quote") != "finish", bool)
    origin = np.where(is_for_a_start & ~np.isnan(appointment), start, np.nan)
    window_from, window_to = (origin + _minutes(table, name, notes) for name in _WINDOW)
    return PlannedTimes(window_from, window_to, start, end)._asdict()


def _saved(text: str) -> dict[str, str]:
    with suppress(ValueError):
        return saved_texts(text)
    return {"start": "unreadable"}


def _time(text: str | None, default: float) -> float:
    with suppress(ValueError):
        return default if text is None else values.moment(text).minutes
    return math.nan


def _minutes(table: Table, name: str, notes: list[str]) -> Floats:
    def read(text: str) -> float:
        with suppress(ValueError):
            return float(text.replace(",", "."))  # a spreadsheet may have saved it with a decimal comma
        return math.nan

    cells = table.cells(name)
    minutes = each(cells, read)
    unread = np.flatnonzero(~np.isfinite(minutes))
    if wrong := [table.lines[row][0] for row in unread if not values.is_missing(cells[row])]:
        notes.append(
            f"Warning: {table.name}: {in_rows(wrong)}, column {name}: this is not a number, so the case has "
            "no window. Restore it from the saved plan."
        )
    minutes[unread] = np.nan
    return minutes
