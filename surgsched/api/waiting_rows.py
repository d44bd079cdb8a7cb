"""The rows that `fill` and `relist` work on: a waiting list's own, and those of lists that were booked."""

from dataclasses import replace
from os import PathLike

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


def _bears_on(dates: DateRange | None, table: Table, row: list[str]) -> bool:
    """A day case on an earlier date holds neither a session nor a bed."""
    date = real_date(row[table.found["date"]])
    nights = row[table.found["nights"]] if "nights" in table.found else ""
    return not (dates and date and date < dates.first and nights in ("", "0"))


def _with_booked(waiting: Table, call: Call) -> Table:
    """A case that is in several of the files counts as the last one has it."""
    latest: dict[str, tuple[Table, list[list[str]]]] = {}
    for path in call.options["booked"]:
        table = as_it_ran(path, call)
        if not (all(table.cells("date")) and any(table.cells("room"))):
            raise InputError(
                f"{table.name} (--booked) needs a date and a room for each case, as fill writes."
            )
        in_file: dict[str, tuple[Table, list[list[str]]]] = {}
        for (_, row), name, off in zip(table.lines, table.cells("case_id"), is_off(table), strict=True):
            in_file.setdefault(name, (table, []))[1].extend([] if off else [row])
        latest |= in_file
    names = waiting.cells("case_id")
    if lost := [name for name, (_, rows) in latest.items() if not rows and name not in names]:
        call.notes.append(
            f"Off their day, and not on the waiting list: {listed(lost)}. relist puts them back."
        )
    edited = EditedTable(waiting)
    dates = call.dates()
    for table, rows in latest.values():
        for row in (row for row in rows if _bears_on(dates, table, row)):
            append_row(edited, table, row, keep=PLACE_COLUMNS)
    twice = {number: name for (number, _), name in zip(waiting.lines, names, strict=True) if name in latest}
    twice = {number: name for number, name in twice.items() if latest[name][1]}
    if twice:
        call.notes.append(
            f"Booked already, and so not booked again: {listed(dict.fromkeys(twice.values()))}."
        )
    return replace(edited.table, lines=[line for line in edited.table.lines if line[0] not in twice])
