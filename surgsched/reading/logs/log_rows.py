"""The rows of a log that are not one whole case each: those of a group, and several of one case."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Bools, Floats
from surgsched.basics.wording import count, in_rows
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing

_MOST_REPEATS = 0.1  # for each blank: a report repeats a group's name only at the top of a page


def fill_groups(table: Table, notes: list[str]) -> None:
    """Fill down a column given only on the first row of each group. A blank among repeats is unknown."""
    dates = table.cells("date")
    for name in ("date", "hospital", "room"):
        cells = table.cells(name)
        if not cells[0] or not (blanks := cells.count("")):
            continue
        pairs = zip(cells, cells[1:], dates, dates[1:], strict=False)
        repeats = sum(bool(one) and one == other and later in ("", day) for one, other, day, later in pairs)
        if repeats <= _MOST_REPEATS * blanks:
            index = table.found[name]
            above = ""
            for _, row in table.lines:
                above = row[index] = row[index] or above
            dates = table.cells("date")
            notes.append(f"{table.name}: the {name} of {count(blanks, 'row')} is taken from the row above.")


class LogRows(NamedTuple):
    """An entry for each row. Merging changes the first row of each case."""

    day: Floats
    room: Floats  # NaN where unknown, like the others
    began: Floats
    minutes: Floats
    booked: Floats
    labels: Mapping[str, np.ndarray]


def repeated(table: Table, rows: LogRows, usable: Bools, notes: list[str]) -> Bools:
    """Return which rows only repeat, or add a procedure to, an earlier one. Other twins are real cases.

    Each is merged into that earlier row, in `rows`. Only the `usable` ones are looked at.
    """
    names = table.cells("case_id")
    frame = pd.DataFrame({"day": rows.day, "room": rows.room, "began": rows.began, "minutes": rows.minutes})
    frame["id"] = [None if is_missing(name) else name for name in names] if "case_id" in table.found else None
    frame = frame[usable & ~np.isnan(rows.day)]
    first = np.arange(len(usable))
    timed = frame.dropna(subset=["room", "began"])
    named = frame.dropna(subset=["id"]).fillna({"room": -1.0, "began": -1.0})
    for candidates, columns in ((timed, ["began"]), (named, ["id", "began"])):
        keys = ["day", "room", "minutes", *columns]
        twins = candidates[candidates.duplicated(keys, keep=False)]
        leaders = twins.index.to_series().groupby([twins[key] for key in keys]).transform("min")
        first[twins.index] = np.minimum(first[twins.index], first[leaders.to_numpy()])
    later = first != np.arange(len(usable))
    cases: dict[int, list[int]] = {}
    for row, leader in zip(np.flatnonzero(later).tolist(), first[later].tolist(), strict=True):
        cases.setdefault(leader, [leader]).append(row)
    for leader, case_rows in cases.items():
        _merge(rows, leader, case_rows)
    if cases:
        notes.append(
            f"{table.name}: {count(int(later.sum()), 'row')} merged into an earlier row of the same case, "
            "which has the same room and times, or the same id and date."
        )
    left = named[~later[named.index]]
    if len(unsure := left.index[left.duplicated(["day", "room", "id"])]):
        notes.append(
            f"Warning: {table.name}: {in_rows([table.lines[row][0] for row in unsure])}: the id and date of "
            "an earlier row, but other times. Each is taken for a case of its own; if not, give the whole "
            "case's times on every row."
        )
    return np.asarray(later)


def _merge(rows: LogRows, leader: int, case_rows: list[int]) -> None:
    """Bookings that differ between its procedures are each for a part of the case."""
    procedures = rows.labels["procedure"]
    parts = {procedures[row]: rows.booked[row] for row in case_rows if procedures[row]}
    bookings = [minutes for minutes in parts.values() if minutes > 0]
    rows.booked[leader] = (
        sum(bookings) if len(set(bookings)) > 1 else next(iter(bookings), rows.booked[leader])
    )
    for column in rows.labels.values():
        column[leader] = next(filter(None, column[case_rows]), "")
    procedures[leader] = " + ".join(parts)
