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
SIZES = (610, 2584, 10_946, 46_368, 196_418)  # Fibonacci numbers
_GOLDEN = (5**0.5 - 1) / 2


class RunningTotal:
    """Holds one sorted replicate in each row.

    Sorting is most of the work, and is twice as fast in single precision. That is ample for the
    distance from the mean, so the mean is kept apart.
    """

    def __init__(self, size: int, seed: int) -> None:
        self._gaps = np.zeros((REPLICATES, size), dtype=np.float32)
        self._mean, self._seed, self._added = 0.0, seed, 0

    @property
    def draws(self) -> Floats:
        return np.asarray(self._gaps.astype(float) + self._mean)

    def add(self, parts: Iterable[Duration]) -> None:
        for part in parts:
            self._mean += part.mean
            if part.sd:
                size = self._gaps.shape[1]
                scores = _kept_scores if size <= SIZES[2] else _scores
                self._gaps += part.from_scores(scores(self._seed, size, self._added)) - part.mean
                self._gaps.sort(axis=1)
                self._added += 1

    def quantiles(self, level: float) -> Floats:
        """Each replicate's estimate: the mean of the draws whose ranks lie nearest to the level."""
        size = self._gaps.shape[1]
        place = level * size - 0.5
        width = max(1.0, (size * level * (1 - level)) ** 0.5)
        ranks = np.arange(max(int(place - width), 0), min(int(place + width) + 2, size))
        weights = np.maximum(1 - np.abs(ranks - place) / width, 0)
        estimates: Floats = self._gaps[:, ranks] @ (weights / weights.sum()) + self._mean
        return estimates


def _scores(seed: int, size: int, index: int) -> Floats:
    shifts = np.random.default_rng([seed, index]).random((REPLICATES, 1))
    points = (np.arange(size) * round(size * _GOLDEN) % size / size + shifts) % 1
    return np.asarray(ndtri(np.clip(points, 1e-15, 1 - 1e-15)), dtype=np.float32)


# Every list in a file uses the same points, so the small sets are worth keeping.
_kept_scores = lru_cache(maxsize=64)(_scores)
