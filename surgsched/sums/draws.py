"""Distributions known from a sample."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surgsched.basics.arrays import Bools, Floats
from surgsched.sums.atoms import Atoms

_FEW = 64  # points that stand for a whole sample, where a curved cost only has to rank many samples


class Draws:
    """One sample to a row. A `rough` one answers questions about its shape quickly, not closely."""

    def __init__(self, draws: Floats, rough: bool = False) -> None:
        # Sorting is most of the work, and is twice as fast in single precision.
        self._sorted: NDArray[np.floating] = np.sort(draws.astype(np.float32) if rough else draws, axis=1)
        self._rough, self._size = rough, draws.shape[1]
        self.mean: Floats = draws.mean(axis=1)

    @property
    def varies(self) -> Bools:
        return np.asarray(self._sorted[:, -1] - self._sorted[:, 0] > 1e-9)

    def quantile(self, level: float | Floats) -> Floats:
        ranks = np.round(np.multiply(level, self._size - 1)).astype(np.intp)
        return np.asarray(self._sorted[np.arange(len(self.mean)), ranks], dtype=float)

    def shortfall(self, times: Floats) -> Floats:
        gaps = times[:, None].astype(self._sorted.dtype) - self._sorted
        return np.asarray(np.maximum(gaps, 0, out=gaps).mean(axis=1), dtype=float)

    def chance_after(self, times: Floats) -> Floats:
        return np.asarray((self._sorted > times[:, None]).mean(axis=1))

    @cached_property
    def atoms(self) -> Atoms:
        if self._rough:
            edges = np.linspace(0, self._size, min(_FEW, self._size) + 1).astype(np.intp)
            points = np.add.reduceat(self._sorted, edges[:-1], axis=1, dtype=float) / np.diff(edges)
            return Atoms(points, np.broadcast_to(np.diff(edges) / self._size, points.shape))
        masses = np.full(self._size, 1 / self._size)
        # A steep cost is understated by somewhat under half of what the largest draw adds to it.
        return Atoms.sliced(((row, masses) for row in self._sorted), rarest=0.4 / self._size)
