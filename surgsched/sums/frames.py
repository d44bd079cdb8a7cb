"""Thousands of uncertain times at once, each a `Floored` on a short lattice. They only rank orders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.sums.atoms import Atoms
from surgsched.sums.histograms import Histograms
from surgsched.sums.masses import BELOW, CELL_BLUR, kernel_of

_CERTAIN = 1e-9  # a variance


class Addends:
    """Sums of durations, ready to be added to `Frames` of this step and size."""

    def __init__(self, sums: Sequence[Sequence[Duration]], step: float, size: int) -> None:
        self.means = np.array([total_mean(parts) for parts in sums], dtype=float)
        self.variances = np.array([total_variance(parts) for parts in sums], dtype=float)
        kernels = [kernel_of(parts, step, size) for parts in sums]
        self.origins = self.means + step * np.array([first for first, _ in kernels])
        self.spectra = np.array([np.fft.rfft(masses, 2 * size) for _, masses in kernels])


@dataclass(frozen=True)
class Frames:
    """Each row is max(floor, X), where X has `masses` at `origin`, `origin + step` and so on.

    The last cell holds the rest of the tail. The mean and variance of X are carried apart, and are exact.
    """

    step: float
    masses: Floats
    origin: Floats
    free_mean: Floats
    free_variance: Floats
    floor: Floats

    @classmethod
    def at_zero(cls, step: float, size: int) -> "Frames":
        return cls(step, np.eye(1, size), np.zeros(1), np.zeros(1), np.zeros(1), np.full(1, -np.inf))

    @classmethod
    def joined(cls, batches: Sequence["Frames"]) -> "Frames":
        return cls(batches[0].step, *map(np.concatenate, zip(*(own._arrays for own in batches), strict=True)))

    def take(self, rows: Ints) -> "Frames":
        return Frames(self.step, *(values[rows] for values in self._arrays))

    def no_sooner_than(self, times: float | Floats) -> "Frames":
        return replace(self, floor=np.maximum(self.floor, times))

    def plus(self, addends: Addends, which: Ints) -> "Frames":
        """Add one of the sums to each row. A fixed one only moves it, so its floor stays sharp."""
        means, variances, size = addends.means[which], addends.variances[which], self.masses.shape[1]
        varying = variances > 0
        masses, origin = self._folded()
        spectra = np.fft.rfft(masses, 2 * size) * addends.spectra[which]
        mean, variance, origin = self.mean + means, self.variance + variances, origin + addends.origins[which]
        skipped = np.clip((mean - BELOW * np.sqrt(variance) - origin) // self.step, 0, size).astype(np.intp)
        masses = _windows(np.fft.irfft(spectra, 2 * size), skipped, size)
        masses[:, -1] += 1 - masses.sum(axis=1)
        masses[~varying] = self.masses[~varying]
        return Frames(
            self.step,
            masses,
            np.where(varying, origin + skipped * self.step, self.origin + means),
            np.where(varying, mean, self.free_mean + means),
            np.where(varying, variance, self.free_variance),
            np.where(varying, -np.inf, self.floor + means),
        )

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.free_mean + self._below_floor[0])

    @cached_property
    def variance(self) -> Floats:
        first, second = self._below_floor
        gap = np.maximum(self.floor, self.origin - self.step) - self.free_mean
        return np.asarray(np.maximum(self.free_variance - second - first * (first - 2 * gap), 0.0))

    @property
    def varies(self) -> Bools:
        return self.free_variance > _CERTAIN

    def quantile(self, level: float | Floats) -> Floats:
        return np.maximum(np.where(self.varies, self._free.quantile(level), self.free_mean), self.floor)

    def shortfall(self, times: Floats) -> Floats:
        free = np.where(self.varies, self._free.shortfall(times), np.maximum(times - self.free_mean, 0))
        return np.where(times > self.floor, np.maximum(free - self._below_floor[0], 0), 0.0)

    def chance_after(self, times: Floats) -> Floats:
        free = np.where(self.varies, self._free.chance_after(times), self.free_mean > times)
        return np.where(times < self.floor, 1.0, free)

    @cached_property
    def atoms(self) -> Atoms:
        return Atoms(np.maximum(self._points, self.floor[:, None]), self.masses)

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        return self.masses, self.origin, self.free_mean, self.free_variance, self.floor

    @property
    def _points(self) -> Floats:
        return self.origin[:, None] + self.step * np.arange(self.masses.shape[1])

    @cached_property
    def _free(self) -> Histograms:
        masses = self.masses * (1 + CELL_BLUR)
        masses[:, 1:] -= self.masses[:, :-1] * (CELL_BLUR / 2)
        masses[:, :-1] -= self.masses[:, 1:] * (CELL_BLUR / 2)
        masses[:, [0, -1]] -= self.masses[:, [0, -1]] * (CELL_BLUR / 2)
        centre = (self.free_mean - self.origin) / self.step
        return Histograms(self.free_mean, np.full(len(centre), self.step), centre, masses)

    @cached_property
    def _binding(self) -> Ints:
        return np.flatnonzero(self.floor > self.origin)

    @cached_property
    def _below_floor(self) -> Floats:
        """E[(floor - X)+] and E[((floor - X)+)²]."""
        moments, own = np.zeros((2, len(self.floor))), self.take(self._binding)
        under = np.maximum(own.floor[:, None] - own._points, 0)
        weighted = under * own.masses
        moments[:, self._binding] = weighted.sum(axis=1), np.einsum("ij,ij->i", weighted, under)
        # Far past the bulk, the tail that was heaped on the last cell must not count as shorter than it is.
        gap = np.where(
            self.floor > self.origin + self.step * (self.masses.shape[1] - 1), self.floor - self.free_mean, 0
        )
        return np.where(gap > 0, [gap, gap**2 + self.free_variance], moments)

    def _folded(self) -> tuple[Floats, Floats]:
        """The masses and origins, with what lies below each floor moved up to it."""
        if not len(rows := self._binding):
            return self.masses, self.origin
        masses, origin, size = self.masses.copy(), self.origin.copy(), self.masses.shape[1]
        cells, share = np.divmod((self.floor[rows] - origin[rows]) / self.step, 1)
        padded = np.hstack([masses[rows], np.zeros((len(rows), size))])
        kept = _windows(padded, np.minimum(cells, size).astype(np.intp), size)
        atom = 1 - kept[:, 1:].sum(axis=1)
        alone = atom > 1 - _CERTAIN  # then the lattice can begin on the floor itself
        share = np.where(alone, 0.0, share)
        kept[:, 0], kept[:, 1] = atom * (1 - share), kept[:, 1] + atom * share
        masses[rows], origin[rows] = kept, self.floor[rows] - share * self.step
        return masses, origin


def _windows(masses: Floats, firsts: Ints, size: int) -> Floats:
    """From each row, `size` cells beginning at its own place."""
    return np.lib.stride_tricks.sliding_window_view(masses, size, axis=1)[np.arange(len(firsts)), firsts]
