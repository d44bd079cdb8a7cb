"""Orders for rooms that share surgeons or equipment: each leaves its own order only where that pays."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, permutations, product

import numpy as np

from surgsched.basics.progress import working
from surgsched.engines.suite import FOR_CHOOSING, Sample, Suite
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.constraints import Constraints, breaches
from surgsched.ordering.moves import LONGEST_MOVE, carries, list_carries
from surgsched.ordering.surgeon_lists import splits
from surgsched.pricing.on_samples import ArrangementPrices
from surgsched.searching.local_search import LocalSearch, moved
from surgsched.searching.ranks import COST, SPLITS, Ranks, best_first

FOR_SEARCHING = Sample(10_000, 128, 1024)  # enough days to tell a clash
_ALL_TRIED_UP_TO = 600  # arrangements, which take about as long as a descent
_CURVE_EFFORT = 8  # times as much work is a curved cost as a linear one
_TRIED_AT_ONCE = 250  # moves, chosen at random where there are more
_SHAKES = 8  # after which more seldom pay
_FINALISTS = 8
_WORK = 3e7  # cases × sampled days × arrangements priced
_RELUCTANCE = 0.005  # a room changes its order only to save this share of an average room's cost

Order = tuple[Job, ...]
Arrangement = tuple[Order, ...]  # an order for each room


def avoid_clashes(days: Sequence[Day], is_free: Sequence[bool], effort: float = 1.0) -> list[Day]:
    """Return the rooms with those that are free reordered, by a search from the orders that they have."""
    if not any(is_free):
        return list(days)
    search = _SharedSearch(days, is_free)
    # The search may have fitted its few sampled days, so more and fresh ones pick the winner.
    finalists = list(dict.fromkeys([search.start, *search.best(effort)[:_FINALISTS]]))
    ranks = search.ranks(ArrangementPrices(Suite(days, FOR_CHOOSING)), finalists)
    return list(map(Day.running, days, finalists[best_first(ranks)[0]]))


def is_allowed(order: Order) -> bool:
    """Return whether an order keeps to its sessions, `place` and `after`."""
    starts = [job.opens for job in order]
    return starts == sorted(starts) and not breaches(order)


def reorderings(order: Order) -> Iterator[Order]:
    """Yield the allowed orders that one move makes of this one."""
    moves = chain(carries(order, range(1, LONGEST_MOVE + 1)), list_carries(order, lambda job: job.surgeon))
    halves_swapped = (order[cut:] + order[:cut] for cut in range(2, len(order) - 1))
    return filter(is_allowed, dict.fromkeys([*(moved(order, move) for move in moves), *halves_swapped]))


class _SharedSearch:
    def __init__(self, days: Sequence[Day], is_free: Sequence[bool]) -> None:
        self._days = days
        self._settings = days[0].settings
        self._rooms = [room for room, day in enumerate(days) if is_free[room] and len(day.jobs) > 1]
        self._random = np.random.default_rng(self._settings.seed)
        self._splits = cache(splits)
        self._reorderings = cache(lambda order: list(reorderings(order)))
        self.start: Arrangement = tuple(day.jobs for day in days)

    def best(self, effort: float) -> list[Arrangement]:
        """Return the most promising arrangements, the best first."""
        suite = Suite(self._days, FOR_SEARCHING)
        prices = ArrangementPrices(suite)
        budget = _WORK * effort / (max(len(suite.jobs), 1) * suite.size)
        budget /= 1 if self._settings.linear else _CURVE_EFFORT
        with working("Keeping surgeons and equipment apart") as tick:
            search = LocalSearch(lambda tried: self.ranks(prices, tried), [self._moves], budget, tick)
            if math.prod(math.factorial(len(self.start[room])) for room in self._rooms) <= _ALL_TRIED_UP_TO:
                return search.ranked(product(*map(self._every_order, range(len(self.start)))))
            optima = search.improve_by_shaking([self.start], self._shaken, _SHAKES)
        return [*optima[: _FINALISTS // 2], *search.ranked(search.known)]

    def ranks(self, prices: ArrangementPrices, arrangements: Sequence[Arrangement]) -> Ranks:
        """Return the arrangements' ranks, with the lists that they split and the rooms that they change."""
        ranks = prices.of(arrangements)
        changed = [
            [room for room in self._rooms if orders[room] != self.start[room]] for orders in arrangements
        ]
        ranks[SPLITS] = [
            sum(self._new_splits(room, orders[room]) for room in rooms)
            for orders, rooms in zip(arrangements, changed, strict=True)
        ]
        ranks[COST] *= 1 + np.array(list(map(len, changed))) * _RELUCTANCE / len(self._days)
        return ranks

    def _new_splits(self, room: int, order: Order) -> int:
        """Those that a room began with were forced on it, so undoing one earns nothing."""
        return (
            0 if self._settings.mix_surgeons else max(self._splits(order) - self._splits(self.start[room]), 0)
        )

    def _every_order(self, room: int) -> list[Order]:
        return (
            list(filter(is_allowed, permutations(self.start[room])))
            if room in self._rooms
            else [self.start[room]]
        )

    def _moves(self, arrangement: Arrangement) -> list[dict[int, Order]]:
        may_split = any(day.has_deadlines for day in self._days)
        moves = [
            {room: order}
            for room in self._rooms
            for order in self._reorderings(arrangement[room])
            if may_split or not self._new_splits(room, order)
        ]
        return [moves[index] for index in self._random.permutation(len(moves))[:_TRIED_AT_ONCE]]

    def _shaken(self, arrangement: Arrangement) -> Arrangement:
        """Return the arrangement with two rooms in new orders at random."""
        orders = list(arrangement)
        for room in self._random.permutation(self._rooms)[:2].tolist():
            jobs = orders[room]
            preferred = self._random.permutation(len(jobs)).tolist()
            allowed = Constraints(jobs).first_allowed(preferred, whole_lists=not self._settings.mix_surgeons)
            orders[room] = tuple(jobs[case] for case in allowed)
        return tuple(orders)
