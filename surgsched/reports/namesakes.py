"""Telling apart the cases of a date that share an id, in a way that does not depend on their rooms.

They are numbered from 1, so a calendar gets the same events whichever rooms they are in. A saved plan
keeps the numbers in a column, which comes back with the list's own.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from surgsched.model.plans import OffPlan, Plan, PlannedCase, ReplannedCase
from surgsched.model.records import Record, Result, with_last
from surgsched.reports.phrases import cell
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import PATIENTS

NUMBER_COLUMN = "calendar_no"
_DESCRIBING = ("procedure", "mean", "booked", "mu", "sd", "surgeon")


class CaseKey(NamedTuple):
    date: str
    room: str
    case_id: str


_Cases = dict[CaseKey, PlannedCase | OffPlan]


def namesake_numbers(plan: Plan) -> dict[CaseKey, int]:
    """Return each case's number among those of its date with its id. A case with an id of its own is 1."""
    groups: dict[tuple[str, str], _Cases] = defaultdict(dict)
    for room in plan.rooms:
        for case in room.cases:
            groups[room.date, case.case_id][CaseKey(room.date, room.room, case.case_id)] = case
    for other in plan.off_plan:
        date = other.date or plan.rooms[0].date
        groups[date, other.case_id][CaseKey(date, other.room, other.case_id)] = other
    return {place: number for group in groups.values() for place, number in _numbered(group).items()}


def _numbered(namesakes: _Cases) -> dict[CaseKey, int]:
    """A saved number stands, unless an add-on was copied from its row. The rest take the lowest free."""
    in_turn = list(namesakes)
    if len(in_turn) > 1:
        in_turn.sort(key=lambda place: (_seniority(namesakes[place]), place.room))
    numbers: dict[CaseKey, int] = {}
    for place in in_turn:
        saved = cell(namesakes[place], NUMBER_COLUMN)
        if saved.isdecimal() and len(saved) < 9 and int(saved) not in numbers.values():
            numbers[place] = int(saved)
    taken = set(numbers.values())
    free = (number for number in count(1) if number not in taken)
    return numbers | {place: next(free) for place in in_turn if place not in numbers}


def _seniority(case: PlannedCase | OffPlan) -> tuple[bool, list[str]]:
    """Add-ons come last. Otherwise any order will do, so long as a change of room leaves it alone."""
    if isinstance(case, ReplannedCase):
        is_add_on = case.promised is None
    else:
        is_add_on = isinstance(case, OffPlan) and "appointment" in case.columns
        is_add_on = is_add_on and not cell(case, "appointment")
    patient = sorted(name for name in case.columns if key(name).startswith(PATIENTS))
    return is_add_on, [cell(case, name) for name in (*patient, *_DESCRIBING)]


def with_numbers(rows: list[Record], plan: Plan) -> list[Record]:
    """Return the plan's rows, ending with the column of numbers if any id is shared."""
    numbers = namesake_numbers(plan)
    if all(number == 1 for number in numbers.values()):
        return rows
    numbered = []
    for row in rows:
        date = str(row.get("date") or plan.rooms[0].date)
        place = CaseKey(date, str(row.get("room") or ""), str(row["case_id"]))
        numbered.append(row | {NUMBER_COLUMN: numbers.get(place, row.get(NUMBER_COLUMN))})
    return with_last(numbered, [NUMBER_COLUMN])


def without_numbers(plan: Plan) -> Plan:
    """Return the plan, with the column of numbers not among those that a page shows."""
    return replace(plan, carried=tuple(name for name in plan.carried if name != NUMBER_COLUMN))


@dataclass(frozen=True)
class NumberedPlan(Result):
    """A plan as its CSV keeps it."""

    plan: Plan

    def rows(self) -> list[Record]:
        """Return the plan's rows, with the numbers."""
        return with_numbers(self.plan.rows(), self.plan)
