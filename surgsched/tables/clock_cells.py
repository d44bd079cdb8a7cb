"""Columns of times in the forms that databases and spreadsheets leave them in, put into a plain one.

One such cell cannot be read alone: `5` is five o'clock, unless its neighbours are `2305` and `40`.
"""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import timedelta
from itertools import islice

from surgsched.basics.clock import DAY, SPREADSHEET_EPOCH
from surgsched.tables.files.grid import Line
from surgsched.tables.values import is_missing

_SAMPLE = 500  # filled cells of each column, from which its form is judged
_SERIAL = re.compile(r"([3-7]\d{4}|[01])(?:[.,](\d+))?")
_SURELY_SERIAL = re.compile(r"[3-7]\d{4}(?:[.,]\d+)?|[01][.,]\d{3,}")
_PACKED = re.compile(r"(\d{1,4})(?:[.,]0)?")
_ZERO_DATED = re.compile(
    r"(?:(1899|190[04]|1970|0001)[-/.]?(\d\d)[-/.]?(\d\d)|(\d\d?)[-/.](\d\d?)[-/.](1899|190[04]|1970|0001))"
    r"[ T]+(\d.*?)(?:Z|\+00:?00)?"
)
_TOMORROW = re.compile(r"([34]\d)(:\d\d.*)")
_LATE_EVENING = 2100

Rewriter = Callable[[str], str]


def plain_clocks(
    lines: Sequence[Line], columns: Collection[int], recorded: Collection[int], is_log: bool
) -> None:
    """Rewrite the cells of these `columns` in place. Those `recorded` come from a system, not from a pen."""
    samples = {
        index: list(islice((row[index] for _, row in lines if not is_missing(row[index])), _SAMPLE))
        for index in columns
    }
    together = [cell for index in recorded for cell in samples[index]]
    every = [cell for sample in samples.values() for cell in sample]
    for index, sample in samples.items():
        if any(map(_SURELY_SERIAL.fullmatch, every)) and any(map(_SERIAL.fullmatch, sample)):
            rewrite: Rewriter = _from_serial
        elif any(map(_ZERO_DATED.fullmatch, sample)):
            rewrite = _without_zero_date(every)
        elif index in recorded and _is_packed(together, is_log):
            rewrite = _from_packed
        elif sample and index in recorded and all(map(_TOMORROW.fullmatch, together)):
            rewrite = _from_day_one
        else:
            continue
        plain = {cell: rewrite(cell) for cell in {row[index] for _, row in lines}}
        for _, row in lines:
            row[index] = plain[row[index]]


def _from_serial(cell: str) -> str:
    """Days since 30 December 1899. What lies within its rounding of a whole minute is that minute."""
    if not (found := _SERIAL.fullmatch(cell)):
        return cell
    digits = (found[2] or "0")[:12]
    minutes: float = int(digits) / 10 ** len(digits) * DAY
    whole = abs(minutes - round(minutes)) <= DAY / 10 ** len(digits)
    days, seconds = divmod(round(60 * (round(minutes) if whole else minutes)), 60 * DAY)
    time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    if seconds % 60:
        time += f":{seconds % 60:02}"
    if (days := days + int(found[1])) < 3:
        return f"{time}+{days}d" if days else time
    return f"{SPREADSHEET_EPOCH.date() + timedelta(days)} {time}"


def _zero_date(found: re.Match[str]) -> tuple[int, int]:
    """The year, and the day of the month. The month is December or January, whichever comes first."""
    year, first, second = map(int, found.group(1, 2, 3) if found[1] else found.group(6, 4, 5))
    return year, max(first, second)


def _without_zero_date(cells: Sequence[str]) -> Rewriter:
    """A database keeps a bare time on its first day, and a time after midnight on its second."""
    year, day = min(_zero_date(found) for found in map(_ZERO_DATED.fullmatch, cells) if found)

    def rewrite(cell: str) -> str:
        if not (found := _ZERO_DATED.fullmatch(cell)):
            return cell
        cell_year, cell_day = _zero_date(found)
        is_next_day = (cell_year, cell_day) == (year, day + 1) or cell_day == 2
        return f"{found[7]}+1d" if is_next_day else found[7]

    return rewrite


def _is_packed(cells: Sequence[str], is_log: bool) -> bool:
    numbers = [int(found[1]) for found in map(_PACKED.fullmatch, cells) if found]
    if not numbers or max(numbers) < 100 or len(numbers) < 0.9 * len(cells):
        return False
    return is_log or any(24 < number < 60 or number >= _LATE_EVENING for number in numbers)


def _from_packed(cell: str) -> str:
    if not (found := _PACKED.fullmatch(cell)):
        return cell
    hours, minutes = divmod(int(found[1]), 100)
    return f"{hours:02}:{minutes:02}"


def _from_day_one(cell: str) -> str:
    """In a workbook, 1 January 1900 is already the second day."""
    return f"{int(found[1]) - 24:02}{found[2]}" if (found := _TOMORROW.fullmatch(cell)) else cell
