"""Booking a queue fairly: each case in turn, if it fits together with all those booked ahead of it."""

import math
from collections.abc import Sequence

import numpy as np

from surgsched.assigning.filling.diary import WAITING, Diary
from surgsched.assigning.filling.every_layout import EveryLayout
from surgsched.assigning.filling.loads import allowed_risk
from surgsched.assigning.filling.repacking import Repacker
from surgsched.basics.progress import track

ALWAYS_PROVED = 14, 3  # cases in the queue, and sessions
_STEPS = 150_000  # for proofs beyond that
_LONG_QUEUE = 200  # a longer queue has little to gain, and gets fewer steps
_TRADES_FOR_DATES = 8_000  # spent on bringing cases to earlier dates, once all are booked
_SHORT = 0.1  # a case adds more to a session's late finish than it takes on so few of its days


class FairQueue:
    """`unproved` are the cases that might be booked, or less late, had every layout been tried."""

    def __init__(self, diary: Diary, waiting: int) -> None:
        self._diary, self._repacker = diary, Repacker(diary)
        is_small = waiting <= ALWAYS_PROVED[0] and diary.allowed.any(axis=0).sum() <= ALWAYS_PROVED[1]
        self._every = EveryLayout(diary, math.inf if is_small else _STEPS / max(waiting / _LONG_QUEUE, 1))
        self._refused: dict[object, list[tuple[float, float]]] = {}
        self.unproved: set[int] = set()

    def keep(self, cases: Sequence[int]) -> None:
        """Cases booked already stay, fit or not. One with a choice of sessions goes where it fits."""
        diary = self._diary
        choices = {case: np.flatnonzero(diary.allowed[case]).tolist() for case in cases}
        for case in (case for case in cases if len(choices[case]) == 1):
            diary.move(case, choices[case][0])
            diary.movable[case] = False
        self._close_overfull()
        for case in (case for case in cases if len(choices[case]) > 1):
            if not self._place(case):
                risks = [max(load.chance for load in diary.with_case(case, k)) for k in choices[case]]
                diary.move(case, choices[case][int(np.argmin(risks))])
                diary.movable[case] = False
                self._close_overfull()

    def _close_overfull(self) -> None:
        diary, every = self._diary, range(len(self._diary.places))
        diary.reweigh(every)
        for session in np.flatnonzero(diary.slack < 0).tolist():
            diary.risks[session] = allowed_risk(float(diary.chances[session]), diary.scales.settings)
            diary.allowed[:, session] = False
            diary.movable[list(diary.cases[session])] = False
        diary.reweigh(every)

    def book(self, queue: Sequence[int], last_days: Sequence[int]) -> None:
        """`last_days` are the numbers of the last dates that meet each case's due."""
        diary = self._diary
        for case, last_day in zip(track(queue, "Booking"), last_days, strict=True):
            own = self._repacker.means[case], self._repacker.variances[case]
            refused = self._refused.setdefault((diary.allowed[case].tobytes(), diary.jobs[case].team), [])
            # Room is not sought where a shorter, steadier case for the same sessions found none.
            is_promising = not any(mean <= own[0] and variance <= own[1] for mean, variance in refused)
            found = self._place(case, is_promising)
            refused += [own] * (is_promising and not found)
            if found:
                found = self._bring_forward(case, last_day)
                diary.allowed[case] &= diary.days <= max(last_day, diary.days[diary.homes[case]])
            self.unproved |= {case} if found is None else set()
        budget = self._repacker.trades + _TRADES_FOR_DATES
        for case in track([case for case in queue if diary.homes[case] != WAITING], "Bringing dates forward"):
            self._bring_forward(case, -1, self._repacker.trades < budget)
            diary.allowed[case] &= diary.days <= diary.days[diary.homes[case]]
        for case in (case for case in queue if case in self.unproved and diary.homes[case] == WAITING):
            self._add(case)  # the others have moved since its turn

    def _bring_forward(self, case: int, last_day: int, rearrange: bool = True) -> bool | None:
        """To this day or, failing that, to the earliest that can be found. None if that is not proved."""
        diary, allowed = self._diary, self._diary.allowed[case].copy()
        found: bool | None = True
        while found and (day := diary.days[home := int(diary.homes[case])]) > last_day:
            if not (allowed & (diary.days < day)).any():
                break
            diary.allowed[case] = allowed & (diary.days < day)
            diary.move(case, WAITING)
            diary.reweigh([home])
            if not (found := self._place(case, rearrange)):
                diary.move(case, home)
                diary.reweigh([home])
        diary.allowed[case] = allowed
        return None if found is None else True

    def _place(self, case: int, rearrange: bool = True) -> bool | None:
        if self._add(case) or (rearrange and self._repacker.place(case)):
            return True
        return self._every.place(case)

    def _add(self, case: int) -> bool:
        """To the first session that has room as it stands."""
        diary, job = self._diary, self._diary.jobs[case]
        level = np.array([1 - _SHORT * (1 - diary.scales.settings.risk)])
        least = sum(float(part.outlast(level)[0]) for part in job.parts) - 1
        for session in np.flatnonzero(diary.open_to(case) & (diary.slack >= least)).tolist():
            if diary.takes(case, session):
                diary.move(case, session)
                diary.reweigh([session])
                return True
        return False
