"""What making cases more predictable would save (Theorem 3)."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from surgsched.basics.progress import track
from surgsched.engines.sharing import sharing_groups
from surgsched.model.durations import Family, Fixed
from surgsched.model.families import is_negligible
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.planning.cautions import rule_warnings
from surgsched.planning.days import morning
from surgsched.planning.solve import Request, requests_for, timetables
from surgsched.results.studies import RoomVariability, Saving, Variability


def variability(jobs: Sequence[Job], settings: Settings, cut: float, notes: list[str]) -> Variability:
    """Return what each room would save if each case's standard deviation were `cut` by this share."""
    days = morning(jobs, settings, notes)
    requests = requests_for(days, settings.order)
    rooms = {}
    for shared in track(sharing_groups(days), "Pricing variability"):
        group = [requests[day.date, day.room] for day in shared]
        costs = _costs(group, (), cut)
        for request, cost in zip(group, costs, strict=True):
            day = request.day
            notes += rule_warnings(day.running(request.jobs), request.rule)
            # Where rooms share a surgeon, a steadier case saves in all of them.
            savings = [
                Saving(
                    job.id,
                    str(job.cells.get("procedure") or ""),
                    math.sqrt(job.variance),
                    sum(costs) - sum(_costs(group, [job], cut)),
                )
                for job in track([job for job in day.jobs if not job.is_break], "Steadying each case")
            ]
            savings.sort(key=lambda case: -round(case.saving, 4))
            together = sum(costs) - sum(_costs(group, day.jobs, cut))
            rooms[day.date, day.room] = RoomVariability(day.room, day.date, cost, together, tuple(savings))
    return Variability(settings, cut, tuple(rooms[key] for key in requests), tuple(notes))


def _costs(group: Sequence[Request], steadied: Collection[Job], cut: float) -> list[float]:
    """Each room's cost, ordered afresh, once these cases have lost `cut` of their standard deviation."""
    changed = []
    for request in group:
        day = request.day
        jobs = (
            replace(job, parts=tuple(_steadied(part, cut) for part in job.parts)) if job in steadied else job
            for job in day.jobs
        )
        changed.append(Request(day.running(jobs), request.rule))
    return [table.cost for table in timetables(changed)]


def _steadied(part: Family, cut: float) -> Family:
    return Fixed(part.mean) if is_negligible(part.sd * (1 - cut), part.mean) else part.narrowed(1 - cut)
