"""The cells of an xlsx workbook.

A sheet's XML is read directly and once. No library gives a formula together with its saved value, or merged
cells while it reads row by row, and a list cannot be trusted without them.
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache, partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from surgsched.basics.clock import SPREADSHEET_EPOCH
from surgsched.tables.files.cells import LONGEST_TIME, from_iso, shown
from surgsched.tables.files.sheets import Merged, SheetMarks, Sheets
from surgsched.tables.files.xlsx_parts import CellStyle, XlsxParts

_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")  # how a workbook spells what XML cannot hold
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_UNSTYLED = CellStyle()
_FALSE_LEAP_DAY = 60  # Excel counts a 29 February 1900, so the days before it are numbered one lower


def xlsx_sheets(data: bytes) -> Sheets:
    """Return the sheets of an xlsx file, of the usual kind or the Strict."""
    parts = XlsxParts(ZipFile(io.BytesIO(data)))
    return Sheets(parts.is_visible, partial(_rows, parts))


def _rows(parts: XlsxParts, title: str, marks: SheetMarks) -> Iterator[list[str]]:
    row_tag = f"{parts.namespace}row"
    merge_tag = f"{parts.namespace}mergeCell"
    formulas: dict[tuple[int, int], str] = {}
    number = 0
    rows_given = 0
    for node in parts.nodes_of(title):
        if node.tag == row_tag:
            number = int(float(node.get("r", number + 1)))
            if number > rows_given:
                yield from ([] for _ in range(rows_given + 1, number))  # empty rows are not stored
                yield _row(parts, node, number, marks, formulas)
                rows_given = number
            node.clear()
        elif node.tag == merge_tag and ":" in node.get("ref", ""):
            (top, column), (bottom, _) = map(_row_and_column, node.attrib["ref"].split(":"))
            marks.merged.append(Merged(column, top, bottom))
    # A program that cannot calculate saves 0 for every formula, and asks Excel to work them out on opening.
    none_is_true = parts.asks_to_calculate and all(saved in ("", "0") for saved in formulas.values())
    marks.uncalculated += (place for place, saved in formulas.items() if none_is_true or not saved)


def _row(
    parts: XlsxParts, row: Element, number: int, marks: SheetMarks, formulas: dict[tuple[int, int], str]
) -> list[str]:
    """Return a row's texts, and add the saved value of each of its formulas to `formulas`."""
    texts: list[str] = []
    styles = []  # of the cells that are filled
    column = 0
    for cell in row.findall(f"{parts.namespace}c"):
        reference = cell.get("r")
        column = _column_number(reference.rstrip("0123456789")) if reference else column + 1
        saved = cell.findtext(f"{parts.namespace}v") or ""
        if cell.find(f"{parts.namespace}f") is not None:
            is_text = cell.get("t") in ("str", "inlineStr")  # which may have been worked out to be empty
            formulas[number, column] = saved or ("text" if is_text else "")
        style = parts.styles.get(int(cell.get("s") or 0), _UNSTYLED)
        if (text := _text(parts, cell, saved, style)) is not None:
            texts += [""] * (column - len(texts))
            texts[column - 1] = text
            styles.append(style)
    if any(style.is_struck for style in styles[:2]):
        marks.struck.append(number)
    return texts


def _text(parts: XlsxParts, cell: Element, saved: str, style: CellStyle) -> str | None:
    """Return what a cell shows, or None if it has no value."""
    cell_type = cell.get("t", "n")
    if cell_type == "inlineStr":
        item = cell.find(f"{parts.namespace}is")
        return None if item is None else _unescaped(parts.text_in(item))
    if not saved:
        return None
    if cell_type == "n":
        return _number_text(saved, style, parts.epoch)
    if cell_type == "b":
        return shown(bool(int(saved)))
    if cell_type == "d":
        return _date_text(from_iso(saved), style.number_format, parts.epoch)
    return _unescaped(parts.shared_texts[int(saved)] if cell_type == "s" else saved)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).strip()


def _number_text(saved: str, style: CellStyle, epoch: datetime) -> str:
    number = int(saved) if saved.lstrip("-").isdecimal() else float(saved)
    if style.kind == "number":
        return shown(number, style.number_format)
    try:
        days, fraction = divmod(number, 1)
        elapsed = timedelta(days, milliseconds=round(fraction * 86_400_000))
        if style.kind == "elapsed" or 0 <= elapsed.days < (LONGEST_TIME if style.kind == "asian" else 1):
            return shown(elapsed)
        if epoch == SPREADSHEET_EPOCH and 0 < number < _FALSE_LEAP_DAY:
            elapsed += timedelta(1)
        is_whole_asian_date = style.kind == "asian" and not fraction
        return _date_text(epoch + elapsed, "y" if is_whole_asian_date else style.number_format, epoch)
    except (OverflowError, ValueError):  # beyond the calendar
        return "#VALUE!"


def _date_text(value: object, number_format: str, epoch: datetime) -> str:
    """A time past 24:00 is stored as one of the workbook's first days, in a format that has no year."""
    if isinstance(value, datetime) and "y" not in number_format.lower():
        day_zero = epoch + timedelta(1) if epoch == SPREADSHEET_EPOCH else epoch
        if 0 <= (value - day_zero).days < LONGEST_TIME:
            return shown(value - day_zero)
    return shown(value, number_format)


def _row_and_column(reference: str) -> tuple[int, int]:
    """Return 7 and 2 for `B7`."""
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError("not a cell")
    return int(found[2]), _column_number(found[1])


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    """Return 1 for `A`, and 27 for `AA`."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a column")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
