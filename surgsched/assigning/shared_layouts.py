"""Layouts for cases that share surgeons or equipment, found by moving them about in a simulation.

What splitting a surgeon's list costs depends on which cases go where, and in what order. A flat price
cannot say that, so on a short list the rooms and the positions are searched together.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from surgsched.assigning.layouts import Problem
from surgsched.assigning.objective import members
from surgsched.basics.progress import Tick
from surgsched.engines.suite import Suite
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import COST_RULES
from surgsched.ordering.constraints import breaches
from surgsched.timing.screening import screen

_DAYS = 384  # sampled: enough to rank layouts, which a larger sample then judges
_WORK = 100_000  # arrangements priced × cases
_TRIED_AT_ONCE = 120  # neighbours, chosen at random where there are more
_KEPT = 3  # layouts, for that larger sample

Arrangement = tuple[tuple[int, ...], ...]  # each room's cases in order, by their index in the objective


def simulated_layouts(
    problem: Problem, starts: Sequence[Sequence[int]], elsewhere: Sequence[Day], tick: Tick
) -> list[tuple[int, ...]]:
    """The most promising few. `elsewhere` are the rooms whose cases are not being spread."""
    search = _LayoutSearch(problem, elsewhere, starts[0])
    optima: dict[Arrangement, float] = {}
    for start in starts:
        optima.update([search.descend(search.by_rule(start))])
    for _ in range(8 * len(problem.units)):
        if search.work < _WORK:
            optima.update([search.descend(search.shaken(min(optima, key=optima.__getitem__)))])
            tick()
    layouts: dict[frozenset[int], tuple[int, ...]] = {}  # rooms that only change names are one layout
    for found in sorted(optima, key=optima.__getitem__):
        layouts.setdefault(frozenset(shares := _shares(found)), shares)
    return list(layouts.values())[:_KEPT]


def _shares(arrangement: Arrangement) -> tuple[int, ...]:
    return tuple(sum(1 << case for case in order) for order in arrangement)


class _LayoutSearch:
    def __init__(self, problem: Problem, elsewhere: Sequence[Day], layout: Sequence[int]) -> None:
        self._objective = objective = problem.objectives[0]
        self._others = [day.jobs for day in elsewhere]
        self._loose = {unit.bit_length() - 1 for unit in problem.units if unit.bit_count() == 1}
        self._reorders = objective.settings.order in COST_RULES
        self._random = np.random.default_rng(objective.settings.seed)
        days = [Day(self._jobs(members(share)), objective.settings) for share in layout]
        self._suite, self.work = Suite([*days, *elsewhere], _DAYS, movable=True), 0

    def _jobs(self, order: Sequence[int]) -> tuple[Job, ...]:
        return tuple(self._objective.jobs[case] for case in order)

    def by_rule(self, layout: Sequence[int]) -> Arrangement:
        return tuple(tuple(self._objective.order(share) or ()) for share in layout)

    def descend(self, current: Arrangement) -> tuple[Arrangement, float]:
        while True:
            trials = [current, *self._neighbours(current, _TRIED_AT_ONCE)]
            costs = screen(self._suite, [[*map(self._jobs, trial), *self._others] for trial in trials]).costs
            self.work += len(trials) * len(self._suite.jobs)
            if costs.min() >= costs[0] * (1 - 1e-4) or self.work >= _WORK:
                return current, float(costs[0])
            current = trials[int(np.argmin(costs))]

    def shaken(self, current: Arrangement) -> Arrangement:
        for _ in range(4):
            current = next(iter(self._neighbours(current, 1)), current)
        return current

    def _neighbours(self, current: Arrangement, most: int) -> list[Arrangement]:
        trials, allowed = list(self._changes(current)), []
        for trial in (trials[index] for index in self._random.permutation(len(trials))):
            if not self._reorders:
                if all(self._objective.order(share) is not None for share in _shares(trial)):
                    allowed.append(self.by_rule(_shares(trial)))
            elif not any(breaches(self._jobs(order)) for order in trial):
                allowed.append(trial)
            if len(allowed) == most:
                break
        return allowed

    def _changes(self, current: Arrangement) -> Iterator[Arrangement]:
        """One case moves to another position, in any room that it may use; or two change places."""
        for home, order in enumerate(current):
            for case in order:
                rest = [tuple(other for other in own if other != case) for own in current]
                for room in range(len(rest)) if case in self._loose else [home]:
                    for at in range(len(rest[room]) + 1):
                        yield (*rest[:room], (*rest[room][:at], case, *rest[room][at:]), *rest[room + 1 :])
        for first, second in combinations(sorted(self._loose), 2):
            swap = {first: second, second: first}
            yield tuple(tuple(swap.get(case, case) for case in order) for order in current)
