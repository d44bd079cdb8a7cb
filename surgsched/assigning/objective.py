"""What one session's share of the cases costs. A share is a bit mask over the date's cases."""

from collections.abc import Sequence
from dataclasses import replace

from surgsched.assigning.sketch import Sketch
from surgsched.model.day import Day, Opening, mean_work
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.model.settings import COST_RULES, Settings
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.search import search
from surgsched.ordering.sorting import arrange, by_the_clock, obeying, walk
from surgsched.ordering.surgeon_lists import blocks_of
from surgsched.sums.deadlines import A_MISS
from surgsched.timing.timer import Timer

IMPOSSIBLE = 1e15
_SLACK = 10.0  # standard deviations: a share that ends further than this before the day does never runs over
_TIE_BREAK = 0.01  # the weight of cost beside squared minutes: it decides only between level layouts
_USUAL_DAY = 480.0  # minutes. Sessions of other lengths are scaled to it, so that all fill to the same share


def balances(settings: Settings) -> bool:
    """With no price on overtime nothing would stop one room taking a night's work, so finishes decide."""
    return not settings.overtime_cost


def score(
    settings: Settings, session: Session | None, cost: float, finish: float, missed: float = 0.0
) -> float:
    """What is minimised, summed over sessions. `finish` counts from the session's start.

    Squared finishes are least when they are level. A deadline `missed` weighs as much as two more days' work.
    """
    if not balances(settings):
        return cost + missed * 2 * _USUAL_DAY * (settings.wait_cost + settings.overtime_cost)
    scale = 1.0 if session is None or session.end is None else _USUAL_DAY / (session.end - session.start)
    return scale * finish * finish + _TIE_BREAK * cost + missed * (2 * _USUAL_DAY) ** 2


def members(share: int) -> list[int]:
    indices = []
    while share:
        lowest = share & -share
        indices.append(lowest.bit_length() - 1)
        share ^= lowest
    return indices


class Objective:
    """For every session that has these hours. `jobs` are sorted by the rule for the order."""

    def __init__(self, jobs: Sequence[Job], settings: Settings, session: Session | None) -> None:
        self.settings, self._session = settings, session
        self.jobs = [job if job.session == session else replace(job, session=session) for job in jobs]
        self._index = {job: index for index, job in enumerate(self.jobs)}
        self._opens, end = (session or Session(0.0, settings.closing))[:2]
        self._length = None if end is None else end - self._opens
        self._pool = Day(tuple(self.jobs), replace(settings, method="exact"), opening=Opening(self._opens))
        self._timer = Timer(self._pool, above=_SLACK)
        self._sketch = Sketch(self.jobs, settings, self._length)
        self._ruled = sum(1 << k for k, job in enumerate(jobs) if job.has_rule)
        self.timed = sum(
            1 << k for k, job in enumerate(jobs) if job.has_deadline or job.release > self._opens
        )
        self._has_lists = (
            not settings.mix_surgeons and settings.order != "given" and any(j.surgeon for j in jobs)
        )
        self._rough: dict[int, float] = {0: 0.0}
        self._exact: dict[int, float] = {0: 0.0}

    def order(self, share: int) -> list[int] | None:
        """The share in a likely running order, or None if its clinical rules cannot all hold."""
        cases = members(share)
        if not (share & (self._ruled | self.timed) or self._has_lists):
            return cases
        jobs = [self.jobs[index] for index in cases]
        if share & self._ruled and not Constraints(jobs).possible:
            return None
        if self.settings.order == "given":
            return cases
        if self._has_lists:
            jobs = [job for block in blocks_of(jobs) for job in block]
        if timed := bool(share & self.timed) and self.settings.order in COST_RULES:
            jobs = by_the_clock(jobs, self._opens)
        return [self._index[job] for job in obeying(jobs, self._has_lists and not timed)]

    def rough(self, share: int) -> float:
        """From three moments, in microseconds. Impossible shares get a finite price, to steer away by."""
        if (value := self._rough.get(share)) is None:
            value = self._rough[share] = (
                IMPOSSIBLE if (order := self.order(share)) is None else self._sketched(order, share)
            )
        return value

    def _sketched(self, order: list[int], share: int) -> float:
        idle, late = (
            walk([self.jobs[index] for index in order], self._opens) if share & self.timed else (0.0, 0.0)
        )
        cost, finish = self._sketch.price(order, idle)
        missed = bool(late) + late / _USUAL_DAY
        return score(self.settings, self._session, cost + self.settings.idle_cost * idle, finish, missed)

    def exact(self, share: int) -> float:
        if share not in self._exact:
            if (order := self.order(share)) is None:
                return IMPOSSIBLE
            jobs, finish = tuple(self.jobs[index] for index in order), self._mean_work(order)
            if not share & self.timed:
                day = self._pool.running(jobs)
                best = self.settings.order == "best"
                jobs = search(day, self._timer, QUICK).jobs if best else arrange(day, self.settings.order)
            if balances(self.settings) and (self.settings.holds or share & self.timed):
                finish = self._timer.timetable(jobs).finish.mean_min - self._opens
            fault, cost = self._timer.rank(jobs)
            self._exact[share] = score(self.settings, self._session, cost, finish, fault / A_MISS)
        return self._exact[share]

    @property
    def shares_priced(self) -> int:
        return len(self._exact)

    def lower_bound(self, share: int) -> float:
        """By Jensen's inequality: the overtime, or the finish, if every duration were its mean."""
        order = self.order(share)
        if order is None:
            return IMPOSSIBLE
        finish = self._mean_work(order)
        overtime = 0.0 if self._length is None else max(finish - self._length, 0)
        return score(self.settings, self._session, self.settings.overtime_cost * overtime, finish)

    def _mean_work(self, order: Sequence[int]) -> float:
        return mean_work([self.jobs[index] for index in order])
