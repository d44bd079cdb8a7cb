"""The best order for a room that never idles: a dynamic programme over sets of cases.

Sets are bit masks, taken a size at a time. A set in which two surgeons are part-way through their lists
is never reached. Adding a duration to a sum never makes it cheaper to promise, so every case still to come
costs at least what it would cost now, and that bound keeps the number of sets down.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.basics.progress import Tick
from surgsched.model.day import Day
from surgsched.ordering.dilation import floor_is_harmless
from surgsched.ordering.next_cases import NextCases
from surgsched.ordering.set_prices import SetPrices

_MOST_MOVES = 4_000_000  # from one size of set to the next; keeps memory under half a gigabyte
_GRID_ERROR = 1e-3  # the share by which two prices of one order may differ
_PRICED_AT_ONCE = 6  # up to this many cases, one batch of all the sets is quicker than a batch for each size


@dataclass(frozen=True)
class _Layer:
    """The sets of one size."""

    sets: Ints
    costs: Floats  # of the best way to order each set
    parents: Ints  # where that order, less its last case, is in the layer before
    cases: Ints  # the last case of that order


class ExactSearch:
    """`day.jobs` must be sorted by variance."""

    def __init__(self, day: Day, prices: SetPrices, rules: NextCases) -> None:
        self._day, self._prices, self._rules, self._size = day, prices, rules, len(day.jobs)
        self._bits = 1 << np.arange(self._size, dtype=np.int64)
        self._sound = floor_is_harmless(day)

    def run(self, most_sets: float, ceiling: float, tick: Tick) -> list[int] | None:
        """The best order, or None past the budget. Some allowed order must cost `ceiling` or less."""
        prices, weights = self._prices, self._day.position_weights
        nothing = np.zeros(1, dtype=np.int64)
        layers = [_Layer(nothing, np.zeros(1), nothing, nothing)]
        table = self._table(nothing)
        for position in range(self._size):
            layer = layers[-1]
            members = self._rules.members(layer.sets)
            alive = np.flatnonzero(self._may_beat(ceiling, layer, table, members, position))
            rows, cases = self._rules.after(layer.sets[alive], position, whole_lists=True)
            rows = alive[rows]
            if len(rows) > _MOST_MOVES:
                return None
            sets, targets = np.unique(layer.sets[rows] | self._bits[cases], return_inverse=True)
            most_sets -= len(sets)
            if most_sets < 0:
                return None
            following = self._table(sets)
            kinds = prices.kinds[cases]
            step = following[targets, kinds] if prices.inclusive else table[rows, kinds]
            costs = layer.costs[rows] + weights[position] * step
            if position == self._size - 1:
                costs += prices.ending[cases]
            least = np.full(len(sets), np.inf)
            np.minimum.at(least, targets, costs)
            winners = np.flatnonzero(costs == least[targets])
            chosen = np.empty(len(sets), dtype=np.intp)
            chosen[targets[winners]] = winners
            layers.append(_Layer(sets, least, rows[chosen], cases[chosen]))
            table = following
            tick()
        order, index = [], 0
        for layer in layers[:0:-1]:
            order.append(int(layer.cases[index]))
            index = int(layer.parents[index])
        return order[::-1]

    def _table(self, sets: Ints) -> Floats:
        if self._size <= _PRICED_AT_ONCE:
            return self._whole_table[sets]
        return self._prices.table(self._rules.members(sets))

    @cached_property
    def _whole_table(self) -> Floats:
        return self._prices.table(self._rules.members(np.arange(1 << self._size)))

    def _may_beat(self, ceiling: float, layer: _Layer, table: Floats, members: Bools, position: int) -> Bools:
        if ceiling == np.inf or not (self._sound and self._prices.grows_with_set):
            return np.ones(len(layer.sets), dtype=bool)
        weights = self._day.position_weights[position:]
        if table.shape[1] == 1:
            rest = table[:, 0] * sum(weights)
        else:
            own = table[:, self._prices.kinds] * ~members
            rest = own.sum(axis=1) * min(weights) + np.minimum(own, 0).sum(axis=1) * max(weights)
        return layer.costs + rest <= ceiling + _GRID_ERROR * abs(ceiling) + 1e-4
