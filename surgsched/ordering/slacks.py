"""Good holds for many orders at once, to rank them by. `OrderPrices` says what a slack is."""

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.ordering.order_prices import OrderPrices

_STRICT, _LOOSE = (-0.6, -0.3, 0, 0.3, 0.6, 1), (-4, -3, -2.2, -1.6, -1.1)  # each tried at every position
_FIRST_STEPS = (0.5, 0.3, 0.15)
_OWN_SLACKS_UP_TO = 40  # cases. The work grows as the square
# Each round's step, how much dearer than the cheapest an order may be and still take part, and how many
# take part in any case. An order's own holds save a few percent over another's, and each round less.
_ROUNDS = ((0.35, 0.1, 60), (0.25, 0.03, 20), (0.12, 0.01, 8))
_FURTHEST = 2  # steps that a slack may move in one round


def slacks_for(prices: OrderPrices, order: Ints) -> Floats:
    """Rows of good slacks for one order.

    Under `flexible`, holding patients to their times and hardly holding them can each be the best nearby,
    and which wins differs from order to order. So there is a row for each.
    """
    found = []
    for levels in (_STRICT, _LOOSE) if prices.day.settings.policy == "flexible" else (_STRICT,):
        even = np.repeat(np.array(levels)[:, None], len(order), axis=1)
        found.append(even[np.argmin(prices.of_orders(np.tile(order, (len(even), 1)), even)[1])])
    slacks = np.array(found)
    for step in _FIRST_STEPS if len(order) <= _OWN_SLACKS_UP_TO else ():
        slacks = _round(prices, np.tile(order, (len(slacks), 1)), slacks, step)[0]
    return slacks


def costs_with(prices: OrderPrices, orders: Ints, slacks: Floats) -> Floats:
    """A row for each order, with its cost under each row of `slacks`."""
    costs = prices.of_orders(np.repeat(orders, len(slacks), axis=0), np.tile(slacks, (len(orders), 1)))[1]
    return np.reshape(costs, (len(orders), -1))


def refined(prices: OrderPrices, orders: Ints, starts: Floats, extra: Floats) -> Floats:
    """Each order's cost, plus `extra`, with holds of its own."""
    costs, slacks = costs_with(prices, orders, starts).ravel(), np.tile(starts, (len(orders), 1))
    orders, extra = np.repeat(orders, len(starts), axis=0), np.repeat(extra, len(starts))
    costs += extra
    for step, margin, fewest in _ROUNDS if orders.shape[1] <= _OWN_SLACKS_UP_TO else ():
        rows = np.flatnonzero(
            costs <= max(costs.min() + margin * abs(costs.min()), np.sort(costs)[:fewest][-1])
        )
        slacks[rows], found = _round(prices, orders[rows], slacks[rows], step)
        costs[rows] = np.minimum(costs[rows], found + extra[rows])
    return np.asarray(costs.reshape(-1, len(starts)).min(axis=1))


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
