"""The best holds for one room under linear costs: never starting early (ASwE), or waiting a little.

The cost of `no-early` is convex in the appointments. That of `flexible` is not convex in the holds, so it is
minimised from both extremes.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.day import Day
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.model.settings import WINDOW
from surgsched.pricing.terms import Terms
from surgsched.searching.descent import descend
from surgsched.sums.lattice import total
from surgsched.sums.masses import FURTHEST, tail_reach
from surgsched.timing.hold_gradient import Lag, LagLattice


class _Cells(NamedTuple):
    """A lattice's cells: so many to the narrowest gap, within these limits on their number."""

    to_narrowest: float
    fewest: int
    most: int


_COARSE = _Cells(2.2, 256, 1024)  # with the blur taken off, two cells to a deviation rank holds well
_FINE = _Cells(12, 1024, 32_768)
_UNRESOLVED = 1.2  # a gap narrower than this many coarse cells needs the fine lattice
_FIXED_GAP = 3.0  # minutes. A fixed gap needs the fine lattice too, as if this were its deviation
_BELOW = 5  # standard deviations under its mean, before which a start never comes
_ABOVE = 4  # standard deviations of a gap to allow beyond the furthest quantile
_SELDOM_SEEN = 0.8  # the share of that lower range which the coarse lattice can do without
_RARE_OVERTIME = 0.01  # where only overtime resists a hold, the least share of it that is taken to count
# A descent starts with each slot this many deviations longer than its mean, times the logarithm of how
# much dearer waiting is than idling. The small rate keeps that finite where idling is free.
_FIRST_MARGIN = 0.3
_SMALL_RATE = 0.1
_SETTLED = 0.2  # minutes
_LEAST_GAIN = 2e-6


def lattice_suits(day: Day) -> bool:
    """Return whether `holds_by_lattice` can serve this room."""
    is_plain = not (day.late_floors or day.has_cancellations)
    return is_plain and day.settings.linear and day.settings.quote == "start"


def holds_by_lattice(day: Day, terms: Terms, start: Floats | None) -> Floats:
    """Return the best holds on these terms; or, from a first guess `start`, the best near it."""
    problem = _HoldProblem(day, terms, math.inf)
    if day.settings.policy == "flexible" and problem.certain_idle:
        # Where a start is certain and before its promise, `flexible` must choose how much of the gap to idle.
        from scipy.optimize import minimize_scalar

        most = problem.certain_idle
        between = minimize_scalar(
            lambda minutes: _HoldProblem(day, terms, minutes).best(None)[0],
            bounds=(0, most),
            options={"xatol": _SETTLED},
        )
        found = (_HoldProblem(day, terms, minutes).best(None) for minutes in (0.0, most, float(between.x)))
        return min(found, key=lambda pair: pair[0])[1]
    return problem.best(start)[1]


class _PricedTime(NamedTuple):
    """A time on the clock, and the price of each minute that a start plus `parts` is short of it, or past."""

    stage: int  # which uncertain start. Below 0, it counts back through those that are certain
    parts: tuple[Duration, ...]
    time: float
    short: float
    past: float


class _HoldProblem:
    """One room's cost as a function of its holds.

    The day begins with some starts that are certain, among which the room may idle for `most_idle` minutes.
    The rest are its stages. A stage's gap is what passes since the start before: a case and its turnover.
    Its times are offsets from its centre, which is its mean start if no stage were held.
    """

    def __init__(self, day: Day, terms: Terms, most_idle: float) -> None:
        self._settings = day.settings
        self._is_flexible = day.settings.policy == "flexible"
        self._certain, self.certain_idle, self._certain_cost = _certain_starts(day, terms, most_idle)
        self._priced_times = _priced_times(day, terms, len(self._certain))
        rest = slice(len(self._certain), len(day.jobs))
        self._gaps = gaps = day.gaps[rest]
        self._centres = (self._certain or [0.0])[-1] + np.cumsum([total_mean(gap) for gap in gaps])
        self._gap_sds = np.sqrt([total_variance(gap) for gap in gaps])
        self._sds = np.sqrt(np.cumsum([sum(part.scale**2 for part in gap) for gap in gaps]))
        shortest = np.cumsum([sum(part.reach[0] - part.mean for part in gap) for gap in gaps])
        self._lowest = np.maximum(shortest, -_BELOW * self._sds)
        self._promised = terms.kept[rest] - self._centres  # NaN where free
        self._is_kept = ~np.isnan(self._promised)
        self._floors = terms.floor[rest] - self._centres
        self._forced_delay = np.maximum.accumulate(np.maximum(self._floors, 0))  # by releases
        is_free = np.array([job.may_be_held for job in day.jobs], bool)
        is_free &= (terms.late_until == -np.inf) | ~np.isnan(terms.kept)  # a first patient is never held
        self._latest_holds = np.where(is_free, terms.latest_start, -np.inf)[rest] - self._centres
        # The cost of a minute for each case: waiting, starting early, and being promised later.
        weights = (terms.weight * terms.is_patient)[rest]
        self._wait_rates = weights * terms.wait[rest]
        self._early_rates = weights * terms.early[rest]
        self._delay_rates = weights * day.settings.delay_cost
        self._levels = terms.cost.level[rest]

    def best(self, start: Floats | None) -> tuple[float, Floats]:
        """Return the least cost, and the holds of all the cases that give it."""
        if not self._gaps:
            return self._fixed_cost, np.array(self._certain)
        if start is None:
            candidates = self._candidates()
        else:
            candidates = [
                self._minimise(self._coarse, start[len(self._certain) :] - self._centres, self._is_flexible)
            ]
        is_unresolved = self._narrowest < _UNRESOLVED * self._coarse.step or not self._gap_sds.all()
        judge = self._fine if is_unresolved or len(candidates) > 1 else self._coarse
        costs = [self._cost_and_gradient(judge, holds, self._is_flexible)[0] for holds in candidates]
        holds = candidates[int(np.argmin(costs))]
        if is_unresolved:
            holds = self._minimise(self._fine, holds, self._is_flexible)
        return min(costs), np.concatenate([self._certain, self._centres + holds])

    def _candidates(self) -> list[Floats]:
        """Return the best holds under `no-early`, and then local optima of `flexible`."""
        caution = np.log1p(self._wait_rates / (self._settings.idle_cost + _SMALL_RATE))
        margins = np.cumsum(self._gap_sds) * _FIRST_MARGIN * caution
        strict = self._minimise(self._coarse, np.maximum(self._forced_delay, margins), is_flexible=False)
        if not self._is_flexible:
            return [strict]
        starts = [strict, self._forced_delay - self._sds]  # holds far earlier have no slope
        return [strict, *(self._minimise(self._coarse, start, is_flexible=True) for start in starts)]

    @cached_property
    def _narrowest(self) -> float:
        roughness = [max(1.0, *(part.roughness for part in gap)) for gap in self._gaps]
        return float((np.where(self._gap_sds > 0, self._gap_sds, _FIXED_GAP) / roughness).min())

    @cached_property
    def _tail(self) -> float:
        """Return how many standard deviations above its mean a start may be promised."""
        resistance = self._settings.idle_cost or self._settings.overtime_cost * _RARE_OVERTIME
        both_rates = self._wait_rates + np.minimum(self._early_rates, resistance)
        levels = self._wait_rates / np.maximum(both_rates, 1e-300)
        return min(tail_reach(min(float(np.max(levels, initial=WINDOW[1])), 1 - 1e-9)), FURTHEST)

    @cached_property
    def _latest_promise(self) -> float:
        return float(np.max((self._promised - self._forced_delay)[self._is_kept], initial=0))

    def _lattice(self, cells: _Cells, unseen: float) -> LagLattice:
        """Return a lattice as long as a start can lie past its hold, less `unseen` of the range below."""
        above = self._latest_promise + self._tail * self._sds[-1] + _ABOVE * self._gap_sds.max()
        span = above - (1 - unseen) * min(np.maximum(self._lowest, self._floors).min(), -self._sds[-1]) + 1e-6
        needed = span * cells.to_narrowest / max(self._narrowest, 1e-9)
        size = 128 * math.ceil(min(max(needed, cells.fewest), cells.most) / 128)
        return LagLattice(self._gaps, self._lowest, span, size)

    @cached_property
    def _coarse(self) -> LagLattice:
        # Only times on the clock look far to the right of a lag whose hold lies far to the left.
        return self._lattice(_COARSE, 0 if self._is_kept.any() or self._priced_times else _SELDOM_SEEN)

    @cached_property
    def _fine(self) -> LagLattice:
        return self._lattice(_FINE, 0)

    def _minimise(self, lattice: LagLattice, start: Floats, is_flexible: bool) -> Floats:
        low = np.maximum(self._lowest, self._floors)
        latest = self._forced_delay + self._latest_promise + (self._tail + _ABOVE) * np.cumsum(self._gap_sds)
        latest = np.where(self._is_kept, self._promised, latest)
        high = np.maximum(np.minimum(latest, self._latest_holds), low)
        if not is_flexible:
            low = np.where(self._is_kept, high, low)
        scales = np.sqrt(np.maximum(self._gap_sds, lattice.step) * self._sds[-1])
        return descend(
            lambda holds: self._cost_and_gradient(lattice, holds, is_flexible),
            start,
            (low, high),
            scales,
            _LEAST_GAIN,
        )

    @cached_property
    def _fixed_cost(self) -> float:
        """Return the part of the cost that no hold of a stage changes."""
        cost = self._certain_cost
        for priced in self._priced_times:
            start = self._certain[priced.stage] if priced.stage < 0 else self._centres[priced.stage]
            cost += priced.past * (start + total_mean(priced.parts) - priced.time)
            if priced.stage < 0:
                minutes_short = total(priced.parts).shortfall(np.array([priced.time - start]))[0]
                cost += (priced.short + priced.past) * minutes_short
        return cost

    @cached_property
    def _idle_rates(self) -> Floats:
        """Return the cost of an idle minute before each stage, which delays every later start too."""
        rates = self._settings.idle_cost + np.cumsum(self._wait_rates[::-1])[::-1]
        for priced in self._priced_times:
            rates[: max(priced.stage + 1, 0)] += priced.past
        return np.asarray(rates)

    def _promises(self, lattice: LagLattice, lags: list[Lag], holds: Floats, is_flexible: bool) -> Floats:
        """Return each appointment: the promise, the hold, or the best quantile above the hold."""
        if is_flexible:
            levels = zip(lags, self._levels.tolist(), strict=True)
            holds = np.array([lag.origin + lattice.quantile(lag, level) for lag, level in levels])
        return np.where(self._is_kept, self._promised, holds)

    def _cost_and_gradient(
        self, lattice: LagLattice, holds: Floats, is_flexible: bool
    ) -> tuple[float, Floats]:
        """Return the expected cost under these holds, and its slope in each.

        E(X - t)+ = EX - t + E(t - X)+. The mean is linear in the idle times, so only the minutes short of a
        time need the lattice. `losses` prices those, for each stage and each cell of its lag.
        """
        lags = lattice.forward(holds.tolist())
        promises = self._promises(lattice, lags, holds, is_flexible)
        cost = self._fixed_cost + self._idle_rates @ [lag.idle for lag in lags]
        cost += self._delay_rates @ (self._centres + promises) - self._wait_rates @ promises
        direct = np.where(self._is_kept, 0.0, self._delay_rates - self._wait_rates)  # slopes, lags fixed
        losses = np.zeros((len(lags), lattice.size))
        for stage, rate in enumerate((self._wait_rates + self._early_rates).tolist() if is_flexible else ()):
            shortfall, chance = lattice.shortfalls(promises[stage] - lags[stage].origin)
            losses[stage] = rate * shortfall
            direct[stage] -= self._is_kept[stage] * rate * (chance @ lags[stage].masses)
        for stage, parts, time, short, past in (priced for priced in self._priced_times if priced.stage >= 0):
            shortfall, chance = lattice.shortfalls(time - self._centres[stage] - lags[stage].origin, parts)
            # Mass that has left the lattice counts as lying on its last cell.
            cost += (short + past) * shortfall[-1]
            losses[stage] += (short + past) * (shortfall - shortfall[-1])
            direct[stage] -= (short + past) * (chance[-1] + (chance - chance[-1]) @ lags[stage].masses)
        if is_flexible or self._priced_times:
            cost += sum(loss @ lag.masses for loss, lag in zip(losses, lags, strict=True))
        return float(cost), direct + lattice.backward(lags, self._idle_rates, losses)


def _priced_times(day: Day, terms: Terms, certain: int) -> list[_PricedTime]:
    """Return every time on the clock that has a price, after so many starts that are certain."""
    charged = [
        _PricedTime(
            row - certain, day.jobs[row].parts * charge.is_end, charge.time[row], 0.0, charge.rate[row]
        )
        for charge in terms.charges
        for row in charge.rows.tolist()
    ]
    # All the minutes before a start are charged as idle, so those between two sessions are given back.
    return charged + [
        _PricedTime(first - 1 - certain, day.gaps[first], session.start, -day.settings.idle_cost, 0.0)
        for session, first, _ in day.sessions
        if first >= max(certain, 1)
    ]


def _certain_starts(day: Day, terms: Terms, most_idle: float) -> tuple[list[float], float, float]:
    """Return the starts that nothing uncertain comes before, the idle time chosen, and their cost."""
    starts: list[float] = []
    chosen_idle = 0.0
    cost = 0.0
    for position, (job, gap, promise) in enumerate(
        zip(day.jobs, day.gaps, terms.kept.tolist(), strict=False)
    ):
        if total_variance(gap):
            break
        ready = max((starts or [0.0])[-1] + total_mean(gap), job.opens)
        free = max(ready, job.release)
        promise = promise if job.may_be_held and not math.isnan(promise) else free
        starts.append(max(free, min(promise, free + most_idle - chosen_idle)))
        chosen_idle += starts[-1] - free
        rates = day.cost(job)
        waiting = rates.of_miss(np.array([starts[-1] - promise])) + rates.of_promise(np.array([promise]))
        cost += terms.weight[position] * terms.is_patient[position] * float(waiting[0])
        cost += day.settings.idle_cost * (starts[-1] - ready)
    return starts, chosen_idle, cost
