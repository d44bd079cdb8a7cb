"""What all kinds of workbook have in common: a limit on size, a choice of sheet, and merged cells."""

import io
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from surgsched.basics import limits
from surgsched.basics.errors import InputError
from surgsched.basics.wording import as_seen, did_you_mean, in_rows, listed
from surgsched.tables.files.grid import HEADER_WITHIN, Grid, Line, collect
from surgsched.tables.headers import Headers


class Merged(NamedTuple):
    """The first column of a merged range, and its rows. All count from 1."""

    column: int
    top: int
    bottom: int


@dataclass
class SheetMarks:
    """What a sheet says besides the texts of its cells. Rows and columns count from 1."""

    merged: list[Merged] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)  # formulas that have no true value
    struck: list[int] = field(default_factory=list)  # rows that begin struck through


class Sheets(NamedTuple):
    """What the reader of each format gives."""

    is_visible: Mapping[str, bool]  # by title
    # From a title, every row of that sheet. The marks are complete once the last has been taken.
    rows_of: Callable[[str, SheetMarks], Iterable[list[str]]]


@contextmanager
def opening_workbook(name: str) -> Iterator[None]:
    """Return a context in which any failure becomes the refusal of a damaged workbook."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged file can fail anywhere, and in any way
        raise InputError(
            f"{name} is damaged, has a password, or is not a workbook. Save it again as xlsx or CSV."
        ) from None


def members_of(data: bytes, name: str) -> list[str]:
    """Return the parts of a zipped workbook that is not too large to unpack."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{name} unpacks to more than {limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB, which is the "
                "limit. Save the one sheet as CSV."
            )
        return archive.namelist()


def grid_of(sheets: Sheets, name: str, wanted: str | None, headers: Headers, most_rows: int) -> Grid:
    """Return the cells of the sheet that `wanted` names or, without that, of the one that holds a list."""
    title = _chosen_sheet(sheets, name, wanted, headers)
    if len(sheets.is_visible) > 1:
        name = f"{name}, sheet {title}"
    marks = SheetMarks()
    lines = collect(sheets.rows_of(title, marks), name, most_rows)
    doubts = []
    if marks.struck:
        doubts.append(
            f"struck through, but still read: {in_rows(marks.struck)}. If cancelled, say so in a status "
            "column."
        )
    continued = fill_merged(lines, marks.merged)
    return Grid(name, lines, doubts=tuple(doubts), continued=continued, uncalculated=marks.uncalculated)


def _chosen_sheet(sheets: Sheets, name: str, wanted: str | None, headers: Headers) -> str:
    titles = list(sheets.is_visible)
    if wanted is not None:
        for title in titles:
            if as_seen(title).strip().casefold() == as_seen(wanted).strip().casefold():
                return title
        raise InputError(
            f"{name} has no sheet '{wanted}'. Its sheets are {listed(titles)}.{did_you_mean(wanted, titles)}"
        )
    visible = [title for title in titles if sheets.is_visible[title]] or titles
    if len(visible) == 1:
        return visible[0]
    scores = [_header_score(sheets.rows_of(title, SheetMarks()), headers) for title in visible]
    likely = [title for title, score in zip(visible, scores, strict=True) if score >= min(2, max(scores))]
    if len(likely) > 1 and max(scores):
        raise InputError(f"{name}: sheets {listed(likely)} each hold a list. Choose one with --sheet.")
    return likely[0]


def _header_score(rows: Iterable[list[str]], headers: Headers) -> int:
    filled = filter(any, islice(rows, 1000))
    return max(map(headers.score, islice(filled, HEADER_WITHIN)), default=0)


def fill_merged(lines: list[Line], merged: Sequence[Merged]) -> dict[int, set[int]]:
    """Return, by row, the indices of the cells that this fills in from a merged cell above.

    A cell merged downwards belongs to each of its rows, so `lines` are changed in place.
    """
    numbers = [number for number, _ in lines]
    budget = limits.CELLS
    filled: dict[int, set[int]] = {}
    for column, top, bottom in merged:
        first = bisect_left(numbers, top)
        last = bisect_right(numbers, bottom)
        if first < last <= first + budget and numbers[first] == top and len(lines[first][1]) >= column:
            budget -= last - first
            for number, row in lines[first + 1 : last]:
                row += [""] * (column - len(row))
                row[column - 1] = row[column - 1] or lines[first][1][column - 1]
                filled.setdefault(number, set()).add(column - 1)
    return filled
