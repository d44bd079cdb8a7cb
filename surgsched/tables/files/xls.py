"""An old `.xls` workbook. xlrd tells errors from empty cells, and knows number formats."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import xlrd

from surgsched.tables.files.cells import LONGEST_TIME, shown
from surgsched.tables.files.grid import Grid, collect
from surgsched.tables.files.sheets import Merged, chosen_sheet, fill_merged, opening_workbook
from surgsched.tables.headers import Headers


def read_xls(data: bytes, name: str, wanted: str | None, headers: Headers, most_rows: int) -> Grid:
    with opening_workbook(name):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
        title = chosen_sheet(visible, lambda title: _rows(book, title), name, wanted, headers)
        name = f"{name}, sheet {title}" if len(visible) > 1 else name
        lines = collect(_rows(book, title), name, most_rows)
        ranges = book.sheet_by_name(title).merged_cells
        merged = [Merged(left + 1, top + 1, bottom) for top, bottom, left, _ in ranges]
        return Grid(name, lines, continued=fill_merged(lines, merged))


def _rows(book: Any, title: str) -> Iterator[list[str]]:
    return ([_text(cell, book) for cell in row] for row in book.sheet_by_name(title).get_rows())


def _text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return shown(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return shown(cell.value, number_format)
    if cell.value < LONGEST_TIME:
        return shown(timedelta(cell.value))
    return shown(xlrd.xldate_as_datetime(cell.value, book.datemode), number_format or "y")
