"""Seeded, variance-reduced Monte Carlo for running totals.

The method is array-RQMC (L'Ecuyer, Lécot and Tuffin, 2008). Simulated days are sorted by their total
so far, and the day of rank i draws its next duration at point i of a randomly shifted Fibonacci
lattice. Every total stays stratified, however many cases it holds. Independent replicates give the
standard error.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration

REPLICATES = 8
SIZES = (610, 2584, 10_946, 46_368, 196_418)  # days in a replicate: Fibonacci numbers
_LARGEST_KEPT = SIZES[2]
_GOLDEN = (5**0.5 - 1) / 2


class RunningTotal:
    """A sample of a sum of durations, which grows a duration at a time. Each row is one sorted replicate.

    Sorting is most of the work, and is twice as fast in single precision. That is ample for the
    distance from the mean, so the mean is kept apart.
    """

    def __init__(self, size: int, seed: int) -> None:
        """Start at zero, with `size` simulated days in each replicate: one of `SIZES`."""
        self._deviations = np.zeros((REPLICATES, size), dtype=np.float32)
        self._mean = 0.0
        self._seed = seed
        self._parts_drawn = 0

    @property
    def draws(self) -> Floats:
        """Return the total of each simulated day, in minutes, with one sorted replicate in each row."""
        return np.asarray(self._deviations.astype(float) + self._mean)

    def add(self, parts: Iterable[Duration]) -> None:
        """Add an independent draw of each duration to every simulated day."""
        size = self._deviations.shape[1]
        scores_for = _kept_scores if size <= _LARGEST_KEPT else _scores
        for part in parts:
            self._mean += part.mean
            if part.sd:
                scores = scores_for(self._seed, size, self._parts_drawn)
                self._deviations += part.from_scores(scores) - part.mean
                self._deviations.sort(axis=1)
                self._parts_drawn += 1

    def quantiles(self, level: float) -> Floats:
        """Return each replicate's estimate of a quantile, in minutes.

        It is a mean of the draws whose ranks lie nearest, with triangular weights: steadier than one draw.
        """
        size = self._deviations.shape[1]
        middle_rank = level * size - 0.5
        width = max(1.0, (size * level * (1 - level)) ** 0.5)
        ranks = np.arange(max(int(middle_rank - width), 0), min(int(middle_rank + width) + 2, size))
        weights = np.maximum(1 - np.abs(ranks - middle_rank) / width, 0)
        estimates: Floats = self._deviations[:, ranks] @ (weights / weights.sum()) + self._mean
        return estimates


def _scores(seed: int, size: int, index: int) -> Floats:
    """Return the normal scores for the duration that is drawn `index`-th, a replicate in each row."""
    shifts = np.random.default_rng([seed, index]).random((REPLICATES, 1))
    lattice = np.arange(size) * round(size * _GOLDEN) % size / size
    points = (lattice + shifts) % 1
    return np.asarray(ndtri(np.clip(points, 1e-15, 1 - 1e-15)), dtype=np.float32)


# Every list in a file uses the same points, so the small sets are worth keeping.
_kept_scores = lru_cache(maxsize=64)(_scores)
