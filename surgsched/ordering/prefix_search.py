"""The best order where the clock can bind: every beginning of an order, a position at a time.

Two beginnings are one if they hold the same cases and leave the room ready at the same uncertain time, and
only the better is kept. Where nothing binds, this is the search over sets. A beginning is also dropped once
it is worse than a whole order that is already known, or has made a deadline hopeless that that order meets.
"""

import math
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.basics.progress import Tick
from surgsched.ordering.next_cases import NextCases
from surgsched.ordering.order_prices import BATCH, OrderPrices
from surgsched.ordering.surgeon_lists import SplitPrice
from surgsched.sums.deadlines import deadline_faults
from surgsched.sums.frames import Frames

_ALIKE = 0.01  # minutes, in the mean and in the standard deviation
_OFF_THE_MARKS = 0.137  # so that a round number of minutes does not fall on the edge between two groups
_MOST_CELLS = 2**25  # in one layer, which keeps memory near half a gigabyte
_FINALISTS = 4


class _Beginnings(NamedTuple):
    orders: Ints
    sets: Ints
    surgeons: Ints  # whose list is part-way through, or -1
    faults: Floats
    costs: Floats

    def take(self, rows: Ints | Bools) -> "_Beginnings":
        return _Beginnings(*(values[rows] for values in self))  # type: ignore[arg-type]


class PrefixSearch:
    def __init__(self, prices: OrderPrices, rules: NextCases, split: SplitPrice, ceiling: Floats) -> None:
        """`ceiling` is the fault and the cost of some allowed order."""
        self._prices, self._rules, self._split = prices, rules, split
        self._ceiling = ceiling[0], ceiling[1] + 1e-3 * abs(ceiling[1]) + 1e-4
        self._jobs = prices.day.jobs

    def run(self, most_steps: float, tick: Tick) -> list[list[int]] | None:
        """The best few orders, or None past the budget."""
        nothing = np.zeros(1, dtype=np.int64)
        layer = _Beginnings(np.zeros((1, 0), np.intp), nothing, nothing - 1, np.zeros(1), np.zeros(1))
        ready = self._prices.opening
        for position in range(len(self._jobs)):
            most_steps -= len(layer.sets) * min(
                len(self._jobs) - position, self._prices.kinds(position).max() + 1
            )
            if most_steps < 0 or not len(layer.sets):
                return None
            grown, parents, likeness = self._grown(layer, ready, position)
            ranked = np.lexsort((grown.costs, grown.faults))
            if position == len(self._jobs) - 1:
                return list(grown.orders[ranked[:_FINALISTS]].tolist())
            keys = np.column_stack([grown.sets, grown.surgeons, likeness])[ranked]
            chosen = ranked[np.unique(keys, axis=0, return_index=True)[1]]
            if not len(chosen) or len(chosen) * ready.masses.shape[1] > _MOST_CELLS:
                return None
            layer, ready = self._ready_after(grown.take(chosen), ready, parents[chosen])
            tick()
        return None

    def _grown(self, layer: _Beginnings, ready: Frames, position: int) -> tuple[_Beginnings, Ints, Ints]:
        """Each beginning with each case that may come next; where it came from; and a mark of its timing."""
        prices = self._prices
        rows, cases = self._rules.after(layer.sets, position)
        _, first, alike = np.unique(
            rows * len(self._jobs) + prices.kinds(position)[cases], return_index=True, return_inverse=True
        )
        steps = (prices.step(ready.take(rows[own]), cases[own], position) for own in _batches(first))
        faults, costs, mean, variance = np.hstack(
            [[step.faults, step.costs, step.start.mean, step.start.variance] for step in steps]
        )[:, alike]
        sets = layer.sets[rows] | 1 << cases
        splits, surgeons = self._rules.splits(layer.surgeons[rows], sets, cases)
        grown = _Beginnings(
            np.column_stack([layer.orders[rows], cases]),
            sets,
            surgeons,
            layer.faults[rows] + faults + self._split.fault * splits,
            layer.costs[rows] + costs + self._split.cost * splits,
        )
        moments = mean + prices.blocks.means[cases], np.sqrt(variance + prices.blocks.variances[cases])
        likeness = np.floor(np.column_stack(moments) / _ALIKE + _OFF_THE_MARKS).astype(np.int64)
        hopeful = self._may_win(grown.faults, grown.costs)
        return grown.take(hopeful), rows[hopeful], likeness[hopeful]

    def _ready_after(self, layer: _Beginnings, before: Frames, parents: Ints) -> tuple[_Beginnings, Frames]:
        """The beginnings that are still worth going on with, and when each leaves the room ready."""
        kept, times = [], []
        for rows in _batches(np.arange(len(parents))):
            cases = layer.orders[rows, -1]
            opened = self._prices.opened(before.take(parents[rows]), layer.orders.shape[1] - 1)
            start = opened.no_sooner_than(self._prices.day.floors[cases])
            ready = start.plus(self._prices.blocks, cases)
            faults = layer.faults[rows] + self._sure_faults(layer.sets[rows], ready)
            hopeful = np.flatnonzero(self._may_win(faults, layer.costs[rows]))
            kept.append(rows[hopeful])
            times.append(ready.take(hopeful))
        return layer.take(np.concatenate(kept)), Frames.joined(times)

    def _sure_faults(self, sets: Ints, ready: Frames) -> Floats:
        """What the cases still to come would fail by even if each went next."""
        faults = np.zeros(len(sets))
        for case, job in enumerate(self._jobs):
            if job.has_deadline:
                latest = min(job.latest_start, job.latest_end - sum(part.reach[0] for part in job.parts))
                chance = ready.chance_after(np.full(len(sets), latest + _ALIKE))
                faults += deadline_faults(chance, np.zeros(len(sets))) * (sets >> case & 1 == 0)
        return faults

    def _may_win(self, faults: Floats, costs: Floats) -> Bools:
        fault, cost = self._ceiling
        return np.asarray((faults < fault) | ((faults == fault) & (costs <= cost)))


def _batches(rows: Ints) -> list[Ints]:
    return np.array_split(rows, max(math.ceil(len(rows) / BATCH), 1))
