"""The robust plan of a room: what it refuses, and its times priced under the list's own distributions."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from surgsched.basics import limits
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import listed
from surgsched.engines.sharing import is_sampled, scarce
from surgsched.model.day import Day
from surgsched.model.happenings import WasTold
from surgsched.model.job import Job
from surgsched.planning.fasting import with_meals
from surgsched.pricing.timetable import Timetable
from surgsched.sums.promises import misses
from surgsched.timing.timer import Timer
from surgsched.timing.worst_case import WorstCase

_NOT_PLANNED: dict[str, Callable[[Job], bool]] = {
    "a break": lambda job: job.is_break,
    "an emergency": lambda job: job.is_emergency,
    "a fixed time in the column at": lambda job: job.at is not None,
    "the column not_before": lambda job: job.not_before is not None and job.not_before > job.opens,
    "the column start_by": lambda job: job.start_by is not None,
    "the column finish_by": lambda job: job.finish_by is not None,
    "a patient who is not fasted when the room opens": lambda job: with_meals(job).release > job.opens,
    "a cancel_chance above 0": lambda job: job.cancel_chance > 0,
}


def check_robust(group: Sequence[Day]) -> None:
    """Refuse, by name, whatever in one of the `sharing_groups` a robust plan cannot allow for."""
    day = group[0]
    settings = day.settings
    if is_sampled(group):
        raise InputError(
            "--robust cannot be used with rooms that share a surgeon or equipment, or wait for its "
            f"reprocessing: {listed(sorted(scarce(group)))} in {listed(day.name for day in group)}. "
            "Plan without --robust."
        )
    if len(day.sessions) > 1:
        raise InputError(
            f"--robust cannot be used with several sessions in a room, as in {day.name}. "
            "Plan each session by itself, or without --robust."
        )
    for what, applies in _NOT_PLANNED.items():
        if names := [job.id for job in day.jobs if applies(job)]:
            raise InputError(
                f"--robust cannot be used with {what}: {listed(names)} in {day.name}. Leave one side out."
            )
    if settings.holds and len(day.jobs) > limits.CASES_IN_A_ROBUST_ROOM:
        raise InputError(
            f"There are {len(day.jobs)} cases in {day.name}; the limit for --robust with --policy no-early "
            "is "
            f"{limits.CASES_IN_A_ROBUST_ROOM}. Split the list, or plan without --robust."
        )
    if settings.holds and not settings.idle_cost and day.sessions[0].session.end is None:
        raise OptionError(
            f"--robust with --policy no-early needs an --idle-cost above 0, or an end for {day.name}: "
            "if an empty room is free, later appointments are always better."
        )


def robust_timetable(day: Day) -> Timetable:
    """Return a room at its robust times, in the order that it has."""
    times = WorstCase.of(day).safest_times()
    promised = tuple(
        job.with_event(WasTold(time)) for job, time in zip(day.jobs, times.tolist(), strict=True)
    )
    pricing = Timer(day.exactly.running(promised), keep=True).pricing(promised)
    table = pricing.timetable()

    # A robust time may be before its window, and nobody is asked to come after their appointment.
    prep = day.settings.prep
    soonest = np.minimum(times, [slot.earliest_start for slot in table.slots])
    arrive = day.settings.round_down(soonest - prep)
    wait_from_ready = misses(pricing.events, arrive + prep)[0]
    slots = tuple(
        replace(
            slot,
            job=day.jobs[position],
            method="robust" if position else "fixed",
            earliest_start=float(soonest[position]),
            arrive=float(arrive[position]),
            wait_from_ready=float(wait_from_ready[position]),
        )
        for position, slot in enumerate(table.slots)
    )
    return replace(table, slots=slots)


def worst_cost(day: Day, table: Timetable) -> float:
    """Return the worst cost of a timetable for this room, whether its times are robust or ordinary."""
    in_order = day.running(slot.job for slot in table.slots)
    return WorstCase.of(in_order).cost_of(np.array([slot.time for slot in table.slots]))
