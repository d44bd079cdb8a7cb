"""Assignments for cases that share surgeons or equipment, found by moving them about in a simulation.

What splitting a surgeon's list costs depends on which cases go where, and in what order. A flat price
cannot say that, so on a short list the rooms and the positions are searched together.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from surgsched.assigning.assignments import Problem
from surgsched.assigning.objective import members
from surgsched.basics.progress import Tick
from surgsched.engines.suite import Sample, Suite
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import COST_RULES
from surgsched.ordering.constraints import breaches
from surgsched.pricing.on_samples import ArrangementPrices
from surgsched.searching.local_search import LocalSearch, moved
from surgsched.searching.ranks import Ranks

_SAMPLE = Sample(0, 384, 384)  # enough days to rank assignments, which a larger sample then judges
_WORK = 100_000  # arrangements priced × cases
_TRIED_AT_ONCE = 120  # moves, chosen at random where there are more
_MOVES_IN_A_SHAKE = 4
_KEPT = 3  # assignments, for that larger sample

Order = tuple[int, ...]  # one room's cases, by their index in the objective
Arrangement = tuple[Order, ...]


def simulated_assignments(
    problem: Problem, starts: Sequence[Sequence[int]], elsewhere: Sequence[Day], tick: Tick
) -> list[tuple[int, ...]]:
    """Return the most promising few assignments. `elsewhere` are rooms whose cases are not being spread."""
    objective = problem.objectives[0]
    transfers = _Transfers(problem)
    days = [Day(transfers.jobs(members(subset)), objective.settings) for subset in starts[0]]
    suite = Suite([*days, *elsewhere], _SAMPLE, movable=True)
    prices = ArrangementPrices(suite)
    others = [day.jobs for day in elsewhere]

    def ranks_of(arrangements: Sequence[Arrangement]) -> Ranks:
        return prices.of([[*map(transfers.jobs, orders), *others] for orders in arrangements])

    search = LocalSearch(ranks_of, [transfers.moves], _WORK / len(suite.jobs), tick)
    by_rule = [tuple(tuple(objective.order(subset) or ()) for subset in assignment) for assignment in starts]
    assignments: dict[frozenset[int], tuple[int, ...]] = {}  # rooms that only change names are one assignment
    for found in search.improve_by_shaking(by_rule, transfers.shaken, 8 * len(problem.bundles)):
        subsets = tuple(map(_subset, found))
        assignments.setdefault(frozenset(subsets), subsets)
    return list(assignments.values())[:_KEPT]


def _subset(order: Order) -> int:
    return sum(1 << case for case in order)


class _Transfers:
    """The moves: one case goes to another position, in any room that it may use; or two change places."""

    def __init__(self, problem: Problem) -> None:
        self._objective = problem.objectives[0]
        self._allowed_in = problem.allowed
        self._loose = {bundle.bit_length() - 1 for bundle in problem.bundles if bundle.bit_count() == 1}
        self._random = np.random.default_rng(problem.settings.seed)

    def jobs(self, order: Sequence[int]) -> tuple[Job, ...]:
        """Return the cases with these indices."""
        return tuple(self._objective.jobs[case] for case in order)

    def moves(self, current: Arrangement, most: int = _TRIED_AT_ONCE) -> list[dict[int, Order]]:
        """Return so many allowed moves, at random."""
        every = list(self._every_move(current))
        shuffled = (self._allowed(every[index]) for index in self._random.permutation(len(every)))
        return list(islice(filter(None, shuffled), most))

    def shaken(self, current: Arrangement) -> Arrangement:
        """Return the arrangement after a few moves at random."""
        for _ in range(_MOVES_IN_A_SHAKE):
            for move in self.moves(current, 1):
                current = moved(current, move)
        return current

    def _allowed(self, move: dict[int, Order]) -> dict[int, Order] | None:
        """Under a rule such as longest first, only the rooms are ours to choose."""
        if any(_subset(order) & ~self._allowed_in[room] for room, order in move.items()):
            return None
        if self._objective.settings.order in COST_RULES:
            return None if any(breaches(self.jobs(order)) for order in move.values()) else move
        by_rule = {room: self._objective.order(_subset(order)) for room, order in move.items()}
        return (
            None
            if None in by_rule.values()
            else {room: tuple(order or ()) for room, order in by_rule.items()}
        )

    def _every_move(self, current: Arrangement) -> Iterator[dict[int, Order]]:
        homes = {case: room for room, order in enumerate(current) for case in order}
        for case, home in homes.items():
            rest = tuple(other for other in current[home] if other != case)
            for room in range(len(current)) if case in self._loose else [home]:
                order = rest if room == home else current[room]
                for position in range(len(order) + 1):
                    yield {home: rest, room: (*order[:position], case, *order[position:])}
        for first, second in combinations(sorted(self._loose), 2):
            swap = {first: second, second: first}
            yield {
                room: tuple(swap.get(case, case) for case in current[room])
                for room in (homes[first], homes[second])
            }
