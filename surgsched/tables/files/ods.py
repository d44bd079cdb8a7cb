"""An OpenDocument spreadsheet, read by calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from surgsched.basics import limits
from surgsched.tables.files.cells import shown
from surgsched.tables.files.grid import HEADER_WITHIN, Grid, collect, too_large, too_many_rows
from surgsched.tables.files.sheets import Merged, chosen_sheet, fill_merged, opening_workbook
from surgsched.tables.headers import Headers
from surgsched.tables.matching import is_error

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_FORMATTED = re.compile(r"0\d+|.*[^\W\d_].*(?<![Ee][+-]\d\d)")  # with zeros or letters that a format added


class _Extras(NamedTuple):
    """What calamine does not tell of an OpenDocument sheet. Rows and columns count from 1."""

    merged: list[Merged]
    texts: dict[tuple[int, int], str]
    uncalculated: list[tuple[int, int]]


def read_ods(data: bytes, name: str, wanted: str | None, headers: Headers, most_rows: int) -> Grid:
    with opening_workbook(name):
        extras = _survey(data, name, most_rows)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

        def rows_of(title: str) -> Iterator[list[str]]:
            texts = extras[title].texts
            for number, row in enumerate(book.get_sheet_by_name(title).to_python(skip_empty_area=False), 1):
                yield [texts.get((number, column)) or shown(cell) for column, cell in enumerate(row, 1)]

        visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
        title = chosen_sheet(visible, rows_of, name, wanted, headers)
        name = f"{name}, sheet {title}" if len(visible) > 1 else name
        lines, own = collect(rows_of(title), name, most_rows), extras[title]
        return Grid(name, lines, continued=fill_merged(lines, own.merged), uncalculated=own.uncalculated)


def _survey(data: bytes, name: str, most_rows: int) -> dict[str, _Extras]:
    """A few bytes can repeat a cell a billion times, so the size is checked before they are unfolded."""
    sheets: dict[str, _Extras] = {}
    own, number, rows, width, cells = _Extras([], {}, []), 1, 0, 0, 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for event, node in iterparse(content, events=("start", "end")):
            if node.tag == f"{_TABLE}table" and event == "start":
                cells, number, rows, width = cells + number * width * bool(rows), 1, 0, 0
                own = sheets[node.get(f"{_TABLE}name", "")] = _Extras([], {}, [])
            elif node.tag == f"{_TABLE}table-row" and event == "end":
                repeats, filled = (
                    int(node.get(f"{_TABLE}number-rows-repeated", 1)),
                    _survey_row(node, number, own),
                )
                if filled and (rows := rows + repeats) > most_rows + HEADER_WITHIN:
                    raise too_many_rows(name, most_rows)
                width = max(width, filled)
                if filled and (width > limits.COLUMNS or cells + (number + repeats) * width > limits.CELLS):
                    raise too_large(name, number)
                number += repeats if filled else min(repeats, limits.CELLS)
                node.clear()
    return sheets


def _survey_row(row: Element, number: int, extras: _Extras) -> int:
    """Returns the last column that holds anything."""
    column = last = 0
    for cell in row:
        place, text = (number, column + 1), "".join(cell.itertext()).strip()
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        last = column if text or cell.get(_TYPE) else last
        if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            extras.merged.append(Merged(place[1], number, number + span - 1))
        if cell.get(f"{_TABLE}formula") and not (text or cell.get(_TYPE) or len(cell)):
            extras.uncalculated.append(place)
        elif is_error(text) or (cell.get(_TYPE) == "float" and _FORMATTED.fullmatch(text[:100])):
            extras.texts.update({(number, k): text for k in range(place[1], min(column, limits.COLUMNS) + 1)})
    return last
