"""The rows that `fill` and `relist` work on: a waiting list's own, and those of lists that were booked."""

from dataclasses import replace
from os import PathLike
from typing import NamedTuple

from surgsched.basics import limits
from surgsched.basics.clock import DateRange, real_date
from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.options.call import Call
from surgsched.reading.record.as_cells import EditedTable, as_log
from surgsched.reading.record.belonging import events_of
from surgsched.reading.record.record_file import read_record
from surgsched.reading.statuses import Status, status_of
from surgsched.reading.waiting.leavers import without_leavers
from surgsched.reading.waiting.moving_rows import PLACE_COLUMNS, append_row, as_typed
from surgsched.tables.table import Table, read_table
from surgsched.vocabulary.columns import LIST_COLUMNS


def to_be_filled(waiting: Table, call: Call) -> Table:
    """Return a waiting list with the cases of --booked after its own, and without those who have left it."""
    table = as_typed(waiting)
    if "booked" in call.options:
        table = _with_booked(table, call)
    return without_leavers(table, call.notes)


def as_it_ran(path: str | PathLike[str], call: Call) -> Table:
    """Return a booked list or a saved plan, with the events of its record in its cells."""
    dialect = replace(call.dialect(), required=frozenset(), sheet=None)
    table = read_table(path, dialect, LIST_COLUMNS, limits.LIST_ROWS, [])
    if "case_id" not in table.found:
        raise InputError(f"{table.name} has no column case_id, by which to find its cases. Add one.")
    if (record := read_record(path)) and (entries := events_of(record, table, None, call.notes)):
        table = as_log(table, entries, entries[0].more.get("on", ""), call.notes)
    return table


def is_off(table: Table) -> list[bool]:
    """Return whether each row's case was cancelled, or moved off its day."""
    cells = zip(table.cells("status"), table.cells("cancelled"), strict=True)
    return [status_of(status, flag) is Status.OFF for status, flag in cells]


class _Booked(NamedTuple):
    """A case of a list that was booked earlier."""

    table: Table
    rows: list[list[str]]  # one for each step, and none if it has come off

    def cell(self, name: str) -> str:
        return self.rows[0][self.table.found[name]] if name in self.table.found else ""

    def is_before(self, dates: DateRange | None) -> bool:
        date = real_date(self.cell("date"))
        return bool(dates and date and date < dates.first)


def _read_booked(call: Call) -> dict[str, _Booked]:
    """Return the cases of --booked by id. One that is in several of the files is as the last has it."""
    latest: dict[str, _Booked] = {}
    for path in call.options["booked"]:
        table = as_it_ran(path, call)
        if not (all(table.cells("date")) and any(table.cells("room"))):
            raise InputError(
                f"{table.name} (--booked) needs a date and a room for each case, as fill writes."
            )
        in_file: dict[str, _Booked] = {}
        for (_, row), name, off in zip(table.lines, table.cells("case_id"), is_off(table), strict=True):
            in_file.setdefault(name, _Booked(table, [])).rows.extend([] if off else [row])
        latest |= in_file
    return latest


def _with_booked(waiting: Table, call: Call) -> Table:
    """A patient who is on both keeps the waiting list's cells, which are the newer."""
    booked = _read_booked(call)
    dates = call.dates()
    edited = EditedTable(waiting)
    own = list(zip(edited.table.cells("case_id"), edited.table.lines, strict=True))
    names = {name for name, _ in own}
    both = {name: case for name, case in booked.items() if name in names and case.rows}
    again = [name for name, case in both.items() if case.is_before(dates) and not case.cell("actual_start")]
    for name, (_, row) in own:
        if name in both and name not in again:
            edited.write(row, {column: both[name].cell(column) for column in PLACE_COLUMNS})
    for name, case in booked.items():
        holds_nothing = not case.rows or (case.is_before(dates) and case.cell("nights") in ("", "0"))
        for row in () if name in names or holds_nothing else case.rows:
            append_row(edited, case.table, row, keep=PLACE_COLUMNS)
    notes = call.notes
    if lost := [name for name, case in booked.items() if not case.rows and name not in names]:
        notes.append(
            f"Warning: off their day, and not on the waiting list: {listed(lost)}. relist puts them back."
        )
    if again:
        notes.append(
            f"Warning: booked for an earlier date, but on the waiting list, and so taken to be waiting: "
            f"{listed(again)}. If they had their operation, give that day's list in --booked too."
        )
    if kept := [name for name in both if name not in again]:
        notes.append(
            f"Warning: on the waiting list, but also in --booked, which is taken to stand: {listed(kept)}. "
            "If they were cancelled, give that day's list in --booked too."
        )
    return edited.table
