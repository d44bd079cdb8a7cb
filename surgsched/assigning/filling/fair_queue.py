"""Booking a queue fairly: each case in turn, if it fits together with all those booked ahead of it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from surgsched.assigning.filling.every_assignment import EveryLayout
from surgsched.assigning.filling.repacking import Repacker
from surgsched.assigning.filling.schedule import WAITING, Schedule
from surgsched.basics.arrays import Bools
from surgsched.basics.progress import track

ALWAYS_PROVED = 14, 3  # cases in the queue, and sessions
_STEPS = 150_000  # for proofs beyond that
_LONG_QUEUE = 200  # a longer queue has little to gain, and gets fewer steps
_TRADES_FOR_DATES = 8_000  # spent on bringing cases to earlier dates, once all are booked
# A case is taken to need at least as much slack as its duration's quantile at this multiple of 1 - risk.
_SHORT = 0.1
_BEFORE_EVERY_DATE = -1  # as the rank of a date


class FairQueue:
    """Books cases. One may move those ahead of it in the queue, but never displace them."""

    def __init__(self, schedule: Schedule, waiting: int) -> None:
        """`waiting` is the number of cases in the queue, which sets the budget for proofs."""
        self._schedule = schedule
        self._repacker = Repacker(schedule)
        most_cases, most_sessions = ALWAYS_PROVED
        usable_sessions = schedule.allowed.any(axis=0).sum()
        is_small = waiting <= most_cases and usable_sessions <= most_sessions
        steps = math.inf if is_small else _STEPS / max(waiting / _LONG_QUEUE, 1)
        self._every_assignment = EveryLayout(schedule, steps)
        # The mean and variance of each case that did not fit, by all else that could have kept it out.
        self._refused: dict[object, list[tuple[float, float]]] = defaultdict(list)
        self.unproved: set[int] = set()  # cases that might be booked, or less late, had every way been tried
        self.short_of_a_bed: set[int] = set()  # cases that a session had room for, when their turn came

    def keep(self, cases: Sequence[int]) -> None:
        """Enter the cases that are booked already, which stay whether or not they fit.

        One with a choice of sessions goes where it fits or, failing that, where running over is least likely.
        """
        schedule = self._schedule
        choices = {case: schedule.allowed_sessions(case) for case in cases}
        for case, sessions in choices.items():
            if len(sessions) == 1:
                self._pin(case, sessions[0])
        self._close_overfull()
        for case, sessions in choices.items():
            if len(sessions) > 1 and not self._place(case):
                chances = [max(load.chance for load in schedule.with_case(case, k)) for k in sessions]
                self._pin(case, sessions[int(np.argmin(chances))])
                self._close_overfull()

    def _pin(self, case: int, session: int) -> None:
        self._schedule.move(case, session)
        self._schedule.movable[case] = False

    def _close_overfull(self) -> None:
        """Freeze each session that is over its risk, and raise that risk so that it blocks no other."""
        schedule = self._schedule
        sessions = range(len(schedule.places))
        schedule.reweigh(sessions)
        for session in np.flatnonzero(schedule.slack < 0).tolist():
            schedule.close(session, float(schedule.chances[session]))
        schedule.reweigh(sessions)

    def book(self, queue: Sequence[int], last_days: Sequence[int]) -> None:
        """Book what fits of the queue, and then bring each case to its earliest date, in the same order.

        `last_days` has, for each case of the queue, the rank of the last date that meets its due.
        """
        schedule = self._schedule
        for case, last_day in zip(track(queue, "Booking"), last_days, strict=True):
            if schedule.leaders[case]:
                self._follow(case, last_day)
            else:
                self._take_turn(case, last_day)

        most_trades = self._repacker.trades + _TRADES_FOR_DATES
        booked = [case for case in queue if schedule.homes[case] != WAITING and schedule.movable[case]]
        for case in track(booked, "Bringing dates forward"):
            self._bring_forward(case, _BEFORE_EVERY_DATE, repack=self._repacker.trades < most_trades)

        for case in queue:
            if case in self.unproved and schedule.homes[case] == WAITING and not schedule.leaders[case]:
                self._first_fit(case)  # the others have moved since its turn

    def _follow(self, case: int, last_day: int) -> None:
        """Book a case behind those that it must follow. Then none of them moves again."""
        schedule = self._schedule
        family = [*schedule.leaders[case], case]
        were_movable = schedule.movable[family]
        schedule.allowed[case] &= schedule.following(case)
        schedule.movable[schedule.leaders[case]] = False
        self._take_turn(case, last_day)
        schedule.movable[family] = were_movable & (schedule.homes[case] == WAITING)

    def _take_turn(self, case: int, last_day: int) -> None:
        """Book one case if it fits, by the date of rank `last_day` if it can be, and note any doubt."""
        schedule = self._schedule
        mean = self._repacker.means[case]
        variance = self._repacker.variances[case]
        job = schedule.jobs[case]
        refused = self._refused[schedule.allowed[case].tobytes(), job.team, job.rules, job.queued.nights]
        # Repacking is not tried where it failed for a shorter, steadier case.
        is_promising = not any(
            refused_mean <= mean and refused_variance <= variance
            for refused_mean, refused_variance in refused
        )
        is_booked = self._place(case, repack=is_promising)
        if is_promising and not is_booked:
            refused.append((mean, variance))
        if not is_booked and schedule.beds:
            bedless = schedule.with_team_free(case) & ~schedule.with_a_bed(case)
            if next(self.with_room(case, bedless), None) is not None:
                self.short_of_a_bed.add(case)
        is_proved = self._bring_forward(case, last_day) if is_booked else is_booked is not None
        if not is_proved:
            self.unproved.add(case)

    def _bring_forward(self, case: int, last_day: int, repack: bool = True) -> bool:
        """Move a booked case to the date of rank `last_day` or sooner, or else as early as can be found.

        No later search may put it back past that. Return False if it misses `last_day` with no proof that
        it must.
        """
        schedule = self._schedule
        allowed = schedule.allowed[case].copy()
        has_moved: bool | None = True
        while has_moved:
            home = int(schedule.homes[case])
            earlier = allowed & (schedule.days < schedule.days[home])
            if schedule.days[home] <= last_day or not earlier.any():
                break
            schedule.allowed[case] = earlier
            schedule.reassign({case: WAITING})
            has_moved = schedule.is_sound and self._place(case, repack)  # another may need its `place` filled
            if not has_moved:
                schedule.reassign({case: home})
        latest_day = max(last_day, schedule.days[schedule.homes[case]])
        schedule.allowed[case] = allowed & (schedule.days <= latest_day)
        return has_moved is not None

    def _place(self, case: int, repack: bool = True) -> bool | None:
        """Try the three searches, cheapest first. Return as `EveryLayout.place` does."""
        schedule = self._schedule
        repack = repack and not (schedule.allowed[case] & schedule.is_shared).any()  # too slow to simulate
        if self._first_fit(case) or (repack and self._repacker.place(case)):
            return True
        return self._every_assignment.place(case)

    def _first_fit(self, case: int) -> bool:
        """Book a case into the first session that takes it as things stand. Return whether there was one."""
        session = next(self.with_room(case, self._schedule.open_to(case)), None)
        if session is not None:
            self._schedule.reassign({case: session})
        return session is not None

    def with_room(self, case: int, sessions: Bools) -> Iterator[int]:
        """Yield those of the `sessions` that would take a waiting case as things stand, earliest first."""
        schedule = self._schedule
        # A bound on the slack that it needs rules out most sessions without weighing them.
        chance_of_longer = np.array([1 - _SHORT * (1 - schedule.gauge.settings.risk)])
        shortest = sum(float(part.outlast(chance_of_longer)[0]) for part in schedule.jobs[case].parts)
        has_slack = schedule.slack >= shortest - 1  # slack is known only to the minute
        has_slack |= schedule.may_stand_empty
        return (
            session for session in schedule.in_turn(sessions & has_slack) if schedule.takes(case, session)
        )
