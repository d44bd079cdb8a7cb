"""The order of the patients who have been given a time. It stands, unless the room would wait for one."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from surgsched.basics.wording import listed
from surgsched.model.day import Day
from surgsched.model.durations import total_mean
from surgsched.model.job import Job
from surgsched.ordering.constraints import breaches
from surgsched.ordering.sorting import walk
from surgsched.ordering.surgeon_lists import LONG_WAIT, splits

_WORTH_A_CHANGE = 30.0  # minutes of empty room that a change must save, and that it may delay nobody by


def as_promised(jobs: Sequence[Job]) -> list[Job]:
    """Return a room's cases in the order in which they were promised.

    That goes by the saved positions, since a patient whose waiting is dear may have a later time than the
    next.

    A case with no position, or one that it shares after a change of room, goes in by its time.
    """
    taken = Counter(job.told.position for job in jobs)
    numbered = [job for job in jobs if job.told.position and taken[job.told.position] == 1]
    order = sorted(numbered, key=lambda job: (job.opens, job.told.position))
    for job in (job for job in jobs if job not in numbered):
        later = (k for k, other in enumerate(order) if _time(other) > _time(job))
        order.insert(next(later, len(order)), job)
    return order


def _time(job: Job) -> tuple[float, float]:
    return job.opens, job.promised or 0.0


def round_releases(day: Day, notes: list[str]) -> Day:
    """Return the day with the room spared a wait for a patient who has agreed a time, or is not fasted.

    Such a patient goes ahead of the others, or behind, until no such move is worth making.
    """
    order = list(day.jobs)
    for _ in range(len(order)):
        before = order
        for job in (job for job in before if _may_move(job, day)):
            order = _with_best_place(day, order, job, notes)
        if order == before:
            break
    return day.running(order)


def behind_the_others(day: Day) -> Day:
    """Return the day with those who wait for a person last in their sessions, if that spares a long wait."""
    ready = total_mean(day.opening.parts)
    order = sorted(day.jobs, key=lambda job: (job.opens, job.resumes or -math.inf))
    idle, late = walk(day.jobs, ready)
    new_idle, new_late = walk(order, ready)
    does_harm = new_late > late or len(breaches(order)) > len(breaches(day.jobs))
    return day if does_harm or idle - new_idle < _WORTH_A_CHANGE else day.running(order)


def ready_emergencies_first(day: Day) -> Day:
    """Return the day with no emergency held up by one just before it that has long to wait for a person."""

    def wait(job: Job) -> float:
        is_long = (job.resumes or -math.inf) - day.opening.now >= _WORTH_A_CHANGE
        return job.release if job.is_emergency and is_long else -math.inf

    runs = groupby(day.jobs, key=lambda job: (job.is_emergency and not job.after, job.opens))
    return day.running(
        job for (is_free, _), run in runs for job in (sorted(run, key=wait) if is_free else run)
    )


def _may_move(job: Job, day: Day) -> bool:
    is_unfasted = job.fasted is not None and job.fasted > job.promised_start(day.settings) + 0.5
    return is_unfasted or job.agreed is not None


def _with_best_place(day: Day, order: list[Job], job: Job, notes: list[str]) -> list[Job]:
    rest = [other for other in order if other is not job]
    old = order.index(job)
    places = [k for k, other in enumerate(order) if other.opens == job.opens]
    choices = ([*rest[:k], job, *rest[k:]] for k in sorted(places, key=lambda k: abs(k - old)))
    best = max(choices, key=lambda choice: round(_saving(day, order, choice, job)))
    if _saving(day, order, best, job) < _WORTH_A_CHANGE:
        return order
    new = best.index(job)
    passed = listed(other.id for other in rest[min(old, new) : max(old, new)])
    notes.append(
        f"{job.id} can start from {day.settings.clock(job.release)}, and goes "
        f"{'before' if new < old else 'after'} {passed} so that the room does not stand empty."
    )
    return best


def _saving(day: Day, old: Sequence[Job], new: Sequence[Job], moved: Job) -> float:
    """Return the minutes of empty room saved, going by means. Nothing, if the change does harm."""
    before = _starts(day, old)
    after = _starts(day, new)
    ready = total_mean(day.opening.parts)
    in_session = [job for job in old if job.opens == moved.opens]
    was, would_be = (max(starts[job] + job.mean for job in in_session) for starts in (before, after))
    may_split = day.settings.mix_surgeons or (moved.fasted == moved.release and was - would_be > LONG_WAIT)
    harms = (
        any(after[job] - before[job] >= _WORTH_A_CHANGE for job in old if job is not moved)
        or any(after[job] > before[job] for job in old if job.is_emergency)
        or len(breaches(new)) > len(breaches(old))
        or (splits(new) > splits(old) and not may_split)
        or walk(new, ready)[1] > walk(old, ready)[1]
    )
    return 0.0 if harms else was - would_be


def _starts(day: Day, order: Sequence[Job]) -> dict[Job, float]:
    starts = {}
    time = total_mean(day.opening.parts)
    for job in order:
        starts[job] = max(time, job.opens, job.release)
        time = starts[job] + job.mean + job.turnover.mean
    return starts
