"""Keeping holds from costing a deadline.

Holds only make cases later, so a deadline can be met with holds if it can be met without. Where the best
holds miss one, each minute past it is given a price, and the least price that is enough is found by halving.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import DEADLINE_RISK
from surgsched.timing.pricing import Pricing

Pressure = Mapping[Job, float]  # the price of a minute past a case's deadline

_ROUNDS = 8  # of halving, which leave the price within a few percent
_WEAKEST, _STRONGEST = 0.03, 3000.0  # times the dearest rate of the day
_SLACK = 0.01  # the chance that holds may add to a deadline that is out of reach without them


class Limit(NamedTuple):
    """A cost of `rate` for each minute by which a case's start, or end, comes after `time`."""

    position: int
    is_end: bool
    time: float
    rate: float


def limits_of(day: Day, pressure: Pressure) -> list[Limit]:
    """The ends of the sessions, in order, and then the deadlines."""
    rate = day.settings.overtime_cost
    limits = [
        Limit(last, True, session.end, rate)
        for session, _, last in day.sittings
        if rate and session.end is not None and last >= 0
    ]
    return limits + [
        Limit(position, is_end, time, pressure[job])
        for position, job in enumerate(day.jobs)
        for is_end, time in ((False, job.latest_start), (True, job.latest_end))
        if job in pressure and time < math.inf
    ]


def cheapest_in_time(
    days: Sequence[Day],
    options: Callable[[Pressure], Iterable[list[Pricing]]],
    unheld: Callable[[], list[Pricing]],
    ceiling: float = math.inf,
) -> list[Pricing]:
    """The rooms under the cheapest of the `options` that leaves every deadline as safe as it must be.

    Deadlines only add to the cost, so options that cost over `ceiling` without them are not pressed.
    """
    best = min(options({}), key=cost_of)
    if cost_of(best) > ceiling:
        return best
    if not any(day.has_deadlines for day in days) or np.all(chances_of(best) <= DEADLINE_RISK):
        return best
    jobs, safest = [job for day in days for job in day.jobs], unheld()
    least = chances_of(safest)
    allowed = np.where(least <= DEADLINE_RISK, DEADLINE_RISK, least + _SLACK)
    pressed = chances_of(best) > allowed
    if not pressed.any():
        return best
    settings = days[0].settings
    unit = max(settings.idle_cost, settings.overtime_cost, *(max(j.wait_cost, j.early_cost) for j in jobs))
    low, high = np.full(len(jobs), unit * _WEAKEST), np.full(len(jobs), unit * _STRONGEST)
    for _ in range(_ROUNDS):
        prices = np.sqrt(low * high)
        tried = list(options({jobs[case]: float(prices[case]) for case in np.flatnonzero(pressed)}))
        safe = [option for option in tried if np.all(chances_of(option) <= allowed)]
        safest = min([safest, *safe], key=cost_of)
        missed = chances_of(min(tried, key=cost_of)) > allowed
        low, high = np.where(pressed & missed, prices, low), np.where(pressed & ~missed, prices, high)
        pressed |= missed
    return safest


def cost_of(rooms: Sequence[Pricing]) -> float:
    return sum(room.cost for room in rooms)


def chances_of(rooms: Sequence[Pricing]) -> Floats:
    return np.concatenate([room.missed[0] for room in rooms])
