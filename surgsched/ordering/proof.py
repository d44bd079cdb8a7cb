"""The one exact search: every beginning of an order, a position at a time.

Two beginnings are one if they hold the same cases and leave the room alike, and only the better is kept. In
the paper's room the cases say everything, and this is a dynamic programme over sets. A beginning is also
dropped once it is sure to end worse than a whole order that is already known.
"""

from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.basics.progress import Tick
from surgsched.ordering.next_cases import NO_LIST, NextCases
from surgsched.pricing.order_prices import OrderPrices, State
from surgsched.searching.ranks import Rank, Ranks, best_first, best_in_groups, no_ranks, no_worse_than

_MOST_MOVES = 3_000_000  # from one position to the next; keeps memory under half a gigabyte
_GRID_ERROR = 1e-3  # the share by which two prices of one order may differ
FINALISTS = 4  # orders that may then be priced in full


class _Beginnings(NamedTuple):
    """Those of one length. Each is one of the length before, with one more case."""

    parents: Ints  # the row of that shorter beginning
    cases: Ints  # the case added
    sets: Ints  # all its cases, as a bit mask
    part_way: Ints  # the surgeon's list that has begun and not ended
    ranks: Ranks

    def take(self, rows: Ints) -> "_Beginnings":
        return _Beginnings(
            self.parents[rows], self.cases[rows], self.sets[rows], self.part_way[rows], self.ranks[:, rows]
        )


def best_orders(
    prices: OrderPrices[State], next_cases: NextCases, a_split: Rank, known: Rank, budget: float, tick: Tick
) -> list[tuple[tuple[int, ...], Rank]] | None:
    """Return the best few orders with their ranks, the best first; or None if that takes over `budget` steps.

    `a_split` is what interrupting a list adds to a rank, and `known` is the rank of some allowed order.
    """
    ceiling = known._replace(cost=known.cost + _GRID_ERROR * abs(known.cost) + 1e-4)
    leaders = next_cases.leaders()
    nothing = np.zeros(1, dtype=np.int64)
    layers = [_Beginnings(nothing, nothing, nothing, nothing + NO_LIST, no_ranks(1))]
    state = prices.opening
    groups: Ints  # beginnings in one group have the same future
    size = len(leaders)
    for position in range(size):
        layer = layers[-1]
        least = layer.ranks + prices.least_to_come(state, layer.sets, position)
        hopeful = np.flatnonzero(no_worse_than(least, ceiling))
        rows, cases = next_cases.after(layer.sets[hopeful], position, leaders)
        if not 0 < len(rows) <= _MOST_MOVES:
            return None
        grown = _grown(layer, hopeful[rows], cases, next_cases, a_split, ceiling)
        sets, groups = np.unique(grown.sets, return_inverse=True)
        budget -= prices.steps_for(len(hopeful), len(sets), position)
        if budget < 0 or not len(sets):
            return None
        added, room_keys = prices.extended(state, grown.parents, grown.cases, position)
        grown.ranks[:] += added
        if position == size - 1:
            break
        for keys in room_keys:
            groups = _divided(groups, keys)
        if next_cases.has_lists:
            groups = _divided(groups, grown.part_way)
        layers.append(grown.take(best_in_groups(grown.ranks, groups)))
        if room_keys:  # then the room after each is dear to work out
            layers[-1] = layers[-1].take(np.flatnonzero(no_worse_than(layers[-1].ranks, ceiling)))
        if not len(layers[-1].sets):
            return None
        state = prices.after(state, layers[-1].parents, layers[-1].cases, position)
        tick()
    finalists = best_first(grown.ranks)[:FINALISTS].tolist()
    return [(_traced([*layers[1:], grown], row), Rank(*grown.ranks[:, row].tolist())) for row in finalists]


def _grown(
    layer: _Beginnings, rows: Ints, cases: Ints, next_cases: NextCases, a_split: Rank, ceiling: Rank
) -> _Beginnings:
    """Return each of these beginnings with its case added, as yet unpriced."""
    sets = layer.sets[rows] | 1 << cases.astype(np.int64)
    if not next_cases.has_lists:
        return _Beginnings(rows, cases, sets, layer.part_way[rows], layer.ranks[:, rows])
    interrupts, part_way = next_cases.interrupts(layer.part_way[rows], sets, cases)
    grown = _Beginnings(rows, cases, sets, part_way, layer.ranks[:, rows] + np.outer(a_split, interrupts))
    return grown.take(np.flatnonzero(no_worse_than(grown.ranks, ceiling._replace(cost=np.inf))))


def _divided(groups: Ints, keys: Ints) -> Ints:
    """Return finer groups, numbered from 0, in each of which all the keys are equal."""
    _, key_numbers = np.unique(keys, return_inverse=True)
    return np.unique(groups * len(keys) + key_numbers, return_inverse=True)[1]


def _traced(layers: list[_Beginnings], row: int) -> tuple[int, ...]:
    """Return the order that ends at this row of the last layer, by following its parents back."""
    order = []
    for layer in reversed(layers):
        order.append(int(layer.cases[row]))
        row = int(layer.parents[row])
    return tuple(reversed(order))
