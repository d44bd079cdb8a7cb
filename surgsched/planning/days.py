"""Sorting a list's cases into room-days, and checking what only a whole room-day shows."""

from collections import Counter
from collections.abc import Sequence

from surgsched.model import limits
from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError, OptionError
from surgsched.model.settings import Settings
from surgsched.model.wording import count, did_you_mean, in_rows, listed


def morning(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> list[Day]:
    """The room-days of a list before anything has happened, with `--rooms` applied."""
    check_after(jobs)
    if cancelled := [job.id for job in jobs if job.cancelled]:
        notes.append(f"Left out as cancelled: {listed(cancelled)}.")
    jobs = [job for job in jobs if not job.cancelled]
    if not jobs:
        raise InputError("Every case is cancelled, so there is nothing to plan.")
    if any(job.began is not None for job in jobs):
        notes.append("Actual times are not used here. To update a day in progress, use replan.")
    require(jobs, "date", "Fill it in on every row.")
    if settings.rooms:
        jobs = _with_rooms(jobs, settings.rooms, settings, notes)
    require(jobs, "room", "Fill it in on every row, or let --rooms choose.")
    days = room_days(jobs, settings)
    for day in days:
        check_day(day)
    return days


def require(jobs: Sequence[Job], column: str, remedy: str) -> None:
    """Merged cells leave such gaps, and a case planned as a room of its own would get a false time."""
    blank = [job.row for job in jobs if not getattr(job, column)]
    if 0 < len(blank) < len(jobs):
        rows = in_rows(blank).capitalize()
        raise InputError(f"{rows}, column {column}: empty, though other rows have one. {remedy}")


def room_days(jobs: Sequence[Job], settings: Settings) -> list[Day]:
    """By date, and within a date in the order of `--rooms` or else of first mention."""
    found: dict[tuple[str, str], list[Job]] = {}
    for job in jobs:
        found.setdefault((job.date, job.room), []).append(job)
    named = {room: place for place, room in enumerate(settings.rooms or ())}
    keys = sorted(found, key=lambda key: (key[0], named.get(key[1], len(named))))
    sizes = Counter(job.date for job in jobs)
    return [
        Day(tuple(found[date, room]), settings, room, date, cases_on_date=sizes[date]) for date, room in keys
    ]


def check_day(day: Day) -> None:
    size, weights = len(day.jobs), day.settings.weights
    if size > limits.CASES_IN_A_ROOM:
        raise InputError(
            f"There are {size:,} cases in {day.name}; the limit for one room on one day is "
            f"{limits.CASES_IN_A_ROOM}. Add room and date columns, or split the list."
        )
    if weights and len(weights) != size:
        raise OptionError(
            f"--weights has {count(len(weights), 'number')}, but {day.name} has {count(size, 'case')}. "
            "Give one for each case."
        )


def check_after(jobs: Sequence[Job]) -> None:
    """Every id in `after` must be another case of the same date that is, or can be, in the same room."""
    rooms: dict[tuple[str, str], set[str]] = {}
    for job in jobs:
        rooms.setdefault((job.date, job.id), set()).add(job.room)
    for job in jobs:
        for name in job.after:
            where = f"Row {job.row}, column after: {job.id} is to follow {name}"
            theirs = rooms.get((job.date, name))
            if theirs is None:
                hint = did_you_mean(
                    name, [other.id for other in jobs if other.date == job.date and other is not job]
                )
                raise InputError(f"{where}, which is not on that day's list. Correct or remove it.{hint}")
            if job.room and not theirs & {job.room, ""}:
                raise InputError(
                    f"{where}, which is in another room. Put them in one room, or remove the rule."
                )


def _with_rooms(jobs: Sequence[Job], rooms: Sequence[str], settings: Settings, notes: list[str]) -> list[Job]:
    from surgsched.assigning.objective import balances
    from surgsched.assigning.spread import spread

    if all(job.room for job in jobs):
        notes.append("Every case already has a room, so --rooms moved none.")
        return list(jobs)
    dates: dict[str, list[Job]] = {}
    for job in jobs:
        dates.setdefault(job.date, []).append(job)
    placed = [job for day in dates.values() for job in spread(day, rooms, settings)]
    check_after(placed)
    if balances(settings):
        missing = "--overtime-cost" if settings.end is not None else "--end and --overtime-cost"
        notes.append(
            f"Cases were spread to balance the rooms' finishes. To spread them by cost, give {missing}."
        )
    if unused := [room for room in rooms if all(job.room != room for job in placed)]:
        notes.append(f"No case needs room {listed(unused, 'or')}.")
    if others := sorted({job.room for job in placed} - set(rooms)):
        notes.append(f"Room {listed(others)} is in the list but not in --rooms, so it gets no further cases.")
    return placed
