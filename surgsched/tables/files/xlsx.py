"""The sheet of an xlsx workbook that holds the list."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.datetime import from_excel

from surgsched.basics.wording import in_rows
from surgsched.tables.files.cells import LONGEST_TIME, shown
from surgsched.tables.files.grid import Grid, collect
from surgsched.tables.files.sheets import chosen_sheet, fill_merged, opening_workbook
from surgsched.tables.files.xlsx_markup import read_markup, transitional
from surgsched.tables.headers import Headers

_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")  # how a workbook spells what XML cannot hold
# The built-in dates and times of East Asian and Thai Excel, which a file names only by number.
_ASIAN_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}


def read_workbook(data: bytes, name: str, wanted: str | None, headers: Headers, most_rows: int) -> Grid:
    with opening_workbook(name), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        data = transitional(data)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        title = chosen_sheet(visible, lambda title: _rows(book, title, {}, []), name, wanted, headers)
        name = f"{name}, sheet {title}" if len(visible) > 1 else name
        struck: list[int] = []
        markup = read_markup(data, title)
        lines = collect(_rows(book, title, markup.escaped, struck), name, most_rows)
        doubt = f"struck through, but still read: {in_rows(struck)}. If cancelled, say so in a status column."
        continued = fill_merged(lines, markup.merged)
        return Grid(name, lines, "", (doubt,) * bool(struck), continued, markup.uncalculated)


def _rows(book: Any, title: str, escaped: Mapping[str, str], struck: list[int]) -> Iterator[list[str]]:
    """The numbers of rows that begin struck through are added to `struck`."""
    book[title].reset_dimensions()  # some programs state them wrongly
    for row in book[title].iter_rows():
        filled = [cell for cell in row if cell.value is not None]
        struck += {cell.row for cell in islice(filled, 2) if cell.font.strike}
        texts = [""] * (filled[-1].column if filled else 0)
        for cell in filled:
            texts[cell.column - 1] = _text(cell, escaped, book.epoch)
        yield texts


def _text(cell: Any, escaped: Mapping[str, str], epoch: datetime) -> str:
    value, number_format = cell.value, cell.number_format or ""
    if isinstance(value, str):
        text = escaped.get(cell.coordinate, value) if escaped else value
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).strip()
    if isinstance(value, int | float) and cell.style_array.numFmtId in _ASIAN_FORMATS:
        number_format = "" if value % 1 else "y"
        value = timedelta(value) if 0 <= value < LONGEST_TIME else from_excel(value, epoch)
    if isinstance(value, datetime) and value.year < 1905 and "y" not in number_format.lower():
        # A time past 24:00 counts from the workbook's first day. Excel has a day too many in early 1900.
        since = value - epoch - timedelta(epoch.year < 1900)
        value = since if 0 <= since.days < LONGEST_TIME else value
    return shown(value, number_format)
