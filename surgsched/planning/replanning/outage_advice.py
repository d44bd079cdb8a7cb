"""What a closed room or an absence has done to the day, in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

from surgsched.basics.wording import listed, room_called
from surgsched.model.job import Job
from surgsched.model.outages import Outage
from surgsched.model.settings import Settings
from surgsched.planning.replanning.finding_room import RoomFinder
from surgsched.planning.solve import Solved
from surgsched.results.plans import ReplannedCase, RoomPlan


def outage_advice(
    outages: Sequence[Outage], finder: RoomFinder, rooms: Sequence[Solved], now: float
) -> Iterator[str]:
    """Yield a few sentences for each outage that is not over: who moves or waits, and who has no room."""
    settings = rooms[0].day.settings
    times = {slot.job.row: settings.clock(slot.time) for room in rooms for slot in room.table.slots}
    patients = [job for job in finder.without_room if not job.is_break]
    for outage in (outage for outage in outages if outage.end > now):
        said = [_state(outage, settings)]
        if moves := [
            f"{job.id} to {room_called(job.room)} at {times[job.row]}"
            for booked, job in finder.moved
            if outage.is_room and outage.touches(booked)
        ]:
            said.append(f"Moved: {listed(moves, most=len(moves))}.")
        waiting = (job for room in rooms for job in room.day.jobs if not job.is_break)
        if names := [job.id for job in waiting if outage.touches(job) and job.resumes == outage.end]:
            said.append(f"Waiting until then: {listed(names)}.")
        if stranded := [job for job in patients if finder.put_out.get(job.row) == outage]:
            said.append(_choice(stranded, outage))
        yield " ".join(said)
    if stranded := [job for job in patients if finder.put_out.get(job.row) is None]:
        yield _choice(stranded, None)


def new_rooms(rooms: Sequence[RoomPlan], told: Mapping[int, str], finder: RoomFinder) -> Iterator[str]:
    """Yield a reminder for each patient whose room has changed, though their time may not have.

    One whom a closure has moved, and who is to be told anyway, is in that closure's advice.
    """
    displaced = {job.row for _, job in finder.moved}
    for room in rooms:
        for case in room.cases:
            if not isinstance(case, ReplannedCase) or case.is_break or case.promised is None:
                continue
            was = told.get(case.list_row) or room.room
            if was != room.room and not (case.list_row in displaced and (case.ring or case.tell_ward)):
                yield (
                    f"{case.case_id} is now in {room_called(room.room)}, not {room_called(was)}. Tell the "
                    "patient or the ward, and record rang."
                )


def stranded_emergencies(finder: RoomFinder) -> list[str]:
    """Return a warning for each emergency that has no place in the plan."""
    return [
        f"Warning: NO ROOM: the emergency {job.id} has no open room, or no surgeon, and so no time."
        for job in finder.without_room
        if job.is_emergency
    ]


def _state(outage: Outage, settings: Settings) -> str:
    name = room_called(outage.name) if outage.is_room else outage.name
    until = f" until {settings.clock(outage.end)}" if outage.end < math.inf else ""
    state = "closed" if outage.is_room else "away"
    return f"{name[0].upper()}{name[1:]} is {state} from {settings.clock(outage.start)}{until}."


def _choice(jobs: Sequence[Job], outage: Outage | None) -> str:
    names = listed((job.id for job in jobs), most=len(jobs))
    choices = ["move CASE DATE", "cancel CASE"]
    if outage is None or outage.is_room:
        choices.insert(0, "move CASE ROOM (to run over)")
    if outage:
        choices.append(f"{'open' if outage.is_room else 'back'} {outage.name} --at TIME")
    return f"No room today for {names}; nothing is cancelled. Choose, and record: {listed(choices, 'or')}."
