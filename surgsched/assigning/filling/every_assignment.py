"""Whether one more case fits under any arrangement of those that are booked, by backtracking through all.

More cases never make a session safer, so an arrangement is dropped as soon as one session is over by itself.
"""

from collections.abc import Sequence
from itertools import pairwise

from surgsched.assigning.filling.schedule import WAITING, Schedule

_MOST_CASES = 24  # that are worth starting on


class _OutOfSteps(Exception):
    """The search for one case has used its part of the budget."""


class EveryLayout:
    """The exhaustive search, which alone can prove that a case does not fit."""

    def __init__(self, schedule: Schedule, steps: float) -> None:
        """`steps` is the budget for all calls together. Trying one case in one session is a step."""
        self._schedule = schedule
        self._steps_left = steps

    def place(self, case: int) -> bool | None:
        """Return True if a waiting case is now booked, False if it cannot be, and None if that is unknown.

        Unless it is booked, every case is left where it was.
        """
        schedule = self._schedule
        cases = self._involved(case)
        if not cases:
            return None
        homes_before = {other: int(schedule.homes[other]) for other in cases}
        for other in cases:
            schedule.move(other, WAITING)
        self._prepare(cases)
        is_booked: bool | None
        try:
            fits_alone = any(schedule.takes(case, session) for session in self._choices[case])
            is_booked = fits_alone and self._book_from(0)
        except _OutOfSteps:
            is_booked = None
        if not is_booked:
            for other, session in homes_before.items():
                schedule.move(other, session)
        schedule.reweigh(room_day[0] for room_day in self._room_days)
        return is_booked

    def _involved(self, case: int) -> list[int]:
        """Return the case and all those linked to it by room-days or people, or none if they are too many."""
        schedule = self._schedule
        cases = [case]
        seen: set[int] = set()
        for member in cases:  # which grows as the loop runs
            sessions = {
                k for session in schedule.allowed_sessions(member) for k in schedule.room_days[session]
            }
            rivals = schedule.movable_in(sessions - seen) + schedule.in_the_way(member)
            cases += [rival for rival in dict.fromkeys(rivals) if rival not in cases]
            seen |= sessions
            if schedule.is_shared[list(sessions)].any():  # each would take a simulation, and prove nothing
                return []
            if len(cases) > _MOST_CASES or len(cases) ** 2 > self._steps_left:
                return []
        return cases

    def _prepare(self, cases: Sequence[int]) -> None:
        """Set up the search over these cases: those with no choice go first, and then the longest."""
        schedule = self._schedule
        self._choices = {case: schedule.allowed_sessions(case) for case in cases}
        room_days = (schedule.room_days[session] for case in cases for session in self._choices[case])
        self._room_days = list(dict.fromkeys(room_days))
        self._steps_reserved = 2 * self._steps_left / 3  # for later cases in the queue
        self._order = sorted(
            cases,
            key=lambda case: (len(self._choices[case]) > 1, -schedule.jobs[case].mean, self._kind(case)),
        )
        self._twin_before = {
            later: earlier
            for earlier, later in pairwise(self._order)
            if self._kind(earlier) == self._kind(later)
        }

    def _kind(self, case: int) -> tuple[object, ...]:
        """Return a key that is the same for twins: cases that could swap sessions to no effect."""
        return self._schedule.kinds[case], self._choices[case]

    def _book_from(self, position: int) -> bool:
        """Return whether the cases from this position on could all be booked. If so, they now are."""
        schedule = self._schedule
        if position == len(self._order):
            return all(load.slack >= 0 for room_day in self._room_days for load in schedule.loads(room_day))
        case = self._order[position]
        # Twins take their sessions in order, so that no arrangement is tried twice.
        earliest = schedule.homes[self._twin_before[case]] if case in self._twin_before else 0
        for session in self._choices[case]:
            if session < earliest or not schedule.is_open(case, session):
                continue
            self._steps_left -= 1
            if self._steps_left < self._steps_reserved:
                raise _OutOfSteps
            schedule.move(case, session)
            (load,) = schedule.loads([session])
            if load.slack >= 0 and self._book_from(position + 1):
                return True
            schedule.move(case, WAITING)
        return False
