"""The search for one room's order: a local search, then a proof if the budget allows.

Many orders are ranked quickly, over sets or on a coarse lattice. Only the few that could be the best are
priced in full.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice, permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.basics.progress import Tick
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.budgets import Budget, Found
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.moves import LONGEST_MOVE, carries, list_carries, swaps
from surgsched.ordering.next_cases import MOST_CASES, NextCases
from surgsched.ordering.proof import FINALISTS, best_orders
from surgsched.ordering.surgeon_lists import splits
from surgsched.pricing.order_prices import OrderPrices
from surgsched.searching.local_search import LocalSearch, moved
from surgsched.searching.ranks import COST, Rank, Ranks, as_list, best_first, no_ranks
from surgsched.timing.timer import Timer

if TYPE_CHECKING:
    from surgsched.pricing.on_lattice import LatticePrices

ERROR_WITH_HOLDS = 0.003  # the share by which a quick cost with holds may be off
_ERROR = 1e-3  # and one without
_PRICED_IN_FULL = 6  # orders with holds. Up to so many, quick costs would take longer than they save
_ALL_TRIED_BELOW = 12  # cases, with holds
_NEAR = 3  # positions: longer moves are tried only once no short one helps

Order = tuple[int, ...]


class OrderSearch:
    """Cases are named by their index in `day.jobs`, which within each session is sorted by variance.

    `starts` are the orders to search from. They obey `place` and `after`, and the first is kept unless
    another is better. `a_split` is what interrupting a surgeon's list adds to a rank.
    """

    def __init__(
        self, day: Day, timer: Timer, starts: Iterable[Sequence[Job]], a_split: Rank, tick: Tick
    ) -> None:
        self._day = day
        self._timer = timer
        self._starts = list(dict.fromkeys(tuple(map(day.jobs.index, jobs)) for jobs in starts))
        self._a_split = a_split
        self._tick = tick
        self._constraints = Constraints(day.jobs)
        self._next_cases = NextCases(day, self._constraints)

    def without_holds(self, prices: OrderPrices[Any], steps: float, local_orders: float) -> Found:
        """Return the best order that so many steps of proof, and so many orders of local search, can find."""
        search = self._local_search(prices.of_orders, local_orders)
        best = search.improve(self._starts)[0]
        finalists = None
        if len(best) <= MOST_CASES:
            finalists = best_orders(
                prices, self._next_cases, self._a_split, search.known[best], steps, self._tick
            )
        quick = {order: search.known[order] for order in (self._starts[0], best)}
        quick.update(finalists or ())
        return Found(self._best_in_full(quick), proved=finalists is not None)

    def among_all(self, prices: OrderPrices[Any]) -> Found:
        """Return the best of every order of a short list that has no rules. That is quicker than a proof."""
        orders = _permutations(len(self._day.jobs))
        ranks = prices.of_orders(orders)
        rows = best_first(ranks)[:FINALISTS]
        quick = dict(zip(map(tuple, orders[rows].tolist()), as_list(ranks[:, rows]), strict=True))
        return Found(self._best_in_full(quick), proved=True)

    def _best_in_full(self, quick: dict[Order, Rank]) -> tuple[Job, ...]:
        least = min(quick.values())
        # Price in full whatever is near the least, and whatever seems to miss a deadline or split a list.
        rivals = [order for order, rank in quick.items() if any(rank[:COST]) or not least.beats(rank, _ERROR)]
        return self._best_of([self._starts[0], *rivals])

    def with_holds(self, budget: Budget) -> Found:
        """Return the best order of a room that may wait. It is proved only where every order is tried."""
        from surgsched.ordering.hold_leads import leads_for
        from surgsched.pricing.on_lattice import LatticePrices

        size = len(self._day.jobs)
        every = list(islice(self._every_order(()), budget.orders + 1)) if size < _ALL_TRIED_BELOW else []
        are_all_tried = 0 < len(every) <= budget.orders
        if are_all_tried and len(every) <= _PRICED_IN_FULL:
            return Found(self._best_of([self._starts[0], *every]), proved=True)
        if not budget.steps_with_holds:
            return Found(self._best_of(self._starts), proved=False)
        prices = LatticePrices(self._day)
        most_timely = min(self._starts, key=lambda order: self._timer.lateness(self._jobs(order)))
        leads = leads_for(prices, np.array(most_timely))
        local_orders = budget.steps_with_holds / prices.effort / size
        search = self._local_search(
            lambda orders: self._ranks_with_holds(prices, orders, leads), local_orders
        )
        if are_all_tried:
            search.ranked(every)
        else:
            search.improve(self._starts)
        ranked = search.ranked(search.known)
        known = search.known
        best_but_for_cost = known[ranked[0]][:COST]  # its deadlines and splits
        rivals = {order: known[order] for order in ranked if known[order][:COST] == best_but_for_cost}
        if not are_all_tried:
            rivals = dict(islice(rivals.items(), 3 * budget.finalists))
        jobs, is_settled = self._best_with_own_holds(prices, rivals, leads, budget.finalists)
        return Found(jobs, are_all_tried and is_settled)

    def _local_search(self, ranks_of: Callable[[Ints], Ranks], most_orders: float) -> LocalSearch[int]:
        def ranks_with_splits(orders: Sequence[Order]) -> Ranks:
            table = np.array(orders)
            return ranks_of(table) + np.outer(self._a_split, self._splits(table))

        def allowed(order: Order, moves: Iterable[dict[int, int]]) -> Iterator[dict[int, int]]:
            return (move for move in moves if self._constraints.allows(moved(order, move)))

        def whole_lists(order: Order) -> Iterable[dict[int, int]]:
            return (
                list_carries(order, lambda case: self._day.jobs[case].surgeon)
                if self._next_cases.has_lists
                else ()
            )

        neighbourhoods: list[Callable[[Order], Iterable[dict[int, int]]]] = [
            lambda order: allowed(order, chain(whole_lists(order), carries(order, range(1, _NEAR + 1)))),
            lambda order: allowed(
                order, chain(carries(order, range(_NEAR + 1, LONGEST_MOVE + 1)), swaps(order))
            ),
        ]
        return LocalSearch(ranks_with_splits, neighbourhoods, most_orders, self._tick)

    def _splits(self, orders: Ints) -> Ints:
        if not self._next_cases.has_lists:
            return np.zeros(len(orders), dtype=np.intp)
        return self._next_cases.splits(orders)

    def _ranks_with_holds(self, prices: "LatticePrices", orders: Ints, leads: Floats) -> Ranks:
        """Return each order's quick rank, with its cost under the best row of `leads`.

        Holds give way to deadlines, so those are judged without any. `flexible` may hold nothing.
        """
        from surgsched.ordering.hold_leads import costs_with_each

        is_flexible = self._day.settings.policy == "flexible"
        ranks = prices.of_orders(orders) if is_flexible or self._day.has_deadlines else no_ranks(len(orders))
        held = costs_with_each(prices, orders, leads).min(axis=1)
        ranks[COST] = np.minimum(ranks[COST], held) if is_flexible else held
        return ranks

    def _best_with_own_holds(
        self, prices: "LatticePrices", rivals: dict[Order, Rank], leads: Floats, finalists: int
    ) -> tuple[tuple[Job, ...], bool]:
        """Return the best of the rivals, priced in full, and whether no other could be better."""
        from surgsched.ordering.hold_leads import refined_costs

        orders = list(rivals)
        table = np.array(orders)
        refined = refined_costs(prices, table, leads, self._splits(table).astype(float) * self._a_split.cost)
        costs = np.minimum(refined, [rank.cost for rank in rivals.values()])
        best = self._starts[0]
        for tried, row in enumerate(np.argsort(costs, kind="stable").tolist()):
            if self._lateness_and_splits(best) <= self._lateness_and_splits(orders[row]):
                cost = self._cost(best)
                if costs[row] > cost + ERROR_WITH_HOLDS * abs(cost):
                    break
            if tried == finalists:
                cost = self._cost(best)
                return self._jobs(best), bool(costs[row] >= cost)
            best = tuple(map(self._day.jobs.index, self._best_of([best, orders[row]])))
            self._tick()
        return self._jobs(best), True

    def _jobs(self, order: Order) -> tuple[Job, ...]:
        return tuple(self._day.jobs[case] for case in order)

    def _lateness_and_splits(self, order: Order) -> tuple[float, ...]:
        """Return the part of an order's rank that outranks its cost, worked out in full."""
        jobs = self._jobs(order)
        return *self._timer.lateness(jobs), self._a_split.splits * splits(jobs)

    def _cost(self, order: Order, ceiling: float = np.inf) -> float:
        """Return the cost in full, with the price of any splits. One over `ceiling` may be understated."""
        extra = self._a_split.cost and self._a_split.cost * splits(self._jobs(order))
        return self._timer.price(self._jobs(order), ceiling - extra) + extra

    def _best_of(self, orders: Sequence[Order]) -> tuple[Job, ...]:
        """Return the best of these orders, priced in full. A near tie goes to the earlier."""
        failings = {order: self._lateness_and_splits(order) for order in orders}
        least = min(failings.values())
        best, *rivals = (order for order in failings if failings[order] == least)
        for order in rivals:
            cost = self._cost(best)
            ceiling = cost - 1e-5 * abs(cost) - 1e-6
            best = order if self._cost(order, ceiling) < ceiling else best
        return self._jobs(best)

    def _every_order(self, beginning: Order) -> Iterator[Order]:
        """Yield each order that obeys its sessions, `place` and `after`. Alike cases come in one order."""
        jobs = self._day.jobs
        if len(beginning) == len(jobs):
            yield beginning
        named = {name for job in jobs for name in job.after}
        distinct: dict[tuple[object, ...], int] = {}
        for case, job in enumerate(jobs):
            if case not in beginning and self._constraints.may_follow(beginning, case):
                costs = job.parts, job.turnover, job.cancel_chance, job.wait_cost, job.early_cost
                rules = job.place, job.after, job.id in named and job.id, job.surgeon, job.is_break
                times = job.release, job.at, job.latest_start, job.latest_end
                distinct.setdefault((costs, rules, times), case)
        for case in distinct.values():
            yield from self._every_order((*beginning, case))


@cache
def _permutations(size: int) -> Ints:
    return np.array(list(permutations(range(size))))
