"""The length of each row's list, as a person booked it.

It is a sign and not a cause, so a case that surgsched places, or that is added on the day, is on no list.
"""

from collections import Counter
from contextlib import suppress

from surgsched.reading.lists.list_rules import is_break
from surgsched.reading.room_names import RoomNames
from surgsched.tables.dates import readings
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing, moment
from surgsched.vocabulary.words import TO_FOLLOW


def booked_lengths(table: Table, chooses_rooms: bool, replanning: bool, longest: int) -> list[int | None]:
    """Return the number of cases on each row's list, or None for a row that is on none.

    Cancelled rows count. With no rooms, the rows of a date are one list if there are at most `longest`.
    """
    rooms = RoomNames([table])
    has_rooms = any(table.cells("room"))
    columns = ("date", "room", "hospital", "appointment", "kind", "case_id", "step")
    lists: list[tuple[object, str] | None] = []
    sizes: Counter[object] = Counter()
    stepped = set()
    for date, room, hospital, time, kind, name, step in zip(*map(table.cells, columns), strict=True):
        lists.append(None)
        is_add_on = replanning and (is_missing(time) or time.lower() in TO_FOLLOW)
        is_placed = is_missing(room) and (has_rooms or chooses_rooms)
        if table.is_plan or is_add_on or is_placed or is_break(kind):  # a saved plan may have placed any row
            continue
        with suppress(ValueError):
            date = date or moment(time).date
        with suppress(ValueError):
            lists[-1] = its_list = (
                readings(date) if any(readings(date)) else date.casefold(),
                rooms(room, hospital),
            )
            sizes[its_list] += not step or (its_list, name) not in stepped
            stepped.add((its_list, name))
    return [
        sizes[its_list] if its_list and (has_rooms or sizes[its_list] <= longest) else None
        for its_list in lists
    ]
