"""What one room's share of the cases costs. A share is a bit mask over the day's cases."""

import math
from collections.abc import Sequence
from dataclasses import replace

from surgsched.assigning.sketch import Sketch
from surgsched.model.day import Day, Job
from surgsched.model.settings import Settings
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.search import QUICK, search
from surgsched.ordering.sorting import preference
from surgsched.timing.timer import Timer

IMPOSSIBLE = 1e15
_SLACK = 10.0  # standard deviations: a share that ends further than this before the day does never runs over
_TIE_BREAK = 0.01  # the weight of cost beside squared minutes: it decides only between level layouts


def balances(settings: Settings) -> bool:
    """With no price on overtime nothing would stop one room taking a night's work, so finishes decide."""
    return not settings.overtime_cost


def score(settings: Settings, cost: float, finish: float) -> float:
    """What is minimised, summed over rooms. Squared finishes are least when they are level."""
    return finish * finish + _TIE_BREAK * cost if balances(settings) else cost


class Objective:
    def __init__(self, jobs: Sequence[Job], settings: Settings) -> None:
        self.settings = settings
        self.jobs = preference(jobs, settings.order)
        self._pool = Day(tuple(self.jobs), replace(settings, method="exact"))
        self._timer = Timer(self._pool, above=_SLACK)
        self._sketch = Sketch(self.jobs, settings)
        self._ruled = self.mask([job for job in jobs if job.has_rule])
        self._rough: dict[int, float] = {0: 0.0}
        self._exact: dict[int, float] = {0: 0.0}

    def mask(self, jobs: Sequence[Job]) -> int:
        chosen = set(jobs)
        return sum(1 << index for index, job in enumerate(self.jobs) if job in chosen)

    def members(self, share: int) -> list[int]:
        indices = []
        while share:
            lowest = share & -share
            indices.append(lowest.bit_length() - 1)
            share ^= lowest
        return indices

    def order(self, share: int) -> list[int] | None:
        """The share in running order, or None if its clinical rules cannot all hold."""
        members = self.members(share)
        if not share & self._ruled:
            return members
        constraints = Constraints([self.jobs[index] for index in members])
        if not constraints.possible:
            return None
        if self.settings.order == "given":
            return members
        return [members[k] for k in constraints.first_allowed(range(len(members)))]

    def rough(self, share: int) -> float:
        """From three moments, in microseconds. Impossible shares get a finite price, to steer away by."""
        if (value := self._rough.get(share)) is None:
            order = self.order(share)
            value = IMPOSSIBLE if order is None else score(self.settings, *self._sketch.price(order))
            self._rough[share] = value
        return value

    def exact(self, share: int) -> float:
        if share not in self._exact:
            order = self.order(share)
            if order is None:
                return IMPOSSIBLE
            jobs = tuple(self.jobs[index] for index in order)
            if self.settings.order == "best":
                jobs = search(self._pool.running(jobs), self._timer, QUICK).jobs
            finish = self._mean_work(order)
            if self.settings.holds and balances(self.settings):
                finish = self._timer.timetable(jobs).finish.mean_min
            self._exact[share] = score(self.settings, self._timer.price(jobs), finish)
        return self._exact[share]

    @property
    def shares_priced(self) -> int:
        return len(self._exact)

    def lower_bound(self, share: int) -> float:
        """By Jensen's inequality: the overtime, or the finish, if every duration were its mean."""
        order = self.order(share)
        if order is None:
            return IMPOSSIBLE
        finish, closing = self._mean_work(order), self.settings.closing
        return score(self.settings, self.settings.overtime_cost * max(finish - (closing or 0), 0), finish)

    def _mean_work(self, order: Sequence[int]) -> float:
        jobs = [self.jobs[index] for index in order]
        return math.fsum([*(job.mean for job in jobs), *(job.turnover.mean for job in jobs[:-1])])
