"""Order each room-day and give every patient a time."""

import math
from collections.abc import Callable, Mapping, Sequence

from surgsched.basics.progress import track
from surgsched.engines.sharing import scarce, sharing_groups
from surgsched.model.day import Day
from surgsched.model.happenings import WasTold
from surgsched.model.job import Job
from surgsched.model.sessions import STATED
from surgsched.model.settings import COST_RULES, Settings
from surgsched.model.told import remembered
from surgsched.planning import fasting
from surgsched.planning.assumptions import cancellation_notes, overlap_notes
from surgsched.planning.cautions import (
    anaesthetist_notes,
    break_warnings,
    deadline_warnings,
    not_fitting,
    rule_warnings,
    unrounded_notes,
)
from surgsched.planning.days import morning
from surgsched.planning.replanning.calls import newly_told
from surgsched.planning.robust import worst_cost
from surgsched.planning.solve import Request, Solved, requests_for, solve
from surgsched.pricing.timetable import Slot, Timetable
from surgsched.results.plans import OffPlan, Plan, PlannedCase, RoomPlan, Running, SessionPlan

_SESSION_COLUMNS = ("session_start", "session_end", "session_owner")

Describe = Callable[[Day, int, Slot], PlannedCase]  # a slot, and its position from 1, as a plan states it


def plan(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> Plan:
    """Return the morning's plan: each room's order, and what each patient is to be told."""
    days = morning([fasting.with_meals(job) for job in jobs], settings, notes)
    solved = solve_rooms(requests_for(days, settings.order), notes)
    notes += not_fitting(solved)
    fasted = [slot for room in solved for slot in room.table.slots if slot.job.fasts]
    for slot in fasted:
        notes += fasting.delay_warnings(slot.job, slot, settings, fasting.BEFORE_THE_DAY)
        notes += fasting.day_before_warnings(slot, settings)
    notes += fasting.earlier_times_warnings(fasted, settings)
    rows = {job.row for room in solved for job in room.day.jobs}
    rooms = room_plans(solved, _morning_case)
    rest = [job for job in jobs if job.row not in rows]
    return Plan(
        settings,
        sum(room.expected_cost for room in rooms),
        rooms,
        tuple(notes),
        unplanned=tuple(kept_cells(job, settings) for job in rest),
        appended=appended(jobs),
        off_plan=tuple(map(off_plan, rest)),
    )


def off_plan(job: Job, running: Sequence[Running] = ()) -> OffPlan:
    """Return a case that is given no time, with the hours at which a timeline should draw it."""
    is_done = job.facts.is_done or job.ended is not None
    state = "cancelled" if job.cancelled else "done" if is_done else "running"
    state = "no_room" if job.is_waiting else state
    start = next(time for time in (job.began, job.promised, job.opens) if time is not None)
    ends = (
        case.expected_end_min for case in running if (case.case_id, case.start_min) == (job.id, job.began)
    )
    end = next(ends, start + job.mean) if job.ended is None else job.ended
    return OffPlan(
        job.id,
        job.room,
        job.date,
        state,
        start,
        end,
        job.began is not None,
        job.cells,
        job.told.number or 1,
        job.is_break,
    )


def solve_rooms(
    requests: Mapping[tuple[str, str], Request],
    notes: list[str],
    settle: Callable[[list[Solved]], list[Solved]] = list,
) -> list[Solved]:
    """Return each room ordered and timed, in the order of the requests, and add its warnings to `notes`.

    `settle` may change the times of a group of rooms before they are looked over.
    """
    rooms = {}
    for group in track(sharing_groups([request.day for request in requests.values()]), "Planning"):
        for solved in settle(solve([requests[day.date, day.room] for day in group])):
            day, table, verdict = rooms[solved.day.date, solved.day.room] = solved
            notes += [*table.notes, *rule_warnings(day, verdict.rule), *break_warnings(day, table)]
            notes += unrounded_notes(day, table)
            tried = "No order that was found comes nearer." if verdict.rule in COST_RULES else ""
            notes += deadline_warnings(day, table, tried or "--order best may do better.")
    notes += anaesthetist_notes(list(rooms.values()))
    days = [room.day for room in rooms.values()]
    notes += overlap_notes(days)
    notes += cancellation_notes([job for day in days for job in day.jobs])
    return [rooms[key] for key in requests]


def appended(jobs: Sequence[Job]) -> tuple[str, ...]:
    """Return the columns for a session that the list did not have, which a saved plan puts last."""
    return tuple(name for name in _SESSION_COLUMNS if name not in jobs[0].headers)


def room_plans(rooms: Sequence[Solved], describe: Describe) -> tuple[RoomPlan, ...]:
    """Return the rooms as a plan states them."""
    partners = {}
    for group in sharing_groups([room.day for room in rooms]):
        shared = scarce(group)
        for day in group:
            others = (other for other in group if other is not day and other.needs & day.needs & shared)
            partners[day.date, day.room] = tuple(other.room for other in others)
    return tuple(_room(room, partners[room.day.date, room.day.room], describe) for room in rooms)


def _running(day: Day) -> Running | None:
    case = day.opening.case
    if case is None:
        return None
    end = day.opening.now + day.opening.running.mean
    was_added = case.facts.added is not None
    is_emergency = case.is_emergency or (was_added and (case.place == "first" or case.start_by is not None))
    return Running(case.id, case.began or 0.0, end, case.mean, case.rules.finish_by, is_emergency)


def _room(solved: Solved, shares_with: tuple[str, ...], describe: Describe) -> RoomPlan:
    day = solved.day
    table = solved.table
    stated = bool(day.opening.session or any(job.session for job in day.jobs))
    cases = tuple(describe(day, position, slot) for position, slot in enumerate(table.slots, 1))
    return RoomPlan(
        room=day.room,
        date=day.date,
        expected_cost=table.cost,
        worst_cost=worst_cost(day, table) if day.settings.robust else None,
        expected_wait_min=table.wait,
        expected_idle_min=table.idle,
        wait_from_ready_min=sum(case.wait_from_ready_min for case in cases),
        order=solved.verdict,
        finish=table.finish,
        cases=cases,
        shares_with=shares_with,
        clashes=table.clashes,
        running=_running(day),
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
                day.sessions, table.finishes, _fullness(day, table), strict=True
            )
        ),
    )


def _fullness(day: Day, table: Timetable) -> Sequence[tuple[float | None, float | None]]:
    """A day in progress is no longer being booked."""
    if day.opening.replanned or all(session.end is None for session, _, _ in day.sessions):
        return [(None, None)] * len(day.sessions)
    from surgsched.assigning.filling.loads import fullness

    return fullness(day, table.finishes)


def _morning_case(day: Day, position: int, slot: Slot) -> PlannedCase:
    job = slot.job
    settings = day.settings
    if not job.is_break and (job.fasts or job.date or settings.round):
        fasts = fasting.told_for(job.fasts, slot, slot.arrive + settings.prep, fasting.BEFORE_THE_DAY)
        job = job.with_event(WasTold(slot.time, newly_told(slot, settings), fasts))
    return planned_case(day, position, slot, job)


def planned_case(day: Day, position: int, slot: Slot, job: Job) -> PlannedCase:
    """Return a slot as a plan states it. `job` is its case, with what its patient has now been told."""
    settings = day.settings
    last_times = fasting.on_clock(job.fasts, settings)
    return PlannedCase(
        position=position,
        case_id=job.id,
        appointment=settings.clock(slot.time),
        appointment_min=slot.time,
        method=slot.method,
        window_from_min=slot.window[0],
        window_to_min=slot.window[1],
        arrive="" if job.is_break else settings.clock(slot.arrive),
        hold_until_min=slot.hold or 0.0,
        expected_wait_min=slot.wait,
        expected_early_min=slot.early,
        mean_min=job.mean,
        sd_min=math.sqrt(job.variance),
        past_cases=job.past_cases,
        columns=placed_cells(job, day.room, settings),
        miss_chance=slot.miss_chance,
        wait_from_ready_min=slot.wait_from_ready,
        last_food=last_times.get("last_food"),
        last_drink=last_times.get("last_drink"),
        fasted_from=last_times.get("fasted_from"),
        hold_until=None if slot.hold is None else settings.clock(slot.hold),
        fasts=job.fasts,
        number=job.told.number or 1,
        remembered=remembered(job.id, job.told, job.fasts, settings.start),
        rules=job.rules,
        is_break=job.is_break,
    )


def kept_cells(job: Job, settings: Settings) -> Mapping[str, object]:
    """Return the row of a case that is given no time, with what its patient was told before."""
    fasts = () if job.promised is None else job.fasts
    memory = remembered(job.id, job.told, fasts, settings.start)
    if memory is None:
        return job.cells
    return {**job.cells, **fasting.on_clock(fasts, settings), "remembered": memory}


def placed_cells(job: Job, room: str, settings: Settings) -> Mapping[str, object]:
    """Return the case's row with the room and session that it was given, so that a saved list keeps them."""
    cells = {**job.cells, "room": room} if room else dict(job.cells)
    if (session := job.session) and session.kind == STATED:
        end = "" if session.end in (None, settings.closing) and not settings.rota else session.end
        for name, value in zip(_SESSION_COLUMNS, (session.start, end, session.owner), strict=True):
            header = job.headers.get(name, name)
            if value not in ("", None) and not cells.get(header):
                cells[header] = settings.clock(value) if isinstance(value, float) else value
    return cells
