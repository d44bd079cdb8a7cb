"""Price orders, and policies, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgsched.basics.errors import OptionError
from surgsched.basics.progress import track
from surgsched.basics.wording import listed
from surgsched.engines.sharing import sharing_groups
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import POLICIES, RULES, Settings
from surgsched.planning.cautions import deadline_warnings, rule_warnings
from surgsched.planning.days import morning
from surgsched.planning.robust import worst_cost
from surgsched.planning.solve import Request, requests_for, solve_robustly, timetables
from surgsched.pricing.timetable import Timetable
from surgsched.results.studies import Comparison, PricedSequence, RoomComparison
from surgsched.timing.timer import time_rooms

_Priced = tuple[str, str, Timetable]  # a name, a policy and its timetable


def compare(
    jobs: Sequence[Job], settings: Settings, sequences: Sequence[str], policies: bool, notes: list[str]
) -> Comparison:
    """Return each room priced in the usual orders and these `sequences`, and if asked by `policies`."""
    days = morning(jobs, settings, notes)
    names = dict.fromkeys(["given", "svf", "best", settings.order, *sequences])
    requests = {name: requests_for(days, name) for name in names}
    variants = [_under(policy, settings) for policy in POLICIES] if policies else []
    rooms = {}
    for group in track(sharing_groups(days), "Comparing"):
        asked = [requests[settings.order][day.date, day.room] for day in group]
        robust = _with_and_without_caution(asked) if settings.robust else ()
        orders = _orders(group, requests, notes)
        by_policy = [timetables([_with(request, variant) for request in asked]) for variant in variants]
        for index, day in enumerate(group):
            tables = [
                (v.policy, v.policy, tables[index]) for v, tables in zip(variants, by_policy, strict=False)
            ]
            rooms[day.date, day.room] = RoomComparison(
                day.room, day.date, _ranked(orders[index]), _ranked(tables), robust
            )
        if len(group) > 1:
            notes.append(
                f"{listed(day.name for day in group)} share a surgeon or equipment and are priced together. "
                "An order that is dearer in one of them may be cheaper for all."
            )
    return Comparison(settings, tuple(rooms[day.date, day.room] for day in days), tuple(dict.fromkeys(notes)))


def _with_and_without_caution(group: Sequence[Request]) -> tuple[PricedSequence, ...]:
    """Return the ordinary plan and the robust one, each with its expected and its worst cost."""
    robust = solve_robustly(group)
    (table,) = timetables(group)
    policy = robust.day.settings.policy
    ordinary, cautious = _ranked([("ordinary", policy, table), ("robust", policy, robust.table)])
    return (
        replace(ordinary, worst_cost=worst_cost(robust.day, table)),
        replace(cautious, worst_cost=worst_cost(robust.day, robust.table)),
    )


def _under(policy: str, settings: Settings) -> Settings:
    try:
        return replace(settings, policy=policy)
    except OptionError as error:
        raise OptionError(f"--policies tries every policy. {error}") from None


def _with(request: Request, settings: Settings) -> Request:
    return Request(replace(request.day, settings=settings), request.rule)


def _orders(
    group: Sequence[Day], requests: Mapping[str, Mapping[tuple[str, str], Request]], notes: list[str]
) -> list[list[_Priced]]:
    settings = group[0].settings
    rows: list[list[_Priced]] = [[] for _ in group]
    for name, by_room in requests.items():
        asked = [by_room[day.date, day.room] for day in group]
        if name in RULES or any(request.rule == name for request in asked):
            for row, request, table in zip(rows, asked, timetables(asked), strict=True):
                if request.rule == name:
                    row.append((name, settings.policy, table))
                    notes += rule_warnings(request.day.running(slot.job for slot in table.slots), name)
                    notes += deadline_warnings(request.day, table, "") if name == "best" else []
    for row, table in zip(rows, _booked(group, notes), strict=False):
        row.insert(3, ("booked", settings.policy, table))
    return rows


def _booked(group: Sequence[Day], notes: list[str]) -> list[Timetable]:
    jobs = [job for day in group for job in day.jobs]
    if missing := [job.id for job in jobs if job.promised is None]:
        if len(missing) < len(jobs):
            notes.append(f"The booked times are not priced, because {listed(missing)} has no appointment.")
        return []
    days = [day.running(sorted(day.jobs, key=lambda job: (job.opens, job.promised or 0))) for day in group]
    for day in days:
        notes += rule_warnings(day, "booked")
        if (first := day.jobs[0].promised or 0) != day.floors[0] and day.settings.quote == "start":
            notes.append(
                f"The first appointment in {day.name} is {day.settings.clock(first)}, but the room starts at "
                f"{day.settings.clock(day.opening.now)}. If it does not, give --start."
            )
    return time_rooms(days, keep=True)


def _ranked(rows: Sequence[_Priced]) -> tuple[PricedSequence, ...]:
    least = min((table.cost for _, _, table in rows), default=0.0)

    def above(cost: float) -> float | None:
        if cost - least < 1e-4:
            return 0.0
        return 100 * (cost - least) / abs(least) if abs(least) > 1e-4 else None

    return tuple(
        PricedSequence(
            name=name,
            policy=policy,
            order=tuple(slot.job.id for slot in table.slots),
            expected_cost=table.cost,
            expected_wait_min=table.wait,
            expected_early_min=table.early,
            expected_idle_min=table.idle,
            expected_overtime_min=table.overtime,
            above_best_pct=above(table.cost),
            miss_chance=max((s.miss_chance for s in table.slots if s.miss_chance is not None), default=None),
            wait_from_ready_min=table.wait_from_ready,
        )
        for name, policy, table in rows
    )
