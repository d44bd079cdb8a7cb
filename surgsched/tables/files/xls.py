"""An old `.xls` workbook. xlrd tells errors from empty cells, and knows number formats."""

import io
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

import xlrd

from surgsched.tables.files.cells import LONGEST_TIME, shown
from surgsched.tables.files.sheets import Merged, SheetMarks, Sheets


def xls_sheets(data: bytes) -> Sheets:
    """Return the sheets of a workbook in the binary format of Excel 2003 and before."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    is_visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    return Sheets(is_visible, partial(_rows, book))


def _rows(book: Any, title: str, marks: SheetMarks) -> Iterator[list[str]]:
    sheet = book.sheet_by_name(title)
    marks.merged += (Merged(left + 1, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells)
    for row in sheet.get_rows():
        yield [_text(cell, book) for cell in row]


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
