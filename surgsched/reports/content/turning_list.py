"""One list, in the surgeon's order, for rooms between which one surgeon turns all day."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

from surgsched.basics.wording import listed
from surgsched.reports.content.phrases import cell, place, whole
from surgsched.reports.content.room_list import LONG_LIST, listings, remarks
from surgsched.reports.document import Block, Sentences
from surgsched.results.plans import Plan, PlannedCase, RoomPlan


def surgeons_lists(rooms: Sequence[RoomPlan]) -> list[list[RoomPlan]]:
    """Return a date's rooms in groups: those of one surgeon's long list together, and any other by itself."""
    groups: dict[object, list[RoomPlan]] = {}
    for room in rooms:
        groups.setdefault(_only_surgeon(room) or (room.room,), []).append(room)
    lists: list[list[RoomPlan]] = []
    for group in groups.values():
        is_one_list = all(room.shares_with for room in group) and sum(len(r.cases) for r in group) > LONG_LIST
        lists += [group] if is_one_list else [[room] for room in group]
    return sorted(lists, key=lambda group: rooms.index(group[0]))


def _only_surgeon(room: RoomPlan) -> str:
    surgeons = {cell(case, "surgeon") for case in room.cases if not case.is_break}
    return surgeons.pop() if len(surgeons) == 1 else ""


def turning_blocks(rooms: Sequence[RoomPlan], plan: Plan, shown: Sequence[str], as_page: bool) -> list[Block]:
    """Return the one table, and under it each room's finish. The waits for the surgeon get one sentence."""
    turns = list(heapq.merge(*([(case, room.room) for case in room.cases] for room in rooms), key=_turn))
    cases = tuple(replace(case, position=position) for position, (case, _) in enumerate(turns, 1))
    sessions = [session for room in rooms for session in room.sessions]
    first = min(sessions, key=lambda session: session.hours.start)
    last = max(sessions, key=lambda session: session.hours.end or 0.0)
    whole_day = replace(first, end=last.end, cases=tuple(case.case_id for case in cases))
    as_one = replace(rooms[0], cases=cases, sessions=(whole_day,))
    surgeon = _only_surgeon(rooms[0])
    own_rooms = {room.room for room in rooms}
    waits = [clash for room in rooms for clash in room.clashes if clash.other_room in own_rooms]
    waits = [clash for clash in waits if clash.needs in surgeon]
    said = {
        room.room: remarks(
            replace(room, clashes=tuple(c for c in room.clashes if c not in waits)), plan, shown, as_page
        )
        for room in rooms
    }
    for_all = [line for line in said[rooms[0].room] if all(line in lines for lines in said.values())]
    lines = [
        f"{place(room, '')}: {' '.join(own)}"
        for room, all_lines in said.items()
        if (own := [line for line in all_lines if line not in for_all])
    ]
    if waits:
        lines.append(
            f"{surgeon} turns between {listed(place(room, '') for room in said)}, which wait "
            f"{whole(sum(clash.expected_min for clash in waits))} min in all for that on average."
        )
    return [
        *listings(as_one, plan, shown, as_page, [room for _, room in turns]),
        Sentences([*lines, *for_all]),
    ]


def _turn(case_and_room: tuple[PlannedCase, str]) -> float:
    """The window is not rounded, so it settles the order of two cases that are told the same time."""
    case, _ = case_and_room
    return case.window_from_min + case.window_to_min
