"""Patients who were given a time, and whose case is no longer on the day's list."""

from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.planning.replanning.readiness import is_due
from surgsched.results.plans import OffList


def off_list(job: Job, date: str, settings: Settings, now: float, has_no_room: bool) -> OffList | None:
    """Return who must hear that this case is off the list of `date`. None if it is not, or had no time.

    A case that has no room is always named, since somebody must decide about it.
    """
    has_left = job.date != date and job.told.date == date and bool(date)
    is_cancelled = job.date in (date, "") and job.cancelled
    had_a_time = job.promised is not None and job.began is None
    if job.is_break or not (has_no_room or (had_a_time and (has_left or is_cancelled))):
        return None
    must_hear = had_a_time and not (job.told.is_off or job.facts.patient_knows)
    is_here = is_due(job, settings, now)
    why = "moved" if job.facts.is_moved or not job.cancelled else "cancelled"
    return OffList(
        case_id=job.id,
        why="no_room" if has_no_room else why,
        ring=must_hear and not is_here,
        tell_ward=must_hear and is_here,
        room=job.room,
        promised="" if job.promised is None else settings.clock(job.promised),
        cells=job.cells,
        row=job.row,
        fasts=job.fasts,
    )
