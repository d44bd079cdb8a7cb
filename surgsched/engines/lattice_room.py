"""One room whose cases can be held back: the step from case to case on a lattice.

The same step serves one order finely, for the times that a plan states, and many coarsely, for a search.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import BEFORE, CaseTimes, Forecast
from surgsched.model.day import Day
from surgsched.model.durations import total_variance
from surgsched.model.settings import WINDOW
from surgsched.sums.deadlines import ROUNDING
from surgsched.sums.distributions import Distributions
from surgsched.sums.lattice import Lattice, Resolution, Stacked
from surgsched.sums.masses import FURTHEST, power_of_two, tail_reach

_NEGLIGIBLE = 1e-8  # a chance that no figure shows, even added up over 200 cases
_NEGLIGIBLE_ON_A_CURVE = 1e-11  # a steep cost magnifies it
_MARGIN = 4.0  # standard deviations kept beyond the furthest quantile that is asked for
_ONE_ROW = np.zeros(1, dtype=np.intp)

HoldRule = Callable[[Lattice], Floats]  # each row's hold, from when its case could otherwise start


class LatticeRoom:
    """Cases are named by their index in `day.jobs`. Any of a session's may take any of its positions."""

    def __init__(self, day: Day, resolution: Resolution) -> None:
        self.day = day
        self.resolution = resolution
        self.durations = [job.parts for job in day.jobs]
        self.with_turnovers = [(*job.parts, job.turnover) for job in day.jobs]
        self.cancel_chances = np.array([job.cancel_chance for job in day.jobs])
        self._releases = np.array([job.release for job in day.jobs])
        self.opening = Lattice.certain(0.0).plus([day.first_gap], _ONE_ROW, resolution)

    def step(self, after_last: Lattice, cases: Ints, position: int, hold: HoldRule | Floats) -> "Step":
        """Return when each row's case runs at this position, in a room that is turned over `after_last`."""
        day = self.day
        opens = float(day.opens[position])
        ready = after_last.no_sooner_than(opens) if opens > day.opening.now else after_last
        if position in day.late_floors:
            ready = ready.or_after(opens, day.late_floors[position], self.resolution)
        free = ready.no_sooner_than(self._releases[cases])
        return Step(self, cases, ready, free, hold(free) if callable(hold) else hold)


class Step(CaseTimes):
    """One position of a room, with a row for each way of filling it."""

    def __init__(self, room: LatticeRoom, cases: Ints, ready: Lattice, free: Lattice, holds: Floats) -> None:
        self._room = room
        self._cases = cases
        self.ready = ready
        self.free = free
        self.holds = holds
        self.start = free.no_sooner_than(holds)
        self.idle = np.maximum(self.start.mean - ready.mean, 0.0)

    @cached_property
    def end(self) -> Lattice:
        """Return when each case ends."""
        return self.start.plus(self._room.durations, self._cases, self._room.resolution)

    def room_after(self) -> Lattice:
        """Return when the room has been turned over after each case, or was ready for one that is off."""
        turned_over = self.start.plus(self._room.with_turnovers, self._cases, self._room.resolution)
        return self.if_off(self.ready, turned_over)

    def if_off(self, time: Lattice, otherwise: Lattice, rows: Ints | slice = slice(None)) -> Lattice:
        """Return, for these rows, `time` on the days when the case is off, and `otherwise` on the rest."""
        return time.or_else(otherwise, self._room.cancel_chances[self._cases[rows]], self._room.resolution)

    def finishes(self, rows: Ints) -> Distributions:
        """Return the finishes, but a turnover late where the case is off: a step knows no earlier end."""
        return self.if_off(self.ready.take(rows), self.of(rows, is_end=True), rows)

    def of(self, rows: Ints | None, is_end: bool) -> Lattice:
        if rows is None or len(rows) == len(self._cases):
            return self.end if is_end else self.start
        start = self.start.take(rows)
        return start.plus(self._room.durations, self._cases[rows], self._room.resolution) if is_end else start


class LatticeForecast(Forecast):
    """One order, as finely as a plan's figures need."""

    method = "exact"
    only_method = "a case can be held back or be off, and its times are found exactly"

    def __init__(self, day: Day, holds: Floats) -> None:
        self.day = day
        self.holds = holds
        self._room = LatticeRoom(day, _fine(day, holds))
        self._steps: list[Step] = []
        for position in range(len(holds)):
            ready = self._steps[-1].room_after() if position else self._room.opening
            self._steps.append(self._room.step(ready, np.array([position]), position, holds[[position]]))
        self.idle = np.ravel([step.idle for step in self._steps])

    @cached_property
    def held(self) -> Floats:  # type: ignore[override]
        """Return the chance that its hold is what decides each start."""
        return 1 - Stacked([step.free for step in self._steps]).chance_after(self.holds - ROUNDING)

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        return Stacked([self._event(position, is_end) for position in self.positions(rows)])

    def finishes(self, rows: Ints) -> Distributions:
        """Return the finishes exactly, from every step so far."""
        return Stacked([self._finish(position) for position in self.positions(rows)])

    def _finish(self, position: int) -> Lattice:
        """Return the end of the last case up to here that takes place, or else the session's start."""
        first = position
        while first > BEFORE and self.day.jobs[first].cancel_chance:
            first -= 1
        finish = self._event(first, is_end=True)
        for later in range(first + 1, position + 1):
            step = self._steps[later]
            finish = step.if_off(finish.no_sooner_than(float(self.day.opens[later])), step.end)
        return finish

    def _event(self, position: int, is_end: bool) -> Lattice:
        if position == BEFORE:
            return Lattice.certain(0.0).plus(self.day.running(()).gaps, _ONE_ROW, self._room.resolution)
        return self._steps[position].end if is_end else self._steps[position].start


def day_sds(day: Day) -> list[float]:
    """Return the standard deviation of each stretch of a room's day, its late starts included."""
    variances = [total_variance(gap) for gap in (*day.gaps, day.late_floors.values())]
    variances += [job.cancel_chance * job.mean_use**2 for job in day.jobs if job.cancel_chance]
    return list(map(math.sqrt, variances))


def _fine(day: Day, holds: Floats) -> Resolution:
    """Keep every tail as far as any quantile can lie, and past every time on the clock that matters."""
    if not day.settings.linear:
        return Resolution(_NEGLIGIBLE_ON_A_CURVE, math.inf)
    deviations = min(tail_reach(float(np.max(day.costs.level, initial=WINDOW[1]))), FURTHEST) + _MARGIN
    times = [*holds.tolist(), *day.floors.tolist(), *(session.end for session, _, _ in day.sessions)]
    times += [time for job in day.jobs for time in (job.promised, job.latest_start, job.latest_end)]
    latest = max((time for time in times if time is not None and math.isfinite(time)), default=0.0)
    reach = max(deviations * math.hypot(*day_sds(day)), latest - day.opening.now)
    return Resolution(_NEGLIGIBLE, power_of_two(reach))  # so that other orders and holds share its kernels
