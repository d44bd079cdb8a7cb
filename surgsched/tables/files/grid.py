"""A file's cells as text, before anything is known of their meaning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from surgsched.basics import limits
from surgsched.basics.errors import InputError

Line = tuple[int, list[str]]  # a row's number as a spreadsheet shows it, and its cells
HEADER_WITHIN = 50  # rows that are not empty
SAMPLE_ROWS = 200  # by which the cells under a doubtful header are judged


@dataclass(frozen=True)
class Dialect:
    """What the options say about reading a file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    required: frozenset[str] = frozenset()  # those of `columns` whose header must be in this file
    unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    timezone: str | None = None


@dataclass(frozen=True)
class Grid:
    """The rows of one file or sheet, and what is known of them besides their text."""

    name: str
    lines: list[Line]  # empty rows are left out
    separator: str = ""  # of a text file
    doubts: tuple[str, ...] = ()  # about what a workbook shows and its cells do not say
    continued: Mapping[int, set[int]] = field(default_factory=dict)  # by row, cells merged with those above
    uncalculated: Sequence[tuple[int, int]] = ()  # the row and column, from 1, of formulas with no value


def collect(rows: Iterable[list[str]], name: str, most_rows: int, first: int = 1) -> list[Line]:
    """Return the rows that are not empty, trimmed and numbered from `first`.

    It refuses as soon as a limit is passed, so that a huge file is never held whole.
    """
    lines = []
    cells = 0
    for number, row in enumerate(rows, first):
        cells += 1
        if any(row):
            while not row[-1]:
                row.pop()
            lines.append((number, row))
            cells += len(row)
        if len(lines) > most_rows + HEADER_WITHIN:
            raise too_many_rows(name, most_rows)
        if cells > limits.CELLS or (len(row) > limits.COLUMNS and any(row)):
            raise too_large(name, number)
    return lines


def too_large(name: str, row: int) -> InputError:
    """Return the refusal of a file that has too many columns or cells by this row."""
    return InputError(
        f"{name} is too large by row {row:,}: the limits are {limits.COLUMNS} columns and "
        f"{limits.CELLS:,} cells. Remove the columns and empty rows that are not needed."
    )


def too_many_rows(name: str, most_rows: int) -> InputError:
    """Return the refusal of a file that is longer than its command allows."""
    return InputError(
        f"{name} has more than {most_rows:,} rows, which is the limit. Split it, by date for example."
    )
