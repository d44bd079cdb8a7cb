"""Patients who are on a waiting list's rows, but are not waiting."""

from collections.abc import Iterator
from dataclasses import replace

from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.reading.record.as_cells import EditedTable
from surgsched.tables.dates import readings
from surgsched.tables.headers import key
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing, tidy
from surgsched.vocabulary import words
from surgsched.vocabulary.columns import REMOVALS, WAITING_STATUSES

_NOT_WAITING = f"(?:patient |pt )?{any_of([*words.NOT_WAITING, *words.DIED])}"


def says_not_waiting(status: str) -> bool:
    """Return whether a status begins with a word such as removed, suspended or treated elsewhere."""
    return bool(compiled(_NOT_WAITING).match(plainly(status)))


def left_out(table: Table, notes: list[str] | None = None) -> list[int]:
    """Return the numbers of the rows of those who were removed, suspended or treated elsewhere."""
    columns = list(_removal_columns(table, [] if notes is None else notes))
    statuses = [
        index
        for index, header in enumerate(table.headers)
        if index == table.found.get("status") or key(header) in WAITING_STATUSES
    ]
    marked = {
        number
        for number, row in table.lines
        if any(says_not_waiting(row[k]) for k in statuses) or any(_is_filled(row[k]) for k in columns)
    }
    numbers = [number for number, _ in table.lines]
    steps = list(zip(numbers, table.cells("case_id"), table.cells("step"), strict=True))
    with_steps = {name for number, name, step in steps if step and number in marked}
    return [number for number, name, _ in steps if number in marked or name in with_steps]


def without_leavers(table: Table, notes: list[str]) -> Table:
    """Return the table without the rows that are `left_out`, and say whose they are."""
    numbered = table if "case_id" in table.found else EditedTable(table).table  # so that no id shifts
    names = dict(zip((number for number, _ in table.lines), numbered.cells("case_id"), strict=True))
    leavers = {number: names[number] for number in left_out(table, notes)}
    if not leavers:
        return table
    if len(leavers) == len(table.lines):
        raise InputError(f"{table.name}: every patient has been removed or suspended, so nobody is waiting.")
    notes.append(f"Left out as removed, suspended or treated: {listed(dict.fromkeys(leavers.values()))}.")
    return replace(numbered, lines=[line for line in numbered.lines if line[0] not in leavers])


def _is_filled(cell: str) -> bool:
    return not is_missing(cell) and tidy(cell) not in words.NO


def _removal_columns(table: Table, notes: list[str]) -> Iterator[int]:
    """A list may have several, such as a date of removal and one of withdrawal."""
    for index, header in enumerate(table.headers):
        if index != table.found.get("removed") and key(header) not in REMOVALS:
            continue
        cells = [cell for cell in dict.fromkeys(row[index] for _, row in table.lines) if not is_missing(cell)]
        if not cells or "reason" in key(header) or any(map(_is_a_date_or_flag, cells)):
            yield index
        else:
            notes.append(
                f"Warning: {table.name}: column '{header}' holds {listed(cells, most=3)}, so it is carried "
                "but not used. To say that a patient is no longer waiting, write a date, or yes."
            )


def _is_a_date_or_flag(cell: str) -> bool:
    return any(readings(cell)) or tidy(cell) in words.YES | words.NO or says_not_waiting(cell)
