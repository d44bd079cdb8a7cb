"""Orders of the paper's room, in which a position's cost depends only on the set of cases before it."""

from dataclasses import replace
from typing import cast

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.engines.forecast import NO_HOLD, CaseTimes
from surgsched.engines.plain_sums import SumEngine, Sums
from surgsched.engines.selections import Selections
from surgsched.model.day import Day
from surgsched.model.families import Normal
from surgsched.pricing.evaluation import Evaluation
from surgsched.pricing.terms import Terms
from surgsched.searching.ranks import COST, Ranks, no_ranks
from surgsched.sums.convolution import Convolver
from surgsched.sums.distributions import Distributions
from surgsched.sums.histograms import NormalSums
from surgsched.sums.masses import tail_reach

_CELLS = 2**16  # grid cells handled at once, to stay within the processor's cache
ALL_AT_ONCE = 6  # up to this many cases, one batch of all the sets is quicker than a batch for each size
# Grids that only have to rank orders: standard deviations above the mean, and cells to each.
_LINEAR_CELLS = 11
_CURVED_GRID = 8.5, 30
_OVERTIME_GRID = 20.0, 20
# The work of pricing a set, as timed against a short lognormal list on 256 cells.
_NORMAL_EFFORT = 0.15  # in closed form
_SUM_EFFORT = 0.7  # to add it up
_EFFORT_EACH = 1 / 40  # for each case in it, and each kind priced
_CURVE_EFFORT = 8  # to minimise a built-in curve
_FUNCTION_EFFORT = 40  # and a Python function


def members(sets: Ints, cases: int) -> Bools:
    """Return a row for each bit mask, saying which of so many cases are in it."""
    octets = sets.astype("<i8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=cases, bitorder="little").view(bool)


class _Promised(CaseTimes):
    """The one event of each row that is priced, in a room that never waits. `of` ignores what it is asked."""

    holds = np.full(1, NO_HOLD)
    idle = np.zeros(1)

    def __init__(self, events: Distributions) -> None:
        self._events = events

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        return self._events


class SetPrices:
    """`OrderPrices` whose state is each beginning's set, as a bit mask. Deadlines are left out.

    Cases that price every set alike are of one kind. Where finishes are promised, a set holds the case
    priced too. `is_bounded` says that a case never costs less after more cases.
    """

    def __init__(self, day: Day, is_bounded: bool, engine: SumEngine | None = None) -> None:
        """A short list is quickest on the fine grid of the `engine` that times it, which has transforms."""
        settings = day.settings
        self._size = len(day.jobs)
        self._selections = selections = engine.selections.of(day.jobs) if engine else Selections(day)
        self._quotes_finish = settings.quote == "finish"
        self._terms = Terms.of(day)
        # A finish comes before the case's turnover, so each different turnover needs sums of its own.
        keys = [(job.wait_cost, job.early_cost, self._quotes_finish and job.turnover) for job in day.jobs]
        examples = list(dict(zip(keys, range(self._size), strict=True)).values())
        self._kinds = np.array([[keys[case] for case in examples].index(key) for key in keys])
        self._by_turnover: dict[object, tuple[Ints, list[tuple[int, Terms]]]] = {}
        for kind, case in enumerate(examples):
            unspent = selections.turnovers[case] * self._quotes_finish
            self._by_turnover.setdefault(keys[case][2], (unspent, []))[1].append((kind, self._terms_of(case)))
        self._is_bounded = is_bounded and len(self._by_turnover) == 1 and not settings.round
        self._is_normal = settings.linear and all(isinstance(p, Normal) or not p.sd for p in selections.parts)
        self._variances = np.array([part.variance for part in selections.parts])
        linear_grid = max(2.0, tail_reach(float(self._terms.cost.level.max()))), _LINEAR_CELLS
        grid = linear_grid if settings.linear else _CURVED_GRID
        self._convolver = engine.convolver if engine else Convolver(selections.parts, *grid)
        self._overtime_if_last = self._overtime_by_last_case()
        self._priced: dict[int, Floats] = {}  # for whole orders, by a hash of each set
        self.opening = np.zeros(1, dtype=np.int64)
        self._latest_sets = np.arange(1 << self._size if self._size <= ALL_AT_ONCE else 1)
        self._latest_table = self._price(members(self._latest_sets, self._size))
        self.effort = self._effort(len(examples))

    def _terms_of(self, case: int) -> Terms:
        """Return a case's terms at no position in particular, so with no weight and no session's end."""
        terms = self._terms.take(np.array([case]), np.zeros(1, dtype=np.intp))
        return replace(terms, weight=np.ones(1), closing=np.full(1, np.inf), late_until=np.full(1, -np.inf))

    def _effort(self, kinds: int) -> float:
        settings = self._terms.settings
        cells = self._convolver.size / 256
        if self._is_normal:
            return _NORMAL_EFFORT
        if not settings.linear:
            return cells * kinds * (_FUNCTION_EFFORT if settings.theta or settings.psi else _CURVE_EFFORT)
        each_sum = _SUM_EFFORT + self._size * _EFFORT_EACH
        return cells * (len(self._by_turnover) * each_sum + kinds * _EFFORT_EACH)

    def of_orders(self, orders: Ints) -> Ranks:
        """Return the rank of each whole order."""
        if self._size <= ALL_AT_ONCE:
            table = self._table(np.arange(1 << self._size))
            rows = self._keys(1 << orders)
        else:
            table, rows = self._by_hash(orders)
        ranks = no_ranks(len(orders))
        ranks[COST] = (
            table[rows, self._kinds[orders]] @ self._terms.weight + self._overtime_if_last[orders[:, -1]]
        )
        return ranks

    def _keys(self, numbers: Ints) -> Ints:
        """Return a key to the set priced at each position, which is the sum of its cases' numbers."""
        return np.asarray(np.cumsum(numbers, axis=1) - numbers * (not self._quotes_finish))

    def _by_hash(self, orders: Ints) -> tuple[Floats, Ints]:
        """Return the prices of the sets in these orders, and each position's row. No bit mask need fit."""
        keys = self._keys(np.random.default_rng(0).integers(1 << 55, size=self._size)[orders])
        distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
        is_new = np.array([key not in self._priced for key in distinct.tolist()])
        rows, positions = np.divmod(first[is_new], self._size)
        sets = np.argsort(orders, axis=1)[rows] < (positions + self._quotes_finish)[:, None]
        self._priced.update(zip(distinct[is_new].tolist(), self._price(sets), strict=True))
        return np.array([self._priced[key] for key in distinct.tolist()]), which.reshape(orders.shape)

    def steps_for(self, beginnings: int, sets: int, position: int) -> int:
        """Return the number of sets, each of which is priced once."""
        return sets

    def extended(self, state: Ints, rows: Ints, cases: Ints, position: int) -> tuple[Ranks, list[Ints]]:
        """Return what each case adds to its row's beginning. The set says how it leaves the room."""
        if self._quotes_finish:
            state, rows = np.unique(self.after(state, rows, cases, position), return_inverse=True)
        ranks = no_ranks(len(cases))
        ranks[COST] = self._terms.weight[position] * self._table(state)[rows, self._kinds[cases]]
        if position == self._size - 1:
            ranks[COST] += self._overtime_if_last[cases]
        return ranks, []

    def after(self, state: Ints, rows: Ints, cases: Ints, position: int) -> Ints:
        """Return each row's set with its case added."""
        return state[rows] | 1 << cases.astype(np.int64)

    def least_to_come(self, state: Ints, sets: Ints, position: int) -> Ranks:
        """Return what the other cases would cost if each went next, since more before it never helps."""
        ranks = no_ranks(len(sets))
        weights = self._terms.weight[position:]
        if not self._is_bounded:
            ranks[COST] = -np.inf
        elif self._kinds.max() == 0:
            ranks[COST] = self._table(sets)[:, 0] * weights.sum()
        else:
            costs = self._table(sets)[:, self._kinds] * ~members(sets, self._size)
            ranks[COST] = costs.sum(axis=1) * weights.min() + np.minimum(costs, 0).sum(axis=1) * weights.max()
        return ranks

    def _table(self, sets: Ints) -> Floats:
        """Return `_price` for bit masks. The latest are kept, as each size is asked for more than once."""
        rows = np.minimum(np.searchsorted(self._latest_sets, sets), len(self._latest_sets) - 1)
        if (self._latest_sets[rows] != sets).any():
            self._latest_sets, rows = np.unique(sets, return_inverse=True)
            self._latest_table = self._price(members(self._latest_sets, self._size))
        return self._latest_table[rows]

    def _price(self, sets: Bools) -> Floats:
        """Return the least cost of each kind of case, with a row for each set."""
        prices = np.empty((len(sets), self._kinds.max() + 1))
        batch = _CELLS // 8 if self._is_normal else max(_CELLS // self._convolver.size, 1)
        for first in range(0, len(sets), batch):
            counts = self._selections.after(sets[first : first + batch])
            for unspent, kinds in self._by_turnover.values():
                times = _Promised(self._sums(np.maximum(counts - unspent, 0)))
                for kind, terms in kinds:
                    prices[first : first + batch, kind] = Evaluation(times, terms, rough=True).costs
        return prices

    def _sums(self, counts: Ints) -> Distributions:
        if self._is_normal:  # a linear cost asks no more of them than they have
            return cast(Distributions, NormalSums(counts @ self._convolver.means, counts @ self._variances))
        return Sums(counts, self._variances, self._convolver, self._convolver)

    def _overtime_by_last_case(self) -> Floats:
        """Return the cost of overtime if each case goes last, or zeros if that is the same for all.

        No turnover follows the last case, so it matters only where turnovers differ.
        """
        selections = self._selections
        if (selections.turnovers == selections.turnovers[0]).all():
            return np.zeros(self._size)
        counts = selections.after(np.ones((1, self._size), dtype=bool)) - selections.turnovers
        convolver = Convolver(selections.parts, *_OVERTIME_GRID)
        ends = _Promised(Sums(counts, self._variances, convolver, convolver))
        return Evaluation(ends, self._terms.take(np.arange(self._size), np.full(self._size, -1))).charged
