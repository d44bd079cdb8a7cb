"""What a subset of one date's cases costs in one session. A subset is a bit mask over those cases."""

import math
from collections.abc import Sequence
from dataclasses import replace

from surgsched.assigning.moment_estimate import MomentEstimate
from surgsched.model.day import Day, Opening, mean_work
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.model.settings import COST_RULES, Settings
from surgsched.ordering.budgets import QUICK
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.search import search
from surgsched.ordering.sorting import arrange, by_the_clock, obeying, walk
from surgsched.ordering.surgeon_lists import blocks_of
from surgsched.timing.timer import Timer

IMPOSSIBLE = 1e15
_NEVER_OVER = 10.0  # standard deviations: a subset that ends so far before the day does never runs over
_TIE_BREAK = 0.01  # the weight of cost beside squared minutes: it decides only between level assignments
_USUAL_DAY = 480.0  # minutes. Sessions of other lengths are scaled to it, so that all fill alike
# The least share of its estimate that a cost is taken to be, without holds and with them.
_OPTIMISM = {False: 0.9, True: 0.75}


def balances(settings: Settings) -> bool:
    """Return whether the aim is level finishes. With overtime free, cost alone would not level them."""
    return not settings.overtime_cost


def score(
    settings: Settings, session: Session | None, cost: float, finish: float, missed: float = 0.0
) -> float:
    """Return what is minimised, summed over sessions. `finish` counts from the session's start.

    Squared finishes are least when they are level. A deadline `missed` weighs as much as two more days' work.
    """
    if not balances(settings):
        return cost + missed * 2 * _USUAL_DAY * (settings.wait_cost + settings.overtime_cost)
    scale = 1.0 if session is None or session.end is None else _USUAL_DAY / (session.end - session.start)
    return scale * finish * finish + _TIE_BREAK * cost + missed * (2 * _USUAL_DAY) ** 2


def members(subset: int) -> list[int]:
    """Return the indices of the cases in a subset."""
    indices = []
    while subset:
        lowest = subset & -subset
        indices.append(lowest.bit_length() - 1)
        subset ^= lowest
    return indices


class Objective:
    """Scores subsets of `jobs`, which are sorted by `--order`, in any session that has these hours."""

    def __init__(self, jobs: Sequence[Job], settings: Settings, session: Session | None) -> None:
        self.settings = settings
        self.jobs = [job if job.session == session else replace(job, session=session) for job in jobs]
        self._session = session
        self._index = {job: index for index, job in enumerate(self.jobs)}
        self._opens, end = (session or Session(0.0, settings.closing))[:2]
        self._length = None if end is None else end - self._opens
        self._pool = Day(tuple(self.jobs), replace(settings, method="exact"), opening=Opening(self._opens))
        self._timer = Timer(self._pool, above=_NEVER_OVER)
        self._moments = MomentEstimate(self.jobs, settings, self._length)
        # Two subsets: the cases with a `place` or `after`, and those with a deadline or a release.
        self._ruled = sum(1 << k for k, job in enumerate(jobs) if job.has_rule)
        self.timed = sum(
            1 << k for k, job in enumerate(jobs) if job.has_deadline or job.release > self._opens
        )
        has_surgeons = any(job.surgeon for job in jobs)
        self._has_lists = has_surgeons and not settings.mix_surgeons and settings.order != "given"
        self._rough: dict[int, float] = {0: 0.0}
        self._exact: dict[int, float] = {0: 0.0}

    def order(self, subset: int) -> list[int] | None:
        """Return the subset in a likely running order, or None if its clinical rules cannot all hold."""
        cases = members(subset)
        if not (subset & (self._ruled | self.timed) or self._has_lists):
            return cases
        jobs = [self.jobs[index] for index in cases]
        if subset & self._ruled and not Constraints(jobs).possible:
            return None
        if self.settings.order == "given":
            return cases
        if self._has_lists:
            jobs = [job for block in blocks_of(jobs) for job in block]
        if timed := bool(subset & self.timed) and self.settings.order in COST_RULES:
            jobs = by_the_clock(jobs, self._opens)
        return [self._index[job] for job in obeying(jobs, self._has_lists and not timed)]

    def rough(self, subset: int) -> float:
        """Return a very quick score, from three moments. An impossible one is finite, to steer by."""
        if subset not in self._rough:
            if (order := self.order(subset)) is None:
                return IMPOSSIBLE
            self._rough[subset] = score(self.settings, self._session, *self._estimate(order, subset))
        return self._rough[subset]

    def exact(self, subset: int) -> float:
        """Return the score by the evaluator, with holds that have not yet given way to any deadline."""
        if subset not in self._exact:
            if (order := self.order(subset)) is None:
                return IMPOSSIBLE
            jobs = tuple(self.jobs[index] for index in order)
            finish = mean_work(jobs)
            if not subset & self.timed:
                day = self._pool.running(jobs)
                best = self.settings.order == "best"
                jobs = search(day, self._timer, QUICK).jobs if best else arrange(day, self.settings.order)
            pricing = self._timer.pricing(jobs, ceiling=-math.inf)
            if balances(self.settings) and (self.settings.holds or subset & self.timed):
                finish = pricing.finishes[-1].mean_min - self._opens
            missed, _ = self._timer.lateness(jobs)
            self._exact[subset] = score(self.settings, self._session, pricing.cost, finish, missed)
        return self._exact[subset]

    def lower_bound(self, subset: int) -> float:
        """Return the score if every duration were its mean, which is no more by Jensen's inequality."""
        order = self.order(subset)
        if order is None:
            return IMPOSSIBLE
        finish = mean_work([self.jobs[index] for index in order])
        overtime = 0.0 if self._length is None else max(finish - self._length, 0)
        return score(self.settings, self._session, self.settings.overtime_cost * overtime, finish)

    def optimistic(self, subset: int) -> float:
        """Return a score that is seldom above the exact one, and is far closer than the lower bound."""
        if not (order := self.order(subset)):
            return self.lower_bound(subset)
        cost = self._estimate(order, subset)[0] * _OPTIMISM[self.settings.holds]
        return score(self.settings, self._session, cost, mean_work([self.jobs[index] for index in order]))

    def _estimate(self, order: Sequence[int], subset: int) -> tuple[float, float, float]:
        """Return the cost, the finish and the deadlines missed."""
        idle = late = 0.0
        if subset & self.timed:
            idle, late = walk([self.jobs[index] for index in order], self._opens)
        cost, finish = self._moments.price(order, idle)
        return cost + self.settings.idle_cost * idle, finish, bool(late) + late / _USUAL_DAY
