"""Who is rung, and the day as it stands once they have been.

A call changes when its patient is ready and fasted, which can change who else must be rung. So the rooms are
timed, the calls are taken as made, and that is repeated until nothing changes. The day that is left is the
one that a saved plan gives when it is replanned: the same question gets the same answer.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from surgsched.model.day import Day
from surgsched.model.happenings import WasTold
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.model.told import Outlook, Told
from surgsched.planning import fasting
from surgsched.planning.replanning.readiness import is_due, is_untold, time_to_come, with_readiness
from surgsched.planning.solve import PROMISED, Request, Solved, timetables
from surgsched.pricing.timetable import Slot, Timetable

_MOST_ROUNDS = 12
_SAME = 0.005  # minutes

Key = tuple[str, str]  # a room and an id, which name a case through all its changes


def key_of(job: Job) -> Key:
    """Return the name under which `Calls` knows a case."""
    return job.room, job.id


class Calls:
    """`before` has each case as it was read, and `after` as it stands once its patient has been told."""

    def __init__(self, settings: Settings, now: float, reordered: Callable[[Day], Day]) -> None:
        self._settings = settings
        self._now = now
        self._reordered = reordered
        self.before: dict[Key, Job] = {}
        self.after: dict[Key, Job] = {}
        self.rung: set[Key] = set()
        self.warded: set[Key] = set()  # already here, and to be given new last times

    def settled(self, group: list[Solved]) -> list[Solved]:
        """Return rooms that share, timed as they will run once the calls have been made."""
        days = [room.day for room in group]
        tables = [room.table for room in group]
        for job in _jobs(days):
            self.before[key_of(job)] = self.after[key_of(job)] = job
        for round_number in range(1, _MOST_ROUNDS + 1):
            timed, tables = self._decided(days, tables)
            told = [
                self._reordered(day.running(map(self._told, table.slots)))
                for day, table in zip(days, tables, strict=True)
            ]
            if round_number == _MOST_ROUNDS or _are_alike(_jobs(days), _jobs(told)):
                break
            days = told
            tables = _timed(days)
        return [
            Solved(
                day,
                table,
                replace(room.verdict, best_cost=room.verdict.best_cost + table.cost - room.table.cost),
            )
            for day, table, room in zip(timed, tables, group, strict=True)
        ]

    def _decided(self, days: list[Day], tables: list[Timetable]) -> tuple[list[Day], list[Timetable]]:
        """Decide who is rung. Everybody else is held to what they were told, which may add to the calls."""
        unmoved = self._unmoved(days, tables)
        while True:
            slots = [slot for table in tables for slot in table.slots]
            rung = {key_of(slot.job) for slot in slots if self._is_rung(slot, unmoved)}
            warded = {key_of(slot.job) for slot in slots if self._is_for_the_ward(slot)}
            settled = [
                day.running(self._held(job, key_of(job) in rung, key_of(job) in warded) for job in day.jobs)
                for day in days
            ]
            if _jobs(settled) == _jobs(days):
                self.rung |= rung
                self.warded |= warded
                return days, tables
            days = settled
            tables = _timed(days)

    def _has_moved(self, slot: Slot) -> bool:
        job = slot.job
        if job.is_break or is_due(job, self._settings, self._now):
            return False
        standing = time_to_come(job, self._settings)
        if standing is not None:
            return self._settings.is_worth_a_call(slot.arrive - standing)
        return job.promised is not None and self._settings.is_worth_a_call(slot.time - job.promised)

    def _unmoved(self, days: Sequence[Day], tables: Sequence[Timetable]) -> set[Key]:
        """Return the cases whose start is foreseen much as it was. Only rounding would move their times."""
        if not any(
            slot.job.told.outlook and self._has_moved(slot) for table in tables for slot in table.slots
        ):
            return set()
        as_told = [day.running(self._held(job, False, False) for job in day.jobs) for day in days]
        tables = tables if _jobs(as_told) == _jobs(days) else _timed(as_told)
        return {
            key_of(slot.job)
            for table in tables
            for slot in table.slots
            if (old := slot.job.told.outlook)
            and max(abs(slot.earliest_start - old.soonest), abs(slot.mean_start - old.mean))
            < self._settings.ring_after / 2
        }

    def _is_rung(self, slot: Slot, unmoved: set[Key]) -> bool:
        job = slot.job
        if job.is_break or is_untold(job):
            return not job.is_break
        if self._has_moved(slot) and key_of(job) not in unmoved:
            return True
        is_here = is_due(job, self._settings, self._now)
        return not is_here and fasting.must_be_told(slot, self._settings, self._now)

    def _is_for_the_ward(self, slot: Slot) -> bool:
        job = slot.job
        is_here = not is_untold(job) and is_due(job, self._settings, self._now)
        return is_here and fasting.must_be_told(slot, self._settings, self._now)

    def _held(self, job: Job, is_rung: bool, is_warded: bool) -> Job:
        """A hold that changed with every replan would falsify earlier windows, so only a call changes one.

        Under `no-early` it is the appointment that the patient has. Under `flexible` it is the saved one.
        """
        settings = self._settings
        if is_rung:
            return replace(job, hold=None) if settings.policy == "flexible" and job.hold is not None else job
        if is_untold(job):
            return job
        if not (is_warded or job.is_emergency):
            unasked = fasting.fasted_from(job.fasts)
            job = fasting.with_release(job, unasked) if unasked < math.inf else job
        is_free = job.agreed is not None or is_due(job, settings, self._now)
        if settings.policy == "no-early" and job.may_be_held and not is_free:
            return replace(job, hold=job.ready)
        return job

    def _told(self, slot: Slot) -> Job:
        """Return the case as a plan saved now would give it back."""
        settings = self._settings
        now = self._now
        job = slot.job
        key = key_of(slot.job)
        if job.is_break:
            job = job.with_event(WasTold(slot.time, job.told, keeps_ready=True))
        elif key in self.rung:
            job = self._after_call(slot)
        elif key in self.warded:
            job = job.with_fasts(fasting.tightened_for(slot, now))
        elif is_due(job, settings, now):
            job = job.with_fasts(fasting.with_drink_offered(slot, settings, now))
        if settings.policy == "flexible" and not job.is_break:
            job = job.with_told(replace(job.told, hold=shown_hold(slot, now)))
        self.after[key] = job
        return with_readiness(job, settings, now)

    def _after_call(self, slot: Slot) -> Job:
        """A call replaces an agreed time, unless it has not moved."""
        settings = self._settings
        job = slot.job
        ready = job.ready or 0.0
        keeps_agreed = job.agreed is not None and (job.is_emergency or not self._has_moved(slot))
        arrive = ready - settings.prep if keeps_agreed or job.is_emergency else slot.arrive
        if settings.policy == "no-early" and not job.is_emergency:
            ready = slot.time
        told = replace(
            newly_told(slot, settings),
            arrive=arrive,
            ready=ready if abs(ready - arrive - settings.prep) > _SAME or ready % 1 else None,
            is_out_of_hours=job.told.is_out_of_hours,
            room_opens=job.told.room_opens,
        )
        if told.ready is not None and told.ready < arrive + settings.prep and settings.policy != "no-early":
            told = replace(told, ready=None)
        fasts = fasting.told_for(self.before[key_of(job)].fasts, slot, arrive + settings.prep, self._now)
        return job.with_event(WasTold(slot.time, told, fasts, keeps_agreed, self._now))


def newly_told(slot: Slot, settings: Settings) -> Told:
    """Return what a patient who is given this slot has been told."""
    outlook = Outlook(slot.earliest_start, slot.mean_start) if settings.round else None
    return Told(arrive=slot.arrive, outlook=outlook, date=slot.job.date, number=slot.job.told.number)


def shown_hold(slot: Slot, now: float) -> float:
    """Return the hold that a replan under `flexible` states, or minus infinity for none."""
    standing = slot.job.hold
    if standing is not None and standing > now:
        return standing
    return -math.inf if slot.hold is None else slot.hold


def _jobs(days: Iterable[Day]) -> list[Job]:
    return [job for day in days for job in day.jobs]


def _timed(days: Sequence[Day]) -> list[Timetable]:
    return timetables([Request(day, PROMISED) for day in days])


def _are_alike(old: Sequence[Job], new: Sequence[Job]) -> bool:
    """Return whether two states of the rooms would be timed the same, and bring the same calls."""

    def times(job: Job) -> list[float]:
        known = job.ready, job.hold, job.fasted, job.agreed, job.told.arrive, fasting.fasted_from(job.fasts)
        return [math.inf if time is None else time for time in known]

    return all(
        key_of(one) == key_of(other)
        and all(math.isclose(a, b, abs_tol=_SAME) for a, b in zip(times(one), times(other), strict=True))
        for one, other in zip(old, new, strict=True)
    )
