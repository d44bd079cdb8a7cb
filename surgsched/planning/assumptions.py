"""What a plan takes for granted and must therefore say: overlaps, and cases that may be cancelled."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from surgsched.basics.wording import Assumption, listed
from surgsched.model.day import Day
from surgsched.model.job import Job


def overlap_notes(days: Sequence[Day]) -> list[str]:
    """Return a note if any case may start while its surgeon is still in another room."""
    rooms_of = defaultdict(set)
    for day in days:
        for job in (*day.jobs, *day.opening.recent):
            for need in job.needs:
                rooms_of[day.date, need].add(day.room)
    overlapping = [
        job
        for day in days
        for job in day.jobs
        if job.overlap and len(rooms_of[day.date, job.surgeon]) > day.settings.units_of(job.surgeon) == 1
    ]
    if not overlapping:
        return []
    surgeons = listed(dict.fromkeys(job.surgeon for job in overlapping))
    return [
        Assumption(
            f"This plan relies on an overlap for {surgeons}: a case may start "
            f"{_span(job.overlap for job in overlapping)} minutes before its surgeon has finished in another "
            "room."
        )
    ]


def cancellation_notes(jobs: Iterable[Job]) -> list[str]:
    """Return a note if the times allow for cases that are off when their turn comes."""
    if not (chances := _chances(jobs)):
        return []
    return [
        Assumption(
            f"The times allow for a {chances} chance that a case is cancelled on the day, so patients are "
            "asked to come earlier. Each time and wait is that of a patient who does come."
        )
    ]


def booking_notes(jobs: Sequence[Job]) -> list[str]:
    """Return notes on what the chances of running over assume of these booked cases."""
    notes = []
    if chances := _chances(jobs):
        notes.append(
            f"The chances of running over allow for a {chances} chance that a case is cancelled on the day. "
            "A session in which every patient comes is likelier to run over."
        )
    return notes


def _chances(jobs: Iterable[Job]) -> str:
    percentages = [100 * job.cancel_chance for job in jobs if job.cancel_chance]
    return _span(percentages, "%") if percentages else ""


def _span(values: Iterable[float], unit: str = "") -> str:
    """Return `7%`, or `5% to 14%`."""
    rising = sorted(values)
    return " to ".join(dict.fromkeys(f"{value:.3g}{unit}" for value in (rising[0], rising[-1])))
