"""Uncertain times as Fourier transforms on one lattice of whole minutes, where adding is one multiplication.

That makes a set of cases a hundred times as quick to weigh as an engine would, to about 0.0001 in a chance.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.sums.convolution import Spectrum
from surgsched.sums.masses import DAMPING, kernel_of


class Wave(NamedTuple):
    """`origin` plus whole minutes. What lies past the end of the lattice is missing from it."""

    origin: float
    spectrum: Spectrum | None = None  # None if the time is certain
    variance: float = 0.0

    def plus(self, others: Iterable["Wave"]) -> "Wave":
        origin, spectrum, variance = self
        for other in others:
            origin, variance = origin + other.origin, variance + other.variance
            if other.spectrum is not None:
                spectrum = other.spectrum if spectrum is None else spectrum * other.spectrum
        return Wave(origin, spectrum, variance)

    def cumulative(self) -> tuple[Floats, Floats]:
        """Times, and the chance of having come by each."""
        if self.spectrum is None:
            return self.origin + np.array([-1e-9, 0.0]), np.array([0.0, 1.0])
        edges, damping = _lattice(size := 2 * len(self.spectrum) - 2)
        return self.origin + edges, np.cumsum(np.fft.irfft(self.spectrum, size) / damping)

    def or_later(self, opens: float, delay: Duration, size: int) -> "Wave":
        """The later of this time and an independent one: a session's opening, with its late start."""
        times, chances = self.cumulative()
        soonest = opens + delay.low
        if np.interp(soonest, times, chances, left=0.0) > 1 - 1e-5:
            return Wave(opens).plus([wave_of((delay,), size)])
        if self.spectrum is None and not delay.sd:
            return self
        edges, damping = _lattice(size)
        masses = np.diff(
            np.interp(soonest + edges, times, chances, left=0.0) * _by_minute(delay, size), prepend=0.0
        )
        return Wave(soonest, np.fft.rfft(masses * damping))


@lru_cache(maxsize=8192)
def wave_of(parts: Sequence[Duration], size: int) -> Wave:
    if not (variance := total_variance(parts)):
        return Wave(total_mean(parts))
    first, masses = kernel_of(parts, 1.0, size)
    return Wave(
        total_mean(parts) + first, np.fft.rfft(masses * _lattice(size)[1][: len(masses)], size), variance
    )


@lru_cache(maxsize=8)
def _lattice(size: int) -> tuple[Floats, Floats]:
    """The upper edge of each cell, and its damping."""
    return np.arange(0.5, size, dtype=np.float64), np.exp(-DAMPING * np.arange(size) / size)


@lru_cache(maxsize=8)
def _by_minute(delay: Duration, size: int) -> Floats:
    """The chance that a delay is over by each minute, averaged over the next so that its mean is kept."""
    return np.asarray(1 + np.diff(delay.excess(delay.low + np.arange(size + 1.0))))
