"""Sorting a list's cases into room-days, and checking what only a whole room-day shows."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from surgsched.basics import limits
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import count, did_you_mean, in_rows, listed
from surgsched.model.day import Day, Opening
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.ordering.constraints import Constraints
from surgsched.planning.contradictions import check_clock_rules
from surgsched.planning.placing import choices, nowhere, open_sessions, placed

_NO_ROOM = "Fill it in on every row, or let --rooms or --sessions choose."


def morning(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> list[Day]:
    """Return the room-days of a list before anything has happened, with every case given its place."""
    check_after(jobs)
    if cancelled := [job.id for job in jobs if job.cancelled]:
        notes.append(f"Left out as cancelled: {listed(cancelled)}.")
    jobs = [job for job in jobs if not job.cancelled]
    if not jobs:
        raise InputError("Every case is cancelled, so there is nothing to plan.")
    if len(done := [job.id for job in jobs if job.facts.is_done]) == len(jobs):
        notes.append("Every case is done, so the list is planned as it stood beforehand.")
    elif done:
        notes.append(f"Left out as done: {listed(done)}.")
        jobs = [job for job in jobs if not job.facts.is_done]
    if any(job.began is not None for job in jobs):
        notes.append("Actual times are not used here. To update a day in progress, use replan.")
    require(jobs, "date", "Fill it in on every row.")
    if settings.rooms or settings.sessions or any(job.session for job in jobs):
        jobs = _with_places(jobs, settings, notes)
    require(jobs, "room", _NO_ROOM)
    days = room_days(jobs, settings)
    for day in days:
        check_day(day)
    check_clock_rules(days)
    return [_with_breaks_placed(day, notes) for day in days]


def require(jobs: Sequence[Job], column: str, remedy: str) -> None:
    """Merged cells leave such gaps, and a case planned as a room of its own would get a false time."""
    blank = [job.row for job in jobs if not getattr(job, column)]
    if 0 < len(blank) < len(jobs):
        rows = in_rows(blank).capitalize()
        raise InputError(f"{rows}, column {column}: empty, though other rows have one. {remedy}")


def room_days(jobs: Sequence[Job], settings: Settings) -> list[Day]:
    """Return the cases as room-days: by date, then in the order of `--rooms` or else of first mention."""
    found: dict[tuple[str, str], list[Job]] = {}
    for job in jobs:
        found.setdefault((job.date, job.room), []).append(job)
    named = {room: place for place, room in enumerate(settings.rooms or ())}
    keys = sorted(found, key=lambda key: (key[0], named.get(key[1], len(named))))
    sizes = Counter(job.date for job in jobs)
    days = []
    for date, room in keys:
        in_room = tuple(sorted(found[date, room], key=lambda job: job.opens))
        days.append(Day(in_room, settings, room, date, Opening(in_room[0].opens), sizes[date]))
    return days


def check_day(day: Day) -> None:
    """Refuse a room-day with too many cases, or with another number than `--weights` has."""
    size = len(day.jobs)
    weights = day.settings.weights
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


def check_after(jobs: Sequence[Job], started: Collection[Job] = ()) -> None:
    """Every id in `after` must be another case of the same date that is, or can be, in the same room.

    One that has `started` may have been done anywhere.
    """
    rooms: dict[tuple[str, str], set[str]] = {}
    for job in jobs:
        rooms.setdefault((job.date, job.id), set()).add("" if job in started else job.room)
    for job in (job for job in jobs if job not in started):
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


def _with_places(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> list[Job]:
    """Give a room and a session to each case that lacks one."""
    if not (settings.rooms or settings.sessions):
        require(jobs, "room", _NO_ROOM)
    dates: dict[str, list[Job]] = {}
    for job in jobs:
        dates.setdefault(job.date, []).append(job)
    done = [job for on_date in dates.values() for job in _placed_on_date(on_date, settings, notes)]
    check_after(done)
    if rooms := settings.rooms:
        if all(job.room for job in jobs):
            notes.append("Every case already has a room, so --rooms moved none.")
            return done
        if unused := [room for room in rooms if all(job.room != room for job in done)]:
            notes.append(f"No case needs room {listed(unused, 'or')}.")
        if others := sorted({job.room for job in done} - set(rooms)):
            notes.append(
                f"Room {listed(others)} is in the list but not in --rooms, so it gets no further cases."
            )
    return done


def _placed_on_date(jobs: Sequence[Job], settings: Settings, notes: list[str]) -> list[Job]:
    places = open_sessions(jobs, settings)
    options = {job: choices(job, places, settings) for job in jobs}
    if homeless := [job for job in jobs if not options[job]]:
        raise nowhere(homeless, places, settings)
    if guessed := [
        j.id
        for j in jobs
        if not (j.session or settings.rota)
        and options[j][0].session
        and j.room in {p.room for p in options[j]}
    ]:
        notes.append(
            f"No session_start is given for {listed(guessed)}, so a session of the same room was chosen."
        )
    if all(len(offered) == 1 for offered in options.values()):
        return [placed(job, options[job][0]) for job in jobs]
    from surgsched.assigning.objective import balances
    from surgsched.assigning.spread import spread

    if balances(settings):
        has_ends = settings.end is not None or any(place.session for place in places)
        missing = "--overtime-cost" if has_ends else "--end and --overtime-cost"
        aim = "how full the sessions are" if any(place.session for place in places) else "the rooms' finishes"
        if (
            note := f"Cases were spread to balance {aim}. To spread them by cost, give {missing}."
        ) not in notes:
            notes.append(note)
    return spread(options, settings)


def _with_breaks_placed(day: Day, notes: list[str]) -> Day:
    """A break with no rule varies least of all, and would otherwise open the day."""
    jobs = list(day.jobs)
    for position, job in enumerate(day.jobs):
        if job.is_break and not (job.has_rule or job.has_deadline or job.release > job.opens):
            jobs[position] = replace(
                job, place=1 + sum(other.opens == job.opens for other in jobs[:position])
            )
            if kept := Constraints(jobs).possible:
                where = "keeps its position in the list"
            else:
                jobs[position] = job
                where = "may go anywhere"
            notes.append(
                f"{'' if kept else 'Warning: '}The break {job.id} has no time, so it {where}. To give it "
                "one, use at or not_before."
            )
    return day.running(jobs)
