"""Which cases may follow a set of cases, for the search that builds orders from the front.

Sets are bit masks. If one case may lead another and both are under the same rules, some best order has it
first, so the other is not offered until it has gone.
"""

import numpy as np

from surgsched.basics.arrays import Bools, Ints
from surgsched.model.day import Day
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.dilation import floor_is_harmless, may_lead
from surgsched.ordering.surgeon_lists import lists_of
from surgsched.pricing.on_sets import members

MOST_CASES = 62  # that fit in a mask
NO_LIST = -1


class NextCases:
    """Within each session, `day.jobs` must be sorted by variance."""

    def __init__(self, day: Day, constraints: Constraints) -> None:
        self._day = day
        self._constraints = constraints
        self._size = len(day.jobs)
        self._earliest, self._latest = np.array(constraints.windows).T
        self._lists = [] if day.settings.mix_surgeons else lists_of(day.jobs)
        self.has_lists = bool(self._lists)
        self._list_of = np.full(self._size, NO_LIST)
        for number, cases in enumerate(self._lists):
            self._list_of[cases] = number
        self._is_break = np.array([job.is_break for job in day.jobs])

    def leaders(self) -> Ints:
        """Return, for each case, the set of those that are to go before it."""
        day = self._day
        before = self._constraints.before
        # A swap moves the cases in between, so nothing in the session may be tied to the clock.
        on_clock = {
            job.opens
            for job, opens in zip(day.jobs, day.opens, strict=True)
            if job.has_deadline or job.release > opens
        }
        is_sound = floor_is_harmless(day)
        rules = [
            (window, before[case], [case in earlier for earlier in before], self._list_of[case])
            for case, window in enumerate(self._constraints.windows)
        ]
        leaders = []
        for case, job in enumerate(day.jobs):
            steadier = range(case if is_sound and job.opens not in on_clock else 0)
            alike = {
                other
                for other in steadier
                if rules[other] == rules[case] and may_lead(day.jobs[other], job, day)
            }
            leaders.append(sum(1 << other for other in before[case] | alike))
        return np.array(leaders, dtype=np.int64)

    def after(self, sets: Ints, position: int, leaders: Ints) -> tuple[Ints, Ints]:
        """Return every pair of a set's row and a case that may come next."""
        has_gone = members(sets, self._size)
        allowed = ~has_gone & (self._earliest <= position) & (position <= self._latest)
        for case in np.flatnonzero(leaders).tolist():
            allowed[:, case] &= (sets & leaders[case]) == leaders[case]
        is_due = self._latest <= position
        if position < self._size - 1 and is_due.any():  # no case may be left past its last position
            allowed &= (~has_gone[:, is_due]).sum(axis=1)[:, None] == is_due
        rows, cases = np.nonzero(allowed)
        return rows, cases

    def interrupts(self, part_way: Ints, sets: Ints, cases: Ints) -> tuple[Bools, Ints]:
        """Return whether each case interrupts the list that was `part_way`, and the list that is now."""
        masks = np.array([*(sum(1 << case for case in cases) for cases in self._lists), 0], dtype=np.int64)
        belongs_to = self._list_of[cases]
        unfinished = np.where(masks[belongs_to] & ~sets != 0, belongs_to, NO_LIST)
        interrupts = (part_way != NO_LIST) & (belongs_to != part_way) & ~self._is_break[cases]
        return interrupts, np.where(self._is_break[cases], part_way, unfinished)

    def splits(self, orders: Ints) -> Ints:
        """Return how often each whole order interrupts a surgeon's list."""
        lists = self._list_of[orders[~self._is_break[orders]].reshape(len(orders), -1)]
        begins_a_run = (np.diff(lists, axis=1, prepend=NO_LIST) != 0) & (lists != NO_LIST)
        return np.asarray(begins_a_run.sum(axis=1) - len(self._lists))
