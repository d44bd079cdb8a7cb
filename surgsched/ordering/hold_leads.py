"""Good holds for many orders at once, to rank them by. `LatticePrices.costs_with` says what a lead is."""

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.pricing.on_lattice import LatticePrices

_STRICT = (-0.6, -0.3, 0, 0.3, 0.6, 1)  # first leads, each tried at all the positions at once
_LOOSE = (-4, -3, -2.2, -1.6, -1.1)
_FIRST_STEPS = (0.5, 0.3, 0.15)
_REFINED_UP_TO = 40  # cases. The work grows as the square
# Each round's step, how much dearer than the cheapest an order may be and still take part, and how many
# take part in any case. An order's own holds save a few percent over another's, and each round less.
_ROUNDS = ((0.35, 0.1, 60), (0.25, 0.03, 20), (0.12, 0.01, 8))
_FURTHEST = 2  # steps that a lead may move in one round


def leads_for(prices: LatticePrices, order: Ints) -> Floats:
    """Return rows of good leads for one order.

    Under `flexible`, holding patients to their times and hardly holding them can each be the best nearby,
    and which wins differs from order to order. So there is a row for each.
    """
    found = []
    for levels in (_STRICT, _LOOSE) if prices.day.settings.policy == "flexible" else (_STRICT,):
        even = np.outer(levels, np.ones(len(order)))
        found.append(even[np.argmin(costs_with_each(prices, order[None], even))])
    leads = np.array(found)
    for step in _FIRST_STEPS if len(order) <= _REFINED_UP_TO else ():
        leads = _improved(prices, np.tile(order, (len(leads), 1)), leads, step)[0]
    return leads


def costs_with_each(prices: LatticePrices, orders: Ints, leads: Floats) -> Floats:
    """Return a row for each order, with its cost under each row of `leads`."""
    costs = prices.costs_with(np.repeat(orders, len(leads), axis=0), np.tile(leads, (len(orders), 1)))
    return np.reshape(costs, (len(orders), -1))


def refined_costs(prices: LatticePrices, orders: Ints, starts: Floats, extra: Floats) -> Floats:
    """Return each order's cost plus `extra`, with leads that are improved for it from these `starts`."""
    extra = np.repeat(extra, len(starts))
    costs = costs_with_each(prices, orders, starts).ravel() + extra
    leads = np.tile(starts, (len(orders), 1))
    orders = np.repeat(orders, len(starts), axis=0)
    for step, margin, fewest in _ROUNDS if orders.shape[1] <= _REFINED_UP_TO else ():
        dearest = max(costs.min() + margin * abs(costs.min()), np.sort(costs)[:fewest][-1])
        rows = np.flatnonzero(costs <= dearest)
        leads[rows], found = _improved(prices, orders[rows], leads[rows], step)
        costs[rows] = np.minimum(costs[rows], found + extra[rows])
    return np.asarray(costs.reshape(-1, len(starts)).min(axis=1))


def _improved(prices: LatticePrices, orders: Ints, leads: Floats, step: float) -> tuple[Floats, Floats]:
    """Return better leads and their costs: each is tried a step either way, then all are moved at once.

    That last trial puts each lead at the bottom of the parabola through its three costs.
    """
    count, size = orders.shape
    free = np.eye(size)[0 if prices.opening.varies[0] else 1 :]  # a start that is certain needs no hold
    trials = leads[:, None] + step * np.vstack([np.zeros(size), free, -free])
    costs = prices.costs_with(np.repeat(orders, trials.shape[1], axis=0), trials.reshape(-1, size))
    here, up, down = np.split(costs.reshape(count, -1), [1, 1 + len(free)], axis=1)
    bend = np.maximum(up + down - 2 * here, np.abs(down - up) / (2 * _FURTHEST) + 1e-12)
    bottoms = leads + step * (down - up) / (2 * bend) @ free
    trials = np.concatenate([trials, bottoms[:, None]], axis=1)
    costs = np.column_stack([here, up, down, prices.costs_with(orders, bottoms)])
    return trials[np.arange(count), np.argmin(costs, axis=1)], costs.min(axis=1)
