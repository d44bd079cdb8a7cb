"""Rules of the clock that cannot all hold, however long or short the cases turn out to be."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from surgsched.basics.errors import InputError
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.ordering.constraints import Constraints


def check_clock_rules(days: Sequence[Day]) -> None:
    """Refuse the rules that contradict each other. A meal is no rule: the plan works round it, and warns."""
    days = [_without_fasting(day) for day in days]
    faults = [fault for day in days if day.has_deadlines or day.has_releases for fault in _in_room(day)]
    faults += _at_one_time(days)
    if faults:
        raise InputError(*(f"Row {row}, {fault}" for row, fault in sorted(dict(faults[::-1]).items())))


def _without_fasting(day: Day) -> Day:
    if all(job.fasted is None for job in day.jobs):
        return day
    return day.running(replace(job, fasted=None) for job in day.jobs)


def _deadline(job: Job, settings: Settings) -> tuple[float, str, str]:
    """The time by which it must have started, the column that says so, and that in words."""
    rules = [
        (job.at, "at", "start at"),
        (job.start_by, "start_by", "start by"),
        (job.finish_by, "finish_by", "finish by"),
    ]
    time, column, verb = min((time, column, verb) for time, column, verb in rules if time is not None)
    return time - 1e-6 * (column == "finish_by"), column, f"{job.id} is to {verb} {settings.clock(time)}"


def _in_room(day: Day) -> Iterator[tuple[int, str]]:
    clock = day.settings.clock
    constraints = Constraints(day.jobs)
    for case, job in enumerate(day.jobs):
        if (
            job.session
            and job.session.end is not None
            and job.release >= job.session.end
            and not job.is_break
        ):
            column = "at" if job.at == job.release else "not_before"
            yield (
                job.row,
                (
                    f"column {column}: {job.id} cannot start before {clock(job.release)}, but its session "
                    f"ends at {clock(job.session.end)}. Correct the time, or move the case to a later "
                    "session."
                ),
            )
        if not job.has_deadline:
            continue
        latest, column, rule = _deadline(job, day.settings)
        if job.release > latest:
            yield (
                job.row,
                f"column {column}: {rule}, but cannot start before {clock(job.release)}. Correct one of "
                "them.",
            )
        if job.opens > latest:
            remedy = "move the case to an earlier session" if job.session else "give an earlier --start"
            yield (
                job.row,
                f"column {column}: {rule}, but its room opens at {clock(job.opens)}. Correct the time, "
                f"or {remedy}.",
            )
        for other in (day.jobs[earlier] for earlier in constraints.always_before(case)):
            if other.release >= latest and other.release > job.opens:
                yield (
                    job.row,
                    (
                        f"column {column}: {rule}, but must follow {other.id} (row {other.row}), which "
                        f"cannot start before {clock(other.release)}. Change one of the times, or their "
                        "place or after."
                    ),
                )


def _at_one_time(days: Sequence[Day]) -> Iterator[tuple[int, str]]:
    fixed: dict[tuple[str, float], list[Job]] = {}
    for job in (job for day in days for job in day.jobs):
        if job.release >= job.latest_start:
            fixed.setdefault((job.date, job.release), []).append(job)
    settings = days[0].settings
    for (_, time), jobs in fixed.items():
        for first, second in combinations(sorted(jobs, key=lambda job: job.row), 2):
            shared = [need for need in first.needs if need in second.needs and settings.units_of(need) == 1]
            if first.room == second.room or (shared and not (first.is_break or second.is_break)):
                why = "are in one room" if first.room == second.room else f"need {shared[0]}"
                yield (
                    second.row,
                    (
                        f"column at: {second.id} and {first.id} (row {first.row}) are both to start at "
                        f"{settings.clock(time)}, and both {why}. Change one of the times."
                    ),
                )
