"""A room for each case that needs one: the add-ons, and those that a closed room has put out.

A case keeps its place if it will probably be clear of an outage. Otherwise it waits for the end of that, if
one is known and leaves time. Otherwise a room's case goes wherever it fits, and a person's has no room.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from surgsched.assigning.add_ons import place_add_ons
from surgsched.assigning.insertions import Insertion, Trial
from surgsched.basics.errors import InputError
from surgsched.engines.sharing import sharing_groups
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.outages import Outage
from surgsched.model.sessions import PROBABLY, RoomSession
from surgsched.ordering.constraints import breaches, rule_of
from surgsched.planning.days import check_day
from surgsched.planning.placing import add_on_choices, is_open, nowhere
from surgsched.planning.replanning.promised_order import behind_the_others, ready_emergencies_first
from surgsched.results.plans import AddOn
from surgsched.timing.timer import time_rooms


class RoomFinder:
    """Cases are known by their rows, since each step makes new copies of them."""

    def __init__(
        self, days: Sequence[Day], sessions: Sequence[RoomSession], outages: Sequence[Outage], now: float
    ) -> None:
        self.days = list(days)
        self.add_ons: dict[int, AddOn] = {}  # where each went
        self.put_out: dict[int, Outage | None] = {}  # by what, or None if nothing could take an add-on
        self._settings = days[0].settings
        self._outages = [outage for outage in outages if outage.end > now]
        self._now = now
        self._places = _places(days, sessions)
        at_work = {
            day.room: {job.opens for job in filter(None, (*day.jobs, day.opening.case))} for day in days
        }
        self._still_open = {
            place
            for place in self._places
            if is_open(place, self._places, at_work[place.room], self._settings, now)
        }
        self._as_booked = {job.row: job for day in days for job in day.jobs}
        self._barred: set[tuple[int, str]] = set()  # a case, and a room that it has been put out of

    def place(self, add_ons: Sequence[Job]) -> None:
        """Give each add-on a place, and clear every outage. What is then in no room has none."""
        check_day(Day(tuple(add_ons), self._settings))
        self._as_booked |= {job.row: job for job in add_ons}
        homeless = [*filter(None, map(self._past_outages_under_way, add_ons)), *self._cleared()]
        while homeless:
            # An add-on may yet have to change rooms, and the displaced get only what is then left.
            first = [job for job in homeless if not self.is_displaced(job)] or homeless
            self._insert(first)
            homeless = [*(job for job in homeless if job not in first), *self._cleared()]
        self._put_out_followers()

    @property
    def without_room(self) -> list[Job]:
        """Return the cases that nothing can take today, as they were booked."""
        placed = {job.row for day in self.days for job in day.jobs}
        return [job for row, job in self._as_booked.items() if row not in placed]

    @property
    def moved(self) -> list[tuple[Job, Job]]:
        """Return each case that a closure has sent to another room: as it was booked, and as it is now."""
        pairs = ((self._as_booked[job.row], job) for day in self.days for job in day.jobs)
        return [(booked, job) for booked, job in pairs if booked.room not in ("", job.room)]

    @property
    def unstaffed(self) -> dict[str, float | None]:
        """Return the rooms with no session now, each with the start of its next if it has one."""
        running = {place.room for place in self._still_open if place.opens <= self._now}
        return {
            day.room: min((place.opens for place in self._still_open if place.room == day.room), default=None)
            for day in self.days
            if day.room not in running and not self._closure(day.room, self._now)
        }

    def _closure(self, room: str, time: float) -> Outage | None:
        closures = (outage for outage in self._outages if outage.is_room and outage.name == room)
        return next((outage for outage in closures if outage.covers(time)), None)

    def _cleared(self) -> list[Job]:
        """Make every room's cases keep clear of the outages. Return those that now need another room."""
        homeless: list[Job] = []
        while self._outages:
            before = [day.jobs for day in self.days]
            starts = self._likely_starts()
            for room, day in enumerate(self.days):
                cleared = self._room_cleared(day, starts)
                homeless += [job for job in cleared if job and not job.room and day.room]
                kept = day.running(job for job in cleared if job and job.room == day.room)
                self.days[room] = ready_emergencies_first(behind_the_others(kept))
            if [day.jobs for day in self.days] == before:
                break
        return homeless

    def _room_cleared(self, day: Day, starts: Mapping[Job, float]) -> list[Job | None]:
        """An add-on that cannot stay puts nobody else out: the others are timed again without it."""

        def cleared(job: Job) -> Job | None:
            return self._clear_of_outages(job, starts.get(job, self._now))

        add_ons = {job: cleared(job) for job in day.jobs if job.promised is None}
        if any(job is None or job.room != day.room for job in add_ons.values()):
            return [add_ons.get(job, job) for job in day.jobs]
        return [add_ons[job] if job in add_ons else cleared(job) for job in day.jobs]

    def _likely_starts(self) -> dict[Job, float]:
        """Only an outage that is still to begin leaves a doubt whether a case comes before it."""
        ahead = [outage for outage in self._outages if outage.start > self._now]
        return {
            slot.job: slot.median_start
            if self._settings.quote == "finish"
            else max(slot.median_start, slot.time)
            for group in sharing_groups(self.days)
            if any(outage.touches(job) for outage in ahead for day in group for job in day.jobs)
            for table in time_rooms(group, rough=True)
            for slot in table.slots
        }

    def _past_outages_under_way(self, job: Job) -> Job | None:
        return self._clear_of_outages(job, -math.inf)

    def _clear_of_outages(self, job: Job, start: float) -> Job | None:
        """Return the case as it must now be, if it would `start` then: with no room, if it needs another."""
        for outage in self._outages:
            if not outage.touches(job) or job.release >= outage.end:
                continue
            last_start = outage.start - (0 if outage.is_room else job.mean)  # a surgeon stays to the end
            if max(start, self._now) < last_start:
                job = _due_before(job, outage)
            elif outage.end < self._closing(job):
                booked = self._as_booked[job.row]
                job = replace(job, resumes=outage.end, start_by=booked.start_by, finish_by=booked.finish_by)
            else:
                self.put_out[job.row] = outage
                self._barred.add((job.row, job.room))
                return _loosened(self._as_booked[job.row]) if outage.is_room and not job.is_break else None
        return job

    def _closing(self, job: Job) -> float:
        """Return the time from which a wait would be in vain. An emergency outranks a session's end."""
        end = job.session.end if job.session else self._settings.closing
        return math.inf if end is None or job.is_emergency else end

    def _insert(self, jobs: Sequence[Job]) -> None:
        options = {job: self._choices(job) for job in jobs}
        typed = [job for job in jobs if not (self._outages or job.facts.added is not None)]
        if homeless := [job for job in typed if not options[job]]:
            raise nowhere(homeless, self._places, self._settings)
        self.days, placed = place_add_ons(self.days, options, partial(_may_take, self))
        for job in jobs:
            if job in typed and job not in placed:
                raise InputError(
                    f"Row {job.row}: the add-on {rule_of(job)} fits nowhere among the cases still to start. "
                    "Change its place or after."
                )
            self.put_out.setdefault(job.row, None)
        self.add_ons |= {job.row: add_on for job, add_on in placed.items() if job.promised is None}

    def _choices(self, job: Job) -> list[RoomSession]:
        """A room that will open again is the last resort. One with a namesake of the case is none."""
        taken = {day.room for day in self.days if any(other.id == job.id for other in day.jobs)}
        places = [
            place
            for place in self._places
            if (job.row, place.room) not in self._barred and (job.room or place.room not in taken)
            if not self._closure(place.room, math.nextafter(math.inf, 0))
            or not self._closure(place.room, self._now)
        ]
        ready = [place for place in places if not self._closure(place.room, self._now)]
        if self.is_displaced(job):
            return [
                place for place in add_on_choices(job, ready, self._still_open) if place in self._still_open
            ]
        return add_on_choices(job, ready, self._still_open) or add_on_choices(job, places, self._still_open)

    def is_displaced(self, job: Job) -> bool:
        """Return whether this is an elective case that a closure has put out of its room."""
        return bool(self.put_out.get(job.row)) and not job.is_emergency

    def _put_out_followers(self) -> None:
        """A case that must follow another cannot go ahead without it, or in another room beside it."""
        while self._outages:
            waiting = {job.id: job.room for day in self.days for job in day.jobs}
            waiting |= {job.id: "none" for job in self.without_room}
            lost = [
                job
                for day in self.days
                for job in day.jobs
                if any(
                    waiting.get(name, day.room) != day.room
                    for name in job.after
                    if all(o.id != name for o in day.jobs)
                )
            ]
            if not lost:
                return
            self.put_out = dict.fromkeys((job.row for job in lost), None) | self.put_out
            self.days = [day.running(job for job in day.jobs if job not in lost) for day in self.days]


def _places(days: Sequence[Day], sessions: Sequence[RoomSession]) -> list[RoomSession]:
    rooms = {day.room for day in days}
    places = [place for place in sessions if place.room in rooms]
    return places + [
        RoomSession(day.room, None, day.date)
        for day in days
        if all(place.room != day.room for place in places)
        and (day.jobs or day.opening.case or not day.settings.rota)
    ]


def _due_before(job: Job, outage: Outage) -> Job:
    """The plan then states the chance of missing it. An emergency's own deadline decides its fasting."""
    if job.is_emergency or job.is_break:
        return job
    if outage.is_room:
        return job if job.latest_start <= outage.start else replace(job, start_by=outage.start)
    return job if job.latest_end <= outage.start else replace(job, finish_by=outage.start)


def _loosened(job: Job) -> Job:
    """Return the case with all that belonged to its room taken off."""
    sessions = {job.headers.get(name, name) for name in ("session_start", "session_end", "session_owner")}
    cells = {name: "" if name in sessions else cell for name, cell in job.cells.items()}
    place = None if isinstance(job.place, int) else job.place
    job = replace(job, room="", session=None, place=place, hold=None, resumes=None, cells=cells)
    return job.with_told(replace(job.told, position=None, hold=None, room_opens=None))


def _may_take(finder: RoomFinder, day: Day, insertion: Insertion, trial: Trial) -> bool:
    """A displaced case may break no rule, miss no deadline, and not make its new session run over.

    Nor may it go ahead of an emergency that is to be first.
    """
    if not finder.is_displaced(insertion.job):
        return True
    if any(job.is_emergency and job.place == "first" for job in day.jobs[insertion.position :]):
        return False
    breaks_a_rule = len(breaches(insertion.taken(day))) > len(breaches(day.jobs))
    return not breaks_a_rule and trial.lateness <= (0, 0) and trial.overrun_chance <= PROBABLY
