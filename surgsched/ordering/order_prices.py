"""The cost of many orders at once, a position at a time, in a room where the clock or a hold can bind.

Each hold is a quantile of the time at which its case could start. On its own a case would be held to the
newsvendor's quantile, and its `slack` is the normal score by which the hold lies past that. Measured so,
the best holds change little from one order to the next, and hardly pull on each other.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from surgsched.basics.arrays import Floats, Ints
from surgsched.model.costs import Cost
from surgsched.model.day import Day
from surgsched.model.durations import total_variance
from surgsched.sums.deadlines import deadline_faults, miss_chances
from surgsched.sums.frames import Addends, Frames
from surgsched.sums.masses import BELOW, tail_room
from surgsched.sums.promises import ROUGH, best_times, expected_costs, misses, rounded

BATCH = 256  # rows handled at once, to stay within the processor's cache
_ABOVE, _MOST_ABOVE = 6.5, 12.0  # standard deviations of the whole day that a lattice keeps above the mean
_CELLS_TO_NARROWEST = 2.5
_FEWEST_CELLS, _MOST_CELLS = 256, 768
_CURVE_EFFORT = 10  # times as much work is a curved cost as a linear one
_FURTHEST_SCORE = 3.8  # a hold that matters one day in 10,000, or fails to
_BECOMES_OVERTIME = 0.2  # the share of an idle minute that is taken to end as overtime
_POINTS = 24  # of a duration, for a case with two deadlines


class Step(NamedTuple):
    """What one position adds to each row, and when its case starts."""

    faults: Floats
    costs: Floats
    start: Frames


class OrderPrices:
    """Cases are named by their index in `day.jobs`. Cases of one `kind` cost the same after any beginning."""

    def __init__(self, day: Day) -> None:
        self.day, settings, jobs = day, day.settings, day.jobs
        step, size = _lattice(day)
        self._cases = Addends([job.parts for job in jobs], step, size)
        self.blocks = Addends([(*job.parts, job.turnover) for job in jobs], step, size)
        self.opening = Frames.at_zero(step, size).plus(Addends([day.first_gap], step, size), np.zeros(1, int))
        self._delays = {
            position: Addends([(delay,)], step, size) for position, delay in day.late_floors.items()
        }
        self.effort = size / _FEWEST_CELLS * (1 if settings.linear else _CURVE_EFFORT)
        self._kept, self._costs = day.kept_times(keep=False), day.costs
        resistance = settings.idle_cost + _BECOMES_OVERTIME * settings.overtime_cost
        self._scores = np.clip(
            ndtri(self._costs.wait / (self._costs.wait + resistance)), -_FURTHEST_SCORE, _FURTHEST_SCORE
        )
        self._patients = np.array([not job.is_break for job in jobs])
        self._latest = np.array([-math.inf if job.is_break else job.latest_start for job in jobs])
        self._due = np.array([job.has_deadline for job in jobs])
        self._closings = {last: session.end for session, _, last in day.sittings if settings.overtime_cost}
        kinds: dict[object, int] = {}
        keys = [
            job
            if job.has_deadline or settings.quote == "finish"
            else (job.wait_cost, job.early_cost, job.release, job.is_break)
            for job in jobs
        ]
        self._kinds = np.array([kinds.setdefault(key, len(kinds)) for key in keys])

    def kinds(self, position: int) -> Ints:
        return self._kinds if self._closings.get(position) is None else np.arange(len(self._kinds))

    def opened(self, ready: Frames, position: int) -> Frames:
        """A late start is simply added here, which is exact unless the session before runs into this one."""
        ready = ready.no_sooner_than(self.day.opens[position])
        if position not in self._delays:
            return ready
        return ready.plus(self._delays[position], np.zeros(len(ready.mean), dtype=np.intp))

    def step(self, ready: Frames, cases: Ints, position: int, slack: Floats | None = None) -> Step:
        day, settings = self.day, self.day.settings
        ready, floor = self.opened(ready, position), day.floors[cases]
        start = ready.no_sooner_than(floor) if np.any(floor > ready.floor) else ready
        if slack is not None:
            level = ndtr(np.clip(self._scores[cases] + slack, -_FURTHEST_SCORE, _FURTHEST_SCORE))
            floor = np.maximum(np.minimum(start.quantile(level), self._latest[cases]), floor)
            start = start.no_sooner_than(floor)
        end = cache(lambda: start.plus(self._cases, cases))
        event = end() if settings.quote == "finish" else start
        cost = Cost(np.take(self._costs.wait, cases), np.take(self._costs.early, cases), settings)
        held = slack is not None and settings.policy == "no-early"
        times = floor if held else best_times(event, cost, floor, ROUGH)
        price = partial(expected_costs, event, cost)
        if slack is None:  # holds are rounded later
            times = rounded(times, price, settings, floor, day.session_starts[position])
        own = price(np.where(np.isnan(self._kept[cases]), times, self._kept[cases]))
        costs = day.position_weights[position] * self._patients[cases] * own
        costs += settings.idle_cost * (start.mean - ready.mean)
        if (closing := self._closings.get(position)) is not None:
            costs += settings.overtime_cost * misses(end(), np.full(len(cases), closing))[0]
        faults = np.zeros(len(cases))
        if slack is None and len(rows := np.flatnonzero(self._due[cases])):
            jobs, starts = [day.jobs[case] for case in cases[rows].tolist()], start.take(rows)
            ends = cache(lambda: starts.plus(self._cases, cases[rows]))
            faults[rows] = deadline_faults(*miss_chances(jobs, starts, ends, _POINTS))
        return Step(faults, costs, start)

    def of_orders(self, orders: Ints, slacks: Floats | None = None) -> Floats:
        """The faults and the costs of whole orders. With `slacks` for their holds, only the costs."""
        totals, size = np.zeros((2, len(orders))), orders.shape[1]
        for rows in np.array_split(np.arange(len(orders)), math.ceil(len(orders) / BATCH)):
            ready = self.opening.take(np.zeros(len(rows), dtype=np.intp))
            for position, cases in enumerate(orders[rows].T):
                step = self.step(ready, cases, position, None if slacks is None else slacks[rows, position])
                totals[:, rows] += step[:2]
                if position < size - 1:
                    ready = step.start.plus(self.blocks, cases)
        return totals


def _lattice(day: Day) -> tuple[float, int]:
    """A step and a size that span the most uncertain time of the day, and resolve the steadiest case."""
    sds = [math.sqrt(total_variance(gap)) for gap in (*day.gaps, day.late_floors.values())]
    whole, narrowest = max(math.hypot(*sds), 1.0), min((sd for sd in sds if sd), default=1.0)
    above = tail_room(float(np.max(day.costs.level))) + 1 if day.settings.linear else _MOST_ABOVE
    span = whole * (BELOW + min(max(above, _ABOVE), _MOST_ABOVE))
    size = min(max(128 * math.ceil(span * _CELLS_TO_NARROWEST / narrowest / 128), _FEWEST_CELLS), _MOST_CELLS)
    return span / size, size
