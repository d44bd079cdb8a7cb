"""What has happened in a room so far, as the opening of what is left of its day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.model.day import Day, Opening, late_start
from surgsched.model.durations import Duration
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.sums.remainder import remainder

_OVERDUE = 30.0  # minutes for which a free room with a ready patient is believed to stay empty


def check_records(jobs: Sequence[Job], now: float, settings: Settings) -> None:
    """Refuse, all at once, the records that cannot be true."""
    faults = [(job.row, fault) for job in jobs if (fault := _own_fault(job, now, settings))]
    rooms: dict[str, list[Job]] = {}
    for job in jobs:
        if job.began is not None and not _own_fault(job, now, settings):
            rooms.setdefault(job.room, []).append(job)
    for started in rooms.values():
        for first, second in pairwise(sorted(started, key=lambda job: (job.began, job.ended is None))):
            if first.ended is None or first.ended > (second.began or 0):
                state = (
                    "has no actual_end" if first.ended is None else f"ended at {settings.clock(first.ended)}"
                )
                fault = (
                    f"column actual_start: {second.id} started at {settings.clock(second.began or 0)}, but "
                    f"{first.id} (row {first.row}) {state}. Two cases cannot be running in one room; "
                    "correct one of the times."
                )
                faults.append((second.row, fault))
    if faults:
        raise InputError(*(f"Row {row}, {fault}" for row, fault in sorted(faults)))


def _own_fault(job: Job, now: float, settings: Settings) -> str | None:
    clock = settings.clock
    if job.began is None:
        missing = f"column actual_start: {job.id} has an end but no start. Fill in when it started."
        return None if job.ended is None else missing
    for column, time in (("actual_start", job.began), ("actual_end", job.ended)):
        if time is not None and time > now:
            return (
                f"column {column}: {clock(time)} is after now ({clock(now)}). Correct the time or --now; "
                "after midnight, write it as 01:30+1d."
            )
    if job.ended is not None and job.ended < job.began:
        return (
            f"column actual_end: {job.id} ends at {clock(job.ended)}, before its start at "
            f"{clock(job.began)}. Correct one of them; after midnight, write it as 01:30+1d."
        )
    if job.cancelled and job.ended is None:
        return (
            f"column status: {job.id} is cancelled but has started. Give its actual_end, or clear its start."
        )
    return None


def lagging_records(day: Day, in_room: Sequence[Job], others: Sequence[Day]) -> Iterator[str]:
    """Yield signs that more has happened in a room than the list says. `in_room` are all its cases."""
    now = day.opening.now
    clock = day.settings.clock
    where = f"Warning: the record of {day.name} may be behind:"
    started = [job for job in in_room if job.began is not None]
    patients = [job for job in day.jobs if not job.is_break]
    if skipped := [job for job in patients if any(_is_passed(job, later, now) for later in started)]:
        yield (
            f"{where} a later case has started, but not {listed(job.id for job in skipped)}. If done or "
            "cancelled, record that; until then, the plan has it still to come."
        )
    elif patients and (job := day.jobs[0]) is patients[0] and not day.opening.case:
        in_use = {need for other in others for recent in other.opening.recent for need in recent.needs}
        free = [other.ended + other.turnover.mean for other in started if other.ended is not None]
        due = max(job.promised or 0.0, job.release, *free)
        if now - due >= _OVERDUE and in_use.isdisjoint(job.needs) and day.settings.quote == "start":
            yield (
                f"{where} {job.id} was to start at {clock(job.promised or 0.0)}, the room is free, and it "
                "has no actual_start. If it has started, record that; until then, it is taken to be waiting."
            )


def _is_passed(job: Job, started: Job, now: float) -> bool:
    """Whether a case that should have come after this one has started."""
    if job.promised is None or started.promised is None or job.promised > now or job.agreed is not None:
        return False
    if job.told.position:  # a case with none had started before that plan was made
        return job.told.position < (started.told.position or 0)
    return job.promised < started.promised


def _unopened(jobs: Sequence[Job], now: float) -> Opening:
    if sessions := [job.session for job in jobs if job.session]:
        return Opening(now, session=min(sessions, key=lambda session: session.start))
    return Opening(max(now, 0.0))


def opening(jobs: Sequence[Job], now: float, settings: Settings, notes: list[str]) -> Opening:
    """Return the state from which a room's day goes on. `jobs` are its own, with records already checked."""
    started = [job for job in jobs if job.began is not None]
    if not started:
        return replace(_unopened(jobs, now), as_of=now, overdue=_overdue(jobs, now, settings))
    last = max(started, key=lambda job: (job.began, job.ended is None, job.ended))
    reprocessed = tuple(
        replace(job, needs=away)
        for job in started
        if job.ended is not None
        if (away := tuple(need for need in job.needs if job.ended + settings.reprocessing(need) > now))
    )
    after = _after(last, now, notes)
    overdue = _overdue(jobs, now, settings)
    return replace(after, session=last.session, reprocessed=reprocessed, as_of=now, overdue=overdue)


def _overdue(jobs: Sequence[Job], now: float, settings: Settings) -> tuple[tuple[float, Duration], ...]:
    """What is left of each session's late start."""
    delay = late_start(settings)
    starts = {job.opens for job in jobs if job.is_waiting and job.opens < now}
    return tuple((start, remainder([delay], now - start)) for start in starts if delay.mean)


def _after(last: Job, now: float, notes: list[str]) -> Opening:
    if last.ended is not None:
        return Opening(now, turnover=remainder([last.turnover], now - last.ended), finished=last.ended)
    elapsed = now - (last.began or 0)
    left = remainder(last.parts, elapsed)
    if not left.mean and elapsed > last.mean:
        notes.append(
            f"Warning: {last.id} has run for {elapsed:.0f} minutes, longer than its duration allows, so it "
            "is taken to end now. Give it a longer duration, or a spread, for a better forecast."
        )
    elif elapsed > last.mean + 5 * last.variance**0.5:
        notes.append(
            f"{last.id} has run for {elapsed:.0f} minutes, far more than usual. Is its actual_end missing?"
        )
    return Opening(now, left, last.turnover, last)
