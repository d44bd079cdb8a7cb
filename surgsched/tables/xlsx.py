"""The sheet of an xlsx workbook that holds the list."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any

from defusedxml.ElementTree import iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from surgsched.model import limits
from surgsched.model.errors import InputError
from surgsched.model.wording import did_you_mean, in_rows, listed
from surgsched.tables.cells import shown
from surgsched.tables.grid import HEADER_WITHIN, Grid, Line, collect
from surgsched.tables.headers import Headers

_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")  # how a workbook spells what XML cannot hold
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_NOT_WORKED_OUT = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class _Reader(ExcelReader):
    """The library's own reader half undoes escapes, so that a typed `_x000A_` looks like a line break."""

    def read_strings(self) -> None:
        package: Any = self.package
        if (part := package.find(SHARED_STRINGS)) is None:
            return
        strings, names = [], {"": SHEET_MAIN_NS}
        with self.archive.open(part.PartName[1:]) as stream:
            for _, node in iterparse(stream):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    runs = [*node.iterfind("t", names), *node.iterfind("r/t", names)]
                    strings.append("".join(run.text or "" for run in runs))
                    node.clear()
        self.shared_strings = strings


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
            reader = _Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.read()
            book = reader.wb
            sheet = _choose(book.worksheets, name, wanted, headers)
            name = f"{name}, sheet {sheet.title}" if len(book.worksheets) > 1 else name
            struck: list[int] = []
            lines = collect(_rows(sheet, struck), name, most_rows)
            markup = reader.archive.read(sheet._worksheet_path)
            _fill_merged(lines, markup)
            return Grid(name, lines, doubts=tuple(_doubts(struck, markup)))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive can fail anywhere in the zip and XML libraries
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _rows(sheet: Any, struck: list[int]) -> Iterator[list[str]]:
    """The numbers of rows that begin struck through are added to `struck`."""
    sheet.reset_dimensions()  # some programs state them wrongly
    for row in sheet.iter_rows():
        filled = (cell for cell in row if cell.value is not None)
        struck += {cell.row for cell in islice(filled, 2) if cell.font.strike}
        yield ["" if cell.value is None else _text(cell) for cell in row]


def _fill_merged(lines: list[Line], markup: bytes) -> None:
    """A cell merged downwards belongs to each of its rows. Reading row by row does not show that."""
    numbers, budget = [number for number, _ in lines], limits.CELLS
    for found in _MERGED.finditer(markup):
        column, top, bottom = column_index_from_string(found[1].decode()), int(found[2]), int(found[3])
        first, last = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if first < last <= first + budget and numbers[first] == top and len(lines[first][1]) >= column:
            budget -= last - first
            for _, row in lines[first + 1 : last]:
                row += [""] * (column - len(row))
                row[column - 1] = row[column - 1] or lines[first][1][column - 1]


def _doubts(struck: list[int], markup: bytes) -> Iterator[str]:
    if struck:
        yield f"struck through, but still read: {in_rows(struck)}. If cancelled, say so in a status column."
    if cells := [found[1].decode() for found in _NOT_WORKED_OUT.finditer(markup)]:
        yield f"no value is saved for the formula in {listed(cells)}. Open the file in Excel and save it."


def _text(cell: Any) -> str:
    if isinstance(cell.value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell.value).strip()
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
                for row in islice(filter(any, islice(_rows(sheet, []), 1000)), HEADER_WITHIN)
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
