"""What a replanned day would be like otherwise: without an emergency, or with patients called in sooner."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgsched.engines.sharing import sharing_groups
from surgsched.model.day import Day, Job
from surgsched.model.plans import AddOn, CallIn, Delay
from surgsched.model.settings import Settings
from surgsched.model.wording import length, listed
from surgsched.planning.fasting import last_times, nothing_since, on_clock
from surgsched.planning.solve import Solved
from surgsched.timing.coupled import rough_timetables
from surgsched.timing.timetable import Slot, Timetable

_NOTICED = 5.0  # minutes of delay
_LONG_WAIT = 30.0  # minutes past being ready, from which an emergency might be worth opening a room for


def _timetables(days: Sequence[Day]) -> dict[str, Timetable]:
    """By room, in the orders that the rooms have. Good enough to compare."""
    groups = sharing_groups(days)
    return {d.room: table for own in groups for d, table in zip(own, rough_timetables(own), strict=True)}


def _slots(tables: Mapping[str, Timetable]) -> dict[tuple[str, str], Slot]:
    return {(room, slot.job.id): slot for room, table in tables.items() for slot in table.slots}


def emergency(
    add_on: AddOn, rooms: Sequence[Solved], today: Sequence[Job], closed: Sequence[str]
) -> tuple[AddOn, str]:
    """Whose room an add-on takes and whom it delays, and that in words. Nothing, if it is no emergency."""
    day, table, _ = next(room for room in rooms if room.day.room == add_on.choices[0].room)
    slot = next(slot for slot in table.slots if slot.job.id == add_on.case_id)
    if not (job := slot.job).is_emergency:
        return add_on, ""
    group = next(own for own in sharing_groups([room.day for room in rooms]) if any(d is day for d in own))
    others = [own.running(other for other in own.jobs if other is not job) for own in group]
    before, after = _slots(_timetables(others)), _slots(_timetables(group))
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
    if day.room in closed:
        said += " That room's hours are over, so it needs a team."
    elif closed and slot.median_start > max(job.release, day.opening.now) + _LONG_WAIT:
        said += f" The hours of {listed(closed)} are over; if a team can be found, give {job.id} that room."
    return add_on, said


def call_ins(rooms: Sequence[Solved], now: float) -> tuple[list[CallIn], list[str]]:
    """Who could fill the rooms that wait for their patients, and that in words."""
    found, said, solved = [], [], {room.day.room: room for room in rooms}
    for group in sharing_groups([room.day for room in rooms]):
        if not (asked := _worth_asking([solved[day.room] for day in group], now)):
            continue
        tables = _timetables(_ready_sooner(group, asked))
        for day in group:
            if own := _gains(solved[day.room], tables[day.room], asked):
                found += own
                said.append(_sentence(solved[day.room], own))
    return found, said


def _ready_sooner(days: Sequence[Day], times: Mapping[Job, float]) -> list[Day]:
    return [
        day.running(replace(j, ready=times[j], hold=None) if j in times else j for j in day.jobs)
        for day in days
    ]


def _worth_asking(group: Sequence[Solved], now: float) -> dict[Job, float]:
    """Each patient who would gain enough from being ready sooner, with the time that would be needed."""
    days, settings = [room.day for room in group], group[0].day.settings
    soonest = math.ceil(now + settings.prep)
    later = [
        slot
        for room in group
        for slot in room.table.slots
        if slot.job.agreed is None and slot.job.ready is not None and slot.job.ready > soonest
    ]
    # Nobody can gain much more than the minutes for which the rooms stand empty.
    if not later or not settings.is_worth_a_call(2 * sum(room.table.idle for room in group)):
        return {}
    freed = _slots(_timetables(_ready_sooner(days, dict.fromkeys((slot.job for slot in later), soonest))))
    asked = {}
    for slot in later:
        new = freed[slot.job.room, slot.job.id]
        ready = max(settings.round_down(new.earliest_start), soonest)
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
            day.sittings, table.finishes, sooner.finishes, strict=True
        )
        for old, new in zip(table.slots[first : last + 1], sooner.slots[first : last + 1], strict=True)
        if old.job in asked
    ]


def _terms(call: CallIn, settings: Settings) -> str:
    fasts = nothing_since(on_clock(last_times(call.ready_min, settings), settings))
    return f"ready from {call.ready}{f' with {fasts}' * bool(fasts)}, to start {length(call.gain_min)} sooner"


def _sentence(room: Solved, calls: Sequence[CallIn]) -> str:
    name = room.day.room_name
    whom = listed(f"{call.case_id} ({_terms(call, room.day.settings)})" for call in calls)
    gain = max(call.finish_gain_min for call in calls)
    finish = f" The list would finish {length(gain)} sooner." if gain >= _NOTICED else ""
    return (
        f"{name[0].upper()}{name[1:]} will wait for its patients. It would help to call in {whom}.{finish} "
        "Check their fasting first. If they agree, write the time in the column ready; until then "
        "their times stand."
    )
