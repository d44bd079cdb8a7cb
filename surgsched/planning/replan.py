"""Update a day in progress."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from surgsched.assigning.add_ons import place_add_ons
from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError, OptionError
from surgsched.model.plans import AddOn, Plan, RoomPlan
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import Settings
from surgsched.model.wording import listed
from surgsched.ordering.constraints import breaches
from surgsched.planning.advice import call_ins, emergency
from surgsched.planning.cautions import not_fitting
from surgsched.planning.days import check_after, check_day, require
from surgsched.planning.fasting import fasting_advice, fasting_warnings, on_clock
from surgsched.planning.placing import add_on_choices, is_open, nowhere, open_sessions, placed
from surgsched.planning.plan import appended, off_plan, room_plans, solve_rooms
from surgsched.planning.promised_order import as_promised, with_agreed_times
from surgsched.planning.readiness import as_replanned, short_notice, with_hold_settled, with_readiness
from surgsched.planning.so_far import check_records, lagging_records, opening
from surgsched.planning.solve import Request, Solved, requests_for, timetables

PROMISED = "promised"  # the order in which patients were told to come


class AsOf(NamedTuple):
    now: float  # from the start
    date: str | None
    added: Mapping[tuple[str, str], float]  # by date and id, when add-ons appeared, if that was before now


def replan(jobs: Sequence[Job], settings: Settings, as_of: AsOf, notes: list[str]) -> Plan:
    """Promised patients keep their order if `settings.order` is `PROMISED`."""
    settings.refuse("replan, where positions shift as cases finish", "weights")
    (today, other_days), now = _on_date(jobs, as_of.date, notes), as_of.now
    check_after(today, {job for job in today if job.began is not None})
    places = open_sessions(today, settings)
    today = [_as_of(job, as_of, places, settings) for job in today]
    days = _rest_of_day(today, places, settings, now, notes)
    add_ons = [job for job in today if job.is_waiting and job.promised is None]
    days, added, closed = _with_add_ons(days, add_ons, places, now)
    days = [_lapse_places(day, notes) for day in days]
    if settings.order == PROMISED:
        requests = {(day.date, day.room): Request(day, PROMISED) for day in days}
    else:
        requests = requests_for(days, settings.order)
    solved = solve_rooms(requests, notes, partial(_with_holds_settled, now=now))
    notes += not_fitting(solved) if add_ons else []
    explained = [emergency(add_on, solved, today, closed) for add_on in added]
    call_in, advice = call_ins(solved, now)
    advice[:0] = [said for _, said in explained if said]
    rooms = tuple(
        _told(room, own, now, advice, notes) for room, own in zip(room_plans(solved), solved, strict=True)
    )
    running = [room.running for room in rooms if room.running]
    return Plan(
        settings,
        sum(room.expected_cost for room in rooms),
        rooms,
        (*advice, *notes),
        now_min=now,
        add_ons=tuple(add_on for add_on, _ in explained),
        unplanned=(*(j.cells for j in today if not j.is_waiting), *(_kept(j, settings) for j in other_days)),
        appended=appended(jobs),
        call_in=tuple(call_in),
        advice=tuple(advice),
        off_plan=tuple(off_plan(job, running) for job in (*today, *other_days) if not job.is_waiting),
    )


def _as_of(job: Job, as_of: AsOf, places: Sequence[RoomSession], settings: Settings) -> Job:
    """A case is in the session that its time falls in. A fixed time that has passed is only missed."""
    time, added = job.promised if job.began is None else job.began, as_of.added.get((job.date, job.id))
    own = sorted((p for p in places if p.room == job.room and p.session), key=lambda place: place.opens)
    if own and time is not None and not job.session:
        job = placed(job, next((place for place in reversed(own) if place.opens <= time), own[0]))
    if job.hold is not None and settings.order != PROMISED:
        job = replace(job, hold=None)
    if time is None and added is None:
        added = as_of.now
    if added is not None and not job.is_break and (job.place == "first" or job.start_by is not None):
        job = replace(job, is_emergency=True)
    if job.at is not None and job.at < as_of.now:
        job = replace(job, at=None, not_before=job.release, start_by=job.latest_start)
    return with_readiness(job, settings, added)


def _rest_of_day(
    today: Sequence[Job], places: Sequence[RoomSession], settings: Settings, now: float, notes: list[str]
) -> list[Day]:
    """Every room, with the patients who have a time and are still to start."""
    settled = [job for job in today if job.began is not None or (job.is_waiting and job.promised is not None)]
    require(settled, "room", "Only an add-on may be without one.")
    check_records(today, now, settings)
    if now > 0 and all(job.began is None for job in today):
        notes.append("No case has an actual_start, so the day is taken not to have begun.")
    offered = [*(settings.rooms or ()), *(own.room for own in places if own.session and settings.rota)]
    empty = Day((), settings, date=today[0].date, cases_on_date=sum(job.is_waiting for job in today))
    rooms = {
        room: [job for job in today if job.room == room]
        for room in _rooms(today, settled, offered, notes) or [""]
    }
    days = [_room_from_now(own, replace(empty, room=room), now, notes) for room, own in rooms.items()]
    for day in days:
        check_day(day)
        notes += lagging_records(day, rooms[day.room], days)
    return days


def _room_from_now(own: Sequence[Job], empty: Day, now: float, notes: list[str]) -> Day:
    started = Counter(job.opens for job in own if job.began is not None)
    jobs = [
        replace(job, place=job.place - started[job.opens]) if isinstance(job.place, int) else job
        for job in as_promised([job for job in own if job.is_waiting and job.promised is not None])
    ]
    day = replace(empty, jobs=tuple(jobs), opening=opening(own, now, empty.settings, notes))
    day = _lapse_places(day, notes)
    return with_agreed_times(day, notes) if day.settings.order == PROMISED else day


def _with_add_ons(
    days: list[Day], add_ons: Sequence[Job], sessions: Sequence[RoomSession], now: float
) -> tuple[list[Day], list[AddOn], list[str]]:
    """Also the rooms that have closed."""
    settings, rooms = days[0].settings, {day.room: day for day in days}
    check_day(Day(tuple(add_ons), settings))
    places = [place for place in sessions if place.room in rooms]
    places += [
        RoomSession(day.room, None, day.date)
        for day in days
        if all(place.room != day.room for place in places)
        and (day.jobs or day.opening.case or not settings.rota)
    ]
    still_open = {place for place in places if is_open(place, places, rooms[place.room], now)}
    options = {job: add_on_choices(job, places, still_open) for job in add_ons}
    if homeless := [job for job in add_ons if not options[job]]:
        raise nowhere(homeless, places, settings)
    closed = [room for room in rooms if all(place.room != room for place in still_open)]
    return *place_add_ons(days, options), closed


def _with_holds_settled(group: list[Solved], now: float) -> list[Solved]:
    """Time the rooms again once it is known who is rung. That may change who else is."""
    days = [
        room.day.running(with_hold_settled(slot, room.day.settings, now) for slot in room.table.slots)
        for room in group
    ]
    if all(day.jobs == room.day.jobs for day, room in zip(days, group, strict=True)):
        return group
    settled = []
    for day, table, room in zip(
        days, timetables([Request(day, PROMISED) for day in days]), group, strict=True
    ):
        best_cost = room.verdict.best_cost + table.cost - room.table.cost
        settled.append(Solved(day, table, replace(room.verdict, best_cost=best_cost)))
    return _with_holds_settled(settled, now)


def _told(room: RoomPlan, solved: Solved, now: float, advice: list[str], notes: list[str]) -> RoomPlan:
    settings, cases = solved.day.settings, []
    for case, slot in zip(room.cases, solved.table.slots, strict=True):
        cases.append(as_replanned(case, slot, settings, now))
        notes += [*short_notice(cases[-1], slot.job, settings, now), *fasting_warnings(slot, settings)]
        advice += fasting_advice(cases[-1], slot, settings)
    return replace(room, cases=tuple(cases), wait_from_ready_min=sum(c.wait_from_ready_min for c in cases))


def _kept(job: Job, settings: Settings) -> Mapping[str, object]:
    """The row of a case on another date, with what its patient was told."""
    if job.arrive is None or job.promised is None:
        return job.cells
    return {
        **job.cells,
        **on_clock({"arrive": job.arrive, "promised": job.promised, **job.last_times}, settings),
    }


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


def _lapse_places(day: Day, notes: list[str]) -> Day:
    """A numbered place was counted from the morning. It binds for as long as it can still be met."""
    lapsed = [job for job in breaches(day.jobs) if isinstance(job.place, int)]
    notes += [f"{job.id} no longer has the position that its place asks for." for job in lapsed]
    return day.running(replace(job, place=None) if job in lapsed else job for job in day.jobs)
