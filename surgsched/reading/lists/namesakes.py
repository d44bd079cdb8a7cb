"""Telling apart the cases of a date that share an id, in a way that does not depend on their rooms.

A calendar then gets the same events, and a simulation the same draws, whichever rooms they are in.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from surgsched.model.job import Job
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import PATIENTS


def numbered(jobs: Sequence[Job]) -> list[Job]:
    """Return the cases, with those that share an id numbered from 1. A saved plan's numbers stand."""
    dates = {job.date for job in jobs} - {""}
    only_date = dates.pop() if len(dates) == 1 else ""
    groups = defaultdict(list)
    for job in jobs:
        groups[job.date or only_date, job.id].append(job)
    patient = sorted(name for name in jobs[0].cells if key(name).startswith(PATIENTS))
    numbers: dict[Job, int] = {}
    for namesakes in groups.values():
        if len(namesakes) > 1:
            numbers |= _numbers(sorted(namesakes, key=lambda job: _seniority(job, patient)))
    return [job.with_told(replace(job.told, number=numbers[job])) if job in numbers else job for job in jobs]


def _seniority(job: Job, patient: Sequence[str]) -> tuple[bool, list[str], float, float, str]:
    """Add-ons come last. Otherwise any order will do, so long as a change of room leaves it alone."""
    is_add_on = job.promised is None and job.began is None and "appointment" in job.headers
    names = [str(job.cells.get(name) or "") for name in (*patient, "procedure", "surgeon")]
    return is_add_on, names, job.mean, job.variance, job.room


def _numbers(namesakes: Sequence[Job]) -> dict[Job, int]:
    """A saved number stands, unless an add-on was copied from its row. The rest take the lowest free."""
    numbers: dict[Job, int] = {}
    for job in namesakes:
        if job.told.number and job.told.number not in numbers.values():
            numbers[job] = job.told.number
    taken = set(numbers.values())
    free = (number for number in count(1) if number not in taken)
    return numbers | {job: next(free) for job in namesakes if job not in numbers}
