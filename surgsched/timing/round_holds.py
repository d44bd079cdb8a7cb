"""Holds that are round times on the clock.

Rounding each on its own is not the best: what matters is the gap from one to the next. So all are first
rounded at one threshold, which keeps the gaps best, and then runs of neighbours are moved a step together.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.pricing.evaluation import NEVER
from surgsched.pricing.room_pricing import Pricing
from surgsched.searching.local_search import LocalSearch
from surgsched.searching.ranks import Ranks

_THRESHOLDS = (0.5, 0.3, 0.7, 0.1, 0.9)  # the share of a step that is added before rounding down
_REACH = 1.3  # steps that a hold may end up from the best unrounded one
_LONGEST_RUN = 4  # apart from those that go on to the room's last case
_BUDGET = 10_000  # cases priced, in all the trials
_OFFERED = 3


def round_holds(best: Sequence[Pricing], ranks_of: Callable[[Floats], Ranks]) -> list[Floats]:
    """Return round holds near those of the `best` rooms: the most promising few, and last the safest.

    `ranks_of` gives a quick rank for each row of holds.
    """
    settings = best[0].terms.settings
    ideal, earliest, latest = np.hstack([_ranges(room) for room in best])
    room_starts = [0, *accumulate(len(room.forecast.holds) for room in best)]

    def within_range(holds: Floats) -> tuple[float, ...]:
        return tuple(np.clip(holds, earliest, latest).tolist())

    def moves(holds: tuple[float, ...]) -> Iterator[dict[int, float]]:
        for step in (-settings.round, settings.round):
            shifted = within_range(np.add(holds, step))
            for run in _runs(room_starts):
                yield {case: shifted[case] for case in run if shifted[case] != holds[case]}

    rounded_down = within_range(settings.round_down(ideal))  # these delay nothing that they need not
    starts = [within_range(settings.round_down(ideal + share * settings.round)) for share in _THRESHOLDS]
    search = LocalSearch(
        lambda rows: ranks_of(np.array(rows)),
        [lambda holds: sorted(moves(holds), key=len)],
        _BUDGET / len(ideal),
    )
    search.improve(search.ranked([rounded_down, *starts])[:1])
    return [np.array(holds) for holds in (*search.ranked(search.known)[:_OFFERED], rounded_down)]


def _runs(room_starts: Sequence[int]) -> Iterator[range]:
    """Yield runs of neighbouring cases, each within one room."""
    for start, end in pairwise(room_starts):
        for first in range(start, end):
            lasts = {*range(first + 1, min(first + _LONGEST_RUN, end) + 1), end}
            yield from (range(first, last) for last in lasts)


def _ranges(room: Pricing) -> Floats:
    """Return three rows: each case's best hold, and the earliest and latest round one worth trying."""
    forecast = room.forecast
    terms = room.terms
    settings = terms.settings
    if not forecast.day.jobs:
        return np.zeros((3, 0))
    unrounded = ideal = np.maximum(forecast.holds, terms.floor)
    soonest = settings.round_up(terms.floor)
    if settings.policy == "flexible":  # a hold that never matters may as well be just too early to
        ideal = np.where(forecast.held < NEVER, forecast.of(None, is_end=False).quantile(NEVER), ideal)
        soonest = settings.round_down(terms.floor)
    earliest = np.maximum(settings.round_up(ideal - _REACH * settings.round), soonest)
    latest = settings.round_down(np.minimum(ideal + _REACH * settings.round, terms.latest_start))
    # A deadline that is lost anyway bounds nothing; one that leaves no round time keeps the exact one.
    latest = np.where(terms.latest_start < terms.floor, earliest, latest)
    is_free = np.array([job.may_be_held for job in forecast.day.jobs]) & np.isnan(terms.kept)
    is_free &= earliest <= latest
    is_free &= ~np.isclose(room.best, terms.session_start, rtol=0, atol=0.005)
    return np.array([np.where(is_free, holds, unrounded) for holds in (ideal, earliest, latest)])
