"""The best order for a room with sessions, releases, deadlines or holds.

Orders rank by their fault (deadlines missed, then surgeons' lists split) and then by their cost. All are
priced on short lattices, and only the few that could be the best are priced in full.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.basics.progress import Tick
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.budgets import Budget, Found
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.local_search import Move, list_moves, moved, moves
from surgsched.ordering.next_cases import MOST_CASES, NextCases
from surgsched.ordering.order_prices import OrderPrices
from surgsched.ordering.prefix_search import PrefixSearch
from surgsched.ordering.slacks import costs_with, refined, slacks_for
from surgsched.ordering.surgeon_lists import SplitPrice, splits
from surgsched.timing.timer import Timer

_LATTICE_ERROR = 0.003  # the share by which a cost from the short lattices may be too high
_PRICED_IN_FULL = 6  # orders. Up to so many, estimates would take longer than they save
_NEAR = 3  # positions: longer moves are tried only once no short one helps
_LOCAL_SHARE = 0.4  # of the budget, where a proof is tried afterwards

Order = tuple[int, ...]


class ClockSearch:
    """Within each session, `day.jobs` must be sorted by variance. Cases are named by their index there."""

    def __init__(self, day: Day, timer: Timer, split: SplitPrice, tick: Tick) -> None:
        self._day, self._timer, self._split, self._tick = day, timer, split, tick
        self._constraints = Constraints(day.jobs)
        self._ranks: dict[Order, tuple[float, float]] = {}
        self._slacks: Floats | None = None

    def _fault(self, jobs: tuple[Job, ...]) -> float:
        return self._timer.fault(jobs) + self._split.fault * splits(jobs)

    def _cost(self, jobs: tuple[Job, ...]) -> float:
        return self._timer.price(jobs) + self._split.cost * splits(jobs)

    def run(self, starts: Sequence[Sequence[Job]], budget: Budget) -> Found:
        """`starts` obey the rules. The first is kept unless another order is better."""
        orders = list(dict.fromkeys(tuple(map(self._day.jobs.index, jobs)) for jobs in starts))
        holds = self._day.settings.holds
        every = (
            list(islice(self._every_order(()), budget.orders + 1)) if holds and len(orders[0]) < 12 else []
        )
        if 0 < len(every) <= min(budget.orders, _PRICED_IN_FULL):
            return Found(self._best_of([*orders[:1], *every]), proved=True)
        if holds and not budget.steps_with_holds:
            return Found(self._best_of(orders), proved=False)
        self._prices = prices = OrderPrices(self._day)
        if holds:
            table = np.array(orders)
            faults, _ = prices.of_orders(table)
            self._slacks = slacks_for(prices, table[np.argmin(faults)])
            if proved := 0 < len(every) <= budget.orders:
                self._estimate(every)
            else:
                self._improve(orders, budget.steps_with_holds / prices.effort)
            return self._best_with_holds(orders[0], budget.finalists, proved)
        best = self._improve(orders, budget.steps * _LOCAL_SHARE / prices.effort)
        finalists = None
        if len(best) <= MOST_CASES:
            rules, ceiling = NextCases(self._day, self._constraints), np.array(self._ranks[best])
            finalists = PrefixSearch(prices, rules, self._split, ceiling).run(
                budget.steps / prices.effort, self._tick
            )
        return Found(
            self._best_of([orders[0], best, *map(tuple, finalists or ())]), proved=finalists is not None
        )

    def _jobs(self, order: Sequence[int]) -> tuple[Job, ...]:
        return tuple(self._day.jobs[case] for case in order)

    def _best_of(self, orders: Sequence[Order]) -> tuple[Job, ...]:
        faults = {jobs: self._fault(jobs) for jobs in map(self._jobs, orders)}
        least = min(faults.values())
        best, *rivals = (jobs for jobs, fault in faults.items() if fault == least)
        for jobs in rivals:
            cost = self._cost(best)
            ceiling = cost - 1e-5 * abs(cost) - 1e-6 - self._split.cost * splits(jobs)
            best = jobs if self._timer.costs_under(jobs, ceiling) else best
        return best

    def _every_order(self, prefix: Order) -> Iterator[Order]:
        """Each allowed order, with one to stand for any that differ only in cases that are alike."""
        jobs = self._day.jobs
        if len(prefix) == len(jobs):
            yield prefix
        named = {name for job in jobs for name in job.after}
        distinct: dict[tuple[object, ...], int] = {}
        for case, job in enumerate(jobs):
            if case not in prefix and self._constraints.may_follow(prefix, case):
                rules = job.place, job.after, job.id in named and job.id, job.surgeon, job.is_break
                times = job.release, job.at, job.latest_start, job.latest_end
                distinct.setdefault(
                    (job.parts, job.turnover, job.wait_cost, job.early_cost, rules, times), case
                )
        for case in distinct.values():
            yield from self._every_order((*prefix, case))

    def _estimate(self, orders: Sequence[Order]) -> None:
        if not (new := [order for order in dict.fromkeys(orders) if order not in self._ranks]):
            return
        table, faults, costs = np.array(new), np.zeros(len(new)), np.full(len(new), np.inf)
        if self._day.has_deadlines or self._day.settings.policy != "no-early":
            faults, unheld = self._prices.of_orders(table)
            costs = costs if self._day.settings.policy == "no-early" else unheld
        if self._slacks is not None:
            costs = np.minimum(costs, costs_with(self._prices, table, self._slacks).min(axis=1))
        faults, costs = (
            faults + self._split.fault * (count := self._splits(table)),
            costs + self._split.cost * count,
        )
        self._ranks.update(zip(new, zip(faults.tolist(), costs.tolist(), strict=True), strict=True))
        self._tick()

    def _splits(self, orders: Ints) -> Floats:
        return np.array(
            [splits(self._jobs(order)) if any(self._split) else 0 for order in orders.tolist()], float
        )

    def _improve(self, starts: Sequence[Order], most_steps: float) -> Order:
        """Move one case, or one surgeon's list, at a time from each start, the most promising first."""
        self._estimate(starts)
        most_orders = most_steps / len(starts[0])
        for order in sorted(starts, key=self._ranks.__getitem__):
            far = False
            while (room := int(most_orders) - len(self._ranks)) > 0:
                tried = {tuple(moved(order, move)): move for move in self._moves(order, far)}
                trials = list(islice(filter(self._constraints.allows, tried), room))
                self._estimate(trials)
                fault, cost = self._ranks[order]
                better = [trial for trial in trials if self._ranks[trial] < (fault, cost - 1e-5 * abs(cost))]
                if not better and far:
                    break
                order, far = self._combined(order, better, tried), not better
        return min(self._ranks, key=self._ranks.__getitem__)

    def _moves(self, order: Order, far: bool) -> Iterator[Move]:
        yield from list_moves(order, self._day.jobs) if any(self._split) else ()
        for distance in range(_NEAR + 1, len(order)) if far else range(1, _NEAR + 1):
            yield from moves(order, distance)
        for distance in range(2, len(order)) if far else ():
            for first in range(len(order) - distance):  # two cases change places
                yield first, [order[first + distance], *order[first + 1 : first + distance], order[first]]

    def _combined(self, order: Order, better: list[Order], made_by: dict[Order, Move]) -> Order:
        """The best move, and as many of the next best that do not overlap it as help further."""
        options, touched = [order], set[int]()
        for first, stretch in (made_by[trial] for trial in sorted(better, key=self._ranks.__getitem__)):
            if touched.isdisjoint(span := range(first, first + len(stretch))):
                touched.update(span)
                options.append(tuple(moved(options[-1], (first, stretch))))
        self._estimate(options)
        return min(options, key=self._ranks.__getitem__)

    def _best_with_holds(self, start: Order, finalists: int, all_tried: bool) -> Found:
        """Give the promising orders holds of their own, and price them in full until no other could win."""
        assert self._slacks is not None
        least = min(fault for fault, _ in self._ranks.values())
        rivals = sorted((o for o in self._ranks if self._ranks[o][0] == least), key=self._ranks.__getitem__)
        table = np.array(rivals if all_tried else rivals[: 3 * finalists])
        known = np.array([self._ranks[order][1] for order in rivals[: len(table)]])
        costs = np.minimum(
            known, refined(self._prices, table, self._slacks, self._split.cost * self._splits(table))
        )
        best = start
        for tried, row in enumerate(np.argsort(costs, kind="stable").tolist()):
            jobs = self._jobs(best)
            if self._fault(jobs) <= least and costs[row] > self._estimate_range(jobs)[1]:
                break
            if tried == finalists:
                all_tried &= bool(costs[row] >= self._estimate_range(jobs)[0])
                break
            best = tuple(map(self._day.jobs.index, self._best_of([best, rivals[row]])))
            self._tick()
        return Found(self._jobs(best), all_tried)

    def _estimate_range(self, jobs: tuple[Job, ...]) -> tuple[float, float]:
        """The estimates that the short lattices cannot tell from this order's cost."""
        cost = self._cost(jobs)
        return cost - _LATTICE_ERROR * abs(cost), cost + _LATTICE_ERROR * abs(cost)
