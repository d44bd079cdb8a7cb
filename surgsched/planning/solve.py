"""Ordering and timing a group of rooms: one on its own exactly, or several that share by simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from surgsched.engines.sharing import is_sampled
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import COST_RULES, RULES
from surgsched.ordering.budgets import THOROUGH, Found
from surgsched.ordering.constraints import without_rules
from surgsched.ordering.default_order import default_order
from surgsched.ordering.search import judge, search
from surgsched.ordering.sorting import arrange, preference, typed_orders
from surgsched.ordering.surgeon_lists import lists_of
from surgsched.planning.robust import check_robust, robust_timetable
from surgsched.pricing.timetable import Timetable
from surgsched.results.plans import Verdict
from surgsched.timing.timer import Timer, check_shared, price_together, time_rooms

PROMISED = "promised"  # the order in which patients were told to come
_THOROUGH_EFFORT = 4.0  # times the usual search for clashes, under `--order best`
_RELAXED_EFFORT = 0.25  # for what a rule costs, where the search starts from the plan itself


@dataclass(frozen=True)
class Request:
    """A room-day and how to order it. Any `rule` but those in `RULES` names the order that `day` has."""

    day: Day
    rule: str

    @property
    def jobs(self) -> tuple[Job, ...]:
        """Return the order before any search."""
        return arrange(self.day, self.rule) if self.rule in RULES else self.day.jobs

    @property
    def chooses(self) -> bool:
        """Return whether the order is ours to choose."""
        return self.rule in RULES and self.rule != "given"


class Solved(NamedTuple):
    day: Day  # in running order
    table: Timetable
    verdict: Verdict


def requests_for(days: Sequence[Day], order: str) -> dict[tuple[str, str], Request]:
    """Return a request for each date and room.

    A sequence of ids applies to the room that holds them, and SVF to the rest.
    """
    typed = {} if order in RULES else typed_orders(days, order)
    for index in typed:
        arrange(days[index], "given")  # refuses rules that contradict each other
    return {
        (day.date, day.room): Request(day.running(typed[index]), order)
        if index in typed
        else Request(day, order if order in RULES else "svf")
        for index, day in enumerate(days)
    }


def timetables(group: Sequence[Request]) -> list[Timetable]:
    """Return a group ordered and timed, to compare. `auto` means exact here, so no difference is noise."""
    if is_sampled([request.day for request in group]):
        return time_rooms(_ordered_together(group))
    day = group[0].day.exactly if group[0].day.settings.method == "auto" else group[0].day
    timer = Timer(day)
    return [timer.timetable(_ordered(Request(day, group[0].rule), timer)[0])]


def solve(group: Sequence[Request]) -> list[Solved]:
    """Return a group ordered, timed and judged.

    What a kind of rule costs is given for the group as a whole, since one room's rule can delay another.
    """
    if group[0].day.settings.robust:
        solved = [solve_robustly(group)]
        saving = partial(_saving_robustly, solved[0].table.cost)
    elif is_sampled([request.day for request in group]):
        solved = _solve_together(group)
        saving = partial(_saving_together, [room.day for room in solved])
    else:
        room, cost = _solve_alone(group[0])
        solved = [room]
        saving = partial(_saving_alone, cost)
    as_planned = [Request(room.day, request.rule) for room, request in zip(solved, group, strict=True)]

    def costs_of(relax: Callable[[Request], Request]) -> list[float | None]:
        relaxed = [relax(request) if request.chooses else request for request in as_planned]
        changed = [new is not old for new, old in zip(relaxed, as_planned, strict=True)]
        added = saving(relaxed) if any(changed) else None
        return [added if is_changed else None for is_changed in changed]

    return [
        room._replace(verdict=replace(room.verdict, rules_cost=rules, surgeons_cost=surgeons))
        for room, rules, surgeons in zip(solved, costs_of(_unruled), costs_of(_mixed), strict=True)
    ]


def solve_robustly(group: Sequence[Request]) -> Solved:
    """Return a room at the times of least worst cost, in its usual order. Rooms that share are refused."""
    check_robust([request.day for request in group])
    (request,) = group
    day = request.day.running(order_alone(request))
    table = robust_timetable(day)
    verdict = Verdict(request.rule, "unproved", table.cost)
    if request.rule in RULES and (given := tuple(preference(day.jobs, "given"))) != day.jobs:
        verdict = replace(verdict, given_cost=robust_timetable(day.running(given)).cost)
    return Solved(day, table, verdict)


def _saving_robustly(cost: float, relaxed: Sequence[Request]) -> float:
    """Return how much less than `cost` a robust plan is expected to cost once some rules are relaxed."""
    return cost - robust_timetable(relaxed[0].day.running(order_alone(relaxed[0]))).cost


def _unruled(request: Request) -> Request:
    jobs = request.day.jobs
    if not any(job.has_rule and not job.is_break for job in jobs):
        return request
    return Request(
        request.day.running(job if job.is_break else without_rules(job) for job in jobs), request.rule
    )


def _mixed(request: Request) -> Request:
    day = request.day
    if day.settings.mix_surgeons or not lists_of(day.jobs):
        return request
    return Request(day.under(mix_surgeons=True), request.rule)


def _saving_alone(cost: float, relaxed: Sequence[Request]) -> float:
    """Return how much less than `cost` a room costs once some of its rules are relaxed."""
    timer = Timer(relaxed[0].day)
    return cost - timer.price(_ordered(relaxed[0], timer)[0])


def _saving_together(planned: Sequence[Day], relaxed: Sequence[Request]) -> float:
    """Return how much less rooms that share cost once some of their rules are relaxed."""
    from surgsched.ordering.shared_orders import avoid_clashes

    starts = [
        request.day if request.rule in COST_RULES else request.day.running(request.jobs)
        for request in relaxed
    ]
    days = avoid_clashes(starts, [request.rule in COST_RULES for request in relaxed], _RELAXED_EFFORT)
    if all(_ids(day) == _ids(other) for day, other in zip(days, planned, strict=True)):
        return 0.0
    return sum(_costs_to_compare(planned)) - sum(_costs_to_compare(days))


def _ids(day: Day) -> list[str]:
    return [job.id for job in day.jobs]


def _costs_to_compare(days: Sequence[Day]) -> list[float]:
    """Holds are fitted to each order, which takes long. Fewer sampled days then serve."""
    return [room.cost for room in price_together(days, rough=days[0].settings.holds)]


def _ordered(request: Request, timer: Timer) -> tuple[tuple[Job, ...], Found | None]:
    if request.rule == "svf":
        return default_order(request.day, timer)
    if request.rule != "best":
        return request.jobs, None
    found = search(request.day, timer, THOROUGH)
    return found.jobs, found


def _solve_alone(request: Request) -> tuple[Solved, float]:
    """Also the cost at the exact best times."""
    day = request.day
    timer = Timer(day)
    jobs, found = _ordered(request, timer)
    table = timer.timetable(jobs)
    departs = request.rule == "svf" and found is not None and jobs != request.jobs
    verdict = replace(judge(day, jobs, timer, found), rule=request.rule, departs=departs)
    if verdict.status != "improvable":
        verdict = replace(verdict, best_cost=table.cost)
    if request.rule in RULES and (given := tuple(preference(jobs, "given"))) != jobs:
        verdict = replace(verdict, given_cost=timer.price(given))
    return Solved(day.running(jobs), table, verdict), timer.price(jobs)


def order_alone(request: Request) -> tuple[Job, ...]:
    """Return the order that the room would have by default, on its own.

    The search for clashes starts there.
    """
    if request.rule not in COST_RULES:
        return request.jobs
    unheld = request.day.under(policy="no-idle")
    return default_order(unheld, Timer(unheld))[0]


def _ordered_together(group: Sequence[Request]) -> list[Day]:
    from surgsched.ordering.shared_orders import avoid_clashes

    check_shared([request.day for request in group])
    days = [request.day.running(order_alone(request)) for request in group]
    effort = _THOROUGH_EFFORT if any(request.rule == "best" for request in group) else 1.0
    return avoid_clashes(days, [request.rule in COST_RULES for request in group], effort)


def _solve_together(group: Sequence[Request]) -> list[Solved]:
    days = _ordered_together(group)
    tables = time_rooms(days)
    given = [day.running(preference(day.jobs, "given")) for day in days]
    reordered = any(r.rule in RULES and a.jobs != b.jobs for r, a, b in zip(group, days, given, strict=True))
    given_costs: Sequence[float | None] = _costs_to_compare(given) if reordered else [None] * len(days)
    solved = []
    for request, day, table, cost in zip(group, days, tables, given_costs, strict=True):
        timed = day.has_releases or day.has_deadlines
        departs = request.rule == "svf" and timed and day.jobs != request.jobs
        solved.append(
            Solved(day, table, Verdict(request.rule, "unproved", table.cost, False, cost, departs=departs))
        )
    return solved
