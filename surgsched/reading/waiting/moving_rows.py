"""Rows on their way to a waiting list from a booked one, and from one week's waiting list to the next."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from surgsched.reading.lists.stated import DURATION_COLUMNS
from surgsched.reading.record.as_cells import EditedTable
from surgsched.reading.waiting.queue_cells import DATE_COLUMNS
from surgsched.results.records import Record
from surgsched.tables import values
from surgsched.tables.dates import Calendar, readings
from surgsched.tables.formula_guard import unguarded
from surgsched.tables.headers import hours_of, split_unit
from surgsched.tables.table import Table

# What says where and when a case is booked, and what became of it there.
PLACE_COLUMNS = ("date", "room", "session_start", "session_end", "session_owner")
_OF_ONE_DAY = (
    *PLACE_COLUMNS,
    "appointment",
    "actual_start",
    "actual_end",
    "status",
    "cancelled",
    "ready",
    "ate",
    "drank",
)
_ONLY_MINUTES = range(25, 600)  # too many for a case's hours, and too few for its seconds
_LENGTHS = (*DURATION_COLUMNS, "booked", "steps")


def as_typed(table: Table) -> Table:
    """Return a waiting list without the apostrophes that kept its text from running as a formula."""
    if table.is_ours or not table.separator:
        return table
    return replace(table, lines=[(number, unguarded(row)) for number, row in table.lines])


def append_row(waiting: EditedTable, source: Table, row: list[str], keep: Collection[str] = ()) -> list[str]:
    """Add a row of another list under the waiting list's own columns, and return the new row.

    Nothing about the day that it was booked for comes along, but for the columns in `keep`.
    """
    table = waiting.table
    ours = {index: name for name, index in table.found.items()}
    names = [ours.get(index, header) for index, header in enumerate(table.headers) if header]
    cells = _cells(source, row, table, [name for name in names if name not in _OF_ONE_DAY])
    if not any(cells.get(name) for name in (*_LENGTHS, "procedure")):
        cells |= _cells(source, row, table, _LENGTHS)
    waiting.append(cells | _cells(source, row, table, keep))
    return table.lines[-1][1]


def _cells(source: Table, row: list[str], target: Table, names: Collection[str]) -> dict[str, str]:
    """A bare number of minutes gets its unit, unless the target plainly counts in the same."""
    cells = {}
    for name in names:
        if (index := source.index(name)) is not None and (cell := row[index]):
            is_length = name in source.found and source.vocabulary.columns[name].kind == "duration"
            differs = (
                is_length and not values.has_unit(cell) and not _counts_in(source.unit(name), target, name)
            )
            cells[name] = f"{cell} {source.unit(name)}" if differs else cell
    return cells


def _counts_in(unit: str, table: Table, name: str) -> bool:
    """A list that states no unit may be read with --unit, so its numbers must look like minutes."""
    if table.is_ours or name in table.units or table.dialect.unit:
        return unit == table.unit(name)
    lengths = [cell for column in ("mean", "median", "booked") for cell in table.cells(column)]
    return unit == "minutes" and any(cell.isdecimal() and int(cell) in _ONLY_MINUTES for cell in lengths)


def unbooked(table: Table, row: list[str]) -> list[str]:
    """Return a row without its date, room, session and appointment."""
    cleared = {table.found.get(name) for name in (*PLACE_COLUMNS, "appointment")}
    return ["" if index in cleared else cell for index, cell in enumerate(row)]


def records_of(table: Table, rows: Mapping[int, list[str]]) -> tuple[tuple[str, ...], tuple[Record, ...]]:
    """Return the table's headers, made distinct, and these rows under them."""
    headers = tuple(_distinct_headers(table))
    rows = _with_sure_dates(table, rows)
    return headers, tuple(dict(zip(headers, row, strict=False)) for row in rows.values())


def _with_sure_dates(table: Table, rows: Mapping[int, list[str]]) -> Mapping[int, list[str]]:
    """If the rows that showed whether the day or the month comes first are gone, the rest are spelt out."""
    columns = [table.found[name] for name in DATE_COLUMNS if name in table.found]
    whole = Calendar((row[k] for _, row in table.lines for k in columns), None)
    if whole.doubtful or not Calendar((row[k] for row in rows.values() for k in columns), None).doubtful:
        return rows
    return {
        number: [
            f"{whole.day(cell)}" if k in columns and all(readings(cell)) else cell
            for k, cell in enumerate(row)
        ]
        for number, row in rows.items()
    }


def _distinct_headers(table: Table) -> Iterator[str]:
    """A unit that stood in a row of its own moves into the header."""
    units = {
        table.found[name]: unit for name, unit in table.units.items() if hours_of(name) not in table.found
    }
    seen = set()
    for index, header in enumerate(table.headers):
        name = header or f"column {index + 1}"
        if index in units and split_unit(header)[1] is None:
            name += f" ({units[index]})"
        while name in seen:
            name += " (list)"
        seen.add(name)
        yield name
