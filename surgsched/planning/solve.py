"""Ordering and timing a group of rooms: one on its own exactly, or several that share by simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgsched.model.day import Day, Job
from surgsched.model.plans import Verdict
from surgsched.model.settings import COST_RULES, RULES
from surgsched.model.wording import listed
from surgsched.ordering.clash_search import avoid_clashes
from surgsched.ordering.constraints import breaches, rule_of, without_rules
from surgsched.ordering.search import THOROUGH, Found, judge, search
from surgsched.ordering.sorting import arrange, typed_orders
from surgsched.timing.coupled import check_coupled, time_together
from surgsched.timing.timer import Timer
from surgsched.timing.timetable import Timetable


@dataclass(frozen=True)
class Request:
    """A room-day and how to order it. Any `rule` but those in `RULES` names the order that `day` has."""

    day: Day
    rule: str

    @property
    def jobs(self) -> tuple[Job, ...]:
        """The order before any search."""
        return arrange(self.day, self.rule) if self.rule in RULES else self.day.jobs


@dataclass(frozen=True)
class Solved:
    day: Day  # in running order
    table: Timetable
    verdict: Verdict


def requests_for(days: Sequence[Day], order: str) -> dict[tuple[str, str], Request]:
    """By date and room. A sequence of ids applies to the room that holds them, and SVF to the rest."""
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
    """Order and time a group, to compare it with another. `auto` means exact here: no difference is noise."""
    if len(group) > 1:
        return time_together(_ordered_together(group))
    day = group[0].day
    if day.settings.method == "auto":
        day = replace(day, settings=replace(day.settings, method="exact"))
    timer = Timer(day)
    return [timer.timetable(_ordered(Request(day, group[0].rule), timer)[0])]


def solve(group: Sequence[Request]) -> list[Solved]:
    return _solve_together(group) if len(group) > 1 else [_solve_alone(group[0])]


def rule_warnings(day: Day, name: str) -> list[str]:
    broken = breaches(day.jobs)
    rules = listed(rule_of(job) for job in broken)
    return [f"Warning: in {day.name}, the order '{name}' breaks the rule for {rules}."] if broken else []


def _ordered(request: Request, timer: Timer) -> tuple[tuple[Job, ...], Found | None]:
    if request.rule != "best":
        return request.jobs, None
    found = search(request.day, timer, THOROUGH)
    return found.jobs, found


def _ordered_together(group: Sequence[Request]) -> list[Day]:
    days = [request.day.running(request.jobs) for request in group]
    check_coupled(days)
    free = [request.rule in COST_RULES for request in group]
    effort = 4.0 if any(request.rule == "best" for request in group) else 1.0
    return avoid_clashes(days, free, effort) if any(free) else days


def _unruled(request: Request) -> Request:
    return Request(request.day.running(map(without_rules, request.day.jobs)), request.rule)


def _obeys_rules(request: Request) -> bool:
    return request.rule in RULES and request.rule != "given" and any(job.has_rule for job in request.day.jobs)


def _solve_alone(request: Request) -> Solved:
    day, timer = request.day, Timer(request.day)
    jobs, found = _ordered(request, timer)
    table = timer.timetable(jobs)
    verdict = replace(judge(day, jobs, timer, found), rule=request.rule)
    if verdict.status != "improvable":
        verdict = replace(verdict, best_cost=table.cost)
    if request.rule in RULES and (given := tuple(sorted(jobs, key=lambda job: job.row))) != jobs:
        verdict = replace(verdict, given_cost=timer.price(given))
    if _obeys_rules(request):
        free = _unruled(request)
        free_timer = Timer(free.day)
        verdict = replace(
            verdict, rules_cost=timer.price(jobs) - free_timer.price(_ordered(free, free_timer)[0])
        )
    return Solved(day.running(jobs), table, verdict)


def _solve_together(group: Sequence[Request]) -> list[Solved]:
    """What the clinical rules cost is given for the group as a whole: one room's rule can delay another."""
    days = _ordered_together(group)
    tables = time_together(days)
    given = [day.running(sorted(day.jobs, key=lambda job: job.row)) for day in days]
    reordered = any(r.rule in RULES and a.jobs != b.jobs for r, a, b in zip(group, days, given, strict=True))
    given_costs = [table.cost for table in time_together(given)] if reordered else [None] * len(days)
    rules_cost = None
    if any(_obeys_rules(request) for request in group):
        free = timetables([_unruled(request) for request in group])
        rules_cost = sum(table.cost for table in tables) - sum(table.cost for table in free)
    return [
        Solved(
            day,
            table,
            Verdict(r.rule, "unproved", table.cost, False, cost, rules_cost if _obeys_rules(r) else None),
        )
        for r, day, table, cost in zip(group, days, tables, given_costs, strict=True)
    ]
