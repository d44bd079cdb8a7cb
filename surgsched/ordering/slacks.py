"""Good holds for many orders at once, to rank them by. `OrderPrices` says what a slack is."""

import numpy as np

from surgsched.model.arrays import Floats, Ints
from surgsched.ordering.order_prices import OrderPrices

_LEVEL = np.array([-2.5, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4.5, 7])  # the same slack at every position
_FIRST_STEPS = (0.6, 0.4, 0.2)
_OWN_SLACKS_UP_TO = 40  # cases. The work grows as the square
# Each round's step, and how much dearer than the cheapest an order may be and still take part. An order's
# own holds save a few percent over another's, and a second round a few tenths of that.
_ROUNDS = ((0.45, 0.15), (0.3, 0.04), (0.15, 0.01))
_FURTHEST = 2  # steps that a slack may move in one round


def slacks_for(prices: OrderPrices, order: Ints) -> Floats:
    """Nearly the best slacks for one order."""
    level = np.repeat(_LEVEL[:, None], len(order), axis=1)
    costs = prices.of_orders(np.tile(order, (len(level), 1)), level)[1]
    slacks = level[[np.argmin(costs)]]
    for step in _FIRST_STEPS if len(order) <= _OWN_SLACKS_UP_TO else ():
        slacks = _round(prices, order[None], slacks, step)[0]
    return np.asarray(slacks[0])


def refined(prices: OrderPrices, orders: Ints, start: Floats, known: Floats, extra: Floats) -> Floats:
    """Each order's cost, plus `extra`, with holds of its own. `known` is that with the slacks `start`."""
    costs, slacks = known.copy(), np.tile(start, (len(orders), 1))
    for step, margin in _ROUNDS if len(start) <= _OWN_SLACKS_UP_TO else ():
        rows = np.flatnonzero(costs <= costs.min() + margin * abs(costs.min()))
        slacks[rows], found = _round(prices, orders[rows], slacks[rows], step)
        costs[rows] = np.minimum(costs[rows], found + extra[rows])
    return costs


def _round(prices: OrderPrices, orders: Ints, slacks: Floats, step: float) -> tuple[Floats, Floats]:
    """Try each slack a step either way, then all at the bottoms of their parabolas, and keep the best."""
    count, size = orders.shape
    free = np.eye(size)[0 if prices.opening.varies[0] else 1 :]  # a start that is certain needs no hold
    trials = slacks[:, None] + step * np.vstack([np.zeros(size), free, -free])
    costs = prices.of_orders(np.repeat(orders, trials.shape[1], axis=0), trials.reshape(-1, size))[1]
    here, up, down = np.split(costs.reshape(count, -1), [1, 1 + len(free)], axis=1)
    bend = np.maximum(up + down - 2 * here, np.abs(down - up) / (2 * _FURTHEST) + 1e-12)
    moved = slacks + step * (down - up) / (2 * bend) @ free
    trials = np.concatenate([trials, moved[:, None]], axis=1)
    costs = np.column_stack([here, up, down, prices.of_orders(orders, moved)[1]])
    return trials[np.arange(count), np.argmin(costs, axis=1)], costs.min(axis=1)
