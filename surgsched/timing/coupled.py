"""Timetables for rooms that share surgeons or equipment, from a seeded simulation of them together."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from surgsched.basics import limits
from surgsched.basics.arrays import Floats
from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed
from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.sampled_days import Simulation
from surgsched.engines.sharing import is_sampled
from surgsched.engines.suite import Suite
from surgsched.model.day import Day
from surgsched.timing.pressure import Pressure, cheapest_in_time, cost_of
from surgsched.timing.pricing import Pricing
from surgsched.timing.round_holds import round_holds
from surgsched.timing.sampled_holds import holds_by_sampling
from surgsched.timing.timer import Timer
from surgsched.timing.timetable import Timetable


def check_coupled(days: Sequence[Day]) -> None:
    """Refuse what the simulation cannot do."""
    settings = days[0].settings
    cause = f"rooms that share a surgeon or equipment ({listed(day.name for day in days)})"
    if settings.method in ("fw", "exact") and len(days) > 1:
        settings.refuse(cause, "method")
    if (size := sum(len(day.jobs) for day in days)) > limits.CASES_ON_SHARED_ROOMS:
        raise InputError(
            f"There are {size:,} cases in {cause}; the limit is {limits.CASES_ON_SHARED_ROOMS}. "
            "If they are on different days, add a date column."
        )


def time_together(days: Sequence[Day], keep: bool = False, rough: bool = False) -> list[Timetable]:
    """One timetable for each room. With `keep`, a case that has a promised time is priced at that time.

    `rough` timetables come from a smaller sample, and serve only to compare.
    """
    trials, settings = Simulation(Suite.for_trials(days), keep), days[0].settings
    simulation = trials if rough else Simulation(Suite.for_quoting(days), keep)
    strict, suite = settings.policy == "no-early", trials.suite
    soonest = np.fmax(suite.floors, suite.kept_times(keep)) if strict else np.full(len(suite.jobs), NO_HOLD)

    def priced(holds: Floats, rounds: bool = True, sample: Simulation = simulation) -> list[Pricing]:
        return [Pricing(room, keep, rounds) for room in sample.forecasts(suite.at_openings(holds))]

    def options(pressure: Pressure) -> Iterator[list[Pricing]]:
        found = holds_by_sampling(trials, keep, pressure)
        return (priced(holds, rounds=False) for holds in [soonest] * (not strict) + found)

    if not settings.holds:
        return [room.timetable() for room in priced(soonest)]
    rooms = cheapest_in_time(days, options, partial(priced, soonest, rounds=False))
    if settings.round:
        rooms = round_holds(rooms, keep, priced, partial(priced, sample=trials))
        rooms = rooms if strict else min(priced(soonest), rooms, key=cost_of)
    return [room.timetable() for room in rooms]


def rough_timetables(group: Sequence[Day]) -> list[Timetable]:
    """For rooms that share, or for one, in the orders that they have. Good enough to compare."""
    if is_sampled(group):
        return time_together(group, rough=True)
    return [Timer(group[0].exactly).timetable(group[0].jobs)]
