"""Timing one room that shares nothing: choose its holds and its engine, and price the result.

The paper's room needs only sums, so the other engines are loaded when they are first wanted.
"""

import math
from functools import cached_property

import numpy as np

from surgsched.engines.forecast import NO_HOLD, Forecast
from surgsched.engines.plain_sums import SumEngine
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.sums.masses import FURTHEST
from surgsched.timing.pricing import Pricing
from surgsched.timing.timetable import Timetable


class Timer:
    """Times the cases of one room in any order."""

    def __init__(self, day: Day, keep: bool = False, above: float = 0.0) -> None:
        """With `keep`, a case that has a promised time is priced at that time.

        To price a few of the cases as a room of their own, give `above`: the standard deviations past
        their mean finish at which the end of the day may lie.
        """
        self._day, self._keep, self._above = day, keep, FURTHEST if keep else above
        self._known: dict[tuple[Job, ...], tuple[float, float]] = {}
        self._last: tuple[tuple[Job, ...], Pricing] | None = None  # a pricing is large, so only one is kept

    def price(self, jobs: tuple[Job, ...]) -> float:
        """The expected cost of this order at its best times."""
        return self.rank(jobs)[1]

    def rank(self, jobs: tuple[Job, ...]) -> tuple[float, float]:
        """How far this order fails its deadlines, and then its cost."""
        if jobs not in self._known:
            self.pricing(jobs)
        return self._known[jobs]

    def fault(self, jobs: tuple[Job, ...]) -> float:
        """The first part of the rank, without the work of finding holds where they cannot change it."""
        if not any(job.has_deadline for job in jobs):
            return 0.0
        if self._keep or jobs in self._known or not self._day.settings.holds:
            return self.rank(jobs)[0]
        return Pricing(self.unheld(self._day.running(jobs)), self._keep).fault

    def costs_under(self, jobs: tuple[Job, ...], ceiling: float) -> bool:
        """Quicker than `price` for an order that does not."""
        return (self._known[jobs][1] if jobs in self._known else self.pricing(jobs, ceiling).cost) < ceiling

    def timetable(self, jobs: tuple[Job, ...]) -> Timetable:
        return self.pricing(jobs).timetable()

    def pricing(self, jobs: tuple[Job, ...], ceiling: float = math.inf) -> Pricing:
        """One that costs over `ceiling` may have holds that ignore a deadline or --round. It is not kept."""
        if self._last and self._last[0] == jobs:
            return self._last[1]
        day = self._day.running(jobs)
        pricing = unheld = Pricing(self.unheld(day), self._keep)
        if day.settings.holds:
            from surgsched.timing.holding import held

            pricing = held(day, self._keep, unheld, ceiling)
        if pricing.cost <= ceiling or not (day.settings.holds and (day.has_deadlines or day.settings.round)):
            decisive = pricing if self._keep else unheld  # a hold gives way to a deadline; a promise does not
            self._last, self._known[jobs] = (jobs, pricing), (decisive.fault, pricing.cost)
        return pricing

    def unheld(self, day: Day) -> Forecast:
        if not day.has_releases and len(day.sittings) == 1:
            return self._sums.forecast(day.jobs)
        from surgsched.engines.lattice import LatticeForecast

        return LatticeForecast(day, np.full(len(day.jobs), NO_HOLD))

    @cached_property
    def _sums(self) -> SumEngine:
        """Beside holds from the lattice, no time should come from an approximation."""
        return SumEngine(self._day.exactly if self._day.settings.holds else self._day, self._above)
