"""The best holds for one room under linear costs: never starting early (ASwE), or waiting a little.

The cost of `no-early` is convex in the appointments. That of `flexible` is not convex in the holds,
so it is minimised from both extremes, and the extremes themselves stay in the running.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.day import Day
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.model.settings import WINDOW
from surgsched.sums.floored import total
from surgsched.sums.masses import FURTHEST, tail_room
from surgsched.timing.descent import descend
from surgsched.timing.lags import Lag, LagLattice
from surgsched.timing.pressure import Limit, Pressure, limits_of


class Resolution(NamedTuple):
    """A lattice's cells: so many to the narrowest gap, within these limits on their number."""

    to_narrowest: float
    fewest: int
    most: int


_COARSE = Resolution(2.2, 256, 1024)  # with the blur taken off, two cells to a deviation rank holds well
_FINE = Resolution(12, 2048, 32_768)
_UNRESOLVED = 1.2  # a gap narrower than this many coarse cells needs the fine lattice
_BELOW = 5  # standard deviations under its mean, before which a start never comes
_ABOVE = 4  # standard deviations of a gap to allow beyond the furthest quantile
_SELDOM_SEEN = 0.8  # the share of that lower range which the coarse lattice can do without
_RARE_OVERTIME = 0.01  # where only overtime resists a hold, the least share of it that is taken to count
# A descent starts with each slot this many deviations longer than its mean, times the logarithm of how
# much dearer waiting is than idling. The small rate keeps that finite where idling is free.
_FIRST_SLACK, _SMALL_RATE = 0.3, 0.1
_SETTLED = 0.2  # minutes


def lattice_suits(day: Day) -> bool:
    return day.settings.linear and day.settings.quote == "start" and not day.late_floors


def holds_by_lattice(day: Day, keep: bool, pressure: Pressure) -> list[Floats]:
    """The holds worth pricing in full. With `keep`, a case that has a promised time is priced at it."""
    problem = HoldProblem(day, keep, pressure)
    if day.settings.policy != "flexible" or not (most := problem.certain_idle):
        return [problem.best_holds()]
    # Where a start is certain and before its promise, `flexible` must choose how much of the gap to idle.
    from scipy.optimize import minimize_scalar

    between = minimize_scalar(
        lambda slack: HoldProblem(day, keep, pressure, slack).estimate(),
        bounds=(0, most),
        options={"xatol": _SETTLED},
    )
    return [HoldProblem(day, keep, pressure, slack).best_holds() for slack in (0.0, most, float(between.x))]


class Stages(NamedTuple):
    """The starts that are uncertain, and after them the finish. Each array has an entry for each."""

    centres: Floats  # the mean, if nothing were held from the first of them on. Offsets count from here
    gaps: Floats  # the standard deviation of what passes since the stage before
    spreads: Floats  # the standard deviation of all that passes before it
    lowest: Floats  # the offset before which it never comes
    narrowest: float  # the finest detail in any gap before a start


class _Mark(NamedTuple):
    """A time on the clock, and the price of each minute that a start plus `parts` is short of it, or past."""

    stage: int  # below 0 for a start that is certain
    parts: tuple[Duration, ...]
    time: float
    short: float
    past: float


class HoldProblem:
    """`slack` is the most that the room may stand empty before the first start that is uncertain."""

    def __init__(self, day: Day, keep: bool, pressure: Pressure, slack: float = math.inf) -> None:
        self._day, self._settings, self._flexible = day, day.settings, day.settings.policy == "flexible"
        promised, weights, costs = day.kept_times(keep), np.array(day.weights, dtype=float), day.costs
        self._certain, self.certain_idle, self._certain_cost = _certain_starts(day, promised, slack)
        rest = slice(len(self._certain), None)
        self._gaps, self._levels = day.gaps[rest], costs.level[rest]
        self._stages = self._stages_from(self._certain[-1] if self._certain else 0.0)
        self._promised = promised[rest] - self._stages.centres[:-1]  # as offsets; NaN where free
        self._kept = ~np.isnan(self._promised)
        # The cost of a minute for each case: waiting, starting early, and being promised later.
        self._waits, self._earlies = (weights * costs.wait)[rest], (weights * costs.early)[rest]
        self._delays = weights[rest] * day.settings.delay_cost
        self._floors = day.floors[rest] - self._stages.centres[:-1]
        self._ceilings = np.array([j.latest_start if j.may_be_held else -math.inf for j in day.jobs[rest]])
        self._ceilings = self._ceilings - self._stages.centres[:-1]
        if (
            0 in day.late_starts and not self._certain and not self._kept[0]
        ):  # the first patient is never held
            self._ceilings[0] = -math.inf
        self._closing, self._marks = _marks(day, pressure, len(self._certain))

    def _stages_from(self, time: float) -> Stages:
        gaps = self._gaps
        sds = np.sqrt([total_variance(gap) for gap in gaps])
        spreads = np.sqrt(np.cumsum([sum(part.scale**2 for part in gap) for gap in gaps]))
        least = np.cumsum([sum(part.reach[0] - part.mean for part in gap) for gap in gaps])
        details = sds / [max(1.0, *(part.roughness for part in gap)) for gap in gaps]
        centres = time + np.cumsum([total_mean(gap) for gap in gaps])
        lowest = np.maximum(least, -_BELOW * spreads)
        return Stages(centres, sds, spreads, lowest, float(details[: max(len(gaps) - 1, 1)].min()))

    def best_holds(self) -> Floats:
        if not len(self._waits):
            return np.array(self._certain)
        holds = self._candidates[0]
        if self._flexible:
            holds = min(self._candidates, key=lambda own: self._objective(self._fine, own, True)[0])
        if self._stages.narrowest < _UNRESOLVED * self._coarse.step:
            holds = self._minimise(self._fine, holds, self._flexible)
        return np.concatenate([self._certain, self._stages.centres[:-1] + holds])

    def estimate(self) -> float:
        """The least cost as the coarse lattice sees it: good enough to rank orders."""
        return min(self._objective(self._coarse, holds, self._flexible)[0] for holds in self._candidates)

    @cached_property
    def _earliest(self) -> Floats:
        floors = np.append(self._floors, self._day.opening.now - self._stages.centres[-1])
        return np.maximum(self._stages.lowest, floors)

    @cached_property
    def _delay(self) -> Floats:
        """How far past its centre each start is pushed by releases, at the least."""
        return np.maximum.accumulate(np.maximum(self._floors, 0))

    @cached_property
    def _tail(self) -> float:
        """How many standard deviations above its mean a start may be promised."""
        resistance = self._settings.idle_cost or self._settings.overtime_cost * _RARE_OVERTIME
        levels = self._waits / np.maximum(self._waits + np.minimum(self._earlies, resistance), 1e-300)
        return min(tail_room(min(float(np.max(levels, initial=WINDOW[1])), 1 - 1e-9)), FURTHEST)

    @cached_property
    def _latest_promise(self) -> float:
        return float(np.max((self._promised - self._delay)[self._kept], initial=0))

    def _lattice(self, resolution: Resolution, trimmed: float) -> LagLattice:
        """It spans the furthest that a start can lie past its hold, less a share of the range below."""
        stages = self._stages
        above = self._latest_promise + self._tail * stages.spreads[-1] + _ABOVE * stages.gaps.max()
        span = above - (1 - trimmed) * self._earliest.min() + 1e-6
        needed = span * resolution.to_narrowest / max(stages.narrowest, 1e-9)
        size = 128 * math.ceil(min(max(needed, resolution.fewest), resolution.most) / 128)
        return LagLattice(self._gaps, np.append(stages.lowest[:-1], -np.inf), span, size)

    @cached_property
    def _coarse(self) -> LagLattice:
        # Only times on the clock look far to the right of a lag whose hold lies far to the left.
        far = self._settings.overtime_cost or self._kept.any() or self._marks
        return self._lattice(_COARSE, 0 if far else _SELDOM_SEEN)

    @cached_property
    def _fine(self) -> LagLattice:
        return self._lattice(_FINE, 0)

    @cached_property
    def _candidates(self) -> list[Floats]:
        """Offsets of the holds: first the best under `no-early`, then local optima of `flexible`."""
        caution = np.log1p(self._waits / (self._settings.idle_cost + _SMALL_RATE))
        slack = np.cumsum(self._stages.gaps[:-1]) * _FIRST_SLACK * caution
        strict = self._minimise(self._coarse, np.maximum(self._delay, slack), False)
        if not self._flexible:
            return [strict]
        starts = [strict, self._delay - self._stages.spreads[:-1]]  # holds far earlier have no slope
        return [strict, *(self._minimise(self._coarse, start, flexible=True) for start in starts)]

    def _minimise(self, lattice: LagLattice, start: Floats, flexible: bool) -> Floats:
        low, gaps = self._earliest[:-1], self._stages.gaps[:-1]
        latest = self._delay + self._latest_promise + (self._tail + _ABOVE) * np.cumsum(gaps)
        high = np.maximum(np.minimum(np.where(self._kept, self._promised, latest), self._ceilings), low)
        if not flexible:
            low = np.where(self._kept, high, low)
        scales = np.sqrt(np.maximum(gaps, lattice.step) * self._stages.spreads[-1])
        return descend(lambda holds: self._objective(lattice, holds, flexible), start, (low, high), scales)

    def _promises(self, lattice: LagLattice, holds: Floats, lags: list[Lag], flexible: bool) -> Floats:
        """Each appointment as an offset: the promise, the hold, or the best quantile above the hold."""
        if flexible:
            levels = zip(lags, self._levels.tolist(), strict=False)
            holds = np.array([lag.origin + lattice.quantile(lag, level) for lag, level in levels])
        return np.where(self._kept, self._promised, holds)

    def _objective(self, lattice: LagLattice, holds: Floats, flexible: bool) -> tuple[float, Floats]:
        """The expected cost and its gradient.

        A mean start is its centre plus all the idle time before it, so a minute's idling is charged with
        the waiting of every later case. Overtime is one more stage, held until the end of the day.
        """
        settings, size, centres = self._settings, len(holds), self._stages.centres
        closing = [] if self._closing is None else [self._closing - centres[-1]]
        lags = lattice.forward([*holds.tolist(), *closing])
        times = self._promises(lattice, holds, lags, flexible)
        rates = np.full(len(lags), settings.overtime_cost * len(closing), dtype=float)
        rates[:size] += settings.idle_cost + np.cumsum(self._waits[::-1])[::-1]
        for mark in self._marks:
            rates[: max(mark.stage + 1, 0)] += mark.past
        cost = float(rates @ [lag.idle for lag in lags] - self._waits @ times)
        cost += float(self._delays @ (centres[:-1] + times)) - settings.overtime_cost * sum(closing)
        direct = np.where(self._kept, 0.0, self._delays - self._waits)
        losses: list[Floats | None] = [None] * len(lags)
        for row, rate in enumerate((self._waits + self._earlies).tolist() if flexible else ()):
            shortfall, chance = lattice.shortfalls(times[row] - lags[row].origin)
            losses[row] = loss = rate * shortfall
            cost += float(loss @ lags[row].masses)
            if self._kept[row]:
                direct[row] = -rate * float(chance @ lags[row].masses)
        for stage, parts, time, short, past in self._marks:
            start = self._certain[stage] if stage < 0 else centres[stage]
            cost += past * (start + total_mean(parts) - time)
            if stage < 0:
                cost += (short + past) * total(parts).shortfall(time - start)
                continue
            shortfall, chance = lattice.shortfalls(time - start - lags[stage].origin, parts)
            cost += (short + past) * float(shortfall @ lags[stage].masses)
            direct[stage] -= (short + past) * float(chance @ lags[stage].masses)
            earlier = losses[stage]
            losses[stage] = (short + past) * shortfall + (0 if earlier is None else earlier)
        return cost + self._certain_cost, direct + lattice.backward(lags, rates, losses)[:size]


def _marks(day: Day, pressure: Pressure, certain: int) -> tuple[float | None, list[_Mark]]:
    """The end of the last session, if overtime has a price; and every other time that has one."""
    limits, final = limits_of(day, pressure), day.sittings[-1]
    closing = final.session.end if day.settings.overtime_cost and day.jobs else None
    if closing is not None:
        limits.remove(Limit(final.last, True, closing, day.settings.overtime_cost))
    marks = [
        _Mark(position - certain, day.jobs[position].parts if is_end else (), time, 0.0, rate)
        for position, is_end, time, rate in limits
    ]
    # All the minutes before a start are charged as idle, so those between two sessions are given back.
    return closing, marks + [
        _Mark(first - 1 - certain, day.gaps[first], session.start, -day.settings.idle_cost, 0.0)
        for session, first, _ in day.sittings
        if first >= max(certain, 1)
    ]


def _certain_starts(day: Day, promised: Floats, slack: float) -> tuple[list[float], float, float]:
    """The first starts, as long as nothing before them varies; the idle time chosen; their cost."""
    starts: list[float] = []
    idle = cost = 0.0
    for position, (job, gap, time) in enumerate(zip(day.jobs, day.gaps, promised.tolist(), strict=False)):
        if total_variance(gap):
            break
        ready = max((starts[-1] if starts else 0.0) + total_mean(gap), job.opens)
        free = max(ready, job.release)
        time = time if job.may_be_held and not math.isnan(time) else free
        starts.append(max(free, min(time, free + slack - idle)))
        idle += starts[-1] - free
        cost += day.settings.idle_cost * (free - ready)
        own = day.cost(job)
        cost += day.weights[position] * float(
            (own.of_miss(np.array([starts[-1] - time])) + own.of_promise(np.array([time])))[0]
        )
    return starts, idle, cost + day.settings.idle_cost * idle
