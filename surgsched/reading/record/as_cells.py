"""Events as the cells of a table: an add-on's row in a list, and all that happened in a log."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from surgsched.basics.clock import clock
from surgsched.basics.errors import InputError
from surgsched.reading.record.entries import Entry
from surgsched.reading.room_names import RoomNames
from surgsched.reading.statuses import Status, patient_knows, status_of
from surgsched.tables import values
from surgsched.tables.dates import Calendar
from surgsched.tables.files.grid import Line
from surgsched.tables.table import Table
from surgsched.vocabulary.columns import TIME_COLUMNS

DURATION = "duration."  # before the columns of a duration that an add-on was given when it was recorded
_STOOD_DOWN = "cancelled on the day: no room"
TIME_COLUMN = {"in": "actual_start", "out": "actual_end", "ready": "ready", "agreed": "ready"}
TIME_COLUMN |= {"ate": "ate", "drank": "drank"}
_SESSION_CELLS = ("session", "session_start", "session_end")


def cells_after(entry: Entry) -> dict[str, str]:
    """Return, by our names, the cells that someone would have typed to say the same."""
    cells = {"room": entry.room} if entry.room else {}
    if entry.event in TIME_COLUMN:
        cells[TIME_COLUMN[entry.event]] = clock(entry.time)
    elif entry.event == "cancel":
        knows = patient_knows(f"cancelled: {entry.details}")
        cells |= {"status": "patient cancelled" if knows else "cancelled", "reason": entry.details}
    elif "to" in entry.more:
        cells["status"] = f"moved to {entry.more['to']}"
    return {name: text for name, text in cells.items() if text}


def added_cells(entry: Entry) -> dict[str, str]:
    """Return an add-on's cells, by the names that were typed."""
    try:
        typed = dict(word.split("=", 1) for word in shlex.split(entry.details))
    except ValueError:
        raise InputError(
            f"Row {entry.row} of the record, column details: this is damaged. Write it as COLUMN=VALUE again."
        ) from None
    duration = {name.removeprefix(DURATION): text for name, text in entry.more.items() if DURATION in name}
    return {**typed, **duration, "case_id": entry.subject}


class EditedTable:
    """A copy of a table, to which cells, columns and rows can be added."""

    def __init__(self, table: Table) -> None:
        lines = [(number, list(row)) for number, row in table.lines]
        self.table = replace(table, headers=list(table.headers), lines=lines, found=dict(table.found))
        self._stamps = _dates_in_times(table)
        self._calendar = Calendar(
            filter(None, [*table.cells("date"), *self._stamps]), table.dialect.date_order
        )
        self._rooms = RoomNames([table])
        self._homes = table.cells("room")
        if "case_id" not in table.found:  # then a case is known by its place in the file
            for position, (_, row) in enumerate(lines, 1):
                self.write(row, {"case_id": str(position)})

    def write(self, row: list[str], cells: Mapping[str, str]) -> None:
        """Put these cells in a row, by our names or by the table's headers."""
        table = self.table
        for name, text in cells.items():
            if (index := table.index(name)) is None:
                index = len(table.headers)
                meaning = table.vocabulary.meaning(name)
                table.headers.append(meaning[0] if meaning else name)
                table.found.update({meaning[0]: index} if meaning else {})
                for _, other in table.lines:
                    other.append("")
            row[index] = text

    def rows_of(self, entry: Entry) -> list[list[str]]:
        """Return the rows of an event's case: one for each step, and none if it is not on the list."""
        table = self.table
        date = entry.more.get("of", entry.date)
        home = entry.more.get("home")
        dates = [cell or stamp for cell, stamp in zip(table.cells("date"), self._stamps, strict=True)]
        columns = zip(table.lines, table.cells("case_id"), dates, self._homes, strict=True)
        return [
            row
            for (_, row), name, day, room in columns
            if name == entry.subject and self._is_on(day, date)
            if not home or home.startswith(self._rooms(room, "any"))
        ]

    def _is_on(self, cell: str, date: str) -> bool:
        with suppress(ValueError):
            return self._calendar.day(cell).isoformat() == date or cell == date or not date
        return not cell or cell.casefold() == date.casefold()

    def add(self, entry: Entry) -> int | None:
        """Return the number of a new row for an add-on. None if a saved replan has it already."""
        if self.rows_of(entry):
            return None
        is_dated = "date" in self.table.found or any(self._stamps)
        return self.append(added_cells(entry) | ({"date": entry.date} if is_dated else {}))

    def append(self, cells: Mapping[str, str]) -> int:
        """Return the number of a new last row with these cells."""
        table = self.table
        number = max((number for number, _ in table.lines), default=1) + 1
        table.lines.append((number, row := [""] * len(table.headers)))
        self._homes.append("")
        self._stamps.append("")
        self.write(row, cells)
        return number

    def copy_of(self, row: list[str], cells: Mapping[str, str]) -> Line:
        """Return a row's number, and a copy of it with these cells. The copy is not put in the table."""
        self.write(row, {name: "" for name in cells if self.table.index(name) is None})
        copy = list(row)
        self.write(copy, cells)
        return next(number for number, other in self.table.lines if other is row), copy

    def is_another_room(self, row: list[str], room: str) -> bool:
        """Return whether an event's room, if it names one, is not the row's."""
        if not room or "room" not in self.table.found:
            return False
        found = self.table.found
        with suppress(ValueError, KeyError):
            hospital = row[found["hospital"]] if "hospital" in found else ""
            return self._rooms(row[found["room"]], hospital) != room
        return True

    def spell_out_dates(self) -> None:
        """Give a date to each row that has one only in its times, since events may clear or add to those."""
        table = self.table
        for (_, row), cell, stamp in zip(table.lines, table.cells("date"), self._stamps, strict=True):
            if stamp and not cell:
                self.write(row, {"date": stamp})


def _dates_in_times(table: Table) -> list[str]:
    """An export may have no column of dates, and appointments such as 15/03/2027 08:00."""

    def date_in(text: str) -> str:
        with suppress(ValueError):
            return values.moment(text).date if text else ""
        return ""

    rows = zip(*map(table.cells, TIME_COLUMNS), strict=True)
    return [next(filter(None, map(date_in, texts)), "") for texts in rows]


def with_add_ons(table: Table, entries: Iterable[Entry]) -> tuple[Table, dict[int, Entry]]:
    """Return a list with a row for each add-on of its record, and the events by those rows' numbers."""
    adds = [entry for entry in entries if entry.event == "add"]
    if not adds:
        return table, {}
    edited = EditedTable(table)
    rows = {edited.add(entry): entry for entry in adds}
    return edited.table, {number: entry for number, entry in rows.items() if number is not None}


def _cells_in_a_log(entry: Entry, status: str) -> dict[str, str]:
    """A record knows which cases came off on the day, and who was sent away for want of a room."""
    if entry.event == "rang" and "appointment" in entry.more:
        return {"status": ""} if status == _STOOD_DOWN else {}
    if entry.event == "rang":
        return {} if status_of(status) is Status.OFF or "off" in entry.more else {"status": _STOOD_DOWN}
    cells = cells_after(entry)
    if entry.event == "cancel" and entry.time >= 0 and "of" not in entry.more:
        cells["status"] += " on the day"
    return cells


def as_log(table: Table, entries: Sequence[Entry], date: str, notes: list[str]) -> Table:
    """Return a list with its record's events in its cells. `date` is for a list that has none of its own."""
    edited = EditedTable(table)
    edited.spell_out_dates()
    table = edited.table
    left_behind: dict[tuple[str, str], Line] = {}  # a case that moves to another date is off its first
    for entry in entries:
        if entry.event == "add":
            edited.add(entry)
        for row in edited.rows_of(entry) if entry.event in ("in", "out", "cancel", "move", "rang") else ():
            cells = _cells_in_a_log(entry, row[table.found["status"]] if "status" in table.found else "")
            if entry.more.get("stays"):
                left_behind[entry.subject, entry.date] = edited.copy_of(row, cells)
                left_behind.pop((entry.subject, entry.more["to"]), None)
                cells = {"date": entry.more["to"], "appointment": ""}
            elif entry.event == "in" or "back" in entry.more:
                cells["status"] = ""
            column = TIME_COLUMN.get(entry.event, "")
            typed = row[table.found[column]] if column in table.found else ""
            if typed and cells[column].lstrip("0") not in typed:
                notes.append(
                    f"Warning: {table.name}: {entry.subject}'s {column} is {typed}, but its record has "
                    f"{cells[column]}. The record is used."
                )
            if entry.more.get("stays") or edited.is_another_room(row, cells.get("room", "")):
                cells |= {name: "" for name in _SESSION_CELLS if name in table.found}
            edited.write(row, cells)
    if "status" not in table.found:  # a record would show a cancellation, so its log says that there was none
        edited.write(table.lines[0][1], {"status": ""})
    for number, row in left_behind.values():
        table.lines.append((number, row + [""] * (len(table.headers) - len(row))))
    if not any(table.cells("date")):
        for _, row in table.lines:
            edited.write(row, {"date": date})
    return table
