"""The order of the patients who have been given a time. It stands, unless one of them has agreed another."""

from collections import Counter
from collections.abc import Sequence

from surgsched.model.day import Day, Job
from surgsched.model.durations import total_mean
from surgsched.model.wording import listed
from surgsched.ordering.constraints import breaches
from surgsched.ordering.sorting import walk
from surgsched.ordering.surgeon_lists import splits

_WORTH_A_CHANGE = 30.0  # minutes of empty room that a change must save, and that it may delay nobody by


def as_promised(jobs: Sequence[Job]) -> list[Job]:
    """By the saved positions, since a patient whose waiting is dear may have a later time than the next.

    A case with no position, or one that it shares after a change of room, goes in by its time.
    """
    taken = Counter(job.position for job in jobs)
    numbered = [job for job in jobs if job.position and taken[job.position] == 1]
    order = sorted(numbered, key=lambda job: (job.opens, job.position))
    for job in (job for job in jobs if job not in numbered):
        later = (k for k, other in enumerate(order) if _time(other) > _time(job))
        order.insert(next(later, len(order)), job)
    return order


def _time(job: Job) -> tuple[float, float]:
    return job.opens, job.promised or 0.0


def with_agreed_times(day: Day, notes: list[str]) -> Day:
    """A patient who has agreed a time goes ahead of the others, or behind, if the room would stand empty."""
    order = list(day.jobs)
    for job in (job for job in day.jobs if job.agreed is not None):
        rest, old = [other for other in order if other is not job], order.index(job)
        own = sorted(
            (k for k, other in enumerate(order) if other.opens == job.opens), key=lambda k: abs(k - old)
        )
        choices = ([*rest[:k], job, *rest[k:]] for k in own)
        best = max(choices, key=lambda choice: round(_saving(day, order, choice, job)))
        if _saving(day, order, best, job) >= _WORTH_A_CHANGE:
            new = best.index(job)
            passed = listed(other.id for other in rest[min(old, new) : max(old, new)])
            notes.append(
                f"{job.id} is ready from {day.settings.clock(job.release)}, and goes "
                f"{'before' if new < old else 'after'} {passed} so that the room does not stand empty."
            )
            order = best
    return day.running(order)


def _saving(day: Day, old: Sequence[Job], new: Sequence[Job], moved: Job) -> float:
    """The minutes of empty room saved, going by means. Nothing, if the change does harm."""
    before, after, ready = _starts(day, old), _starts(day, new), total_mean(day.opening.parts)
    harms = (
        any(after[job] - before[job] >= _WORTH_A_CHANGE for job in old if job is not moved)
        or len(breaches(new)) > len(breaches(old))
        or (splits(new) > splits(old) and not day.settings.mix_surgeons)
        or walk(new, ready)[1] > walk(old, ready)[1]
    )
    own = [job for job in old if job.opens == moved.opens]
    was, would_be = (max(starts[job] + job.mean for job in own) for starts in (before, after))
    return 0.0 if harms else was - would_be


def _starts(day: Day, order: Sequence[Job]) -> dict[Job, float]:
    starts, time = {}, total_mean(day.opening.parts)
    for job in order:
        starts[job] = max(time, job.opens, job.release)
        time = starts[job] + job.mean + job.turnover.mean
    return starts
