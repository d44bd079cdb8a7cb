"""One file of a history, read into rows that have the same columns whatever the file's own."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from surgsched.basics import limits
from surgsched.basics.arrays import Bools, Floats
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count
from surgsched.reading.logs.cancelled_rows import cancellation_days, cancellations
from surgsched.reading.logs.log_rows import LogRows, repeated
from surgsched.reading.logs.past_times import each, read_times
from surgsched.reading.logs.planned_times import planned_times
from surgsched.reading.room_names import RoomNames
from surgsched.reading.statuses import Status, status_notes, status_of, status_once_begun
from surgsched.results.estimates import ANY_PROCEDURE
from surgsched.tables import values
from surgsched.tables.dates import Calendar
from surgsched.tables.headers import hours_of, key
from surgsched.tables.matching import is_error
from surgsched.tables.table import Table

LABEL = "label:"  # before the name of a column that is learned from, which may be any
CANCELLED = "cancelled"
NOT_RUN = "with no readable duration"
MERGED = "merged into another of the same case"
# Why a row is not a case done, in the order in which they are tested.
REASONS = (
    CANCELLED,
    NOT_RUN,
    "with a duration of zero",
    "with a negative duration",
    "longer than two days",
)


class LogFile(NamedTuple):
    """`rows` has NaN for an unknown number and "" for unknown text. Its `reason` is "" for a case done."""

    table: Table
    rows: pd.DataFrame
    calendar: Calendar
    merged: int  # rows that were part of another's case, and are not among `rows`
    unused: tuple[str, ...]  # headers that might help as --by columns


class RoomNumbers:
    """Numbers the rooms of all the files of a history alike."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.names = RoomNames(tables)
        self.numbers = dict[str, float]()

    def of(self, table: Table) -> Floats:
        """Return the number of each row's room, and NaN where it is not known."""
        pairs = list(zip(table.cells("room"), table.cells("hospital"), strict=True))
        known = dict.fromkeys(pairs, math.nan)
        for pair in known:
            with suppress(ValueError):
                if name := self.names(*pair):
                    known[pair] = self.numbers.setdefault(name, len(self.numbers))
        return np.array([known[pair] for pair in pairs], dtype=float)


def read_file(table: Table, learned_from: Sequence[str], rooms: Floats, notes: list[str]) -> LogFile:
    """Return a file's rows, with durations and times in minutes.

    `learned_from` names the columns that are kept as labels. What is guessed is told in `notes`.
    """
    day, times, timed, calendar = read_times(
        table, [name for name in ("session_start", "session_end") if name in table.found]
    )
    began = times["actual_start"]
    stated = _durations(table, "minutes")
    _check_unit(table, stated[stated > 0])
    minutes = _stated_or_timed(table, stated, timed, notes)
    _check_readable(
        table, minutes, {"minutes": stated, "actual_start": began, "actual_end": times["actual_end"]}
    )
    cancelled_on = cancellation_days(table, calendar)
    is_off = _is_off(table, minutes) | (~np.isnan(cancelled_on) & ~(minutes > 0))
    tests = [is_off, np.isnan(minutes), minutes == 0, minutes < 0, minutes > limits.MINUTES]
    reason = np.array(["", *REASONS], dtype=object)[np.select(tests, range(1, len(tests) + 1))]
    usable = reason == ""
    notes += (note for note in status_notes(table) if note.startswith("Warning"))
    columns = {name: index for name in learned_from if (index := table.index(name)) is not None}
    labels = {name: _labels(table, columns.get(name)) for name in learned_from}
    labels.setdefault("procedure", np.full(len(day), ANY_PROCEDURE, dtype=object))
    specialty = labels.get("specialty", _labels(table, table.found.get("specialty")))
    booked = _durations(table, "booked")
    _check_booked_unit(table, booked[usable] / minutes[usable])
    merging = LogRows(day, rooms, began, minutes, booked, {"specialty": specialty} | labels)
    merged = repeated(table, merging, usable, notes)
    unknown = np.full(len(day), np.nan)
    cells = {
        "row": np.array([number for number, _ in table.lines], dtype=int),
        "reason": reason,
        "id": _labels(table, table.found.get("case_id")),
        "day": day,
        "room": rooms,
        "began": began,
        "minutes": minutes,
        "booked": np.where((booked > 0) & (booked <= limits.MINUTES), booked, np.nan),
        "appointment": times["appointment"],
        "opens": times.get("session_start", unknown),
        "closes": times.get("session_end", unknown),
        "session": _session_names(table),
        "specialty": specialty,
        **cancellations(table, day, is_off, cancelled_on),
        **planned_times(table, times["appointment"], notes),
        **{LABEL + name: column for name, column in labels.items()},
    }
    rows = pd.DataFrame({name: pd.Series(column, dtype=column.dtype) for name, column in cells.items()})
    return LogFile(table, rows[~merged], calendar, int(merged.sum()), _unused(table, set(columns.values())))


def _session_names(table: Table) -> np.ndarray:
    """Such as AM and PM. A session's hours say more, so with those its name is not used."""
    cells = [""] * len(table.lines) if "session_start" in table.found else table.cells("session")
    return each(cells, key, object)


def _labels(table: Table, index: int | None) -> np.ndarray:
    if index is None:
        return np.full(len(table.lines), "", dtype=object)
    return each(
        [row[index] for _, row in table.lines],
        lambda text: "" if values.is_missing(text) or is_error(text) else str(text),
        object,
    )


def _durations(table: Table, name: str) -> Floats:
    def read(text: str) -> float:
        with suppress(ValueError):
            return values.duration(text, table.unit(name), table.decimal_for(text))
        return math.nan

    @cache
    def read_split(hours: str, minutes: str) -> float:
        with suppress(ValueError):
            if not (values.is_missing(hours) and values.is_missing(minutes)):
                return values.split_duration(hours, minutes)
        return math.nan

    if hours_of(name) in table.found:
        return np.array(list(map(read_split, table.cells(hours_of(name)), table.cells(name))), dtype=float)
    return each(table.cells(name), read)


def _stated_or_timed(table: Table, stated: Floats, timed: Floats, notes: list[str]) -> Floats:
    """A column called `Duration` is often incision to closure, which is not what occupies a room."""
    both = (stated > 0) & (timed > 0)
    if both.any() and (gap := float(np.median(np.abs(stated - timed)[both]))) > 3:
        header = table.headers[table.found["minutes"]]
        times_are_added = table.has_added_name("actual_start") or table.has_added_name("actual_end")
        outranks_them = times_are_added and not table.has_added_name("minutes")
        chosen = "minutes" in table.dialect.columns or key(header) == "minutes" or outranks_them
        notes.append(
            f"Warning: {table.name}: column '{header}' differs from the times in and out, typically by "
            f"{gap:.0f} minutes. "
            + ("It is used; remove it to use them." if chosen else "They are used; to use it, give --column.")
        )
        if not chosen:
            return timed
    return np.where(np.isnan(stated), timed, stated)


def _check_readable(table: Table, minutes: Floats, columns: dict[str, Floats]) -> None:
    """If many cells are in a form that is not understood, the rest may be misread too."""
    for name, read in columns.items():
        if np.isnan(minutes).mean() > 1 / 3 and name in table.found:
            cells = table.cells(name)
            wrong = np.flatnonzero(np.isnan(minutes) & np.isnan(read) & ~each(cells, values.is_missing, bool))
            if len(wrong) > len(minutes) / 3:
                form = "90, 1:30 or 1h 30m" if name == "minutes" else "08:30 or 2027-03-31 08:30"
                remedy = f"'{cells[wrong[0]][:60]}' cannot be read, in {count(len(wrong), 'row')} like it."
                number = table.lines[wrong[0]][0]
                raise table.refusal([table.fault(number, name, f"{remedy} Export the column as {form}.")])


def _check_booked_unit(table: Table, shares: Floats) -> None:
    shares = shares[shares > 0]
    if len(shares) and not 0.1 < (typical := float(np.median(shares))) < 10:
        raise InputError(
            f"{table.name}, column {table.headers[table.found['booked']]}: a booking is typically "
            f"{typical:.2g} times what the case took, so the two are in different units. State each in its "
            "header, as in 'booked (h)' or 'duration (sec)'."
        )


def _is_off(table: Table, minutes: Floats) -> Bools:
    rows = zip(table.cells("status"), table.cells("cancelled"), (minutes > 0).tolist(), strict=True)
    statuses = ((status_once_begun if took_time else status_of)(text, flag) for text, flag, took_time in rows)
    return np.array([status is Status.OFF for status in statuses], bool)


def _check_unit(table: Table, minutes: Floats) -> None:
    if len(minutes) and "minutes" in table.found and not (table.dialect.unit or "minutes" in table.units):
        typical = float(np.median(minutes))
        if not 5 < typical < 900:
            raise InputError(
                f"{table.name}, column {table.headers[table.found['minutes']]}: a typical case takes "
                f"{typical:g} minutes, which looks like {'hours' if typical <= 5 else 'seconds'}. Say which "
                "with --unit."
            )


def _unused(table: Table, used: set[int]) -> tuple[str, ...]:
    """Other columns that sort the cases into a few kinds."""
    sample = table.lines[:2000]
    most_kinds = min(len(sample) / 5, 100)
    read = {index for name, index in table.found.items() if name not in ("specialty", "hospital", "session")}
    unused = []
    for index, header in enumerate(table.headers):
        if header and index not in used | read:
            kinds = {row[index] for _, row in sample}
            if 1 < len(kinds) <= most_kinds:
                unused.append(header)
    return tuple(unused)
