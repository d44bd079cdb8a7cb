"""A result as an xlsx workbook, with real time cells."""

import io
import re
from contextlib import suppress
from datetime import date, datetime

import xlsxwriter
from rich.cells import cell_len

from surgsched.model.clock import DAY
from surgsched.model.errors import InputError
from surgsched.model.records import Result
from surgsched.reports.data import header_of
from surgsched.tables.values import Number, Stamp

_TIME_COLUMNS = ("appointment", "arrive", "promised", "actual_start", "actual_end")
_CLOCK = re.compile(r"(\d\d):(\d\d)(?:\+(1)d)?")
_LONGEST_CELL = 32_767


def as_workbook(result: Result) -> bytes:
    rows, output = result.rows(), io.BytesIO()
    header = header_of(rows)
    book = xlsxwriter.Workbook(output, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same plan gives the same bytes
    sheet = book.add_worksheet(type(result).__name__)
    formats = {"bold": {"bold": True, "bottom": 1}, "today": {"num_format": "hh:mm"}}
    formats |= {"later": {"num_format": "[h]:mm"}, "minutes": {"num_format": "0.0"}}
    formats |= {"date": {"num_format": "yyyy-mm-dd"}, "datetime": {"num_format": "yyyy-mm-dd hh:mm"}}
    style = {name: book.add_format(properties) for name, properties in formats.items()}
    for column, name in enumerate(header):
        sheet.write_string(0, column, name, style["bold"])
        widest = cell_len(name)
        for line, cell in enumerate((row.get(name) for row in rows), 1):
            if isinstance(cell, bool):
                sheet.write_boolean(line, column, cell)
            elif isinstance(cell, int | float):
                sheet.write_number(line, column, cell, style["minutes"] if name.endswith("_min") else None)
            elif not isinstance(cell, str) or not cell:
                continue
            elif (typed := _as_it_was(cell)) is not None:
                sheet.write(line, column, typed, style.get(type(typed).__name__))
            elif name in _TIME_COLUMNS and (time := _CLOCK.fullmatch(cell)):
                days = (60 * int(time[1]) + int(time[2])) / DAY + int(time[3] or 0)
                sheet.write_number(line, column, days, style["later" if time[3] else "today"])
            elif len(cell) > _LONGEST_CELL:
                raise InputError(
                    f"A cell in column {name} is too long for a workbook. Shorten it, or use -f csv."
                )
            elif cell.startswith("<r>") and cell.endswith(
                "</r>"
            ):  # the library would take this for its own markup
                sheet.write_rich_string(line, column, cell[:1], cell[1:2], cell[2:])
            else:
                sheet.write_string(line, column, cell)
            widest = max(widest, cell_len(cell) if isinstance(cell, str) else 8)
        sheet.set_column(column, column, min(widest + 2, 60))
    sheet.freeze_panes(1, 0)
    book.close()
    return output.getvalue()


def _as_it_was(cell: str) -> float | date | None:
    """A carried number or date, unless writing it so would lose anything, such as the zeros of 007."""
    with suppress(ValueError):
        if (
            isinstance(cell, Number)
            and (number := float(cell)) < 1e15
            and not re.match(r"0\d|.*[a-df-z]", cell)
        ):
            return number
        if (
            isinstance(cell, Stamp)
            and (stamp := datetime.fromisoformat(cell)).year > 1900
            and not stamp.tzinfo
        ):
            return stamp if " " in cell else stamp.date()
    return None
