"""A result as an xlsx workbook, with real time cells. A plan's is a sheet to keep the day in."""

import io
import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from surgsched.basics.clock import DAY, minutes_on, real_date
from surgsched.basics.errors import InputError
from surgsched.reports.content.phrases import as_of
from surgsched.results.bookings import Bookings
from surgsched.results.plans import Plan
from surgsched.results.records import Record, Result, with_last
from surgsched.results.reviews import SHARES, Review
from surgsched.results.visits import HandedOut
from surgsched.tables.headers import key
from surgsched.tables.values import Number, Stamp
from surgsched.vocabulary.columns import LIST_COLUMNS, ON_SHEET, RESULT_KEYS, TO_FILL

_TIME_COLUMNS = (
    *("appointment", "arrive", "promised", "actual_start", "actual_end", "last_food", "last_drink"),
    *("drink_until", "fasted_from", "ate", "drank", "hold_until", *ON_SHEET),
)
_FOR_MACHINES = (
    "method past_cases planned_with miss_chance is_emergency mu sigma steps hold_until remembered".split()
)
_STATUSES = ("cancelled", "patient cancelled", "did not attend", "postponed")
_LAST_ROW = 1_048_575  # of a sheet, from 0
_RULES_OF_THE_CLOCK = {
    alias
    for name, column in LIST_COLUMNS.items()
    if column.kind == "time" and not column.renamed
    for alias in (key(name), *column.usual.split())
}
_CLOCK = re.compile(r"\d\d:[0-5]\d(?:\+1d)?")
_DAYS_BEFORE = re.compile(r"\d\d:\d\d-\dd")
_STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")
_LONGEST_CELL = 32_767
_WIDEST = 60  # characters
_WIDEST_IN_A_PLAN = 30
_LINE = 16  # points to a line of text
_MOST_LINES = 20  # in a row
_LOOKS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "bottom": 1},
    "today": {"num_format": "hh:mm"},
    "later": {"num_format": "[h]:mm"},
    "minutes": {"num_format": "0.0"},
    "share": {"num_format": "0.0%"},
    "date": {"num_format": "yyyy-mm-dd"},
    "datetime": {"num_format": "yyyy-mm-dd hh:mm"},
    "weekday": {"num_format": "ddd hh:mm"},
    "ruled": {"bottom": 1, "bottom_color": "#c3ccd4", "valign": "top", "text_wrap": True, "align": "left"},
    "to_fill": {"bg_color": "#fff8d6", "border": 1, "border_color": "#c3ccd4"},
}


def as_workbook(result: Result) -> bytes:
    """Return the xlsx file, which has one sheet."""
    output = io.BytesIO()
    is_plan = isinstance(result, Plan) and not isinstance(result, HandedOut)
    rows = _to_work_in(result) if is_plan and isinstance(result, Plan) else result.rows()
    is_ours = isinstance(result, Plan | Bookings)
    book = xlsxwriter.Workbook(output, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same plan gives the same bytes
    sheet = book.add_worksheet(type(result).__name__)

    @cache
    def style(*looks: str) -> Any:
        return book.add_format(
            {name: value for look in looks for name, value in _LOOKS.get(look, {}).items()}
        )

    for column, name in enumerate(result.header(rows)):
        sheet.write_string(0, column, name, style("title"))
        looks = ["ruled"] if is_plan else []
        if isinstance(result, Review) and name in SHARES:
            looks.append("share")
        if is_plan and name in (*TO_FILL, "ate", "drank"):
            looks.append("to_fill")
        cells = [_as_a_moment(name, row) if is_ours else row.get(name) for row in rows]
        for line, cell in enumerate(cells, 1):
            _write(sheet, line, column, name, cell, partial(style, *looks))
        widest = max(cell_len(name), 0, *map(_width, cells))
        if name == "status":
            _offer_statuses(sheet, column)
            widest = max(widest, *map(len, _STATUSES))
        is_hidden = is_plan and _is_hidden(name)
        width = min(widest + 2, _WIDEST_IN_A_PLAN if is_plan else _WIDEST)
        sheet.set_column(
            column, column, width, style("today") if name in _TIME_COLUMNS else None, {"hidden": is_hidden}
        )
    for line, row in enumerate(rows if is_plan else (), 1):  # not every program fits a row to wrapped text
        longest = max(cell_len(str(cell)) for name, cell in row.items() if not _is_hidden(name))
        sheet.set_row(line, _LINE * min(math.ceil(longest / (_WIDEST_IN_A_PLAN - 4)), _MOST_LINES))
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.set_margins(0.4, 0.4, 0.7, 0.6)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_header(f"&L{as_of(result)}&RPage &P of &N" if isinstance(result, Plan) else "")
    book.close()
    return output.getvalue()


def _offer_statuses(sheet: Any, column: int) -> None:
    """A drop-down all the way down the column, so that add-ons have it too. Other text is still allowed."""
    choices = {"validate": "list", "source": list(_STATUSES), "show_error": False}
    sheet.data_validation(1, column, _LAST_ROW, column, choices)


def _width(cell: object) -> int:
    """A date that is too wide for its column shows as `####`."""
    if isinstance(cell, date):
        return len("2027-03-01") + isinstance(cell, datetime)
    return cell_len(cell) if isinstance(cell, str) else len("08:00")


def _as_a_moment(name: str, row: Record) -> object:
    """Return a cell, as a date or a time where it is one.

    A spreadsheet has no negative times, so one on the day before needs the row's date. Without that it stays
    as text.
    """
    cell = row.get(name)
    day = real_date(str(row.get("date")))
    if name == "date" and day:
        return day
    if not isinstance(cell, str) or not _is_a_time(name):
        return cell
    if day and _DAYS_BEFORE.fullmatch(cell):
        return datetime.combine(day, time()) + timedelta(minutes=minutes_on(cell))
    return Stamp(cell) if _STAMP.fullmatch(cell) else cell


def _is_a_time(header: str) -> bool:
    return header in _TIME_COLUMNS or key(header) in _RULES_OF_THE_CLOCK


def _is_hidden(name: str) -> bool:
    return name in _FOR_MACHINES or (name.endswith("_min") and name in RESULT_KEYS)


def _to_work_in(plan: Plan) -> list[Record]:
    """The rows of the CSV, then times on the clock for what is hidden, and cells to record the day in."""
    rows = plan.rows()
    clock = plan.settings.clock
    cases = [case for room in plan.rooms for case in room.cases]
    for row, case in zip(rows[len(rows) - len(cases) :], cases, strict=True):
        row.update(likely_from=clock(case.window_from_min), likely_to=clock(case.window_to_min))
        if plan.settings.policy == "flexible" and case.hold_until:
            row["hold_to"] = case.hold_until
    on_sheet = [name for name in ON_SHEET if name != "hold_to" or plan.settings.policy == "flexible"]
    rows[0] |= {name: rows[0].get(name) for name in (*on_sheet, *TO_FILL)}
    if any(case.fasted_from for case in cases):
        rows[0] |= {name: rows[0].get(name) for name in plan.meal_columns}
    return with_last(rows, plan.newest_columns)


def _write(sheet: Any, line: int, column: int, name: str, cell: object, style: Callable[..., Any]) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(line, column, cell, style())
    elif isinstance(cell, date):
        sheet.write_datetime(line, column, cell, style("weekday" if isinstance(cell, datetime) else "date"))
    elif isinstance(cell, int | float):
        sheet.write_number(line, column, cell, style("minutes" if name.endswith("_min") else ""))
    elif not isinstance(cell, str) or not cell:
        sheet.write_blank(line, column, None, style("today" if name in _TIME_COLUMNS else ""))
    elif (typed := _as_it_was(cell)) is not None:
        sheet.write(line, column, typed, style(type(typed).__name__))
    elif _is_a_time(name) and _CLOCK.fullmatch(cell):
        days = minutes_on(cell) / DAY
        sheet.write_number(line, column, days, style("later" if days >= 1 else "today"))
    elif len(cell) > _LONGEST_CELL:
        raise InputError(f"A cell in column {name} is too long for a workbook. Shorten it, or use -f csv.")
    elif cell.startswith("<r>") and cell.endswith("</r>"):  # the library would take this for its own markup
        sheet.write_rich_string(line, column, cell[:1], cell[1:2], cell[2:], style())
    else:
        sheet.write_string(line, column, cell, style())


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
