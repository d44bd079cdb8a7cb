"""Which of a grid's rows is the header, what its columns hold, and which rows belong together."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest

from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.tables import values
from surgsched.tables.dates import readings
from surgsched.tables.files.grid import HEADER_WITHIN, SAMPLE_ROWS, Grid, Line
from surgsched.tables.headers import CLOCK_BY_CELLS, OUTCOME_BY_CELLS, ROOM_BY_CELLS, Headers
from surgsched.tables.headings import ROOM
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.vocabulary import words
from surgsched.vocabulary.columns import KnownColumn

_TIME_OF_DAY = r"(?:.+[ t])?(?:0?[6-9]|1\d|2[0-3]):?[0-5]\d(?::00)?|.*\d ?[ap]\.?m\.?"
_OUTCOME = any_of([*words.CANCELLED, *words.TOOK_PLACE])


def split(grid: Grid, vocabulary: Headers) -> tuple[list[Line], list[str], list[Line]]:
    """Return the titles, the header and the rest. The header is the early row that names the most columns."""
    if not grid.lines:
        raise InputError(f"{grid.name} is empty. It needs a header row, and then one row for each case.")
    top = grid.lines[:HEADER_WITHIN]
    scores = [(score := vocabulary.score(row), score / sum(map(bool, row))) for _, row in top]
    at = scores.index(max(scores))
    if not scores[at][0]:
        number, row = max(top, key=lambda line: sum(map(bool, line[1])))
        raise InputError(
            f"{grid.name}: no row names a column that surgsched knows; row {number} has "
            f"{listed((repr(cell[:30]) for cell in row if cell), most=30)}. Add a header row such as "
            "case_id,procedure,mean,sd, or name the columns with --column NAME=HEADER."
        )
    headers = top[at][1]
    lines = grid.lines[at + 1 :]
    if at and top[at - 1][0] == top[at][0] - 1:  # a header in two tiers, with some names only in the upper
        tiers = zip_longest(headers, top[at - 1][1], fillvalue="")
        headers = [lower or (upper if vocabulary.meaning(upper) else "") for lower, upper in tiers]
    # A workbook's cells cannot have slipped sideways, so a column with no header is simply unnamed.
    width = len(headers) if grid.separator else max((len(row) for _, row in lines), default=0)
    return top[:at], headers + [""] * (width - len(headers)), lines


def units_row(
    row: list[str], found: Mapping[str, int], columns: Mapping[str, KnownColumn]
) -> dict[str, str] | None:
    """Return the unit of each column, if this row holds nothing but units. Otherwise None."""
    said = [cell.strip("()[]. ").lower() for cell in row]
    if not all(word in words.NO_UNIT or word in values.UNIT_WORDS for word in said):
        return None
    stated = {name: values.UNIT_WORDS.get(said[index]) for name, index in found.items() if index < len(said)}
    if any(unit and columns[name].kind == "text" for name, unit in stated.items()):
        return None  # a case called H or S
    return {name: unit for name, unit in stated.items() if unit}


def suits(lines: Sequence[Line], columns: Mapping[str, KnownColumn], column: str, index: int) -> bool:
    """Return whether the cells at `index`, under a doubtful header, could be those of our `column`.

    `column` may also be one of the `_BY_CELLS` questions in headers.py.
    """
    rows = [row for _, row in lines[:SAMPLE_ROWS] if sum(map(bool, row)) > 1 or len(row) == 1 == index + 1]
    cells = [row[index] for row in rows if index < len(row) and not values.is_missing(row[index])]
    if column == ROOM_BY_CELLS:
        named = [cell for cell in cells if cell[-1].isdecimal() and cell[0].isalpha() and len(cell) < 30]
        rooms = [cell for cell in named if compiled(rf"(?i)(?!room|rm|op\W*\d){ROOM}").fullmatch(cell)]
        return len(rooms) > 0.9 * len(rows)
    if column == CLOCK_BY_CELLS:
        return sum(bool(re.fullmatch(_TIME_OF_DAY, values.tidy(cell))) for cell in cells) > len(cells) / 2
    if column == OUTCOME_BY_CELLS:  # and not how the patient fared. A first cancellation may be far down
        every = {row[index] for _, row in lines if index < len(row)}
        return any(compiled(_OUTCOME).search(plainly(cell)) for cell in every)
    if column == "case_id":
        return "minutes" in columns or len(set(cells)) == len(rows) or len(cells) == len(rows) > 20
    if columns[column].kind == "text":
        return column == "cancelled" or not cells or not all(map(_is_yes_or_no, cells))
    readers: dict[str, Callable[[str], object]] = {
        "time": values.moment,
        "date": lambda text: any(readings(text)),
    }
    for cell in cells[:20]:
        with suppress(ValueError):
            if readers.get(columns[column].kind, values.duration)(cell) is not False:
                return True
    return not cells


def _is_yes_or_no(cell: str) -> bool:
    return not cell.isdecimal() and (cell.lower() in words.YES or cell.lower() in words.NO)


def joined(lines: list[Line], continued: Mapping[int, set[int]], found: Mapping[str, int]) -> list[Line]:
    """Return the lines, with a case that is merged over several rows as one, and its texts put together.

    `continued` holds, by row, the cells that are merged with those above.
    """
    defining = (
        ("case_id",) if "case_id" in found else ("procedure", "mean", "median", "mu", "booked", "minutes")
    )
    identity = [found[name] for name in defining if name in found]
    several = {found[name] for name in ("procedure", "surgeon", "needs") if name in found}
    kept: list[Line] = []
    for number, row in lines:
        merged = continued.get(number, set())
        fresh = {index: cell for index, cell in enumerate(row) if cell and index not in merged}
        read = fresh.keys() & set(found.values()) - (several if "case_id" in found else set())
        if not kept or merged.isdisjoint(identity) or read:
            kept.append((number, row))
            continue
        first = kept[-1][1]
        first += [""] * (len(row) - len(first))
        for index, cell in fresh.items():
            first[index] = (" + " if index in several else "; ").join(filter(None, [first[index], cell]))
    return kept
