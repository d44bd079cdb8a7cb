"""A timetable that contradicts itself is never shown."""

import math
from collections.abc import Iterator
from itertools import pairwise

from surgsched.basics.errors import InternalError
from surgsched.model.day import Day
from surgsched.pricing.timetable import Slot, Timetable
from surgsched.results.plans import Finish

# Honest figures can disagree by this much, being rounded to a lattice or taken from a sample.
_MINUTES = 1.0
_CHANCE = 0.01


def audited(table: Timetable, day: Day) -> Timetable:
    """Return the timetable if its figures agree with each other, and otherwise raise `InternalError`."""
    if contradiction := next(_contradictions(table, day), None):
        raise InternalError(
            f"Internal error: the plan for {day.name} contradicts itself, so it is not shown: "
            f"{contradiction}. This is a fault in surgsched, not in your list. Please report it, "
            "with the options used."
        )
    return table


def _contradictions(table: Timetable, day: Day) -> Iterator[str]:
    figures = [
        table.cost,
        table.idle,
        *(value or 0.0 for end in table.finishes for value in vars(end).values()),
    ]
    for slot in table.slots:
        figures += [slot.time, slot.wait, slot.early, *slot.window, slot.median_start, slot.hold or 0.0]
        figures += [slot.miss_chance or 0.0, slot.arrive, slot.wait_from_ready]
    if not all(map(math.isfinite, figures)):
        yield "a figure is not a number"
    # A later event can come sooner only if a case is off, or a normal duration is negative.
    forwards = all(part.reach[0] >= 0 or part.mean > 3 * part.sd for job in day.jobs for part in job.parts)
    forwards = forwards and not day.has_cancellations
    for slot, floor in zip(table.slots, day.floors.tolist(), strict=True):
        yield from _slot_contradictions(slot, floor)
    for (session, _, last), finish in zip(day.sessions, table.finishes, strict=True):
        if forwards and last >= 0 and finish.p50_min < table.slots[last].median_start - _MINUTES:
            yield f"what follows {table.slots[last].job.id} would usually come before it starts"
        yield from _finish_contradictions(finish, session.end)
    for slot, following in pairwise(table.slots):
        if forwards and following.median_start < slot.median_start - _MINUTES:
            yield f"what follows {slot.job.id} would usually come before it starts"


def _slot_contradictions(slot: Slot, floor: float) -> Iterator[str]:
    if slot.window[0] > slot.window[1] + _MINUTES:
        yield f"the window of {slot.job.id} ends before it begins"
    if slot.time not in (slot.job.promised, slot.job.at) and slot.time < floor - _MINUTES:
        yield f"{slot.job.id} is given a time before it could start"
    if slot.hold is not None and slot.window[0] < slot.hold - _MINUTES:
        yield f"{slot.job.id} may start while it is still held"
    if slot.median_start < floor - _MINUTES:
        yield f"{slot.job.id} may start before it is allowed to"
    if slot.median_start > slot.job.latest_start + _MINUTES and (slot.miss_chance or 0) < 0.5 - _CHANCE:
        yield f"the chance that {slot.job.id} misses its deadline disagrees with its start"


def _finish_contradictions(finish: Finish, end: float | None) -> Iterator[str]:
    if finish.p50_min > finish.p90_min + _MINUTES:
        yield "the likely finish is after the late one"
    if end is None or finish.overrun_chance is None:
        return
    for time, beyond in ((finish.p50_min, 0.5), (finish.p90_min, 0.1)):
        too_high = time < end - _MINUTES and finish.overrun_chance > beyond + _CHANCE
        if too_high or (time > end + _MINUTES and finish.overrun_chance < beyond - _CHANCE):
            yield "the chance of running over disagrees with the finish"
