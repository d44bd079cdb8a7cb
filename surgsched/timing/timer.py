"""Timing rooms whose order is given: choose the engine and the holds, and price the result.

The paper's room needs only sums, so the other engines are loaded when they are first wanted.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from surgsched.basics import limits
from surgsched.basics.arrays import Floats
from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.engines.forecast import NO_HOLD, Forecast
from surgsched.engines.plain_sums import SumEngine
from surgsched.engines.sharing import is_sampled
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.pricing.room_pricing import Pricing
from surgsched.pricing.timetable import Timetable
from surgsched.sums.masses import FURTHEST

Order = tuple[Job, ...]


def time_rooms(days: Sequence[Day], keep: bool = False, rough: bool = False) -> list[Timetable]:
    """Return a timetable for each of some rooms that share, or for one, in the orders that they have.

    With `keep`, promised times stand. `rough` timetables serve only to compare: rooms that share are played
    through fewer days, and one on its own has exact times, so that no difference is noise.
    """
    if not is_sampled(days):
        return [Timer(days[0].exactly if rough else days[0], keep).timetable(days[0].jobs)]
    return [room.timetable() for room in price_together(days, keep, rough)]


def price_together(days: Sequence[Day], keep: bool = False, rough: bool = False) -> list[Pricing]:
    """Return rooms that share under their best holds, from a seeded simulation of them together."""
    from surgsched.engines.sampled_days import Simulation
    from surgsched.engines.suite import FOR_COMPARING, FOR_QUOTING, Suite

    simulation = Simulation(Suite(days, FOR_COMPARING if rough else FOR_QUOTING), keep)
    return _under_best_holds(days, simulation.forecasts, keep, math.inf)


def _under_best_holds(
    days: Sequence[Day], forecasts: Callable[[Floats], list[Forecast]], keep: bool, ceiling: float
) -> list[Pricing]:
    if not days[0].settings.holds:
        return [
            Pricing(room, keep) for room in forecasts(np.full(sum(len(day.jobs) for day in days), NO_HOLD))
        ]
    from surgsched.timing.holds import HoldSearch

    return HoldSearch(days, forecasts, keep).best(ceiling)


def check_shared(days: Sequence[Day]) -> None:
    """Refuse what the simulation of rooms that share cannot do."""
    settings = days[0].settings
    cause = f"rooms that share a surgeon or equipment ({listed(day.name for day in days)})"
    if settings.method in ("fw", "exact") and len(days) > 1:
        settings.refuse(cause, "method")
    if (size := sum(len(day.jobs) for day in days)) > limits.CASES_ON_SHARED_ROOMS:
        raise InputError(
            f"There are {size:,} cases in {cause}; the limit is {limits.CASES_ON_SHARED_ROOMS}. "
            "If they are on different days, add a date column."
        )


class Timer:
    """Times the cases of one room that shares nothing, in any order, and remembers what each order costs."""

    def __init__(self, day: Day, keep: bool = False, above: float = 0.0) -> None:
        """With `keep`, a case that has a promised time is priced at that time.

        To price a few of the cases as a room of their own, give `above`: the standard deviations past
        their mean finish at which the end of the day may lie.
        """
        self._day = day
        self._keep = keep
        self._above = FURTHEST if keep else above
        self._costs: dict[Order, float] = {}
        self._lateness: dict[Order, tuple[float, float]] = {}
        self._latest: Pricing | None = None  # a pricing is large, so only one is kept

    def price(self, jobs: Order, ceiling: float = math.inf) -> float:
        """Return the expected cost of this order at its best times. One over `ceiling` may be understated."""
        if jobs in self._costs:
            return self._costs[jobs]
        return self.pricing(jobs, ceiling).cost

    def lateness(self, jobs: Order) -> tuple[float, float]:
        """Return how far this order fails its deadlines. A hold gives way to one, but a promise does not."""
        if not any(job.has_deadline for job in jobs):
            return 0.0, 0.0
        if jobs not in self._lateness:
            holds_are_settled = self._keep or not self._day.settings.holds
            if holds_are_settled:
                pricing = self.pricing(jobs)
            else:
                pricing = Pricing(self.unheld(self._day.running(jobs)))
            self._lateness[jobs] = pricing.lateness
        return self._lateness[jobs]

    def timetable(self, jobs: Order) -> Timetable:
        """Return the room as a plan states it, with its cases in this order."""
        return self.pricing(jobs).timetable()

    def pricing(self, jobs: Order, ceiling: float = math.inf) -> Pricing:
        """Return this order under its best holds. Over `ceiling`, they may ignore a deadline or --round."""
        if self._latest and self._latest.forecast.day.jobs == jobs:
            return self._latest
        day = self._day.running(jobs)
        (pricing,) = _under_best_holds([day], partial(self._forecasts, day), self._keep, ceiling)
        may_stop_short = day.settings.holds and (day.has_deadlines or day.settings.round)
        if pricing.cost <= ceiling or not may_stop_short:
            self._latest = pricing
            self._costs[jobs] = pricing.cost
        return pricing

    def unheld(self, day: Day) -> Forecast:
        """Return the forecast of a room in which no case is held."""
        return self._forecasts(day, np.full(len(day.jobs), NO_HOLD))[0]

    def _forecasts(self, day: Day, holds: Floats) -> list[Forecast]:
        """Return the room's one forecast: from sums if it never waits, and otherwise from the lattice."""
        if day.is_papers_room and not (holds > NO_HOLD).any():
            return [self.sums.forecast(day)]
        from surgsched.engines.lattice_room import LatticeForecast

        return [LatticeForecast(day, holds)]

    @cached_property
    def sums(self) -> SumEngine:
        """Return the engine for the paper's room. Beside holds, no time may come from an approximation."""
        return SumEngine(self._day.exactly if self._day.settings.holds else self._day, self._above)
