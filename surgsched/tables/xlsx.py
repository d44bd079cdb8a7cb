"""The sheet of an xlsx workbook that holds the list."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import openpyxl

from surgsched.model import limits
from surgsched.model.errors import InputError
from surgsched.model.wording import did_you_mean, in_rows, listed
from surgsched.tables.cells import shown
from surgsched.tables.grid import HEADER_WITHIN, Grid, Line, collect
from surgsched.tables.headers import Headers
from surgsched.tables.xlsx_markup import Merged, read_markup

_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")  # how a workbook spells what XML cannot hold


def read_workbook(data: bytes, name: str, wanted: str | None, headers: Headers, most_rows: int) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
                raise InputError(
                    f"{name} unpacks to more than {limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB, which is the "
                    "limit. Save the one sheet as CSV."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = _choose(book.worksheets, name, wanted, headers)
            name = f"{name}, sheet {sheet.title}" if len(book.worksheets) > 1 else name
            struck: list[int] = []
            markup = read_markup(data, sheet.title)
            lines = collect(_rows(sheet, markup.escaped, struck), name, most_rows)
            _fill_merged(lines, markup.merged)
            return Grid(name, lines, doubts=tuple(_doubts(struck, markup.uncalculated)))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive can fail anywhere in the zip and XML libraries
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _rows(sheet: Any, escaped: Mapping[str, str], struck: list[int]) -> Iterator[list[str]]:
    """The numbers of rows that begin struck through are added to `struck`."""
    sheet.reset_dimensions()  # some programs state them wrongly
    for row in sheet.iter_rows():
        filled = (cell for cell in row if cell.value is not None)
        struck += {cell.row for cell in islice(filled, 2) if cell.font.strike}
        yield ["" if cell.value is None else _text(cell, escaped) for cell in row]


def _fill_merged(lines: list[Line], merged: list[Merged]) -> None:
    """A cell merged downwards belongs to each of its rows. Reading row by row does not show that."""
    numbers, budget = [number for number, _ in lines], limits.CELLS
    for column, top, bottom in merged:
        first, last = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if first < last <= first + budget and numbers[first] == top and len(lines[first][1]) >= column:
            budget -= last - first
            for _, row in lines[first + 1 : last]:
                row += [""] * (column - len(row))
                row[column - 1] = row[column - 1] or lines[first][1][column - 1]


def _doubts(struck: list[int], uncalculated: list[str]) -> Iterator[str]:
    if struck:
        yield f"struck through, but still read: {in_rows(struck)}. If cancelled, say so in a status column."
    if uncalculated:
        yield (
            f"no value is saved for the formula in {listed(uncalculated)}. Open the file in Excel and "
            "save it."
        )


def _text(cell: Any, escaped: Mapping[str, str]) -> str:
    if isinstance(cell.value, str):
        text = escaped.get(cell.coordinate, cell.value) if escaped else cell.value
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).strip()
    return shown(cell.value, cell.number_format or "")


def _choose(sheets: list[Any], name: str, wanted: str | None, headers: Headers) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        raise InputError(
            f"{name} has no sheet '{wanted}'. Its sheets are {listed(titles)}.{did_you_mean(wanted, titles)}"
        )
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    scores = [
        max(
            (
                headers.score(row)
                for row in islice(filter(any, islice(_rows(sheet, {}, []), 1000)), HEADER_WITHIN)
            ),
            default=0,
        )
        for sheet in visible
    ]
    likely = [sheet for sheet, score in zip(visible, scores, strict=True) if score >= min(2, max(scores))]
    if len(likely) > 1 and max(scores):
        raise InputError(
            f"{name}: sheets {listed(sheet.title for sheet in likely)} each hold a list. Choose one "
            "with --sheet."
        )
    return likely[0]
