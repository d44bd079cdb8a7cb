"""The best allowed order of one room that a fixed amount of work can find, and the verdict.

An order is allowed if it obeys its sessions, `place` and `after`, and no such order comes nearer to meeting
the deadlines, or does as well with fewer surgeons' lists split.
"""

from collections.abc import Sequence

from surgsched.basics.progress import Tick, working
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.budgets import QUICK, Budget, Found
from surgsched.ordering.constraints import Constraints, breaches
from surgsched.ordering.dilation import theorem_holds
from surgsched.ordering.exact_search import ExactSearch
from surgsched.ordering.local_search import LocalSearch
from surgsched.ordering.next_cases import MOST_CASES, NextCases
from surgsched.ordering.set_prices import SetPrices
from surgsched.ordering.sorting import arrange, by_the_clock, obeying, preference
from surgsched.ordering.surgeon_lists import LONG_WAIT, SplitPrice, lists_of, splits
from surgsched.results.plans import Verdict
from surgsched.sums.deadlines import A_SPLIT
from surgsched.timing.timer import Timer

TOLERANCE = 1e-4  # an order within this share of the best counts as the best


def search(day: Day, timer: Timer, budget: Budget, known: Sequence[Job] = ()) -> Found:
    """`known` is an order that obeys the rules, and that the result must be as good as."""
    svf = arrange(day, "svf")
    if len(svf) < 2 or (theorem_holds(day, svf) and is_faultless(day, svf, timer)):
        return Found(svf, proved=True)
    day = day.running(preference(day.jobs, "svf"))
    with working("Searching for the best order") as tick:
        found = (
            _by_sets(day, svf, timer, budget, tick) if _sets_decide(day) and not _splits(day, svf) else None
        )
        if not (found and is_faultless(day, found.jobs, timer)):
            found = _by_clock(day, [svf, *filter(None, [known])], timer, budget, tick)
    return Found(found.jobs, found.proved and _ranks_exactly(day))


def _ranks_exactly(day: Day) -> bool:
    """The searches give a late first case its best time, and only add on a later session's late start.

    They round promises, but not holds, and with no regard to deadlines.
    """
    if day.settings.round and (day.settings.holds or day.has_deadlines):
        return False
    rates = {(job.wait_cost, job.early_cost) for job in day.jobs}
    return not day.late_starts or (
        not day.late_floors and len(rates) == 1 and not day.settings.holds and not day.has_releases
    )


def is_faultless(day: Day, jobs: tuple[Job, ...], timer: Timer) -> bool:
    return not _splits(day, jobs) and not timer.fault(jobs)


def _splits(day: Day, jobs: Sequence[Job]) -> int:
    return 0 if day.settings.mix_surgeons else splits(jobs)


def _sets_decide(day: Day) -> bool:
    """Whether a position's cost depends only on the set of cases before it."""
    timed = day.settings.holds or day.has_releases or len(day.sittings) > 1
    return not (timed or any(job.is_break or job.at is not None for job in day.jobs))


def _by_sets(day: Day, svf: tuple[Job, ...], timer: Timer, budget: Budget, tick: Tick) -> Found:
    prices, constraints = SetPrices(day), Constraints(day.jobs)
    most_sets = max(budget.sets / prices.effort, 2**7)
    order, ceiling, best = [day.jobs.index(job) for job in svf], float("inf"), None
    if 2 ** len(svf) > min(most_sets, 2**10):  # worth a good ceiling, and a fallback
        local = LocalSearch(day, prices, constraints)
        order = local.run(order, max(most_sets / 4, 3 * len(svf)), tick)
        ceiling = local.cost(order)
    if len(svf) <= MOST_CASES:
        best = ExactSearch(day, prices, NextCases(day, constraints)).run(most_sets, ceiling, tick)
    jobs = tuple(day.jobs[case] for case in best or order)
    better = jobs != svf and timer.price(jobs) < timer.price(svf) - 1e-7 * abs(timer.price(svf)) - 1e-6
    return Found(jobs if better else svf, proved=best is not None)


def _by_clock(day: Day, starts: list[Sequence[Job]], timer: Timer, budget: Budget, tick: Tick) -> Found:
    from surgsched.ordering.clock_search import ClockSearch

    settings = day.settings
    whole = not settings.mix_surgeons and bool(lists_of(day.jobs))
    if day.has_releases or day.has_deadlines:
        starts.append(obeying(by_the_clock(starts[0], day.opening.now), whole_lists=False))
    found = ClockSearch(day, timer, SplitPrice(A_SPLIT * whole, 0.0), tick).run(starts, budget)
    if whole and (idle := timer.unheld(day.running(found.jobs)).idle) > LONG_WAIT:
        price = SplitPrice(0.0, LONG_WAIT * settings.idle_cost)
        split = ClockSearch(day, timer, price, tick).run([found.jobs, *starts], budget)
        if timer.unheld(day.running(split.jobs)).idle < idle - LONG_WAIT:
            return split
    return found


def judge(day: Day, jobs: tuple[Job, ...], timer: Timer, found: Found | None) -> Verdict:
    """Say how good an order is. `found` is the result of a search already made, if there was one."""
    rule, (fault, cost) = day.settings.order, timer.rank(jobs)
    if theorem_holds(day, jobs) and is_faultless(day, jobs, timer):
        return Verdict(rule, "theorem", cost, best_is_proved=True)
    found = found or search(day, timer, QUICK, () if breaches(jobs) or day.settings.holds else jobs)
    least_fault, least = timer.rank(found.jobs)
    ours, theirs = (fault, _splits(day, jobs)), (least_fault, _splits(day, found.jobs))
    if least < cost - TOLERANCE * abs(cost) - 1e-4 and least_fault <= fault:
        return Verdict(rule, "improvable", least, found.proved)
    if ours > theirs:  # it is cheap only because it is not allowed
        return Verdict(rule, "unproved", cost)
    return Verdict(rule, "searched" if found.proved else "unproved", min(cost, least), found.proved)
