"""The best allowed order of one room that a fixed amount of work can find, and the verdict.

An order is allowed if it obeys its sessions, `place` and `after`, and no such order comes nearer to meeting
the deadlines, or does as well with fewer surgeons' lists split.

The theorems do not cover a room with cancellations, but the search still proves its order, except with an
overtime cost, which the quick prices overstate by a turnover when the last case is off. A late start is
treated only approximately, so with it and several sessions, holds, releases or unequal costs no proof is
claimed. Nor is one for round times with holds or deadlines.
"""

from collections.abc import Sequence

from surgsched.basics.progress import Tick, working
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.budgets import QUICK, Budget, Found
from surgsched.ordering.constraints import breaches
from surgsched.ordering.dilation import floor_is_harmless, theorem_holds
from surgsched.ordering.order_search import OrderSearch
from surgsched.ordering.sorting import arrange, by_the_clock, obeying, preference
from surgsched.ordering.surgeon_lists import LONG_WAIT, lists_of, splits
from surgsched.pricing.on_sets import ALL_AT_ONCE, SetPrices
from surgsched.results.plans import Verdict
from surgsched.searching.ranks import Rank
from surgsched.timing.timer import Timer

TOLERANCE = 1e-4  # an order within this share of the best counts as the best
_FEWEST_SETS = 2**7  # however dear they are
_NO_LOCAL_SEARCH_UP_TO = 2**10  # sets, if the budget covers them all
_LOCAL_SHARE = 0.3  # of a budget, for the local search that gives the proof its bound


def search(day: Day, timer: Timer, budget: Budget, known: Sequence[Job] = ()) -> Found:
    """Return the best order found. It is as good as `known`, which obeys `place` and `after`."""
    svf = arrange(day, "svf")
    if len(svf) < 2 or (theorem_holds(day, svf) and keeps_every_rule(day, svf, timer)):
        return Found(svf, proved=True)
    day = day.running(preference(day.jobs, "svf"))
    with working("Searching for the best order") as tick:
        found = None
        if _sets_decide(day) and not _splits(day, svf):
            found = _over_sets(day, svf, timer, budget, tick)
        if not (found and keeps_every_rule(day, found.jobs, timer)):
            found = _on_lattice(day, [svf, known] if known else [svf], timer, budget, tick)
    return Found(found.jobs, found.proved and _ranks_exactly(day))


def _ranks_exactly(day: Day) -> bool:
    """Return whether quick ranks are true enough for a proof.

    They round promises, but not holds; over sets, a late first case is given its best time; and a session
    whose last case is off is taken to end a turnover too late.
    """
    if day.has_cancellations and day.settings.overtime_cost:
        return False
    if day.settings.round and (day.settings.holds or day.has_deadlines):
        return False
    rates = {(job.wait_cost, job.early_cost) for job in day.jobs}
    is_plain = not (day.late_floors or day.settings.holds or day.has_releases)
    return not day.late_starts or (is_plain and len(rates) == 1)


def keeps_every_rule(day: Day, jobs: tuple[Job, ...], timer: Timer) -> bool:
    """Return whether this order meets every deadline, and splits no surgeon's list."""
    return not _splits(day, jobs) and not any(timer.lateness(jobs))


def _splits(day: Day, jobs: Sequence[Job]) -> int:
    return 0 if day.settings.mix_surgeons else splits(jobs)


def _sets_decide(day: Day) -> bool:
    """Return whether a position's cost depends only on the set of cases before it."""
    is_timed = day.settings.holds or not day.is_papers_room
    return not (is_timed or any(job.is_break or job.at is not None for job in day.jobs))


def _over_sets(day: Day, svf: tuple[Job, ...], timer: Timer, budget: Budget, tick: Tick) -> Found:
    """Return the best order found in the paper's room. Deadlines play no part in the proof."""
    engine = timer.sums if len(svf) <= ALL_AT_ONCE and day.settings.linear else None
    prices = SetPrices(day, floor_is_harmless(day), engine)
    order_search = OrderSearch(day, timer, [svf], Rank(splits=float(not day.settings.mix_surgeons)), tick)
    if len(svf) <= ALL_AT_ONCE and not (lists_of(svf) or any(job.has_rule for job in svf)):
        return order_search.among_all(prices)
    sets = max(budget.sets / prices.effort, _FEWEST_SETS)
    is_short = 2 ** len(svf) <= min(sets, _NO_LOCAL_SEARCH_UP_TO)
    local_orders = 0 if is_short else max(sets * _LOCAL_SHARE, 6 * len(svf))
    return order_search.without_holds(prices, sets, local_orders)


def _on_lattice(day: Day, starts: list[Sequence[Job]], timer: Timer, budget: Budget, tick: Tick) -> Found:
    """Return the best order found in any room. Surgeons' lists stay whole, unless that costs a long wait."""
    from surgsched.pricing.on_lattice import LatticePrices

    def run(starts: Sequence[Sequence[Job]], a_split: Rank) -> Found:
        order_search = OrderSearch(day, timer, starts, a_split, tick)
        if day.settings.holds:
            return order_search.with_holds(budget)
        prices = LatticePrices(day)
        steps = budget.steps / prices.effort
        return order_search.without_holds(prices, steps, steps * _LOCAL_SHARE / len(day.jobs))

    def idle(found: Found) -> float:
        return float(timer.unheld(day.running(found.jobs)).idle.sum())

    has_lists = not day.settings.mix_surgeons and bool(lists_of(day.jobs))
    if day.has_releases or day.has_deadlines:
        starts.append(obeying(by_the_clock(starts[0], day.opening.now), whole_lists=False))
    whole = run(starts, Rank(splits=float(has_lists)))
    if not has_lists or idle(whole) <= LONG_WAIT:
        return whole
    split = run([whole.jobs, *starts], Rank(cost=LONG_WAIT * day.settings.idle_cost))
    return split if idle(split) < idle(whole) - LONG_WAIT else whole


def judge(day: Day, jobs: tuple[Job, ...], timer: Timer, found: Found | None) -> Verdict:
    """Return how good an order is. `found` is the result of a search already made, if there was one."""
    rule = day.settings.order
    cost = timer.price(jobs)
    if theorem_holds(day, jobs) and keeps_every_rule(day, jobs, timer):
        return Verdict(rule, "theorem", cost, best_is_proved=True)
    found = found or search(day, timer, QUICK, () if breaches(jobs) or day.settings.holds else jobs)
    least = timer.price(found.jobs)
    if least < cost - TOLERANCE * abs(cost) - 1e-4 and timer.lateness(found.jobs) <= timer.lateness(jobs):
        return Verdict(rule, "improvable", least, found.proved)
    if (timer.lateness(jobs), _splits(day, jobs)) > (timer.lateness(found.jobs), _splits(day, found.jobs)):
        return Verdict(rule, "unproved", cost)  # it is cheap only because it is not allowed
    return Verdict(rule, "searched" if found.proved else "unproved", min(cost, least), found.proved)
