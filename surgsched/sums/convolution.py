"""Exact distributions of sums, by multiplying Fourier transforms.

Each sum gets a grid scaled to its own spread, so a five-minute step and a transplant are resolved
equally well. Scales are powers of two, which lets sums share the transforms of their parts.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from surgsched.basics.arrays import Floats, Ints
from surgsched.model.durations import Duration
from surgsched.sums.atoms import Atoms
from surgsched.sums.histograms import Histograms
from surgsched.sums.masses import CELL_BLUR, DAMPING, power_of_two, spread_out

Spectrum = NDArray[np.complex128]

BELOW = 7.0  # scales to the left of the mean that a grid covers
_COARSER = 3  # each further grid for the far tail is 2**3 times as coarse
_SMALLEST_SCALE = 1e-7  # minutes: the scale given to a sum in which nothing varies
_SMOOTH = 1.25  # the roughness of a lognormal with a sigma near 0.5. Rougher parts get more cells
_ALL_CELLS = 2**20  # in the grids of all the parts together, which bounds the memory


class Convolver:
    """Adds up any selection of `parts`. A selection is a row of counts, one for each part."""

    def __init__(self, parts: Sequence[Duration], above: float, cells_per_scale: float) -> None:
        """Grids reach `above` scales past the mean, with at least `cells_per_scale` cells to a scale."""
        self._parts = parts
        self.means = np.array([part.mean for part in parts], dtype=float)
        self._squares = np.array([part.scale**2 for part in parts], dtype=float)
        self._span = BELOW + above + 0.25  # in scales, with a little over for rounding to whole cells
        roughness = max([1.0, *(part.roughness / _SMOOTH for part in parts)])
        most = max(2048, power_of_two(_ALL_CELLS / max(len(parts), 8)))
        self.size = min(power_of_two(2 * self._span * cells_per_scale * roughness), most)
        self._centre = math.ceil(self.size * BELOW / self._span)  # the cell that holds the mean
        self._spectra: dict[tuple[int, int, float], Spectrum] = {}

    def histograms(self, counts: Ints) -> Histograms:
        levels = self._levels(counts)
        masses = self._masses(counts, levels, DAMPING, CELL_BLUR)
        return Histograms(counts @ self.means, self._step(levels), self._centre, masses)

    def atoms(self, counts: Ints) -> Atoms:
        """The sums with their whole tails, continued on ever coarser grids."""
        levels = self._levels(counts)
        offsets = np.arange(self.size) - self._centre
        points = [self._step(levels)[:, None] * offsets]
        masses = [self._masses(counts, levels, DAMPING, 0.0)]
        furthest = np.max((counts > 0) * np.array([p.reach[1] - p.mean for p in self._parts]), axis=1)
        # Of a coarser grid only the part beyond the finer one is used, a cell on the edge in part.
        share = np.clip(offsets + 0.5 - (offsets[-1] + 0.5) / 2**_COARSER, 0, 1)
        used = share > 0
        while np.any(points[-1][:, -1] < furthest):
            levels = levels + _COARSER
            points.append(self._step(levels)[:, None] * offsets[used])
            masses.append(self._masses(counts, levels, 0.0, 0.0)[:, used] * share[used])
        mass = np.hstack(masses)
        real = np.abs(mass) > 1e-15  # the rest is rounding, which a steep cost would magnify
        return Atoms(np.hstack(points) * real + (counts @ self.means)[:, None], mass * real)

    def _levels(self, counts: Ints) -> Ints:
        """Each sum's scale, rounded up to a power of two: the exponent."""
        squares = np.maximum(counts @ self._squares, _SMALLEST_SCALE**2)
        return np.asarray(np.ceil(np.log2(squares) / 2), dtype=np.intp)

    def _step(self, levels: Ints) -> Floats:
        return np.ldexp(self._span / self.size, levels)

    def _masses(self, counts: Ints, levels: Ints, damping: float, blur: float) -> Floats:
        """Each sum on its level's grid, with `blur` squared steps taken off its variance."""
        # Name each factor by one number, so that the table below holds each transform once.
        parts, most, lowest = len(self._parts), int(counts.max()) + 1, int(levels.min())
        names = ((levels[:, None] - lowest) * parts + np.arange(parts)) * most + counts
        names = np.sort(names * ((counts > 0) & (self._squares > 0)), axis=1)
        distinct = np.flatnonzero(np.bincount(names.ravel()))
        table = np.ones((len(distinct), self.size // 2 + 1), dtype=complex)
        for row, name in enumerate(distinct.tolist()):
            if name:
                level, part = divmod(name // most, parts)
                spectrum = self._spectrum(level + lowest, part, damping)
                table[row] = spectrum if name % most == 1 else spectrum ** (name % most)
        _, bend, recentre, restore = _filters(self.size, self._centre, damping)
        factors = np.searchsorted(distinct, names[:, names.any(axis=0)])
        product = np.tile(recentre * (1 + blur * bend), (len(counts), 1))
        for column in factors.T:
            product *= table[column]
        masses: Floats = np.fft.irfft(product, self.size)
        masses *= restore
        return masses

    def _spectrum(self, level: int, part: int, damping: float) -> Spectrum:
        """The transform of one part less its mean, wrapped round so that the mean is in cell 0."""
        key = (level, part, damping)
        if key not in self._spectra:
            size, centre = self.size, self._centre
            damp, bend, _, _ = _filters(size, centre, damping)
            step = math.ldexp(self._span / size, level)
            first, masses, blur = spread_out(self._parts[part], step, centre, size - 1)
            masses = masses * damp[centre + first : centre + first + len(masses)]
            ring = np.zeros(size)
            ring[: len(masses) + first] = masses[-first:]
            ring[size + first :] += masses[:-first]
            self._spectra[key] = np.fft.rfft(ring) * (1 + blur * bend)
        return self._spectra[key]


@lru_cache(maxsize=16)
def _filters(size: int, centre: int, damping: float) -> tuple[Floats, Spectrum, Spectrum, Floats]:
    """The damping, the transform that takes a unit off the variance, the shift, and the undamping."""
    offsets = np.arange(-centre, size)
    turns = 2j * np.pi * np.arange(size // 2 + 1) / size
    damp = np.exp(-damping * offsets / size)
    return damp, 1 - np.cosh(damping / size + turns), np.exp(-turns * centre), 1 / damp[:size]
