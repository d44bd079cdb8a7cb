"""One room whose cases can be held back: each start and end in turn, carried on a lattice."""

import math
from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.engines.forecast import Event, Forecast
from surgsched.model.day import Day
from surgsched.model.durations import total_variance
from surgsched.model.settings import WINDOW
from surgsched.sums.distributions import Distributions
from surgsched.sums.floored import Floored, FlooredRows, Tails
from surgsched.sums.masses import FURTHEST, tail_room

_NEGLIGIBLE = 1e-8  # a chance that no figure shows, even added up over 200 cases
_NEGLIGIBLE_ON_A_CURVE = 1e-11  # a steep cost magnifies it
_ROUNDING = 1e-6  # minutes: a hold on its release decides nothing
_MARGIN = 4.0  # standard deviations kept beyond the furthest quantile that is asked for


class LatticeForecast(Forecast):
    method, only_method = "exact", "the clock can hold a case back and its times are found exactly"

    def __init__(self, day: Day, holds: Floats) -> None:
        self.day, self.holds, self.held, self.idle = day, holds, np.zeros(len(holds)), 0.0
        tails, origin = _tails(day, holds), Floored.certain(0.0)
        self._times = {Event(-1, True): origin.plus(day.running(()).gaps[0], tails)}
        ready = origin.plus(day.first_gap, tails)
        limits = zip(day.jobs, day.opens.tolist(), holds.tolist(), strict=True)
        for position, (job, opens, hold) in enumerate(limits):
            ready = ready.no_sooner_than(opens) if opens > day.opening.now else ready
            if delay := day.late_floors.get(position):
                ready = ready.or_later(Floored.certain(opens).plus([delay], tails))
            free = ready.no_sooner_than(job.release)
            start = free.no_sooner_than(hold)
            self.held[position] = 1 - free.chance_after(hold - _ROUNDING)
            self.idle += max(start.mean - ready.mean, 0.0)
            end = start.plus(job.parts, tails)
            ready = end.plus([job.turnover], tails)
            self._times |= {Event(position, False): start, Event(position, True): end}

    def of(self, events: Sequence[Event]) -> Distributions:
        return FlooredRows([self._times[event] for event in events])


def _tails(day: Day, holds: Floats) -> Tails:
    """Keep every tail as far as any quantile can lie, and past every time on the clock that matters."""
    if not day.settings.linear:
        return Tails(_NEGLIGIBLE_ON_A_CURVE, math.inf)
    sd = math.sqrt(sum(total_variance(gap) for gap in (*day.gaps, day.late_floors.values())))
    room = min(tail_room(float(np.max(day.costs.level, initial=WINDOW[1]))), FURTHEST)
    times = [*holds.tolist(), *day.floors.tolist(), *(session.end or 0.0 for session, _, _ in day.sittings)]
    times += [time or 0.0 for job in day.jobs for time in (job.promised, job.start_by, job.finish_by)]
    return Tails(_NEGLIGIBLE, max((room + _MARGIN) * sd, max(times) - day.opening.now))
