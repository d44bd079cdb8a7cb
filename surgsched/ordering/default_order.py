"""The default order: most predictable first, in every session where the clock allows it.

A search runs only if that order misses a deadline, splits a list, or leaves the room waiting for a release.
Each session then goes back to smallest variance first if that is no worse on deadlines and lists, and either
waits for no release or costs at most 1% more. A case that is off with chance p sorts by
(1 - p) · variance + p(1 - p) · mean², with its turnover included in both.
"""

from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.budgets import EVERYDAY, Found
from surgsched.ordering.search import keeps_every_rule, search
from surgsched.ordering.sorting import arrange
from surgsched.ordering.surgeon_lists import splits
from surgsched.timing.timer import Timer

_NOTICED = 0.1  # expected minutes of empty room, from which a release counts as binding
_WORTH_LEAVING = 0.01  # the share of the cost that a session must save by departing from SVF


def default_order(day: Day, timer: Timer) -> tuple[tuple[Job, ...], Found | None]:
    """Return the order, and the result of the search if one was needed."""
    svf = arrange(day, "svf")
    if keeps_every_rule(day, svf, timer) and not _idles_for_release(day, svf, timer, slice(None)):
        return svf, None
    found = search(day, timer, EVERYDAY)
    jobs = found.jobs
    for _, first, last in day.sessions:  # each goes back to SVF, unless that does real harm
        session = slice(first, last + 1)
        restored = (*jobs[:first], *svf[session], *jobs[last + 1 :])
        if restored == jobs or timer.lateness(restored) > timer.lateness(found.jobs):
            continue
        if not day.settings.mix_surgeons and splits(restored) > splits(jobs):
            continue
        cost = timer.price(found.jobs)
        ceiling = cost + _WORTH_LEAVING * abs(cost) + 1e-9
        if not _idles_for_release(day, restored, timer, session) or timer.price(restored, ceiling) < ceiling:
            jobs = restored
    return jobs, found


def _idles_for_release(day: Day, jobs: tuple[Job, ...], timer: Timer, positions: slice) -> bool:
    """Return whether releases leave the room empty before the cases at these positions."""
    has_releases = any(job.release > job.opens for job in jobs[positions])
    return has_releases and bool(timer.unheld(day.running(jobs)).idle[positions].sum() > _NOTICED)
