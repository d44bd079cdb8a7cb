"""A grid with its header found, its columns named, and everything that is not a case taken out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from surgsched.basics.errors import InputError
from surgsched.basics.wording import as_seen, did_you_mean, in_rows, listed, one_line, visible
from surgsched.tables import structure, values
from surgsched.tables.clock_cells import plain_clocks
from surgsched.tables.files.grid import Dialect, Grid, Line, too_many_rows
from surgsched.tables.files.source import Source, read_grid
from surgsched.tables.formula_guard import unguarded
from surgsched.tables.headers import Headers, hours_of, key, split_unit
from surgsched.tables.matching import is_error
from surgsched.tables.report_rows import ReportRows
from surgsched.tables.split_durations import split_durations
from surgsched.vocabulary.columns import (
    FIRST_RESULT_KEYS,
    MARKS,
    ON_SHEET,
    RESULT_KEYS,
    TIME_COLUMNS,
    TO_FILL,
    KnownColumn,
)

_MOST_FAULTS = 200  # that a refusal lists


@dataclass(frozen=True)
class Table:
    """The cases of one file as text, with our columns found among its headers."""

    name: str
    headers: list[str]
    lines: list[Line]  # each as long as `headers`
    found: dict[str, int]  # our column names, and where they are
    units: dict[str, str]  # that the file states, by our column name
    dialect: Dialect
    vocabulary: Headers
    separator: str
    is_ours: bool  # written by surgsched
    faults: list[tuple[int, str]]  # of whole rows, which are not in `lines`
    hints: str  # sentences about headers that may be misspelt, each with a space before it

    @property
    def is_plan(self) -> bool:
        """Return whether this is a saved plan, and not an estimate, a filled list or the user's own."""
        return self.is_ours and "appointment_min" in self.headers

    def is_result(self, header: str) -> bool:
        """Return whether surgsched wrote this column, in a plan or an estimate."""
        ours = FIRST_RESULT_KEYS if set(MARKS).isdisjoint(self.headers) else RESULT_KEYS
        return self.is_ours and bool(header in (*ours, "basis") or re.fullmatch(r"p[\d.]+", header))

    def has_added_name(self, name: str) -> bool:
        """Return whether one of our columns was found by an added name, or as hours and minutes."""
        if name not in self.found or name in self.dialect.columns:
            return False
        return hours_of(name) in self.found or self.vocabulary.is_added(self.headers[self.found[name]])

    def index(self, name: str) -> int | None:
        """Return the place of one of our columns, or of any other by its header. None if it is absent."""
        meaning = self.vocabulary.meaning(name)
        by_header = (index for index, header in enumerate(self.headers) if key(header) == key(name))
        return self.found.get(name, next(by_header, self.found.get(meaning[0]) if meaning else None))

    def require(self, name: str, option: str) -> int:
        """Return the place of the column that an `option` names, or refuse with the columns there are."""
        if (index := self.index(name)) is None:
            raise InputError(
                f"{self.name} has no column '{name}' ({option} {name}). Its columns are "
                f"{listed(filter(None, self.headers), most=20)}.{did_you_mean(name, self.headers)}"
            )
        return index

    def cells(self, name: str) -> list[str]:
        """Return a column's text in each line, all empty if the file has no such column."""
        index = self.index(name) if name in self.found or name not in self.vocabulary.columns else None
        return [""] * len(self.lines) if index is None else [row[index] for _, row in self.lines]

    def unit(self, name: str) -> str:
        """Return the unit of a column's bare numbers: as the file states, or else --unit, or minutes."""
        return self.units.get(name) or (None if self.is_ours else self.dialect.unit) or "minutes"

    def factor(self, name: str) -> float:
        """Return the minutes in one of the column's units."""
        return values.UNITS.get(self.unit(name), 1.0)

    @cached_property
    def decimal(self) -> str | None:
        """Return the file's decimal mark, if its numbers or its separator settle it."""
        kinds = self.vocabulary.columns
        numeric = [name for name in self.found if kinds[name].kind in ("number", "duration")]
        marks = {values.decimal_mark(text) for name in numeric for text in set(self.cells(name))}
        on_log_scale = "".join(self.cells("mu")[:99] + self.cells("sigma")[:99])  # never in thousands
        marks |= {mark for mark in ".," if mark in on_log_scale}
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def decimal_for(self, text: str) -> str | None:
        """Return the decimal mark by which to read this cell, or None if it is in doubt.

        With no evidence, a point is a decimal point, except where semicolons suggest otherwise.
        """
        if "," not in text and "." not in text:
            return "."
        return self.decimal or ("." if "," not in text and self.separator != ";" else None)

    def fault(self, row: int, name: str, message: str) -> tuple[int, str]:
        """Return a row's number and a message that names the cell, under the file's own header."""
        header = self.headers[self.found[name]] if name in self.found else name
        return row, f"row {row}, column {header}: {message}"

    def refusal(self, faults: list[tuple[int, str]]) -> InputError:
        """Return one error for all these faults, in order of rows, so that one run shows them all."""
        lines = [
            f"{self.name}: {message}" for _, message in sorted(dict.fromkeys(faults), key=lambda f: f[0])
        ]
        if len(lines) > _MOST_FAULTS:
            lines[_MOST_FAULTS:] = [f"… and {len(lines) - _MOST_FAULTS:,} more, up to row {max(faults)[0]}."]
        if self.hints:
            lines.append(f"{self.name}:{self.hints}")
        return InputError(*lines)


def read_table(
    source: Source,
    dialect: Dialect,
    columns: Mapping[str, KnownColumn],
    most_rows: int,
    notes: list[str],
    may_be_empty: bool = False,
) -> Table:
    """Return a list, log or sessions file as a table, or refuse one whose shape cannot be understood.

    `columns` are those that this kind of file may have. Every guess that is made is added to `notes`.
    """
    vocabulary = Headers(columns, dialect.columns)
    grid = read_grid(source, dialect, vocabulary, most_rows, notes)
    notes += [f"Warning: {grid.name}: {doubt}" for doubt in grid.doubts]
    titles, headers, lines = structure.split(grid, vocabulary)
    is_ours = len({"appointment_min", "window_to_min", "expected_wait_min", "past_cases"} & set(headers)) > 1
    is_ours |= {"past_cases", "basis"} <= set(headers) or "filled_with" in headers
    if is_ours and grid.separator:
        headers = unguarded(headers)
        lines = [(number, unguarded(row)) for number, row in lines]
    if is_ours and dialect.unit not in (None, "minutes"):
        notes.append(
            f"{grid.name} was written by surgsched, so its durations are in minutes whatever --unit says."
        )
    headers = _without_unfilled(headers, lines, vocabulary) if is_ours else headers
    # The results in a saved plan are not input: `mean_min` there is not a second `mean`.
    candidates = ["" if is_ours and header in RESULT_KEYS else header for header in headers]
    split = split_durations(candidates, lines, vocabulary, dialect.columns, grid.name, notes)
    found = vocabulary.match(candidates, partial(structure.suits, lines, columns), split, grid.name, notes)
    _check_chosen(dialect, headers, found if is_ours else {}, grid.name)
    if "shift" in found and "shift" not in dialect.columns and _is_staff_shift(headers, lines, found):
        notes.append(
            f"{grid.name}: column '{headers[found.pop('shift')]}' is taken for a staff shift. If it is "
            "minutes to add to each duration, name it with --column."
        )
    units = {name: unit for name, index in found.items() if (unit := split_unit(headers[index])[1])}
    units |= {name: "minutes" for name in split if name in columns}
    if lines and (stated := structure.units_row(lines[0][1], found, vocabulary.columns)) is not None:
        units = units | stated
        lines = lines[1:]
    faults = [(number, _too_long(number, row, headers)) for number, row in lines if len(row) > len(headers)]
    lines = [line for line in lines if len(line[1]) <= len(headers)]
    if grid.continued and len(whole := structure.joined(lines, grid.continued, found)) < len(lines):
        notes.append(f"{grid.name}: a case whose cells are merged over several rows is read as one case.")
        lines = whole
    _clear_unseen(lines, found, vocabulary)
    lines = ReportRows(headers, found, vocabulary).cases(titles, lines, grid.name, notes)
    if len(lines) > most_rows:
        raise too_many_rows(grid.name, most_rows)
    if not (lines or faults or may_be_empty):
        raise InputError(f"{grid.name} has a header but no cases. Add one row for each case.")
    hints = [
        f"'{one_line(header)}' is not one that surgsched reads. Did you mean {column}?"
        for index, header in enumerate(candidates)
        if index not in found.values() and (column := vocabulary.near_miss(header, found))
    ]
    notes += [f"Warning: {grid.name}: column {hint} If so, rename it or use --column." for hint in hints]
    hinted = "".join(f" Column {hint}" for hint in hints)
    table = Table(
        grid.name, headers, lines, found, units, dialect, vocabulary, grid.separator, is_ours, faults, hinted
    )
    _check_booked(table)
    _check_formulas(table, grid, notes)
    _clear_errors(table, notes)
    times = {name: index for name, index in found.items() if vocabulary.columns[name].kind == "time"}
    recorded = [index for name, index in times.items() if name in TIME_COLUMNS and not is_ours]
    plain_clocks(lines, times.values(), recorded, is_log="minutes" in columns)
    return table


def _without_unfilled(headers: list[str], lines: list[Line], vocabulary: Headers) -> list[str]:
    """A workbook's columns to fill in do not count while they are unused, or empty beside the user's own."""
    first = headers.index(ON_SHEET[0]) if ON_SHEET[0] in headers else len(headers)
    offered = [headers.index(name, first) for name in TO_FILL if name in headers[first:]]
    empty = [index for index in offered if not any(index < len(row) and row[index] for _, row in lines)]
    meanings = [(vocabulary.meaning(header) or [header])[0] for header in headers]
    idle = [index for index in empty if empty == offered or meanings.count(headers[index]) > 1]
    return ["" if index in idle else header for index, header in enumerate(headers)]


def _clear_unseen(lines: list[Line], found: Mapping[str, int], vocabulary: Headers) -> None:
    """Drop what cannot be seen from the cells that are read. A name keeps its no-break spaces."""
    for name, index in found.items():
        clear = visible if vocabulary.columns[name].kind == "text" else as_seen
        for _, row in lines:
            if index < len(row) and not row[index].isascii() and (seen := clear(row[index])) != row[index]:
                row[index] = seen.strip()


def _check_formulas(table: Table, grid: Grid, notes: list[str]) -> None:
    """One in a title, a total or a column that is only carried does no harm."""
    if not grid.uncalculated:
        return
    rows = {number for number, _ in table.lines}
    read = {index: name for name, index in table.found.items()}
    remedy = (
        "is a formula that has never been calculated. Open the file in Excel, recalculate it and save it."
    )
    cells = [(row, column - 1) for row, column in grid.uncalculated if row in rows]
    if faults := [
        table.fault(row, read[index], f"this cell {remedy}") for row, index in cells if index in read
    ]:
        raise table.refusal(faults)
    if unread := dict.fromkeys(table.headers[index] for _, index in cells if index < len(table.headers)):
        notes.append(f"Warning: {table.name}: a cell in column {listed(unread)} {remedy}")


def _clear_errors(table: Table, notes: list[str]) -> None:
    """Where a number, a time or a rule is wanted, an error is refused like any other wrong cell."""
    for name, index in table.found.items():
        if table.vocabulary.columns[name].kind != "text" or name in ("place", "after", "family", "steps"):
            continue
        if errors := set(filter(is_error, {row[index] for _, row in table.lines})):
            wrong = [(number, row) for number, row in table.lines if row[index] in errors]
            notes.append(
                f"Warning: {table.name}: {in_rows([number for number, _ in wrong])}, column "
                f"{table.headers[index]}: {listed(sorted(errors), 'or')} is a spreadsheet's error, so the "
                "cell is taken as empty. Mend the formula, or type the value."
            )
            for _, row in wrong:
                row[index] = ""


def _check_chosen(dialect: Dialect, headers: list[str], renamed: Mapping[str, int], name: str) -> None:
    keys = set(map(key, headers))
    for column in sorted(dialect.required):
        if key(wanted := dialect.columns[column]) not in keys and column not in renamed:
            raise InputError(
                f"{name} has no column '{wanted}' (--column {column}={wanted}). Its columns are "
                f"{listed(filter(None, headers))}.{did_you_mean(wanted, headers)}"
            )


def _is_staff_shift(headers: list[str], lines: list[Line], found: Mapping[str, int]) -> bool:
    """It holds words, such as AM; or it is an export's `Shift`, and numbers them."""
    index = found["shift"]
    cells = {row[index] for _, row in lines if index < len(row) and not values.is_missing(row[index])}
    numbered = headers[index] in ("Shift", "SHIFT") and cells <= {"1", "2", "3"}
    return bool(cells) and (numbered or all(cell[0].isalpha() for cell in cells))


def _too_long(number: int, row: list[str], headers: list[str]) -> str:
    return (
        f"row {number}, column {len(row)}: '{row[-1][:40]}' has no header above it. Name the column or, if a "
        f"separator has split one of the {len(headers)} cells (a decimal comma, say), put that "
        "cell in quotes."
    )


def _check_booked(table: Table) -> None:
    """`Booked Time` is a length in one hospital and a time of day in the next."""
    if "booked" in table.found and "booked" not in table.dialect.columns and "booked" not in table.units:
        header = table.headers[table.found["booked"]]
        cells = set(table.cells("booked")) - {""}
        if cells and all(re.fullmatch(r"(0?[6-9]|1\d|2[0-3]):\d\d(:00)?", cell) for cell in cells):
            raise InputError(
                f"{table.name}: column '{header}' looks like times of day, not lengths. Say which it is, "
                f"with --column 'appointment={header}' or --column 'booked={header}'."
            )
