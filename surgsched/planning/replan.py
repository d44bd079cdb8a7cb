"""Update a day in progress."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from surgsched.assigning.add_ons import place_add_ons
from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError, OptionError
from surgsched.model.plans import Plan
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import Settings
from surgsched.model.wording import listed
from surgsched.ordering.constraints import breaches
from surgsched.planning.days import check_after, check_day, require
from surgsched.planning.placing import choices, nowhere, open_sessions, placed
from surgsched.planning.plan import appended, room_plans, solve_rooms
from surgsched.planning.so_far import check_records, opening
from surgsched.planning.solve import Request, requests_for

PROMISED = "promised"  # the order in which patients were told to come


def replan(jobs: Sequence[Job], settings: Settings, now: float, date: str | None, notes: list[str]) -> Plan:
    """`now` counts from the start. Promised patients keep their order if `settings.order` is `PROMISED`."""
    settings.refuse("replan, where positions shift as cases finish", "weights")
    today, other_days = _on_date(jobs, date, notes)
    check_after(today)
    places = open_sessions(today, settings)
    today = [_as_of(job, now, places, settings) for job in today]
    waiting = [job for job in today if job.began is None and not job.cancelled]
    settled = [
        job for job in today if job.began is not None or (job.promised is not None and not job.cancelled)
    ]
    require(settled, "room", "Only an add-on may be without one.")
    check_records(today, now, settings)
    if now > 0 and all(job.began is None for job in today):
        notes.append("No case has an actual_start, so the day is taken not to have begun.")
    rooms = _rooms(
        today,
        settled,
        [*(settings.rooms or ()), *(own.room for own in settings.rota if own in places)],
        notes,
    )
    empty = Day((), settings, date=today[0].date, cases_on_date=len(waiting))
    days = [_rest_of_day(today, replace(empty, room=room), now, notes) for room in rooms or [""]]
    add_ons = [job for job in waiting if job.promised is None]
    check_day(Day(tuple(add_ons), settings))
    for day in days:
        check_day(day)
    has_sessions = bool(settings.rota) or any(own.session for own in places)
    options = {job: choices(job, places, settings) if has_sessions else [] for job in add_ons}
    if has_sessions and (homeless := [job for job in add_ons if not options[job]]):
        raise nowhere(homeless, places, settings)
    days, added = place_add_ons(days, options)
    days = [_lapse_places(day, notes) for day in days]
    if settings.order == PROMISED:
        requests = {(day.date, day.room): Request(day, PROMISED) for day in days}
    else:
        requests = requests_for(days, settings.order)
    planned = room_plans(solve_rooms(requests, notes), now)
    unplanned = [job.cells for job in [*today, *other_days] if job not in waiting]
    cost = sum(room.expected_cost for room in planned)
    return Plan(settings, cost, planned, tuple(notes), now, tuple(added), tuple(unplanned), appended(jobs))


def _as_of(job: Job, now: float, places: Sequence[RoomSession], settings: Settings) -> Job:
    """A case is in the session that its time falls in. A fixed time that has passed is only missed."""
    time = job.promised if job.began is None else job.began
    own = [place for place in places if place.room == job.room and place.session]
    if own and time is not None and not job.session:
        own.sort(key=lambda place: place.session.start if place.session else 0.0)
        job = placed(job, next((p for p in reversed(own) if p.session and p.session.start <= time), own[0]))
    if job.at is not None and job.at < now:
        job = replace(job, at=None, not_before=job.release, start_by=job.latest_start)
    return job


def _rooms(today: Sequence[Job], settled: Sequence[Job], more: Sequence[str], notes: list[str]) -> list[str]:
    rooms = [*dict.fromkeys(room for room in [*(job.room for job in today), *more] if room)]
    if settled and not settled[0].room and rooms:
        raise InputError(
            f"Row {settled[0].row}, column room: empty, but room {listed(rooms)} is named. Fill it in."
        )
    known = {*more, *(job.room for job in today if job.cancelled), *(job.room for job in settled)} - {""}
    if settled and (new := [room for room in rooms if room not in known]):
        notes.append(
            f"Warning: only add-ons name room {listed(new)}, so it is taken to be open and free. "
            f"The other cases are in {listed(sorted(known))}."
        )
    return rooms


def _on_date(jobs: Sequence[Job], date: str | None, notes: list[str]) -> tuple[list[Job], list[Job]]:
    """The cases of the day being replanned, and the rest. A row with no date is today's."""
    dates = sorted({job.date for job in jobs} - {""})
    if date is None and len(dates) > 1:
        raise OptionError(
            f"The list covers {listed(dates)}. Say which day it is, as in --now '{dates[0]} 10:40'."
        )
    date = date or next(iter(dates), "")
    today = [replace(job, date=date) for job in jobs if job.date in ("", date)] if dates else list(jobs)
    others = [job for job in jobs if job.date not in ("", date)]
    if not today:
        raise InputError(f"No case is on {date}; the list covers {listed(dates)}. Correct the date in --now.")
    if others:
        notes.append(f"On other dates, and left as they are: {listed(job.id for job in others)}.")
    return today, others


def _rest_of_day(today: Sequence[Job], empty: Day, now: float, notes: list[str]) -> Day:
    own = [job for job in today if job.room == empty.room]
    started = Counter(job.opens for job in own if job.began is not None)
    promised = [job for job in own if job.began is None and not job.cancelled and job.promised is not None]
    promised.sort(key=lambda job: (job.opens, job.promised or 0))
    jobs = [
        replace(job, place=job.place - started[job.opens]) if isinstance(job.place, int) else job
        for job in promised
    ]
    return _lapse_places(
        replace(empty, jobs=tuple(jobs), opening=opening(own, now, empty.settings, notes)), notes
    )


def _lapse_places(day: Day, notes: list[str]) -> Day:
    """A numbered place was counted from the morning. It binds for as long as it can still be met."""
    lapsed = [job for job in breaches(day.jobs) if isinstance(job.place, int)]
    notes += [f"{job.id} no longer has the position that its place asks for." for job in lapsed]
    return day.running(replace(job, place=None) if job in lapsed else job for job in day.jobs)
