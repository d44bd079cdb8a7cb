"""Which cases may follow a set of cases, for the searches that build orders from the front.

Sets are bit masks. If one case may lead another and both are under the same rules, some best order has it
first, so the other is not offered until it has gone.
"""

import numpy as np

from surgsched.basics.arrays import Bools, Ints
from surgsched.model.day import Day
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.dilation import floor_is_harmless, may_lead
from surgsched.ordering.surgeon_lists import lists_of

MOST_CASES = 62  # that fit in a mask


class NextCases:
    """Within each session, `day.jobs` must be sorted by variance."""

    def __init__(self, day: Day, constraints: Constraints) -> None:
        self._day, self._size = day, len(day.jobs)
        self._lows, self._highs = np.array(constraints.windows).T
        lists = [] if day.settings.mix_surgeons else lists_of(day.jobs)
        self._lists = np.array([*(sum(1 << case for case in own) for own in lists), 0], dtype=np.int64)
        self._list_of = np.full(self._size, -1)
        for number, own in enumerate(lists):
            self._list_of[own] = number
        self._breaks = np.array([job.is_break for job in day.jobs])
        self._needed = np.array([sum(1 << case for case in cases) for cases in self._leaders(constraints)])

    def _leaders(self, constraints: Constraints) -> list[set[int]]:
        day, before = self._day, constraints.before
        # A swap moves the cases in between, so nothing in the session may be tied to the clock.
        timed = {
            job.opens
            for job, opens in zip(day.jobs, day.opens, strict=True)
            if job.has_deadline or job.release > opens
        }
        sound = floor_is_harmless(day)
        rules = [
            (
                constraints.windows[case],
                before[case],
                [case in earlier for earlier in before],
                self._list_of[case],
            )
            for case in range(self._size)
        ]
        return [
            before[case]
            | {
                other
                for other in range(case if sound and job.opens not in timed else 0)
                if rules[other] == rules[case] and may_lead(day.jobs[other], job, day)
            }
            for case, job in enumerate(day.jobs)
        ]

    def members(self, sets: Ints) -> Bools:
        octets = sets.astype("<i8").view(np.uint8).reshape(-1, 8)
        return np.unpackbits(octets, axis=1, count=self._size, bitorder="little").view(bool)

    def after(self, sets: Ints, position: int, whole_lists: bool = False) -> tuple[Ints, Ints]:
        """Every pair of a set and a case that may come next. With `whole_lists`, none is interrupted."""
        members = self.members(sets)
        allowed = ~members & (self._lows <= position) & (position <= self._highs)
        for case in np.flatnonzero(self._needed).tolist():
            allowed[:, case] &= (sets & self._needed[case]) == self._needed[case]
        if position < self._size - 1 and (due := self._highs <= position).any():
            missing = (~members[:, due]).sum(axis=1)  # the move must leave no case past its last position
            allowed &= missing[:, None] == due
        for number, cases in enumerate(self._lists[:-1].tolist() if whole_lists else ()):
            part_way = (sets & cases != 0) & (sets & cases != cases)
            allowed &= ~part_way[:, None] | (self._list_of == number)
        rows, following = np.nonzero(allowed)
        return rows, following

    def splits(self, part_way: Ints, sets: Ints, cases: Ints) -> tuple[Bools, Ints]:
        """Whether each case interrupts the list that was `part_way`, and the list that is so in `sets`."""
        own, breaks = self._list_of[cases], self._breaks[cases]
        unfinished = np.where(self._lists[own] & ~sets != 0, own, -1)
        return (part_way >= 0) & (own != part_way) & ~breaks, np.where(breaks, part_way, unfinished)
