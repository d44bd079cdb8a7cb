"""A waiting list's priorities and due dates."""

import re
from collections.abc import Sequence
from dataclasses import replace

from surgsched.model.booking import Booking
from surgsched.model.facts import ListedCase
from surgsched.tables.dates import Calendar
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing, tidy

_PRIORITY = re.compile(r"(?:p|priority)?[ -]?(\d{1,6})(?:[.,]0+)?")


def queued(cases: Sequence[ListedCase], table: Table, notes: list[str]) -> list[ListedCase]:
    """Return the cases with their `priority` and `due`, by which `fill` takes them in turn."""

    def text(booking: Booking, name: str) -> str:
        cell = str(booking.cells.get(booking.headers.get(name, ""), ""))
        return "" if is_missing(cell) else cell

    calendar = Calendar((text(case.booking, "due") for case in cases), table.dialect.date_order)
    read = []
    faults = []
    for case in cases:
        booking = case.booking
        priority = text(booking, "priority")
        due = text(booking, "due")
        found = None
        if priority and not (found := _PRIORITY.fullmatch(tidy(priority))):
            remedy = "is not a priority. Write 1 or P1 for the first, then 2 or P2, and so on."
            faults.append(table.fault(booking.row, "priority", f"'{priority[:60]}' {remedy}"))
        try:
            if due == calendar.doubtful:
                raise ValueError("could have its day or its month first. Give --date-order dmy or mdy.")
            due = due and calendar.day(due).isoformat()
        except ValueError as error:
            faults.append(table.fault(booking.row, "due", f"'{due[:60]}' {error}"))
        read.append(case.with_booking(replace(booking, priority=int(found[1]) if found else None, due=due)))
    if faults:
        raise table.refusal(faults)
    if table.is_plan:
        notes.append(
            f"Warning: {table.name} is a saved plan. The booked list keeps neither what its patients were "
            "told nor its other settings, so plan it afresh. To add a case and keep those, use replan."
        )
    return read
