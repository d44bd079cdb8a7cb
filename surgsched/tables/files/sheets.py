"""What all kinds of workbook have in common: a limit on size, a choice of sheet, and merged cells."""

import io
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from surgsched.basics import limits
from surgsched.basics.errors import InputError
from surgsched.basics.wording import as_seen, did_you_mean, listed
from surgsched.tables.files.grid import HEADER_WITHIN, Line
from surgsched.tables.headers import Headers


class Merged(NamedTuple):
    """The first column of a merged range, and its rows. All count from 1."""

    column: int
    top: int
    bottom: int


@contextmanager
def opening_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged file can fail anywhere in a library, and one in Rust may even panic
        raise InputError(
            f"{name} is damaged, has a password, or is not a workbook. Save it again as xlsx or CSV."
        ) from None


def members_of(data: bytes, name: str) -> list[str]:
    """The parts of a zipped workbook that is not too large to unpack."""
    with opening_workbook(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{name} unpacks to more than {limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB, which is the "
                "limit. Save the one sheet as CSV."
            )
        return archive.namelist()


def chosen_sheet(
    is_visible: Mapping[str, bool],
    rows_of: Callable[[str], Iterable[list[str]]],
    name: str,
    wanted: str | None,
    headers: Headers,
) -> str:
    """The title of the sheet that holds the list."""
    titles = list(is_visible)
    if wanted is not None:
        for title in titles:
            if as_seen(title).strip().casefold() == as_seen(wanted).strip().casefold():
                return title
        raise InputError(
            f"{name} has no sheet '{wanted}'. Its sheets are {listed(titles)}.{did_you_mean(wanted, titles)}"
        )
    visible = [title for title in titles if is_visible[title]] or titles
    if len(visible) == 1:
        return visible[0]
    tops = (islice(filter(any, islice(rows_of(title), 1000)), HEADER_WITHIN) for title in visible)
    scores = [max(map(headers.score, top), default=0) for top in tops]
    likely = [title for title, score in zip(visible, scores, strict=True) if score >= min(2, max(scores))]
    if len(likely) > 1 and max(scores):
        raise InputError(f"{name}: sheets {listed(likely)} each hold a list. Choose one with --sheet.")
    return likely[0]


def fill_merged(lines: list[Line], merged: Sequence[Merged]) -> dict[int, set[int]]:
    """A cell merged downwards belongs to each of its rows. Returns, by row, the cells filled in so."""
    numbers, budget, filled = [number for number, _ in lines], limits.CELLS, dict[int, set[int]]()
    for column, top, bottom in merged:
        first, last = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if first < last <= first + budget and numbers[first] == top and len(lines[first][1]) >= column:
            budget -= last - first
            for number, row in lines[first + 1 : last]:
                row += [""] * (column - len(row))
                row[column - 1] = row[column - 1] or lines[first][1][column - 1]
                filled.setdefault(number, set()).add(column - 1)
    return filled
