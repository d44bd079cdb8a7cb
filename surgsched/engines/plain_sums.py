"""The paper's room. Nothing can hold a case back, so every start and end is a sum of durations."""

import math
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.engines.forecast import NO_HOLD, Forecast
from surgsched.engines.methods import Target, find_times
from surgsched.engines.selections import Selections
from surgsched.model.day import Day
from surgsched.model.durations import total_mean, total_variance
from surgsched.model.settings import WINDOW
from surgsched.sums.atoms import Atoms
from surgsched.sums.convolution import Convolver
from surgsched.sums.distributions import Distributions
from surgsched.sums.histograms import Histograms
from surgsched.sums.masses import FURTHEST, tail_reach

# A quantile's error is about step² / (12 sd). With this many cells to a standard deviation, times the
# root of that deviation in minutes, it is a twentieth of a minute.
_CELLS_BY_ROOT_SD = 1.3
_FEWEST_CELLS = 14
# A cost with a kink is least at a grid point, so grids for curved costs have three cells to a minute.
_CURVE_CELLS_BY_SD = 3
_FEWEST_CURVE_CELLS = 100
_CURVE_REACH = 9.0  # standard deviations


class SumEngine:
    """Forecasts one day's cases in any order, reusing the transforms of their durations."""

    def __init__(self, day: Day, above: float = 0.0) -> None:
        """`above` is how many standard deviations past its mean a sum may be asked about.

        What the day's windows, costs and end need is allowed for.
        """
        self.day = day
        self.selections = Selections(day)
        self.variances = np.array([part.variance for part in self.selections.parts])
        sd = math.sqrt(sum(total_variance(gap) for gap in day.gaps))
        above = max(above, tail_reach(float(np.max(day.costs.level, initial=WINDOW[1]))))
        closing = day.sessions[-1].session.end
        if not day.settings.linear or day.has_deadlines:
            above = max(above, FURTHEST)
        elif closing is not None and sd:
            spare = closing - sum(total_mean(gap) for gap in day.gaps)
            above = max(above, min(math.ceil(spare / sd), FURTHEST))
        cells = max(_FEWEST_CELLS, _CELLS_BY_ROOT_SD * math.sqrt(sd))
        self.convolver = Convolver(self.selections.parts, above, cells)
        self.curve_convolver = self.convolver
        if not day.settings.linear:
            cells = max(_FEWEST_CURVE_CELLS, _CURVE_CELLS_BY_SD * sd)
            self.curve_convolver = Convolver(self.selections.parts, _CURVE_REACH, cells)

    def forecast(self, day: Day) -> Forecast:
        """Return the forecast of these cases, or some of them, in the order that `day` has."""
        return _SumForecast(self, day)


class _SumForecast(Forecast):
    method = "exact"

    def __init__(self, engine: SumEngine, day: Day) -> None:
        self._engine = engine
        self.day = day
        self.holds = np.full(len(day.jobs), NO_HOLD)
        self.held = self.idle = np.zeros(len(day.jobs))
        self._starts, ends = engine.selections.starts_and_ends(day.jobs)
        self._ends = np.vstack([ends, engine.selections.opening])

    def _counts(self, rows: Ints | None, is_end: bool) -> Ints:
        return (self._ends if is_end else self._starts)[self.positions(rows)]

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        engine = self._engine
        return Sums(self._counts(rows, is_end), engine.variances, engine.convolver, engine.curve_convolver)

    def quoted(self, best: Floats, is_free: Bools) -> list[tuple[float, str]]:
        day = self.day
        counts = self._counts(None, day.settings.quote == "finish")
        sds = np.sqrt(counts @ self._engine.variances) * is_free
        targets = list(map(Target, counts, map(day.cost, day.jobs), sds.tolist(), best.tolist()))
        return find_times(day, self._engine.selections.parts, targets)


class Sums:
    """`Distributions` of sums, each a row of `counts` of the durations. One that cannot vary is exact."""

    def __init__(self, counts: Ints, variances: Floats, convolver: Convolver, for_curves: Convolver) -> None:
        self._counts = counts
        self._convolver = convolver
        self._for_curves = for_curves
        self.mean: Floats = counts @ convolver.means
        self.varies: Bools = counts @ variances > 0

    @cached_property
    def _histograms(self) -> Histograms:
        return self._convolver.histograms(self._counts)

    def quantile(self, level: float | Floats) -> Floats:
        """Return each sum's quantile."""
        return np.where(self.varies, self._histograms.quantile(level), self.mean)

    def shortfall(self, times: Floats) -> Floats:
        """Return the expected minutes by which each sum is short of its time."""
        return np.where(self.varies, self._histograms.shortfall(times), np.maximum(times - self.mean, 0))

    def chance_after(self, times: Floats) -> Floats:
        """Return the chance that each sum exceeds its time."""
        return np.where(self.varies, self._histograms.chance_after(times), self.mean > times)

    @cached_property
    def atoms(self) -> Atoms:
        """Return the sums as weighted points, with their whole tails."""
        return self._for_curves.atoms(self._counts)
