"""A timetable that contradicts itself is never shown."""

import math
from collections.abc import Iterator

from surgsched.model.day import Day
from surgsched.model.errors import InternalError
from surgsched.model.plans import Finish
from surgsched.timing.timetable import Slot, Timetable

# Honest figures can disagree by this much, being rounded to a lattice or taken from a sample.
_MINUTES, _CHANCE = 1.0, 0.01


def audited(table: Timetable, day: Day) -> Timetable:
    if fault := next(_faults(table, day), None):
        raise InternalError(
            f"Internal error: the plan for {day.name} contradicts itself, so it is not shown: {fault}. "
            "This is a fault in surgsched, not in your list. Please report it, with the options used."
        )
    return table


def _faults(table: Timetable, day: Day) -> Iterator[str]:
    finish = table.finish
    figures = [table.cost, table.idle, finish.mean_min, finish.p50_min, finish.p90_min]
    figures += [finish.overrun_chance or 0.0, finish.expected_overtime_min or 0.0]
    for slot in table.slots:
        figures += [slot.time, slot.wait, slot.early, *slot.window, slot.median_start, slot.hold or 0.0]
    if not all(map(math.isfinite, figures)):
        yield "a figure is not a number"
    # Only a normal duration can be negative, and so let a later event come sooner.
    forwards = all(part.reach[0] >= 0 or part.mean > 3 * part.sd for job in day.jobs for part in job.parts)
    medians = [*(slot.median_start for slot in table.slots), finish.p50_min]
    for slot, following in zip(table.slots, medians[1:], strict=True):
        yield from _slot_faults(slot, day)
        if forwards and following < slot.median_start - _MINUTES:
            yield f"what follows {slot.job.id} would usually come before {slot.job.id} starts"
    yield from _finish_faults(finish, day.settings.closing)


def _slot_faults(slot: Slot, day: Day) -> Iterator[str]:
    if slot.window[0] > slot.window[1] + _MINUTES:
        yield f"the window of {slot.job.id} ends before it begins"
    if slot.time != slot.job.promised and slot.time < day.opening.now - _MINUTES:
        yield f"{slot.job.id} is given a time before it could start"
    if slot.hold is not None and slot.earliest_start < slot.hold - _MINUTES:
        yield f"{slot.job.id} may start while it is still held"


def _finish_faults(finish: Finish, end: float | None) -> Iterator[str]:
    if finish.p50_min > finish.p90_min + _MINUTES:
        yield "the likely finish is after the late one"
    if end is None or finish.overrun_chance is None:
        return
    for time, beyond in ((finish.p50_min, 0.5), (finish.p90_min, 0.1)):
        too_high = time < end - _MINUTES and finish.overrun_chance > beyond + _CHANCE
        if too_high or (time > end + _MINUTES and finish.overrun_chance < beyond - _CHANCE):
            yield "the chance of running over disagrees with the finish"
