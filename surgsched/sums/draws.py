"""Distributions known from a sample."""

from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Bools, Floats
from surgsched.sums.atoms import Atoms

_FEW = 64  # points that stand for a whole sample, where a curved cost only has to rank many samples


class Draws:
    """`Distributions` with one sample to a row. A `rough` one gives its shape quickly, not closely."""

    def __init__(self, draws: Floats, rough: bool = False, is_spare: bool = False) -> None:
        """With `is_spare`, nothing else needs the draws, so they are sorted where they lie."""
        self._is_spare = is_spare
        self._draws = draws
        self._rough = rough
        self._size = draws.shape[1]
        self.mean: Floats = draws.mean(axis=1).astype(float)

    @cached_property
    def _sorted(self) -> Floats:
        draws = self._draws if self._is_spare else self._draws.copy()
        draws.sort(axis=1)
        return draws

    def _column(self, times: Floats) -> Floats:
        return times[:, None].astype(self._draws.dtype)

    @property
    def varies(self) -> Bools:
        """Return False for each row that is the same on every day."""
        return np.asarray(self._sorted[:, -1] - self._sorted[:, 0] > 1e-9)

    def quantile(self, level: float | Floats) -> Floats:
        """Return the draw of each row whose rank is nearest to the level."""
        ranks = np.round(np.multiply(level, self._size - 1)).astype(np.intp)
        return np.asarray(self._sorted[np.arange(len(self.mean)), ranks], dtype=float)

    def shortfall(self, times: Floats) -> Floats:
        """Return the mean minutes by which each row comes before its time."""
        if self._is_spare:  # a large sample, of which no copy is wanted
            counts = [row.searchsorted(time) for row, time in zip(self._sorted, times, strict=True)]
            totals = [row[:count].sum() for row, count in zip(self._sorted, counts, strict=True)]
            return np.asarray((times * counts - totals) / self._size)
        gaps = self._column(times) - self._draws
        return np.asarray(np.maximum(gaps, 0, out=gaps).mean(axis=1), dtype=float)

    def chance_after(self, times: Floats) -> Floats:
        """Return the share of each row's days that come after its time."""
        return np.asarray(np.count_nonzero(self._draws > self._column(times), axis=1) / self._size)

    @cached_property
    def atoms(self) -> Atoms:
        """Return the rows as weighted points, far fewer than their draws."""
        if self._rough:
            edges = np.linspace(0, self._size, min(_FEW, self._size) + 1).astype(np.intp)
            points = np.add.reduceat(self._sorted, edges[:-1], axis=1, dtype=float) / np.diff(edges)
            return Atoms(points, np.broadcast_to(np.diff(edges) / self._size, points.shape))
        masses = np.full(self._size, 1 / self._size)
        # A steep cost is understated by somewhat under half of what the largest draw adds to it.
        return Atoms.sliced(((row, masses) for row in self._sorted), rarest=0.4 / self._size)
