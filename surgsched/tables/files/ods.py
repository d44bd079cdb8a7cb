"""The cells of an OpenDocument spreadsheet, read from its XML in one pass."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from surgsched.basics import limits
from surgsched.tables.files.cells import from_iso, shown
from surgsched.tables.files.grid import HEADER_WITHIN, too_large, too_many_rows
from surgsched.tables.files.sheets import Merged, SheetMarks, Sheets
from surgsched.tables.matching import is_error

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_FORMATTED = re.compile(r"0\d+|.*[^\W\d_].*(?<![Ee][+-]\d\d)")  # with zeros or letters that a format added
_WHITE_SPACE = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_MOST_SPACES = 100  # in a run, since a few bytes can ask for a billion


@dataclass
class _OdsSheet:
    rows: dict[int, list[str]] = field(default_factory=dict)  # those that are not empty, by number
    marks: SheetMarks = field(default_factory=SheetMarks)
    next_row: int = 1
    width: int = 0
    area: int = 0  # in cells, down to the last row that is not empty


def ods_sheets(data: bytes, name: str, most_rows: int) -> Sheets:
    """Return the sheets of an ods file. All are in one part, so all must be within the limits."""
    sheets: dict[str, _OdsSheet] = {}
    is_visible: dict[str, bool] = {}
    hidden_styles = set()
    sheet = _OdsSheet()
    cells_left = limits.CELLS
    with ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for _, node in iterparse(content):
            if node.tag == f"{_TABLE}table-row":
                _add_row(sheet, node, name, most_rows, cells_left)
                node.clear()
            elif node.tag == f"{_TABLE}table":
                title = node.get(f"{_TABLE}name", "")
                sheets[title] = sheet
                is_visible[title] = node.get(f"{_TABLE}style-name") not in hidden_styles
                cells_left -= sheet.area
                sheet = _OdsSheet()
            elif node.tag == f"{_STYLE}style" and node.find(f"*[@{_TABLE}display='false']") is not None:
                hidden_styles.add(node.get(f"{_STYLE}name"))

    def rows_of(title: str, marks: SheetMarks) -> Iterator[list[str]]:
        chosen = sheets[title]
        marks.merged += chosen.marks.merged
        marks.uncalculated += chosen.marks.uncalculated
        for number in range(1, max(chosen.rows, default=0) + 1):
            yield list(chosen.rows.get(number, ()))

    return Sheets(is_visible, rows_of)


def _add_row(sheet: _OdsSheet, row: Element, name: str, most_rows: int, cells_left: int) -> None:
    """A few bytes can repeat a cell a billion times, so the size is checked before they are unfolded."""
    number = sheet.next_row
    sheet.next_row += _count(row, f"{_TABLE}number-rows-repeated")
    if not (texts := _texts(row, number, sheet.marks)):
        return
    if len(sheet.rows) + sheet.next_row - number > most_rows + HEADER_WITHIN:
        raise too_many_rows(name, most_rows)
    sheet.width = max(sheet.width, len(texts))
    sheet.area = sheet.next_row * sheet.width
    if sheet.width > limits.COLUMNS or sheet.area > cells_left:
        raise too_large(name, number)
    sheet.rows.update(dict.fromkeys(range(number, sheet.next_row), texts))


def _texts(row: Element, number: int, marks: SheetMarks) -> list[str]:
    """Return a row's texts as far as the last that is filled, or one past the limit on columns."""
    texts: list[str] = []
    last = 0
    for cell in row:
        first = last + 1
        last += _count(cell, f"{_TABLE}number-columns-repeated")
        if (span := _count(cell, f"{_TABLE}number-rows-spanned")) > 1:
            marks.merged.append(Merged(first, number, number + span - 1))
        if text := _text(cell):
            texts += [""] * (min(first - 1, limits.COLUMNS) - len(texts))
            texts += [text] * (min(last, limits.COLUMNS + 1) - len(texts))
        elif cell.get(f"{_TABLE}formula") and not (cell.get(f"{_OFFICE}value-type") or len(cell)):
            marks.uncalculated.append((number, first))
    return texts


def _count(node: Element, attribute: str) -> int:
    return max(int(node.get(attribute, 1)), 1)


def _text(cell: Element) -> str:
    """A cell holds both its value and what it shows. The value is exact, so it is usually the one read."""
    on_screen = "\n".join("".join(_pieces(line)) for line in cell.findall(f"{_TEXT}p")).strip()
    is_formatted = cell.get(f"{_OFFICE}value-type") == "float" and _FORMATTED.fullmatch(on_screen[:100])
    if is_formatted or is_error(on_screen):
        return on_screen
    if number := cell.get(f"{_OFFICE}value"):
        return shown(float(number))
    if stamp := cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}time-value"):
        try:
            return shown(from_iso(stamp))
        except (OverflowError, ValueError):
            return stamp
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return shown(truth.lower() == "true")
    return cell.get(f"{_OFFICE}string-value", on_screen).strip()


def _pieces(node: Element) -> Iterator[str]:
    """Yield the text of a paragraph, in which white space may be an element."""
    if space := _WHITE_SPACE.get(node.tag):
        yield space * min(_count(node, f"{_TEXT}c"), _MOST_SPACES)
    yield node.text or ""
    for child in node:
        yield from _pieces(child)
        yield child.tail or ""
