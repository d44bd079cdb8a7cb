"""What a replanned day would be like otherwise: without an emergency, or with patients called in sooner."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgsched.basics.wording import length, listed, room_called
from surgsched.engines.sharing import sharing_groups
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.planning.fasting import fasted_if_called, with_fasting
from surgsched.planning.replanning.calls import key_of
from surgsched.planning.solve import Solved
from surgsched.pricing.timetable import Slot, Timetable
from surgsched.results.plans import AddOn, CallIn, Delay
from surgsched.timing.timer import time_rooms

_NOTICED = 5.0  # minutes of delay
_WORTH_A_TEAM = 10.0  # minutes gained, from which an emergency might be worth opening a room for


def _timetables(days: Sequence[Day]) -> dict[str, Timetable]:
    """By room, in the orders that the rooms have. Good enough to compare."""
    groups = sharing_groups(days)
    return {
        d.room: table
        for group in groups
        for d, table in zip(group, time_rooms(group, rough=True), strict=True)
    }


def _slots(tables: Mapping[str, Timetable]) -> dict[tuple[str, str], Slot]:
    return {(room, slot.job.id): slot for room, table in tables.items() for slot in table.slots}


def emergency(
    add_on: AddOn,
    rooms: Sequence[Solved],
    untold: Sequence[Day],
    today: Sequence[Job],
    closed: Mapping[str, float | None],
) -> tuple[AddOn, str]:
    """Return whose room an add-on takes and whom it delays, and that in words, if it is an emergency.

    `untold` are the rooms before any call, since a patient who has been put back is delayed no longer.
    """
    day, table, _ = next(room for room in rooms if room.day.room == add_on.choices[0].room)
    slot = next(slot for slot in table.slots if slot.job.id == add_on.case_id)
    if not (job := slot.job).is_emergency:
        return add_on, ""
    group = next(days for days in sharing_groups(untold) if any(other.room == day.room for other in days))
    others = [room.running(other for other in room.jobs if key_of(other) != key_of(job)) for room in group]
    before = _slots(_timetables(others))
    after = _slots(_timetables(group))
    delays = tuple(
        Delay(name, room, minutes)
        for (room, name), old in before.items()
        if (minutes := after[room, name].median_start - old.median_start) >= _NOTICED and not old.job.is_break
    )
    there = (other for other in today if (other.room, other.opens) == (day.room, job.opens))
    surgeons = [other.surgeon for other in there if other.id != job.id and not other.cancelled]
    owners = [job.session.owner] if job.session and job.session.owner else surgeons
    add_on = replace(add_on, taken_from=tuple(dict.fromkeys(filter(None, owners))), delays=delays)
    whose = f" from {listed(add_on.taken_from)}" if add_on.taken_from else ""
    whom = listed(f"{delay.case_id} by {length(delay.minutes)}" for delay in delays) or "nobody"
    said = (
        f"{job.id} is an emergency: it takes {day.room_name}{whose}, at about "
        f"{day.settings.clock(slot.median_start)}, and delays {whom}."
    )
    was_named = any(other.id == job.id and other.room == day.room != "" for other in today)
    return add_on, said + ("" if was_named else _closed_rooms(slot, rooms, closed))


def _closed_rooms(slot: Slot, rooms: Sequence[Solved], closed: Mapping[str, float | None]) -> str:
    """Return a sentence on the empty rooms with no team in which an emergency would start sooner."""
    job = slot.job
    settings = rooms[0].day.settings
    openings = {room.day.room: room.day.opening for room in rooms}
    in_use = [
        opening.now + opening.running.mean
        for opening in openings.values()
        if opening.case
        and any(settings.units_of(need) == 1 for need in opening.case.needs if need in job.needs)
    ]
    starts = {
        room: max(job.release, opening.as_of + opening.turnover.mean, *in_use)
        for room, opening in openings.items()
        if room and room in closed and not opening.case
    }
    sooner = [room for room, start in starts.items() if start <= slot.median_start - _WORTH_A_TEAM]
    if not sooner:
        return ""
    over = [room for room in sooner if closed[room] is None]
    facts = [f"The hours of {listed(over)} are over."] * bool(over) + [
        f"There is no session in {room_called(room)} until {settings.clock(opens)}."
        for room in sooner
        if (opens := closed[room]) is not None
    ]
    return (
        f" {' '.join(facts)} If a team can be found, {job.id} could start there at "
        f"{settings.clock(min(starts[room] for room in sooner))}: move it there, or write that room in its "
        "row."
    )


def call_ins(rooms: Sequence[Solved], now: float) -> tuple[list[CallIn], list[str]]:
    """Return who could fill the rooms that wait for their patients, and that in words."""
    found = []
    said = []
    solved = {room.day.room: room for room in rooms}
    for group in sharing_groups([room.day for room in rooms]):
        if not (asked := _worth_asking([solved[day.room] for day in group], now)):
            continue
        tables = _timetables(_ready_sooner(group, asked))
        for day in group:
            if calls := _gains(solved[day.room], tables[day.room], asked):
                found += calls
                said.append(_sentence(solved[day.room], calls))
    return found, said


def _ready_sooner(days: Sequence[Day], times: Mapping[Job, float]) -> list[Day]:
    return [
        day.running(
            with_fasting(replace(job, ready=times[job], hold=None), day.opening.as_of)
            if job in times
            else job
            for job in day.jobs
        )
        for day in days
    ]


def _worth_asking(group: Sequence[Solved], now: float) -> dict[Job, float]:
    """Each patient who would gain enough from being ready sooner, with the time that would be needed."""
    days = [room.day for room in group]
    settings = group[0].day.settings
    soonest = math.ceil(now + settings.prep)
    later = [
        slot
        for room in group
        for slot in room.table.slots
        if slot.job.agreed is None and slot.job.ready is not None
        if slot.job.ready > max(soonest, fasted_if_called(slot.job, now))
    ]
    # Nobody can gain much more than the minutes for which the rooms stand empty.
    if not later or not settings.is_worth_a_call(2 * sum(room.table.idle for room in group)):
        return {}
    freed = _slots(_timetables(_ready_sooner(days, dict.fromkeys((slot.job for slot in later), soonest))))
    asked = {}
    for slot in later:
        new = freed[slot.job.room, slot.job.id]
        ready = max(settings.round_down(new.earliest_start), soonest, fasted_if_called(slot.job, now))
        gain = min(slot.median_start - new.median_start, (slot.job.ready or 0.0) - ready)
        if gain > 0 and settings.is_worth_a_call(gain):
            asked[slot.job] = ready
    return asked


def _gains(room: Solved, sooner: Timetable, asked: Mapping[Job, float]) -> list[CallIn]:
    day, table, _ = room
    return [
        CallIn(
            old.job.id,
            day.room,
            day.settings.clock(asked[old.job]),
            asked[old.job],
            old.median_start - new.median_start,
            finish.p50_min - new_finish.p50_min,
        )
        for (_, first, last), finish, new_finish in zip(
            day.sessions, table.finishes, sooner.finishes, strict=True
        )
        for old, new in zip(table.slots[first : last + 1], sooner.slots[first : last + 1], strict=True)
        if old.job in asked
    ]


def _terms(call: CallIn, day: Day) -> str:
    """Only a fast that is still to begin can be asked for."""
    job = next(job for job in day.jobs if job.id == call.case_id)
    fasts = listed(
        f"no {fast.intake.noun} after {day.settings.clock(math.floor(call.ready_min - fast.rule))}"
        for fast in job.fasts
        if fast.rule is not None and fast.fasted_from > call.ready_min
    )
    return f"ready from {call.ready}{f' with {fasts}' * bool(fasts)}, to start {length(call.gain_min)} sooner"


def _sentence(room: Solved, calls: Sequence[CallIn]) -> str:
    name = room.day.room_name
    whom = listed(f"{call.case_id} ({_terms(call, room.day)})" for call in calls)
    gain = max(call.finish_gain_min for call in calls)
    finish = f" The list would finish {length(gain)} sooner." if gain >= _NOTICED else ""
    return (
        f"{name[0].upper()}{name[1:]} will wait for its patients. It would help to call in {whom}.{finish} "
        f"{'' if room.day.settings.fasts else 'Check their fasting first. '}If they agree, record agreed, or "
        "write the time in the column ready; until then their times stand."
    )
