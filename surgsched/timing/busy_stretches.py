"""The worst expected cost of a room that never starts early, after Mak, Rong and Zhang (2015).

A gap runs from one start until the room is ready for the next, and its slot is the time allowed for it.
The day's cost is the largest of some linear functions of the gaps, one for each way to cut the list into busy
stretches. If y is the slope in a gap, the worst expected cost is the greatest

    Σ (mean - slot) · E[y] + sd · sd(y)

over the chances of those stretches. Now sd(y) is the least of E[(y - centre)²] / (2 · spread) + spread / 2.
So the worst cost is the least Σ share + sd · spread / 2 in which, for every stretch, the shares of its gaps
cover their Σ (mean - slot) · y + sd · (y - centre)² / (2 · spread). That is convex, in the slots too, and any
point that meets the constraints gives a cost that no distribution exceeds.
"""

from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats

_LEAST_SD = 1e-7  # of the longest gap. A certain gap would leave its centre and spread undetermined
_TOLERANCE = 1e-7  # of the cost, or of the longest gap at the dearest rate if that is less
_LEAST_COST = 1e-3  # on that scale, below which the tolerance shrinks no further
_SHRINK = 0.2  # the barrier's weight, from one round to the next
_CENTRED = 0.5  # the squared Newton decrement at which a round ends
_KEPT = 0.3  # the least share of any margin that a step leaves, since steps along the barrier are short
_MOST_STEPS = 200  # in a round
_SHORTEST_STEP = 1e-8


class Gaps(NamedTuple):
    """Each array has an entry for each case. The last gap ends at the finish, and its slot at the closing."""

    mean: Floats
    sd: Floats
    late: Floats  # the cost of a minute by which what follows the gap comes after its time
    early: Floats  # and of one by which it comes before


def safest_slots(gaps: Gaps, hours: float) -> Floats:
    """Return the slots of least worst cost. They add up to `hours`, the session's minutes.

    None is negative but the last, whose case may be promised a time after the closing.
    """
    size = len(gaps.mean)
    slots = np.append(gaps.mean[:-1], hours - gaps.mean[:-1].sum())
    return _Programme(gaps, slots, free=size - 1).solved()[0]


def worst_cost_of_slots(gaps: Gaps, slots: Floats) -> float:
    """Return the greatest expected cost of these slots, over all gaps with those means and sds."""
    return _Programme(gaps, slots, free=0).solved()[1]


class _Programme:
    """Newton's method behind a logarithmic barrier.

    The first `free` slots may move, at the last one's expense.

    A point is every gap's share, then the centres, the spreads and the free slots. Minutes are counted in
    longest gaps, and rates in the dearest. One more gap, of no length, ends the stretches that run over.
    """

    def __init__(self, gaps: Gaps, slots: Floats, free: int) -> None:
        self._minutes = max(float((gaps.mean + gaps.sd).max()), 1.0)
        self._rate = float(max(gaps.late.max(), gaps.early.max())) or 1.0
        self._mean = np.append(gaps.mean, 0.0) / self._minutes
        self._sd = np.maximum(np.append(gaps.sd, 0.0) / self._minutes, _LEAST_SD)
        self._size = size = len(self._mean)

        self._moves = np.eye(size, free)  # what each free slot adds to every slot
        self._moves[-2] -= 1
        given = np.append(slots, 0.0) / self._minutes
        self._fixed_slots = given - self._moves @ given[:free]

        first, last = np.triu_indices(size)
        positions = np.arange(size)
        self._covers = ((first[:, None] <= positions) & (positions <= last[:, None])).astype(float)
        late_before = np.append(0.0, np.cumsum(gaps.late)) / self._rate
        at_end = late_before - np.append(gaps.early, 0.0) / self._rate
        self._slopes = self._covers * (at_end[last, None] - late_before)  # a row for each stretch

        self._prices = np.concatenate([np.ones(size), np.zeros(size), self._sd / 2, np.zeros(free)])
        self._positive = slice(2 * size, None)
        spreads = 1 + np.abs(self._slopes).max(axis=0)
        self._start = np.concatenate([np.zeros(2 * size), spreads, np.maximum(given[:free], 0.01)])
        self._start[:size] = 1 + np.max(-self._margins(self._start) / self._covers.sum(axis=1))

    def solved(self) -> tuple[Floats, float]:
        """Return the slots in minutes, and their worst cost."""
        point = self._start
        barriers = len(self._covers) + len(point[self._positive])
        weight = max(float(self._prices @ point), 1.0) / barriers
        while weight * barriers > _TOLERANCE * max(float(self._prices @ point), _LEAST_COST):
            point = self._centred(point, weight)
            weight *= _SHRINK
        cost = float(self._prices @ point)
        return self._slots(point)[:-1] * self._minutes, cost * self._minutes * self._rate

    def _slots(self, point: Floats) -> Floats:
        return np.asarray(self._fixed_slots + self._moves @ point[3 * self._size :])

    def _margins(self, point: Floats) -> Floats:
        """Return by how much each stretch's shares exceed what they must cover."""
        shares, centres, spreads = point[: 3 * self._size].reshape(3, -1)
        squares = self._covers * (self._slopes - centres) ** 2
        overruns = self._mean - self._slots(point)
        return np.asarray(
            self._covers @ shares - self._slopes @ overruns - squares @ (self._sd / (2 * spreads))
        )

    def _centred(self, point: Floats, weight: float) -> Floats:
        """Return the point of least cost plus `weight` times the barrier, starting from this one."""
        for _ in range(_MOST_STEPS):
            margins = self._margins(point)
            step, decrement = self._newton_step(point, margins, weight)
            if decrement < _CENTRED:
                break
            length = 1.0
            while self._change(point, margins, length * step, weight) > -0.1 * length * decrement:
                length /= 2
                if length < _SHORTEST_STEP:  # rounding error allows no more
                    return point
            point = point + length * step
        return point

    def _change(self, point: Floats, margins: Floats, step: Floats, weight: float) -> float:
        """Return what a step adds to the cost over `weight` plus the barrier: infinity if too long."""
        growth = (point + step)[self._positive] / point[self._positive]
        if growth.min() < _KEPT:
            return np.inf
        growth = np.append(growth, self._margins(point + step) / margins)
        if growth.min() < _KEPT:
            return np.inf
        return float(self._prices @ step / weight - np.log(growth).sum())

    def _newton_step(self, point: Floats, margins: Floats, weight: float) -> tuple[Floats, float]:
        """Return Newton's step and its squared decrement."""
        size = self._size
        _, centres, spreads = point[: 3 * size].reshape(3, -1)
        scores = self._covers * (self._slopes - centres) / spreads
        margin_slopes = [
            self._covers,
            self._sd * scores,
            self._sd * scores**2 / 2,
            self._slopes @ self._moves,
        ]
        log_slopes = np.hstack(margin_slopes) / margins[:, None]
        inverses = np.zeros(len(point))
        inverses[self._positive] = 1 / point[self._positive]
        gradient = self._prices / weight - log_slopes.sum(axis=0) - inverses

        hessian = log_slopes.T @ log_slopes + np.diag(inverses**2)
        at_centres = np.arange(size, 2 * size)
        at_spreads = at_centres + size
        bends = self._covers / margins[:, None] * self._sd / spreads
        mixed = (bends * scores).sum(axis=0)
        hessian[at_centres, at_centres] += bends.sum(axis=0)
        hessian[at_centres, at_spreads] += mixed
        hessian[at_spreads, at_centres] += mixed
        hessian[at_spreads, at_spreads] += (bends * scores**2).sum(axis=0)

        scales = 1 / np.sqrt(np.diag(hessian))
        balanced = hessian * np.outer(scales, scales) + 1e-14 * np.eye(len(point))
        step = -scales * np.linalg.solve(balanced, scales * gradient)
        return step, float(-gradient @ step)
