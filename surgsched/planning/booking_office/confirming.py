"""Having the planner confirm the bookings, since quick weighing cannot know the order it will choose.

Only rooms with a rule, or with somebody in common, need this. A plain room finishes the same in any order.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surgsched.assigning.filling.fair_queue import FairQueue
from surgsched.assigning.filling.loads import fullness, has_release
from surgsched.assigning.filling.schedule import WAITING, Schedule
from surgsched.basics.arrays import Bools
from surgsched.basics.errors import InputError
from surgsched.basics.progress import track
from surgsched.engines.sharing import sharing_groups
from surgsched.model.day import Day
from surgsched.model.facts import Facts
from surgsched.model.job import Job
from surgsched.planning.days import morning
from surgsched.planning.solve import order_alone, requests_for, timetables
from surgsched.results.plans import Finish
from surgsched.timing.timer import time_rooms

# Cases in a run, whose rooms share somebody only from one session to the next. Any more keep each room's own
# order, which seldom changes a chance by 0.01.
_SEARCHED_FOR_CLASHES = 150
_SEARCH_AS_CASES = 100  # the work of one search for clashes
_CASES_RECONSIDERED = 1000  # planned in a run, in order to book again those that the planner turned down

Group = tuple[int, ...]  # the sessions with cases, in rooms that are planned together


class Confirmed(NamedTuple):
    """A session as `plan` would state it."""

    day: Day
    finishes: Sequence[Finish]  # of all that day's sessions
    position: int  # among those

    @property
    def chance(self) -> float:
        """Return its chance of running over."""
        return self.finishes[self.position].overrun_chance or 0.0

    def spare(self) -> float:
        """Return the most minutes that could still be booked in it."""
        return fullness(self.day, self.finishes)[self.position][1] or 0.0


class Confirmation:
    """Plans the sessions of a schedule, and takes cases back out of those that are then over the risk."""

    def __init__(self, schedule: Schedule, ranks: Sequence[int]) -> None:
        """`ranks` has each case's turn in the queue, which is also its order in the booked list."""
        self._schedule = schedule
        self._ranks = ranks
        self._sessions_on = defaultdict(list)
        for session, place in enumerate(schedule.places):
            self._sessions_on[place.date].append(session)
        self._plans: dict[object, dict[int, Confirmed] | InputError] = {}
        self._cases_searched = 0
        self._cases_planned = 0
        self._unplannable: set[int] = set()  # sessions that `plan` refused before anything was added
        self.has_changed = False  # whether any booking was turned down

    def close_overfull(self) -> Iterator[str]:
        """Close each session that is over the risk with the cases that it came with. Yield any refusal."""
        schedule = self._schedule
        for group in self._groups(self._sessions_on):
            if isinstance(planned := self._planned(group), InputError):
                self._unplannable.update(group)
                yield f"Warning: plan will refuse cases that were booked already: {planned.faults[0]}"
                continue
            for session, confirmed in planned.items():
                if confirmed.chance > schedule.risks[session]:
                    schedule.close(session, confirmed.chance)
        schedule.reweigh(range(len(schedule.places)))

    def confirm(self, queue: Sequence[int], booker: FairQueue, offered: Bools) -> None:
        """Unbook the last of the queue wherever the risk is not kept, and then find them other sessions.

        `offered` says which sessions each case could use before any was booked.
        """
        schedule = self._schedule
        queued = set(queue)
        turned_down: list[int] = []
        dates: Iterable[str] = self._sessions_on
        while cases := {
            case
            for group in track(self._groups(dates), "Checking with the planner")
            for case in self._to_unbook(group, queued)
        }:
            dates = {schedule.places[schedule.homes[case]].date for case in cases}
            while followers := {k for k in queue if cases.intersection(schedule.leaders[k])} - cases:
                cases |= followers
            dates |= {schedule.places[home].date for home in schedule.homes[list(cases)] if home != WAITING}
            schedule.reassign(dict.fromkeys(cases, WAITING))
            turned_down += cases
        if turned_down:
            self.has_changed = True
            self._cases_planned = 0
            self._book_again(turned_down, queue, booker, offered)

    def sessions(self) -> dict[int, Confirmed]:
        """Return each session that needed the planner, as it stands."""
        plans = map(self._planned, self._groups(self._sessions_on))
        return {k: one for plan in plans if not isinstance(plan, InputError) for k, one in plan.items()}

    def _book_again(self, cases: list[int], queue: Sequence[int], booker: FairQueue, offered: Bools) -> None:
        """Those that were turned down may displace anyone behind them. Others only fill what is left."""
        schedule = self._schedule
        queued = set(queue)
        displaced = set(cases)
        waiting = [(self._ranks[case], case) for case in queue if schedule.homes[case] == WAITING]
        heapq.heapify(waiting)
        while waiting and self._cases_planned < _CASES_RECONSIDERED:
            _, case = heapq.heappop(waiting)
            if schedule.leaders[case]:
                continue
            schedule.allowed[case] = offered[case]
            if any(self._takes(case, k) for k in booker.with_room(case, schedule.open_to(case))):
                continue
            for other in self._displaced_by(case, queued) if case in displaced else ():
                displaced.add(other)
                heapq.heappush(waiting, (self._ranks[other], other))

    def _displaced_by(self, case: int, queue: set[int]) -> list[int]:
        """Book a case in place of those behind it in some session, and return them."""
        schedule = self._schedule
        for session in np.flatnonzero(schedule.allowed[case]).tolist():
            there = schedule.movable_in([session])
            behind = [other for other in there if other in queue and self._ranks[other] > self._ranks[case]]
            if behind and self._cases_planned < _CASES_RECONSIDERED:
                schedule.reassign(dict.fromkeys(behind, WAITING))
                if (
                    schedule.is_open(case, session)
                    and schedule.takes(case, session)
                    and self._takes(case, session)
                ):
                    return behind
                schedule.reassign(dict.fromkeys(behind, session))
        return []

    def _takes(self, case: int, session: int) -> bool:
        """Book a case into a session if the planner agrees. Return whether it does."""
        schedule = self._schedule
        if self._cases_planned >= _CASES_RECONSIDERED:
            return False
        schedule.reassign({case: session})
        if any(map(self._over, self._groups([schedule.places[session].date]))):
            schedule.reassign({case: WAITING})
        return bool(schedule.homes[case] == session)

    def _over(self, group: Group) -> list[int]:
        """Return the sessions of a group that are over their risks: all of them, if it cannot be planned."""
        if isinstance(planned := self._planned(group), InputError):
            return [] if self._unplannable.intersection(group) else list(group)
        return [k for k, confirmed in planned.items() if confirmed.chance > self._schedule.risks[k]]

    def _to_unbook(self, group: Group, queue: set[int]) -> Iterator[int]:
        """Yield the last new case of each session that is over or, if it has none, of its group."""
        cases = self._schedule.cases
        new_in_group = [case for session in group for case in cases[session] if case in queue]
        is_refused = isinstance(self._planned(group), InputError)
        for session in self._over(group):
            new = [case for case in cases[session] if case in queue and not is_refused] or new_in_group
            yield from sorted(new, key=self._ranks.__getitem__)[-1:]

    def _groups(self, dates: Iterable[str]) -> list[Group]:
        """Return the groups on these dates that are not plain rooms."""
        schedule = self._schedule
        groups = []
        for date in sorted(dates):
            rooms = defaultdict(list)
            for session in (session for session in self._sessions_on[date] if schedule.cases[session]):
                rooms[schedule.places[session].room].append(session)
            days = [Day(tuple(self._jobs(own)), schedule.gauge.settings, room) for room, own in rooms.items()]
            for sharing in sharing_groups(days):
                if len(sharing) > 1 or any(map(_has_rules, sharing[0].jobs)):
                    groups.append(tuple(sorted(session for day in sharing for session in rooms[day.room])))
        return groups

    def _jobs(self, sessions: Sequence[int]) -> Iterator[Job]:
        """Yield the cases of these sessions as `plan` will read them, but for their equipment."""
        schedule = self._schedule
        for session in sessions:
            place = schedule.places[session]
            for case in schedule.cases[session]:
                job = schedule.job_in(case, session)
                yield replace(
                    job,
                    row=session * len(self._ranks) + self._ranks[case],
                    date=place.date,
                    room=place.room,
                    session=place.session,
                    after=schedule.leaders_in_room(case),
                    needs=tuple(need for need in job.needs if need in (job.surgeon, *job.team)),
                    facts=Facts.of(job),
                )

    def _planned(self, group: Group) -> dict[int, Confirmed] | InputError:
        key = tuple((session, self._schedule.cases[session]) for session in group)
        if key not in self._plans:
            try:
                self._plans[key] = self._plan(group)
            except InputError as refusal:
                self._plans[key] = refusal
        return self._plans[key]

    def _plan(self, group: Group) -> dict[int, Confirmed]:
        places = self._schedule.places
        jobs = list(self._jobs(group))
        self._cases_planned += len(jobs)
        days = morning(jobs, self._schedule.gauge.settings, [])
        requests = list(requests_for(days, "svf").values())
        is_turning = any(self._schedule.is_shared[list(group)])
        if len(days) > 1 and not is_turning and self._cases_searched + len(jobs) > _SEARCHED_FOR_CLASHES:
            tables = time_rooms([one.day.running(order_alone(one)) for one in requests], rough=True)
        else:
            self._cases_searched += len(jobs) * (len(days) > 1)
            self._cases_planned += _SEARCH_AS_CASES * (len(days) > 1)
            tables = timetables(requests)
        confirmed: dict[int, Confirmed] = {}
        for day, table in zip(days, tables, strict=True):
            in_order = day.running(slot.job for slot in table.slots)
            sessions = [session for session in group if places[session].room == day.room]
            confirmed |= {
                k: Confirmed(in_order, table.finishes, position) for position, k in enumerate(sessions)
            }
        return confirmed


def _has_rules(job: Job) -> bool:
    return job.has_rule or job.has_deadline or bool(job.session and has_release(job, job.session))
