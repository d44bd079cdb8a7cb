"""The default order: most predictable first, in every session where the clock allows it."""

from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.budgets import EVERYDAY, Found
from surgsched.ordering.search import is_faultless, search
from surgsched.ordering.sorting import arrange
from surgsched.ordering.surgeon_lists import splits
from surgsched.timing.timer import Timer

_NOTICED = 0.1  # expected minutes of empty room, from which a release counts as binding
_WORTH_LEAVING = 0.01  # the share of the cost that a session must save by leaving the rule


def default_order(day: Day, timer: Timer) -> tuple[tuple[Job, ...], Found | None]:
    """The order, and the result of the search if one was needed."""
    svf = arrange(day, "svf")
    faultless = is_faultless(day, svf, timer)
    if faultless and not _waits(day, svf, timer):
        return svf, None
    found = search(day, timer, EVERYDAY)
    jobs, (fault, cost) = found.jobs, timer.rank(found.jobs)
    for _, first, last in day.sittings:
        own = slice(first, last + 1)
        restored = (*jobs[:first], *svf[own], *jobs[last + 1 :])
        if restored == jobs or timer.fault(restored) > fault:
            continue
        mixed = day.settings.mix_surgeons
        if not mixed and splits(restored) > splits(jobs):
            continue
        free = _waits(day, restored[: last + 1], timer) <= _waits(day, restored[:first], timer) + _NOTICED
        if free or timer.costs_under(restored, cost + _WORTH_LEAVING * abs(cost) + 1e-9):
            jobs = restored
    return jobs, found


def _waits(day: Day, jobs: tuple[Job, ...], timer: Timer) -> float:
    """The minutes for which releases leave the room empty, if they are noticed."""
    idle = timer.unheld(day.running(jobs)).idle if any(job.release > job.opens for job in jobs) else 0.0
    return idle if idle > _NOTICED else 0.0
