"""Exact distributions of sums, by multiplying Fourier transforms.

Each sum gets a grid scaled to its own spread, so a five-minute step and a transplant are resolved
equally well. Scales are powers of two, which lets sums share the transforms of their parts. A sum's *scale*
is about its standard deviation (see `Duration.scale`), and its *exponent* is log2 of that, rounded up.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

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
_ROUNDING_MASS = 1e-15  # a smaller mass is rounding error, which a steep cost would magnify


class Convolver:
    """Adds up any selection of `parts`. A selection is a row of counts, one for each part."""

    def __init__(self, parts: Sequence[Duration], above: float, cells_per_scale: float) -> None:
        """Grids reach `above` scales past the mean, with at least `cells_per_scale` cells to a scale."""
        self._parts = parts
        self.means = np.array([part.mean for part in parts], dtype=float)
        self._squared_scales = np.array([part.scale**2 for part in parts], dtype=float)
        self._span = BELOW + above + 0.25  # in scales, with a little over for rounding to whole cells
        roughness = max([1.0, *(part.roughness / _SMOOTH for part in parts)])
        most_cells = max(2048, power_of_two(_ALL_CELLS / max(len(parts), 8)))
        self.size = min(power_of_two(2 * self._span * cells_per_scale * roughness), most_cells)
        self._centre = math.ceil(self.size * BELOW / self._span)  # the cell that holds the mean
        self._spectra: dict[tuple[int, int, float], Spectrum] = {}

    def histograms(self, counts: Ints) -> Histograms:
        """Return the sum for each row of `counts`, short of its far right tail: enough for linear costs."""
        exponents = self._exponents(counts)
        masses = self._masses(counts, exponents, DAMPING, CELL_BLUR)
        return Histograms(counts @ self.means, self._step(exponents), self._centre, masses)

    def atoms(self, counts: Ints) -> Atoms:
        """Return the sum for each row of `counts` with its whole tail, continued on ever coarser grids."""
        exponents = self._exponents(counts)
        offsets = np.arange(self.size) - self._centre
        points = [self._step(exponents)[:, None] * offsets]  # in minutes from the mean
        masses = [self._masses(counts, exponents, DAMPING, 0.0)]
        tail_lengths = np.array([part.reach[1] - part.mean for part in self._parts])
        longest_tails = np.max(np.where(counts > 0, tail_lengths, 0.0), axis=1)

        # Of a coarser grid only the part beyond the finer one is used, a cell on the edge in part.
        finer_edge = (offsets[-1] + 0.5) / 2**_COARSER
        share_beyond = np.clip(offsets + 0.5 - finer_edge, 0, 1)
        used = share_beyond > 0
        while np.any(points[-1][:, -1] < longest_tails):
            exponents = exponents + _COARSER
            points.append(self._step(exponents)[:, None] * offsets[used])
            masses.append(self._masses(counts, exponents, 0.0, 0.0)[:, used] * share_beyond[used])

        all_masses = np.hstack(masses)
        is_real = np.abs(all_masses) > _ROUNDING_MASS
        means = counts @ self.means
        return Atoms(np.hstack(points) * is_real + means[:, None], all_masses * is_real)

    def _exponents(self, counts: Ints) -> Ints:
        """Return log2 of each sum's scale, rounded up."""
        squares = np.maximum(counts @ self._squared_scales, _SMALLEST_SCALE**2)
        return np.asarray(np.ceil(np.log2(squares) / 2), dtype=np.intp)

    def _step(self, exponents: Ints) -> Floats:
        """Return the minutes in one cell of each sum's grid."""
        return np.ldexp(self._span / self.size, exponents)

    def _masses(self, counts: Ints, exponents: Ints, damping: float, blur: float) -> Floats:
        """Return each sum's masses on its grid, with `blur` squared steps taken off its variance."""
        table, factors = self._factors(counts, exponents, damping)
        filters = _filters(self.size, self._centre, damping)
        product = np.tile(filters.recentre * (1 + blur * filters.sharpen), (len(counts), 1))
        for column in factors.T:
            product *= table[column]
        masses: Floats = np.fft.irfft(product, self.size)
        masses *= filters.undamp
        return masses

    def _factors(self, counts: Ints, exponents: Ints, damping: float) -> tuple[Spectrum, Ints]:
        """Return a table of distinct transforms and, for each sum, the rows of it to multiply together."""
        # A factor is an exponent, a part and a count. These are the digits of one number, its code, so that
        # equal factors are quick to find. Code 0 is for a part that is absent or fixed, whose factor is 1.
        part_base = len(self._parts)
        count_base = int(counts.max()) + 1
        lowest = int(exponents.min())
        codes = ((exponents[:, None] - lowest) * part_base + np.arange(part_base)) * count_base + counts
        adds_spread = (counts > 0) & (self._squared_scales > 0)
        codes = np.sort(codes * adds_spread, axis=1)
        distinct = np.flatnonzero(np.bincount(codes.ravel()))

        wanted = {}  # by their rows in the table
        for row, code in enumerate(distinct.tolist()):
            if code:
                rest, count = divmod(code, count_base)
                above_lowest, part = divmod(rest, part_base)
                wanted[row] = (lowest + above_lowest, part, damping), count
        self._transform(list({key for key, _ in wanted.values()} - self._spectra.keys()), damping)
        table = np.ones((len(distinct), self.size // 2 + 1), dtype=complex)
        for row, (key, count) in wanted.items():
            table[row] = self._spectra[key] if count == 1 else self._spectra[key] ** count
        return table, np.searchsorted(distinct, codes[:, codes.any(axis=0)])

    def _transform(self, keys: Sequence[tuple[int, int, float]], damping: float) -> None:
        """Remember the transforms of some parts less their means, wrapped round to put a mean in cell 0."""
        if not keys:
            return
        size = self.size
        centre = self._centre
        filters = _filters(size, centre, damping)
        lines = np.zeros((len(keys), centre + size))  # from `centre` cells below the mean
        blurs = np.zeros((len(keys), 1))
        for row, (exponent, part, _) in enumerate(keys):
            step = math.ldexp(self._span / size, exponent)
            first, masses, blurs[row] = spread_out(self._parts[part], step, centre, size - 1)
            lines[row, centre + first : centre + first + len(masses)] = masses
        lines *= filters.damp
        lines[:, size:] += lines[:, :centre]
        self._spectra.update(
            zip(keys, np.fft.rfft(lines[:, centre:]) * (1 + blurs * filters.sharpen), strict=True)
        )


class _Filters(NamedTuple):
    damp: Floats  # for masses from `-centre` cells on, so that little of a long tail wraps round
    undamp: Floats  # for the masses of the result
    sharpen: Spectrum  # multiplying by 1 + b * sharpen takes b squared steps off the variance
    recentre: Spectrum  # moves the mean from cell 0 to cell `centre`


@lru_cache(maxsize=16)
def _filters(size: int, centre: int, damping: float) -> _Filters:
    offsets = np.arange(-centre, size)
    frequencies = 2j * np.pi * np.arange(size // 2 + 1) / size
    damp = np.exp(-damping * offsets / size)
    return _Filters(
        damp=damp,
        undamp=1 / damp[:size],
        sharpen=1 - np.cosh(damping / size + frequencies),
        recentre=np.exp(-frequencies * centre),
    )
