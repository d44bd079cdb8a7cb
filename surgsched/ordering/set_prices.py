"""The cost of a position in a room that never idles, which depends only on the set of cases before it."""

from collections.abc import Sequence

import numpy as np

from surgsched.model.arrays import Bools, Floats, Ints
from surgsched.model.day import Day
from surgsched.model.families import Normal
from surgsched.sums.convolution import Convolver
from surgsched.sums.histograms import NormalSums
from surgsched.sums.masses import tail_room
from surgsched.timing.events import Events
from surgsched.timing.promises import best_on_curve, best_quantile, curved_cost, linear_cost

_CELLS = 2**16  # grid cells handled at once, to stay within the processor's cache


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
        above = max(2.0, *(tail_room(cost.level) for cost in self._costs))
        self._convolver = Convolver(events.parts, *((above, 11) if settings.linear else (8.5, 30)))
        self.ending = self._overtime_by_last_case()

    @property
    def grows_with_set(self) -> bool:
        """Whether a kind's price for a set is a lower bound on its price for any larger set."""
        return len(self._views) == 1

    @property
    def effort(self) -> float:
        """The work of pricing one set, where 1 is a short list of ordinary lognormal cases."""
        if self._normal:
            return 0.15
        settings, cells = self._day.settings, self._convolver.size / 256
        if settings.linear:
            return cells * (len(self._views) * (0.7 + len(self._day.jobs) / 40) + len(self._costs) / 40)
        return cells * len(self._costs) * (40 if settings.theta or settings.psi else 8)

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
        if not self._day.settings.linear:
            atoms = self._convolver.atoms(counts)
            return np.array([curved_cost(atoms, c, best_on_curve(atoms, c, floor, steps=16)) for c in costs])
        sums = (
            NormalSums(counts @ self._convolver.means, counts @ self._variances)
            if self._normal
            else self._convolver.histograms(counts)
        )
        return np.array([linear_cost(sums, cost, best_quantile(sums, cost, floor)) for cost in costs])

    def _overtime_by_last_case(self) -> Floats:
        """No turnover follows the last case, so where turnovers differ the overtime depends on it."""
        day, events = self._day, self._events
        closing, rate = day.settings.closing, day.settings.overtime_cost
        if closing is None or not rate or len({job.turnover for job in day.jobs}) == 1:
            return np.zeros(len(day.jobs))
        everything = events.after(np.ones((1, len(day.jobs)), dtype=bool))
        sums = Convolver(events.parts, 20.0, 20).histograms(everything - events.turnovers)
        return rate * (sums.mean - closing + sums.shortfall(np.full(len(day.jobs), closing)))
