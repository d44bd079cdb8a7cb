"""Patients who were given a time, and whose case is no longer on the day's list."""

import math
from dataclasses import replace

from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.planning.replanning.readiness import is_due
from surgsched.results.plans import OffList


def off_list(job: Job, date: str, settings: Settings, now: float) -> OffList | None:
    """Return who must hear that this case is off the list of `date`. None if it is not, or had no time."""
    has_left = job.date != date and job.told.date == date and bool(date)
    is_cancelled = job.date in (date, "") and job.cancelled
    if job.is_break or job.promised is None or job.began is not None or not (has_left or is_cancelled):
        return None
    must_hear = not (job.told.is_off or job.facts.patient_knows)
    is_here = is_due(job, settings, now)
    return OffList(
        case_id=job.id,
        why="moved" if job.facts.is_moved or not job.cancelled else "cancelled",
        ring=must_hear and not is_here,
        tell_ward=must_hear and is_here,
        room=job.room,
        promised=settings.clock(job.promised),
        cells=job.cells,
    )


def stood_down(job: Job) -> Job:
    """Return the case once its patient knows that it is off, and so is free to eat and drink."""
    fasts = tuple(fast.allow(math.inf) for fast in job.fasts)
    return job.with_told(replace(job.told, is_off=True)).with_fasts(fasts)
