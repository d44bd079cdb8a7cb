"""The paper's room. Nothing can hold a case back, so every start and end is a sum of durations."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.engines.events import Events
from surgsched.engines.forecast import NO_HOLD, Event, Forecast
from surgsched.engines.methods import Target, find_times
from surgsched.model.day import Day
from surgsched.model.durations import total_mean, total_variance
from surgsched.model.job import Job
from surgsched.model.settings import WINDOW
from surgsched.sums.atoms import Atoms
from surgsched.sums.convolution import Convolver
from surgsched.sums.distributions import Distributions
from surgsched.sums.masses import FURTHEST, tail_room

# A quantile's error is about step² / (12 sd). With this many cells to a standard deviation, times the
# root of that deviation in minutes, it is a twentieth of a minute.
_CELLS_BY_ROOT_SD, _FEWEST_CELLS = 1.3, 14
# A cost with a kink is least at a grid point, so grids for curved costs have three cells to a minute.
_CURVE_CELLS_BY_SD, _FEWEST_CURVE_CELLS, _CURVE_REACH = 3, 100, 9.0


class SumEngine:
    """Forecasts one day's cases in any order, reusing the transforms of their durations."""

    def __init__(self, day: Day, above: float = 0.0) -> None:
        """`above` is how many standard deviations past its mean a sum may be asked about.

        What the day's own windows, costs and end need is allowed for.
        """
        self.day, self.events = day, Events(day)
        self.variances = np.array([part.variance for part in self.events.parts])
        self._sd = math.sqrt(sum(total_variance(gap) for gap in day.gaps))
        above = max(above, tail_room(float(np.max(day.costs.level, initial=WINDOW[1]))))
        if not day.settings.linear or day.has_deadlines:
            above = max(above, FURTHEST)
        elif (closing := day.sittings[-1].session.end) is not None and self._sd:
            slack = closing - sum(total_mean(gap) for gap in day.gaps)
            above = max(above, min(math.ceil(slack / self._sd), FURTHEST))
        cells = max(_FEWEST_CELLS, _CELLS_BY_ROOT_SD * math.sqrt(self._sd))
        self.convolver = Convolver(self.events.parts, above, cells)

    def forecast(self, jobs: tuple[Job, ...]) -> Forecast:
        return _SumForecast(self, self.day.running(jobs))

    @cached_property
    def curve_convolver(self) -> Convolver:
        cells = max(_FEWEST_CURVE_CELLS, _CURVE_CELLS_BY_SD * self._sd)
        return Convolver(self.events.parts, _CURVE_REACH, cells)


class _SumForecast(Forecast):
    method = "exact"

    def __init__(self, engine: SumEngine, day: Day) -> None:
        self._engine, self.day, self.idle = engine, day, 0.0
        self.holds, self.held = np.full(len(day.jobs), NO_HOLD), np.zeros(len(day.jobs))
        starts, ends = engine.events.starts_and_ends(day.jobs)
        self._table = np.vstack([starts, engine.events.opening, ends])

    def _counts(self, events: Sequence[Event]) -> Ints:
        first_end = len(self.day.jobs) + 1
        return self._table[[position + first_end * is_end for position, is_end in events]]

    def of(self, events: Sequence[Event]) -> Distributions:
        return _SumRows(self._engine, self._counts(events))

    def quoted(self, events: Sequence[Event], best: Floats, free: Sequence[bool]) -> list[tuple[float, str]]:
        counts, day = self._counts(events), self.day
        sds = np.sqrt(counts @ self._engine.variances) * free
        targets = list(map(Target, counts, map(day.cost, day.jobs), sds.tolist(), best.tolist()))
        return find_times(day, self._engine.events.parts, targets)


class _SumRows:
    """Histograms, except that a sum in which nothing varies is exactly its mean."""

    def __init__(self, engine: SumEngine, counts: Ints) -> None:
        self._engine, self._counts = engine, counts
        self._sums = engine.convolver.histograms(counts)
        self.mean = self._sums.mean
        self.varies: Bools = counts @ engine.variances > 0

    def quantile(self, level: float | Floats) -> Floats:
        return np.where(self.varies, self._sums.quantile(level), self.mean)

    def shortfall(self, times: Floats) -> Floats:
        return np.where(self.varies, self._sums.shortfall(times), np.maximum(times - self.mean, 0))

    def chance_after(self, times: Floats) -> Floats:
        return np.where(self.varies, self._sums.chance_after(times), self.mean > times)

    @cached_property
    def atoms(self) -> Atoms:
        return self._engine.curve_convolver.atoms(self._counts)
