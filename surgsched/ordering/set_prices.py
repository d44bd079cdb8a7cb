"""The cost of a position in a room that never idles, which depends only on the set of cases before it."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.engines.events import Events
from surgsched.model.day import Day
from surgsched.model.families import Normal
from surgsched.sums.convolution import Convolver
from surgsched.sums.histograms import NormalSums
from surgsched.sums.masses import tail_room
from surgsched.sums.promises import ROUGH, best_on_curve, best_quantile, curved_cost, linear_cost, rounded

_CELLS = 2**16  # grid cells handled at once, to stay within the processor's cache
# Grids that only have to rank orders: standard deviations above the mean, and cells to each.
_LINEAR_CELLS, _CURVED_GRID, _OVERTIME_GRID = 11, (8.5, 30), (20.0, 20)
# The work of pricing a set, as timed against a short lognormal list on 256 cells.
_NORMAL_EFFORT = 0.15  # in closed form
_SUM_EFFORT, _EFFORT_EACH = 0.7, 1 / 40  # to add up a set, and for each case in it or kind priced
_CURVE_EFFORT, _FUNCTION_EFFORT = 8, 40  # to minimise a built-in curve, and a Python function


class SetPrices:
    """Cases that price every set alike are of one `kind`, and share a column of the table.

    When starts are promised, a set holds the cases before the one priced. When finishes are, it
    holds that case too.
    """

    def __init__(self, day: Day) -> None:
        self._day, settings = day, day.settings
        self._events = events = Events(day)
        self.inclusive = settings.quote == "finish"
        kinds: dict[tuple[object, ...], int] = {}
        keys = [(job.wait_cost, job.early_cost, self.inclusive and job.turnover) for job in day.jobs]
        self.kinds = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        examples = {kind: index for index, kind in enumerate(self.kinds.tolist())}
        self._costs = [day.cost(day.jobs[examples[kind]]) for kind in range(len(kinds))]
        # A finish comes before the case's own turnover, so each different turnover needs its own sums.
        self._views: dict[object, tuple[Ints, list[int]]] = {}
        for kind, index in examples.items():
            unspent = events.turnovers[index] * self.inclusive
            self._views.setdefault(keys[index][2], (unspent, []))[1].append(kind)
        self._normal = settings.linear and all(isinstance(p, Normal) or not p.sd for p in events.parts)
        self._variances = np.array([part.variance for part in events.parts])
        above = max(2.0, *(tail_room(float(cost.level)) for cost in self._costs))
        self._convolver = Convolver(
            events.parts, *((above, _LINEAR_CELLS) if settings.linear else _CURVED_GRID)
        )
        self.ending = self._overtime_by_last_case()  # what it costs for each case to be the last

    @property
    def grows_with_set(self) -> bool:
        """Whether a kind's price for a set is a lower bound on its price for any larger set."""
        return len(self._views) == 1 and not self._day.settings.round

    @property
    def effort(self) -> float:
        """The work of pricing one set, where 1 is a short list of ordinary lognormal cases."""
        if self._normal:
            return _NORMAL_EFFORT
        settings, cells = self._day.settings, self._convolver.size / 256
        if settings.linear:
            each_sum = _SUM_EFFORT + len(self._day.jobs) * _EFFORT_EACH
            return cells * (len(self._views) * each_sum + len(self._costs) * _EFFORT_EACH)
        return (
            cells * len(self._costs) * (_FUNCTION_EFFORT if settings.theta or settings.psi else _CURVE_EFFORT)
        )

    def table(self, sets: Bools) -> Floats:
        """The least cost of each kind of case, for each set."""
        prices = np.empty((len(sets), len(self._costs)))
        batch = _CELLS // 8 if self._normal else max(_CELLS // self._convolver.size, 1)
        for first in range(0, len(sets), batch):
            counts = self._events.after(sets[first : first + batch])
            for unspent, kinds in self._views.values():
                prices[first : first + batch, kinds] = self._price(np.maximum(counts - unspent, 0), kinds).T
        return prices

    def _price(self, counts: Ints, kinds: Sequence[int]) -> Floats:
        floor, costs = self._day.opening.now, [self._costs[kind] for kind in kinds]

        def least(times: Floats, price: Callable[[Floats], Floats]) -> Floats:
            return price(rounded(times, price, self._day.settings, floor, self._day.session_starts[0]))

        if not self._day.settings.linear:
            atoms = self._convolver.atoms(counts)
            return np.array(
                [least(best_on_curve(atoms, c, floor, ROUGH), partial(curved_cost, atoms, c)) for c in costs]
            )
        sums = (
            NormalSums(counts @ self._convolver.means, counts @ self._variances)
            if self._normal
            else self._convolver.histograms(counts)
        )
        return np.array([least(best_quantile(sums, c, floor), partial(linear_cost, sums, c)) for c in costs])

    def _overtime_by_last_case(self) -> Floats:
        """No turnover follows the last case, so where turnovers differ the overtime depends on it."""
        day, events = self._day, self._events
        closing, rate = day.sittings[-1].session.end, day.settings.overtime_cost
        if closing is None or not rate or len({job.turnover for job in day.jobs}) == 1:
            return np.zeros(len(day.jobs))
        everything = events.after(np.ones((1, len(day.jobs)), dtype=bool))
        sums = Convolver(events.parts, *_OVERTIME_GRID).histograms(everything - events.turnovers)
        return rate * (sums.mean - closing + sums.shortfall(np.full(len(day.jobs), closing)))
