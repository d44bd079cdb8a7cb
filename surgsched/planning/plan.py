"""Order each room-day and give every patient a time."""

import math
from collections.abc import Mapping, Sequence

from surgsched.engines.suite import sharing_groups
from surgsched.model.clock import clock
from surgsched.model.day import Day, Job
from surgsched.model.plans import Plan, PlannedCase, ReplannedCase, RoomPlan, Running
from surgsched.model.progress import track
from surgsched.model.settings import Settings
from surgsched.model.wording import listed
from surgsched.planning.days import morning
from surgsched.planning.solve import Request, Solved, requests_for, rule_warnings, solve
from surgsched.timing.timetable import Slot


def plan(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> Plan:
    days = morning(jobs, settings, notes)
    rooms = plan_rooms(requests_for(days, settings.order), notes)
    if settings.rooms:
        notes += _not_fitting(rooms, settings)
    unplanned = tuple(job.cells for job in jobs if job.cancelled)
    return Plan(settings, sum(room.expected_cost for room in rooms), rooms, tuple(notes), unplanned=unplanned)


def plan_rooms(
    requests: Mapping[tuple[str, str], Request], notes: list[str], now: float | None = None
) -> tuple[RoomPlan, ...]:
    """`now` is given when a day is replanned."""
    rooms = {}
    for group in track(sharing_groups([request.day for request in requests.values()]), "Planning"):
        for solved in solve([requests[day.date, day.room] for day in group]):
            day = solved.day
            others = tuple(
                other.room for other in group if other.room != day.room and other.needs & day.needs
            )
            rooms[day.date, day.room] = _room(solved, others, now)
            notes += [*solved.table.notes, *rule_warnings(day, solved.verdict.rule)]
    return tuple(rooms[key] for key in requests)


def _room(solved: Solved, shares_with: tuple[str, ...], now: float | None) -> RoomPlan:
    day, table, case = solved.day, solved.table, solved.day.opening.case
    return RoomPlan(
        room=day.room,
        date=day.date,
        expected_cost=table.cost,
        expected_wait_min=table.wait,
        expected_idle_min=table.idle,
        order=solved.verdict,
        finish=table.finish,
        cases=tuple(_case(day, position, slot, now) for position, slot in enumerate(table.slots, 1)),
        shares_with=shares_with,
        clashes=table.clashes,
        running=Running(case.id, case.began or 0.0, day.opening.now + day.opening.running.mean)
        if case
        else None,
    )


def _case(day: Day, position: int, slot: Slot, now: float | None) -> PlannedCase:
    job, settings = slot.job, day.settings
    arrive: float = 5 * math.floor((settings.start + slot.earliest_start - settings.prep + 1e-4) / 5)
    case = PlannedCase(
        position=position,
        case_id=job.id,
        appointment=settings.clock(slot.time),
        appointment_min=slot.time,
        method=slot.method,
        window_from_min=slot.window[0],
        window_to_min=slot.window[1],
        arrive=clock(arrive if now is None else max(arrive, settings.start + now)),
        hold_until_min=slot.hold or 0.0,
        expected_wait_min=slot.wait,
        expected_early_min=slot.early,
        mean_min=job.mean,
        sd_min=math.sqrt(job.variance),
        past_cases=job.past_cases,
        columns={**job.cells, "room": day.room} if day.room else job.cells,
    )
    if now is None:
        return case
    if job.promised is None:
        return ReplannedCase(**vars(case), promised=None, promised_min=None, change_min=None)
    promised, change = settings.clock(job.promised), slot.time - job.promised
    return ReplannedCase(**vars(case), promised=promised, promised_min=job.promised, change_min=change)


def _not_fitting(rooms: Sequence[RoomPlan], settings: Settings) -> list[str]:
    late = [room for room in rooms if (room.finish.overrun_chance or 0) > 0.5]
    if not late or settings.end is None:
        return []
    overtime = sum(room.finish.expected_overtime_min or 0 for room in rooms)
    names = listed(" on ".join(filter(None, [room.room, room.date])) for room in late)
    return [
        f"Warning: the day does not fit. Room {names} will probably run past {clock(settings.end)}, with "
        f"{overtime:.0f} minutes of overtime expected in all. Add a room, or move a case to another day."
    ]
