"""Whether one more case fits under any arrangement of those that are booked, by trying them all.

More cases never make a session safer, so an arrangement is dropped as soon as one session is over on its own.
"""

from collections.abc import Sequence

import numpy as np

from surgsched.assigning.filling.diary import WAITING, Diary

_MOST_CASES = 24  # that are worth starting on


class _OutOfSteps(Exception):
    pass


class EveryLayout:
    """`steps` counts down, a step for each case that is tried in a session."""

    def __init__(self, diary: Diary, steps: float) -> None:
        self._diary, self.steps = diary, steps

    def place(self, case: int) -> bool | None:
        """Book a waiting case, or leave everything as it was. None if that is not proved to be right."""
        diary = self._diary
        if not (cases := self._involved(case)):
            return None
        was = {own: int(diary.homes[own]) for own in cases}
        for own in cases:
            diary.move(own, WAITING)
        self._choices = {own: np.flatnonzero(diary.allowed[own]).tolist() for own in cases}
        self._room_days = list({diary.room_days[k]: 0 for own in cases for k in self._choices[own]})
        self._last = 2 * self.steps / 3  # so that later cases have some too
        cases.sort(key=lambda own: (len(self._choices[own]) > 1, -diary.jobs[own].mean, self._kind(own)))
        self._twins = [k > 0 and self._kind(cases[k - 1]) == self._kind(own) for k, own in enumerate(cases)]
        found: bool | None
        try:
            found = any(diary.takes(case, k) for k in self._choices[case]) and self._fill(cases, 0)
        except _OutOfSteps:
            found = None
        for own, session in () if found else was.items():
            diary.move(own, session)
        diary.reweigh(room_day[0] for room_day in self._room_days)
        return found

    def _involved(self, case: int) -> list[int]:
        """All whose moving could matter: they share a room-day or a person. Empty if there are many."""
        diary, cases, seen = self._diary, [case], set[int]()
        for own in cases:
            sessions = {k for s in np.flatnonzero(diary.allowed[own]).tolist() for k in diary.room_days[s]}
            rivals = diary.movable_in(sessions - seen) + diary.in_the_way(own)
            cases += [other for other in dict.fromkeys(rivals) if other not in cases]
            seen |= sessions
            if len(cases) > _MOST_CASES or len(cases) ** 2 > self.steps:
                return []
        return cases

    def _kind(self, case: int) -> tuple[object, ...]:
        job = self._diary.jobs[case]
        return hash(job.parts), hash(job.turnover), job.team, self._choices[case]

    def _fill(self, cases: Sequence[int], position: int) -> bool:
        diary = self._diary
        if position == len(cases):
            return all(load.slack >= 0 for room_day in self._room_days for load in diary.loads(room_day))
        case = cases[position]
        first = diary.homes[cases[position - 1]] if self._twins[position] else 0  # twins go in order
        for session in self._choices[case]:
            if session < first or not diary.is_free(case, session):
                continue
            self.steps -= 1
            if self.steps < self._last:
                raise _OutOfSteps
            diary.move(case, session)
            if diary.loads([session])[0].slack >= 0 and self._fill(cases, position + 1):
                return True
            diary.move(case, WAITING)
        return False
