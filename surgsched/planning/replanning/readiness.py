"""When a patient is to come, and when they can be ready, by what they have been told."""

import math
from dataclasses import replace

from surgsched.basics.clock import real_date
from surgsched.model.fasts import Fast
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.planning.fasting import with_fasting

_ROUNDED = 0.51  # minutes between a time and its clock face


def is_untold(job: Job) -> bool:
    """Return whether the patient has no time that stands: an add-on, or one who is back on the list."""
    dates = real_date(job.told.date), real_date(job.date)
    is_redated = all(dates) and dates[0] != dates[1]
    return job.promised is None or job.told.is_off or is_redated


def with_notice(job: Job, settings: Settings, since: float) -> Job:
    """Return a case whose patient had no time until `since`, and so can be prepared only from then."""
    fasts = tuple(fast if fast.limit < math.inf else _free_until(fast, since) for fast in job.fasts)
    return job.with_told(replace(job.told, ready=since + settings.prep, arrive=None)).with_fasts(fasts)


def _free_until(fast: Fast, time: float) -> Fast:
    last = None if fast.last is None else max(fast.last, time)
    return replace(fast, allowed=max(fast.allowed, time), last=last)


def with_readiness(job: Job, settings: Settings, now: float) -> Job:
    """Return the case with its releases and its hold, as they are until it is known who is rung."""
    if job.is_break or not job.is_waiting:
        return job
    hold = job.told.hold if job.agreed is None else None
    return with_fasting(replace(job, ready=_ready(job, settings), hold=hold), now)


def _ready(job: Job, settings: Settings) -> float:
    told = job.told
    exact = -math.inf if told.ready is None else told.ready
    if job.agreed is not None:
        return job.agreed
    if job.promised is None:
        return exact
    if settings.policy == "no-early" and not (job.is_emergency and told.arrive is not None):
        return exact if exact > job.promised - _ROUNDED else job.promised
    if told.arrive is not None:
        return max(told.arrive + settings.prep, exact)
    return max(job.promised_start(settings) - settings.bring_forward, exact)


def time_to_come(job: Job, settings: Settings) -> float | None:
    """Return the time to come that the patient has so far, if one is on record."""
    return job.told.arrive if job.agreed is None else job.agreed - settings.prep


def is_due(job: Job, settings: Settings, now: float) -> bool:
    """Return whether the patient should be here by now, and so is past ringing."""
    standing = time_to_come(job, settings)
    if standing is not None:
        return standing <= now
    # However far a patient can be brought forward, they are not here yet.
    lead = 0.0 if settings.policy == "no-early" else min(settings.bring_forward, Settings.bring_forward)
    return job.promised is not None and job.promised_start(settings) - lead - settings.prep <= now
