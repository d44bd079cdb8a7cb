"""Holds that are round times on the clock.

Rounding each on its own is not the best: what matters is the gap from one to the next. So all are first
rounded at one threshold, which keeps the gaps best, and then runs of neighbours are moved a step together.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.engines.forecast import Event
from surgsched.model.settings import DEADLINE_RISK
from surgsched.timing.pressure import chances_of, cost_of
from surgsched.timing.pricing import Pricing

Price = Callable[[Floats], list[Pricing]]  # of the rooms, under the holds of all their cases in turn

_THRESHOLDS = (0.5, 0.3, 0.7, 0.1, 0.9)  # the share of a step that is added before rounding down
_REACH = 1.3  # steps that a hold may end up from the best unrounded one
_LONGEST_RUN = 4  # apart from those that go on to the room's last case
_BUDGET = 4000  # cases priced, in all the trials
_NEVER = 1e-3  # the chance of a start before a hold that does not matter


def round_holds(
    best: Sequence[Pricing], keep: bool, price: Price, trial: Price | None = None
) -> list[Pricing]:
    """From the `best` unrounded holds. The search uses `trial`, if there is a quicker price than `price`."""
    forecasts, settings = [room.forecast for room in best], best[0].forecast.day.settings
    ideal, low, high = np.hstack([_ranges(room, keep) for room in best])
    if not len(ideal):
        return price(ideal)
    ends = np.cumsum([len(forecast.holds) for forecast in forecasts]).tolist()
    rank = partial(_rank, allowed=np.maximum(chances_of(trial(ideal) if trial else best), DEADLINE_RISK))
    ranks: dict[tuple[float, ...], tuple[float, float]] = {}

    def cheapest(*choices: Floats) -> Floats:
        for holds in choices:
            if (key := tuple(np.clip(holds, low, high).tolist())) not in ranks:
                ranks[key] = rank((trial or price)(np.array(key)))
        return np.array(min(ranks, key=ranks.__getitem__))

    downs = np.clip(settings.round_down(ideal), low, high)  # these delay nothing that they need not
    holds, tried = cheapest(downs, *(settings.round_down(ideal + k * settings.round) for k in _THRESHOLDS)), 0
    while tried < (tried := len(ranks)):
        for first, last in _runs(ends):
            if len(ranks) * len(holds) > _BUDGET:
                break
            step = np.zeros(len(holds))
            step[first:last] = settings.round
            holds = cheapest(holds - step, holds + step)
    allowed = np.maximum(chances_of(best), DEADLINE_RISK)
    found = price(holds)
    return (
        min(found, price(downs), key=partial(_rank, allowed=allowed)) if _rank(found, allowed)[0] else found
    )


def _rank(rooms: Sequence[Pricing], allowed: Floats) -> tuple[float, float]:
    """No deadline may become less safe than it has to be."""
    return round(float(np.maximum(chances_of(rooms) - allowed, 0).sum()), 3), round(cost_of(rooms), 6)


def _runs(ends: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Slices of the cases of one room, the shortest first."""
    rooms = list(zip([0, *ends], ends, strict=False))
    for size in range(1, _LONGEST_RUN + 1):
        yield from ((first, first + size) for start, end in rooms for first in range(start, end - size + 1))
    yield from ((first, end) for start, end in rooms for first in range(start, end - _LONGEST_RUN))


def _ranges(room: Pricing, keep: bool) -> Floats:
    """Three rows: each case's best hold, and the earliest and the latest round one that is worth trying."""
    forecast = room.forecast
    day, settings = forecast.day, forecast.day.settings
    if not day.jobs:
        return np.zeros((3, 0))
    starts = forecast.of([Event(position, False) for position in range(len(day.jobs))])
    ideal, strict = np.maximum(forecast.holds, day.floors), settings.policy == "no-early"
    ideal = ideal if strict else np.where(forecast.held < _NEVER, starts.quantile(_NEVER), ideal)
    soonest = settings.round_up(day.floors) if strict else settings.round_down(day.floors)
    latest = np.array([job.latest_start for job in day.jobs])
    low = np.maximum(settings.round_up(ideal - _REACH * settings.round), soonest)
    high = settings.round_down(np.minimum(ideal + _REACH * settings.round, latest))
    # A deadline that is lost anyway bounds nothing; one that leaves no round time keeps the exact one.
    high = np.where(latest < day.floors, low, high)
    free = np.array([job.may_be_held for job in day.jobs]) & np.isnan(day.kept_times(keep)) & (low <= high)
    free &= ~room.is_due_at_opening
    return np.array(
        [np.where(free, own, np.maximum(forecast.holds, day.floors)) for own in (ideal, low, high)]
    )
