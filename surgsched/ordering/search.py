"""The cheapest allowed order of one room that a fixed amount of work can find, and the verdict.

Budgets count sets or orders priced, never seconds, so the same list always gets the same answer.
"""

from dataclasses import dataclass

from surgsched.model.day import Day, Job
from surgsched.model.plans import Verdict
from surgsched.model.progress import working
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.dilation import theorem_holds
from surgsched.ordering.exact_search import MOST_CASES, ExactSearch
from surgsched.ordering.holding_search import HoldingSearch
from surgsched.ordering.local_search import LocalSearch
from surgsched.ordering.set_prices import SetPrices
from surgsched.ordering.sorting import arrange, preference
from surgsched.timing.room_holds import lattice_suits
from surgsched.timing.timer import Timer

TOLERANCE = 1e-4  # an order within this share of the best counts as the best


@dataclass(frozen=True)
class Budget:
    sets: float  # for a room that never idles, in units of `SetPrices.effort`
    every_order_up_to: int  # cases, for a room that may wait
    positions: int  # beyond that: orders tried locally, times their length


QUICK = Budget(sets=2_500, every_order_up_to=3, positions=0)
THOROUGH = Budget(sets=1_200_000, every_order_up_to=6, positions=4_000)


@dataclass(frozen=True)
class Found:
    jobs: tuple[Job, ...]
    proved: bool


def search(day: Day, timer: Timer, budget: Budget) -> Found:
    svf = arrange(day, "svf")
    if len(svf) < 2 or theorem_holds(day, svf):
        return Found(svf, proved=True)
    day = day.running(preference(day.jobs, "svf"))
    start = [day.jobs.index(job) for job in svf]
    with working("Searching for the best order") as tick:
        if day.settings.holds:
            holding = HoldingSearch(day, timer, tick)
            if not lattice_suits(day.settings):
                budget = Budget(0, min(budget.every_order_up_to, 4), budget.positions // 20)
            if len(svf) <= budget.every_order_up_to:
                return Found(holding.exhaustive(start), proved=True)
            return Found(
                holding.local(start, budget.positions // len(svf)) if budget.positions else svf, False
            )
        prices, constraints = SetPrices(day), Constraints(day.jobs)
        most_sets = max(budget.sets / prices.effort, 2**7)
        order, ceiling = start, float("inf")
        if 2 ** len(svf) > min(most_sets, 2**10):  # worth a good ceiling, and a fallback
            local = LocalSearch(day, prices, constraints)
            order = local.run(start, max(most_sets / 4, 3 * len(svf)), tick)
            ceiling = local.cost(order)
        best = (
            ExactSearch(day, prices, constraints).run(most_sets, ceiling, tick)
            if len(svf) <= MOST_CASES
            else None
        )
    jobs = tuple(day.jobs[case] for case in best or order)
    better = jobs != svf and timer.price(jobs) < timer.price(svf) - 1e-7 * abs(timer.price(svf)) - 1e-6
    return Found(jobs if better else svf, proved=best is not None)


def judge(day: Day, jobs: tuple[Job, ...], timer: Timer, found: Found | None) -> Verdict:
    """Say how good an order is. `found` is the result of a search already made, if there was one."""
    rule, cost = day.settings.order, timer.price(jobs)
    if theorem_holds(day, jobs):
        return Verdict(rule, "theorem", cost, best_is_proved=True)
    found = found or search(day, timer, QUICK)
    least = timer.price(found.jobs)
    if least < cost - TOLERANCE * abs(cost) - 1e-4:
        return Verdict(rule, "improvable", least, found.proved)
    return Verdict(rule, "searched" if found.proved else "unproved", min(cost, least), found.proved)
