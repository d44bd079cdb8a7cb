"""Timing one room that shares nothing: choose its holds and its engine, and price the result."""

from dataclasses import replace
from functools import cached_property

from surgsched.engines.forecast import Forecast
from surgsched.engines.lattice import LatticeForecast
from surgsched.engines.plain_sums import SumEngine
from surgsched.engines.sampled_days import Simulation
from surgsched.engines.suite import Suite
from surgsched.model.day import Day, Job
from surgsched.sums.masses import FURTHEST
from surgsched.timing.pricing import Pricing
from surgsched.timing.room_holds import holds_by_lattice, lattice_suits
from surgsched.timing.sampled_holds import holds_by_sampling
from surgsched.timing.timetable import Timetable


class Timer:
    """Times the cases of one room in any order."""

    def __init__(self, day: Day, keep: bool = False, above: float = 0.0) -> None:
        """With `keep`, a case that has a promised time is priced at that time.

        To price a few of the cases as a room of their own, give `above`: the standard deviations past
        their mean finish at which the end of the day may lie.
        """
        self._day, self._keep, self._above = day, keep, FURTHEST if keep else above
        self._known: dict[tuple[Job, ...], float] = {}
        self._last: tuple[tuple[Job, ...], Pricing] | None = None  # a pricing is large, so only one is kept

    def price(self, jobs: tuple[Job, ...]) -> float:
        """The expected cost of this order at its best times."""
        return self._known[jobs] if jobs in self._known else self._pricing(jobs).cost

    def timetable(self, jobs: tuple[Job, ...]) -> Timetable:
        return self._pricing(jobs).timetable()

    def _pricing(self, jobs: tuple[Job, ...]) -> Pricing:
        if self._last is None or self._last[0] != jobs:
            options = [Pricing(forecast, self._keep) for forecast in self._forecasts(jobs)]
            self._last = jobs, min(options, key=lambda option: option.cost)
            self._known[jobs] = self._last[1].cost
        return self._last[1]

    def _forecasts(self, jobs: tuple[Job, ...]) -> list[Forecast]:
        """One for each set of holds that may be the best. `flexible` may also hold nothing."""
        settings = self._day.settings
        unheld = [] if settings.policy == "no-early" else [self._sums.forecast(jobs)]
        if not settings.holds:
            return unheld
        day = self._day.running(jobs)
        if lattice_suits(settings):
            candidates = holds_by_lattice(day, self._keep)
        else:
            candidates = holds_by_sampling(Simulation(Suite.for_trials([day]), self._keep), self._keep)
        return [*unheld, *(LatticeForecast(day, holds) for holds in candidates)]

    @cached_property
    def _sums(self) -> SumEngine:
        day = self._day
        if day.settings.holds:  # beside holds from the lattice, no time should come from an approximation
            day = replace(day, settings=replace(day.settings, method="exact"))
        return SumEngine(day, self._above)
