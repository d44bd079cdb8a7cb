"""Many orders of a room at once, on a coarse lattice, where the clock or a hold can bind."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.lattice_room import LatticeRoom, Step, day_sds
from surgsched.model.day import Day
from surgsched.pricing.evaluation import Evaluation
from surgsched.pricing.terms import BECOMES_OVERTIME, Terms
from surgsched.searching.ranks import COST, Ranks, deadline_ranks, no_ranks
from surgsched.sums.lattice import Lattice, Resolution
from surgsched.sums.masses import tail_reach

_BATCH = 256  # rows handled at once, to stay within the processor's cache
_TAIL = 2e-6
_BELOW = 4.5  # standard deviations of the whole day that a lattice is likely to need under the mean
_LEAST_ABOVE = 6.5  # and that it keeps above it
_MOST_ABOVE = 12.0
_CELLS_TO_NARROWEST = 2.5
_FEWEST_CELLS = 256
_MOST_CELLS = 768
_CURVE_EFFORT = 10  # times as much work is a curved cost as a linear one
_FURTHEST_SCORE = 3.8  # a hold that matters one day in 10,000, or fails to
_ALIKE = 0.01  # minutes, in the mean and in the standard deviation of when the room is ready
_OFF_THE_MARKS = 0.137  # so that a round number of minutes does not fall on the edge between two groups
_NO_HOLDS = np.full(1, NO_HOLD)

# Gives each row's hold from its terms, its parameter (a time, or a lead) and when it could start if not held.
HoldRule = Callable[[Terms, Floats, Lattice], Floats]


class LatticePrices:
    """`OrderPrices` whose state is when the room is ready after each beginning."""

    def __init__(self, day: Day, terms: Terms | None = None) -> None:
        self.day = day
        self._terms = terms or Terms.of(day)
        resolution, cells = _coarse(day)
        self.room = LatticeRoom(day, resolution)
        self.opening = self.room.opening
        self.effort = cells / _FEWEST_CELLS * (1 if day.settings.linear else _CURVE_EFFORT)
        is_like_no_other = [job.has_deadline or day.settings.quote == "finish" for job in day.jobs]
        keys = [
            job
            if is_unlike
            else (job.wait_cost, job.early_cost, job.release, job.is_break, job.cancel_chance)
            for job, is_unlike in zip(day.jobs, is_like_no_other, strict=True)
        ]
        self._kinds = np.array([keys.index(key) for key in keys])  # each costs the same after any beginning
        self._means = np.array([job.mean_use for job in day.jobs])
        self._variances = np.array([job.variance_of_use for job in day.jobs])

    def of_orders(self, orders: Ints) -> Ranks:
        """Return the rank of each whole order, with no case held."""
        return self._of_orders(orders, np.zeros(orders.shape), None, Evaluation.ranks)

    def of_holds(self, holds: Floats) -> Ranks:
        """Return the rank of the day's own order under each row of holds."""
        orders = np.tile(np.arange(holds.shape[1]), (len(holds), 1))
        return self._of_orders(
            orders, holds, lambda terms, times, _: terms.at_openings(times), Evaluation.ranks
        )

    def costs_with(self, orders: Ints, leads: Floats) -> Floats:
        """Return the cost of each order, with each hold a quantile of the time at which its case could start.

        On its own a case would be held to the newsvendor's quantile, and its lead is the normal score by
        which the hold lies past that. Measured so, the best holds change little from one order to the next.
        """
        return np.asarray(self._of_orders(orders, leads, _hold_by_lead, _cost_alone)[COST])

    def _of_orders(
        self,
        orders: Ints,
        parameters: Floats,
        holding: HoldRule | None,
        ranks_of: Callable[[Evaluation], Ranks],
    ) -> Ranks:
        """Return each order's rank. A position is priced once for all the rows that agree up to it.

        `parameters` has the shape of `orders`, and `holding` turns each into a hold.
        """
        ranks = no_ranks(len(orders))
        size = orders.shape[1]
        day_terms = replace(self._terms, is_rounded=False) if holding is _hold_by_lead else self._terms
        for rows in _batches(np.lexsort(orders.T[::-1])):
            ready = self.opening
            beginning = np.zeros(len(rows), dtype=np.intp)
            for position in range(size):
                hold_key = np.unique(parameters[rows, position], return_inverse=True)[1] if holding else 0
                keys = (beginning * size + orders[rows, position]) * len(rows) + hold_key
                _, first, following = np.unique(keys, return_index=True, return_inverse=True)
                cases = orders[rows[first], position]
                terms = day_terms.take(cases, np.full(len(cases), position))
                hold = partial(holding, terms, parameters[rows[first], position]) if holding else _NO_HOLDS
                step = self.room.step(ready.take(beginning[first]), cases, position, hold)
                ranks[:, rows] += ranks_of(Evaluation(step, terms, rough=True))[:, following]
                if position < size - 1:
                    ready = step.room_after()
                beginning = following
        return ranks

    def _kinds_at(self, position: int) -> Ints:
        """Return each case's kind here. Where its end has a price, its own duration makes it unique."""
        has_overtime = self.day.settings.overtime_cost and self._terms.closing[position] < np.inf
        return np.arange(len(self._kinds)) if has_overtime else self._kinds

    def steps_for(self, beginnings: int, sets: int, position: int) -> int:
        """Return the number of beginnings, times the kinds of case that could follow each."""
        return beginnings * min(len(self._kinds) - position, len(set(self._kinds_at(position).tolist())))

    def extended(self, state: Lattice, rows: Ints, cases: Ints, position: int) -> tuple[Ranks, list[Ints]]:
        """Return what each case adds to its row's beginning, and keys for when the room is ready."""
        keys = rows * len(self._kinds) + self._kinds_at(position)[cases]
        _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
        found = []
        for batch in _batches(first):
            step = self._step(state, rows[batch], cases[batch], position)
            terms = self._terms.take(cases[batch], np.full(len(batch), position))
            begins = step.if_off(step.ready, step.start)  # what the case's use of the room is added to
            found.append([*Evaluation(step, terms, rough=True).ranks(), begins.mean, begins.variance])
        figures = np.hstack(found)[:, alike]
        start_mean, start_variance = figures[-2:]
        mean = start_mean + self._means[cases]
        sd = np.sqrt(start_variance + self._variances[cases])
        room_keys = [np.floor(moment / _ALIKE + _OFF_THE_MARKS).astype(np.int64) for moment in (mean, sd)]
        return figures[:-2], room_keys

    def _step(self, state: Lattice, rows: Ints, cases: Ints, position: int) -> Step:
        return self.room.step(state.take(rows), cases, position, _NO_HOLDS)

    def after(self, state: Lattice, rows: Ints, cases: Ints, position: int) -> Lattice:
        """Return when the room is ready after each row's beginning has taken its case."""
        batches = _batches(np.arange(len(rows)))
        return Lattice.joined([self._step(state, rows[b], cases[b], position).room_after() for b in batches])

    def least_to_come(self, state: Lattice, sets: Ints, position: int) -> Ranks:
        """Return what the cases still to come would fail their deadlines by even if each went next."""
        ranks = no_ranks(len(sets))
        for case, job in enumerate(self.day.jobs):
            if job.has_deadline:
                latest = min(job.latest_start, job.latest_end - sum(part.reach[0] for part in job.parts))
                chance = state.chance_after(np.full(len(sets), latest + _ALIKE))
                is_to_come = sets >> case & 1 == 0
                ranks += deadline_ranks(chance, np.zeros(len(sets)), self._terms.risk[case]) * is_to_come
        return ranks


def _hold_by_lead(terms: Terms, leads: Floats, free: Lattice) -> Floats:
    resistance = terms.settings.idle_cost + BECOMES_OVERTIME * terms.settings.overtime_cost
    newsvendor = np.clip(ndtri(terms.wait / (terms.wait + resistance)), -_FURTHEST_SCORE, _FURTHEST_SCORE)
    level = ndtr(np.clip(newsvendor + leads, -_FURTHEST_SCORE, _FURTHEST_SCORE))
    holds = terms.at_openings(np.minimum(free.quantile(level), terms.latest_start))
    return np.where(terms.is_patient & ~terms.is_emergency, holds, -np.inf)


def _cost_alone(evaluation: Evaluation) -> Ranks:
    ranks = no_ranks(len(evaluation.costs))
    ranks[COST] = evaluation.costs
    return ranks


def _batches(rows: Ints) -> list[Ints]:
    return np.array_split(rows, max(math.ceil(len(rows) / _BATCH), 1))


def _coarse(day: Day) -> tuple[Resolution, float]:
    """Return a lattice that spans the most uncertain time and resolves the steadiest case, and its cells."""
    sds = day_sds(day)
    whole = max(math.hypot(*sds), 1.0)
    narrowest = min((sd for sd in sds if sd), default=1.0)
    above = tail_reach(float(np.max(day.costs.level))) + 1 if day.settings.linear else _MOST_ABOVE
    reach = whole * min(max(above, _LEAST_ABOVE), _MOST_ABOVE)
    span = whole * _BELOW + reach
    cells = min(max(span * _CELLS_TO_NARROWEST / narrowest, _FEWEST_CELLS), _MOST_CELLS)
    return Resolution(_TAIL, reach, span / cells), cells
