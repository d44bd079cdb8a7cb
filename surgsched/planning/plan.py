"""Order each room-day and give every patient a time."""

import math
from collections.abc import Callable, Mapping, Sequence

from surgsched.engines.sharing import scarce, sharing_groups
from surgsched.model.day import Day, Job
from surgsched.model.plans import OffPlan, Plan, PlannedCase, RoomPlan, Running, SessionPlan
from surgsched.model.progress import track
from surgsched.model.settings import COST_RULES, Settings
from surgsched.planning.cautions import (
    anaesthetist_notes,
    break_warnings,
    deadline_warnings,
    not_fitting,
    rule_warnings,
    unrounded_notes,
)
from surgsched.planning.days import morning
from surgsched.planning.fasting import told_to_come
from surgsched.planning.solve import Request, Solved, requests_for, solve
from surgsched.timing.timetable import Slot, Timetable

_SESSION_COLUMNS = ("session_start", "session_end", "session_owner")


def plan(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> Plan:
    solved = solve_rooms(requests_for(morning(jobs, settings, notes), settings.order), notes)
    notes += not_fitting(solved)
    rows = {job.row for room in solved for job in room.day.jobs}
    rooms, rest = room_plans(solved), [job for job in jobs if job.row not in rows]
    return Plan(
        settings,
        sum(room.expected_cost for room in rooms),
        rooms,
        tuple(notes),
        unplanned=tuple(job.cells for job in rest),
        appended=appended(jobs),
        off_plan=tuple(map(off_plan, rest)),
    )


def off_plan(job: Job, running: Sequence[Running] = ()) -> OffPlan:
    state = "cancelled" if job.cancelled else "done" if job.is_done or job.ended is not None else "running"
    start = next(time for time in (job.began, job.promised, job.opens) if time is not None)
    ends = (own.expected_end_min for own in running if (own.case_id, own.start_min) == (job.id, job.began))
    end = next(ends, start + job.mean) if job.ended is None else job.ended
    return OffPlan(job.id, job.room, job.date, state, start, end, job.began is not None, job.cells)


def solve_rooms(
    requests: Mapping[tuple[str, str], Request],
    notes: list[str],
    settle: Callable[[list[Solved]], list[Solved]] = list,
) -> list[Solved]:
    """`settle` may change the times of a group of rooms before they are looked over."""
    rooms = {}
    for group in track(sharing_groups([request.day for request in requests.values()]), "Planning"):
        for solved in settle(solve([requests[day.date, day.room] for day in group])):
            day, table, verdict = rooms[solved.day.date, solved.day.room] = solved
            notes += [*table.notes, *rule_warnings(day, verdict.rule), *break_warnings(day, table)]
            notes += unrounded_notes(day, table)
            tried = "No order that was found comes nearer." if verdict.rule in COST_RULES else ""
            notes += deadline_warnings(day, table, tried or "--order best may do better.")
    notes += anaesthetist_notes(list(rooms.values()))
    return [rooms[key] for key in requests]


def appended(jobs: Sequence[Job]) -> tuple[str, ...]:
    """The columns for a session that the list did not have."""
    return tuple(name for name in _SESSION_COLUMNS if name not in jobs[0].headers)


def room_plans(rooms: Sequence[Solved]) -> tuple[RoomPlan, ...]:
    partners = {}
    for group in sharing_groups([room.day for room in rooms]):
        shared = scarce(group)
        for day in group:
            others = (other for other in group if other is not day and other.needs & day.needs & shared)
            partners[day.date, day.room] = tuple(other.room for other in others)
    return tuple(_room(room, partners[room.day.date, room.day.room]) for room in rooms)


def _room(solved: Solved, shares_with: tuple[str, ...]) -> RoomPlan:
    day, table, case = solved.day, solved.table, solved.day.opening.case
    stated = bool(day.opening.session or any(job.session for job in day.jobs))
    return RoomPlan(
        room=day.room,
        date=day.date,
        expected_cost=table.cost,
        expected_wait_min=table.wait,
        expected_idle_min=table.idle,
        wait_from_ready_min=table.wait_from_ready,
        order=solved.verdict,
        finish=table.finish,
        cases=tuple(_case(day, position, slot) for position, slot in enumerate(table.slots, 1)),
        shares_with=shares_with,
        clashes=table.clashes,
        running=Running(case.id, case.began or 0.0, day.opening.now + day.opening.running.mean)
        if case
        else None,
        sessions=tuple(
            SessionPlan(
                start=day.settings.clock(session.start),
                end=None if session.end is None else day.settings.clock(session.end),
                cases=tuple(job.id for job in day.jobs[first : last + 1]),
                finish=finish,
                hours=session,
                stated=stated,
                utilisation=use,
                spare_min=spare,
            )
            for (session, first, last), finish, (use, spare) in zip(
                day.sittings, table.finishes, _fullness(day, table), strict=True
            )
        ),
    )


def _fullness(day: Day, table: Timetable) -> Sequence[tuple[float | None, float | None]]:
    """A day in progress is no longer being booked."""
    if day.opening.replanned or all(session.end is None for session, _, _ in day.sittings):
        return [(None, None)] * len(day.sittings)
    from surgsched.assigning.loads import fullness

    return fullness(day, table.finishes)


def _case(day: Day, position: int, slot: Slot) -> PlannedCase:
    job, settings = slot.job, day.settings
    case = PlannedCase(
        position=position,
        case_id=job.id,
        appointment=settings.clock(slot.time),
        appointment_min=slot.time,
        method=slot.method,
        window_from_min=slot.window[0],
        window_to_min=slot.window[1],
        arrive="",
        hold_until_min=slot.hold or 0.0,
        expected_wait_min=slot.wait,
        expected_early_min=slot.early,
        mean_min=job.mean,
        sd_min=math.sqrt(job.variance),
        past_cases=job.past_cases,
        columns=placed_cells(job, day.room, settings),
        miss_chance=slot.miss_chance,
        wait_from_ready_min=slot.wait_from_ready,
        rules=job.rules,
        is_break=job.is_break,
    )
    return told_to_come(case, slot, slot.arrive, settings)


def placed_cells(job: Job, room: str, settings: Settings) -> Mapping[str, object]:
    """The case's row, with the room and session that it was given, so that a saved list keeps them."""
    cells = {**job.cells, "room": room} if room else dict(job.cells)
    if session := job.session:
        end = "" if session.end in (None, settings.closing) and not settings.rota else session.end
        for name, value in zip(_SESSION_COLUMNS, (session.start, end, session.owner), strict=True):
            header = job.headers.get(name, name)
            if value not in ("", None) and not cells.get(header):
                cells[header] = settings.clock(value) if isinstance(value, float) else value
    return cells
