"""Update a day in progress."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import listed
from surgsched.model.day import Day
from surgsched.model.happenings import MovedOff, WasStoodDown
from surgsched.model.job import Job
from surgsched.model.outages import Outage
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import Settings
from surgsched.ordering.constraints import breaches
from surgsched.planning.cautions import not_fitting
from surgsched.planning.days import check_after, check_day, require
from surgsched.planning.placing import open_sessions
from surgsched.planning.plan import appended, kept_cells, off_plan, room_plans, solve_rooms
from surgsched.planning.replanning.advice import call_ins, emergency
from surgsched.planning.replanning.calls import Calls, key_of
from surgsched.planning.replanning.finding_room import RoomFinder
from surgsched.planning.replanning.off_list import off_list
from surgsched.planning.replanning.outage_advice import new_rooms, outage_advice, stranded_emergencies
from surgsched.planning.replanning.promised_order import as_promised, round_releases
from surgsched.planning.replanning.readiness import is_untold, with_notice, with_readiness
from surgsched.planning.replanning.replanned_cases import cautions_for, replanned_case
from surgsched.planning.replanning.room_hours import team_warnings, with_assumed_sessions, with_sessions
from surgsched.planning.replanning.so_far import check_records, lagging_records, opening
from surgsched.planning.solve import PROMISED, Request, requests_for
from surgsched.results.plans import OffList, Plan


class AsOf(NamedTuple):
    now: float  # from the start
    date: str | None
    added: Mapping[tuple[str, str], float]  # by date and id, when add-ons appeared, if that was before now
    outages: Sequence[Outage] = ()
    left: Sequence[RoomSession] = ()  # where the list had the cases that events have taken elsewhere
    rooms_told: Mapping[int, str] = {}  # by row


def replan(jobs: Sequence[Job], settings: Settings, as_of: AsOf, notes: list[str]) -> Plan:
    """Return new times for the cases not yet started, and whom to tell.

    Promised patients keep their order if `settings.order` is `PROMISED`.
    """
    settings.refuse("replan, where positions shift as cases finish", "weights")
    now = as_of.now
    today, other_days = _on_date(jobs, as_of.date, notes)
    has_cases = bool(today)
    today = today or _as_taken_off(other_days, as_of.date or "")
    check_after(today, {job for job in today if job.began is not None})
    today = with_assumed_sessions([_as_of(job, as_of, settings) for job in today], settings, now, notes)
    left = [place for place in as_of.left if place.date in ("", today[0].date)]
    places = _with_emptied(open_sessions(today, settings), left, settings)
    today = with_sessions(today, places, settings, now)
    days = _rest_of_day(today, places, left, settings, now, notes)
    add_ons = [job for job in today if job.is_waiting and job.promised is None]
    finder = RoomFinder(days, places, as_of.outages, now)
    finder.place(add_ons)
    days = [_lapse_places(day, notes) for day in finder.days]
    without_room = {job.row for job in finder.without_room}
    added = [add_on for row, add_on in finder.add_ons.items() if row not in without_room]
    if settings.order == PROMISED:
        requests = {(day.date, day.room): Request(day, PROMISED) for day in days}
        calls = Calls(settings, now, partial(round_releases, notes=notes))
    else:
        requests = requests_for(days, settings.order)
        calls = Calls(settings, now, lambda day: day)
    solved = solve_rooms(requests, notes, calls.settled)
    notes += not_fitting(solved) if add_ons else []
    untold = [day.running(calls.before[key_of(job)] for job in day.jobs) for day, _, _ in solved]
    explained = [emergency(add_on, solved, untold, today, finder.unstaffed) for add_on in added]
    call_in, advice = call_ins(solved, now)
    advice[:0] = [
        *outage_advice(as_of.outages, finder, solved, now),
        *(said for _, said in explained if said),
    ]
    dangers = stranded_emergencies(finder)
    for day, table, _ in solved:
        notes += team_warnings(day.jobs, day.room_name, settings, now)
        for slot in table.slots:
            cautions = cautions_for(slot, calls, settings, now)
            dangers += cautions.dangers
            advice += cautions.advice
            notes += cautions.warnings
    closed = {outage.name for outage in as_of.outages if outage.is_room and outage.covers(now)}
    rooms = room_plans(solved, partial(replanned_case, calls, now))
    rooms = tuple(replace(room, closed=room.room in closed) for room in rooms)
    advice += new_rooms(rooms, as_of.rooms_told, finder)
    running = [room.running for room in rooms if room.running]
    off_today = [job for job in today if has_cases and (not job.is_waiting or job.row in without_room)]
    unplanned = [*off_today, *other_days]
    off = {job: off_list(job, today[0].date, settings, now, job.row in without_room) for job in unplanned}
    return Plan(
        settings,
        sum(room.expected_cost for room in rooms),
        rooms,
        (*dangers, *advice, *notes),
        now_min=now,
        add_ons=tuple(add_on for add_on, _ in explained),
        unplanned=tuple(_kept(job, off[job], settings) for job in unplanned),
        appended=appended(jobs),
        call_in=tuple(call_in),
        advice=tuple(advice),
        off_plan=tuple(off_plan(job, running) for job in unplanned if job in off_today or not job.is_waiting),
        off_list=tuple(filter(None, off.values())),
        dangers=tuple(dangers),
    )


def _with_emptied(
    places: Sequence[RoomSession], left: Sequence[RoomSession], settings: Settings
) -> list[RoomSession]:
    """A session that only its cases' rows state is still there when they have all gone elsewhere."""
    found = {(place.room, place.opens): place for place in places if place.session}
    for place in left:
        if place.session:
            found.setdefault((place.room, place.opens), place)
    plain: dict[str, RoomSession] = {}
    for place in (*places, *(() if settings.rota else left)):
        if all(room != place.room for room, _ in found):
            plain.setdefault(place.room, place)
    return [*found.values(), *plain.values()]


def _as_of(job: Job, as_of: AsOf, settings: Settings) -> Job:
    """Return a case with what follows from the time. A fixed time that has passed is only missed."""
    is_add_on = job.promised is None and job.began is None
    added = None if job.facts.added is not None else as_of.added.get((job.date, job.id))
    if is_add_on:
        added = next(time for time in (job.facts.added, added, as_of.now) if time is not None)
    if job.is_waiting and (added is not None or is_untold(job)):
        job = with_notice(job, settings, as_of.now if added is None else added)
    if added is not None and not job.is_break and (job.place == "first" or job.start_by is not None):
        job = replace(job, is_emergency=True)
    if job.is_emergency or (job.agreed is not None and job.agreed <= as_of.now):  # its patient is here
        job = replace(job, cancel_chance=0.0)
    if settings.order != PROMISED:
        job = job.with_told(replace(job.told, hold=None))
    if job.at is not None and job.at < as_of.now:
        job = replace(job, at=None, not_before=job.release, start_by=job.latest_start)
    return with_readiness(job, settings, as_of.now)


def _rest_of_day(
    today: Sequence[Job],
    places: Sequence[RoomSession],
    left: Sequence[RoomSession],
    settings: Settings,
    now: float,
    notes: list[str],
) -> list[Day]:
    """Every room, with the patients who have a time and are still to start."""
    settled = [job for job in today if job.began is not None or (job.is_waiting and job.promised is not None)]
    require(settled, "room", "Only an add-on may be without one.")
    check_records(today, now, settings)
    if now > 0 and all(job.began is None for job in today):
        notes.append("No case has an actual_start, so the day is taken not to have begun.")
    offered = [*(settings.rooms or ()), *(place.room for place in places if place.session and settings.rota)]
    offered += (place.room for place in left)
    empty = Day((), settings, date=today[0].date, cases_on_date=sum(job.is_waiting for job in today))
    rooms = {
        room: [job for job in today if job.room == room]
        for room in _rooms(today, settled, offered, notes) or [""]
    }
    days = [_room_from_now(in_room, replace(empty, room=room), now, notes) for room, in_room in rooms.items()]
    for day in days:
        check_day(day)
        notes += lagging_records(day, rooms[day.room], days)
    return days


def _room_from_now(in_room: Sequence[Job], empty: Day, now: float, notes: list[str]) -> Day:
    started = Counter(job.opens for job in in_room if job.began is not None)
    jobs = [
        replace(job, place=job.place - started[job.opens]) if isinstance(job.place, int) else job
        for job in as_promised([job for job in in_room if job.is_waiting and job.promised is not None])
    ]
    day = replace(empty, jobs=tuple(jobs), opening=opening(in_room, now, empty.settings, notes))
    day = _lapse_places(day, notes)
    return round_releases(day, notes) if day.settings.order == PROMISED else day


def _kept(job: Job, off: OffList | None, settings: Settings) -> Mapping[str, object]:
    """Return the row of a case that has started, is off the list or is on another date."""
    if off:
        return {
            **kept_cells(job.with_event(WasStoodDown()), settings),
            "ring": off.ring,
            "tell_ward": off.tell_ward,
        }
    if not job.is_waiting or job.told.arrive is None or job.promised is None:
        return kept_cells(job, settings)
    told = {"arrive": settings.clock(job.told.arrive), "promised": settings.clock(job.promised)}
    return {**kept_cells(job, settings), **told}


def _rooms(today: Sequence[Job], settled: Sequence[Job], more: Sequence[str], notes: list[str]) -> list[str]:
    """Return the rooms in order of first mention. A saved plan's keep theirs, though done rows lead it."""
    mentioned = [*dict.fromkeys(room for room in [*(job.room for job in today), *more] if room)]
    saved = [*dict.fromkeys(job.room for job in today if job.told.position)]
    in_turn = iter(saved)
    rooms = [next(in_turn) if room in saved else room for room in mentioned] if all(saved) else mentioned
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
    if not today and all(job.told.date != date for job in others):
        raise InputError(f"No case is on {date}; the list covers {listed(dates)}. Correct the date in --now.")
    if others:
        notes.append(f"On other dates, and left as they are: {listed(job.id for job in others)}.")
    return today, others


def _as_taken_off(jobs: Sequence[Job], date: str) -> list[Job]:
    """A day whose cases have all gone to other dates still has its calls to make."""
    return [replace(job, date=date, after=()).with_event(MovedOff()) for job in jobs if job.told.date == date]


def _lapse_places(day: Day, notes: list[str]) -> Day:
    """A numbered place was counted from the morning. It binds for as long as it can still be met."""
    lapsed = [job for job in breaches(day.jobs) if isinstance(job.place, int)]
    notes += [f"{job.id} no longer has the position that its place asks for." for job in lapsed]
    return day.running(replace(job, place=None) if job in lapsed else job for job in day.jobs)
