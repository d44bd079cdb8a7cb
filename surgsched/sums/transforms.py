"""Uncertain times as Fourier transforms on one lattice of whole minutes, where adding is one multiplication.

That makes a set of cases a hundred times as quick to weigh as an engine would, to about 0.0001 in a chance.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.sums.convolution import Spectrum
from surgsched.sums.masses import DAMPING, kernel_of


class Transform(NamedTuple):
    """An uncertain time: `origin` plus whole minutes. What lies past the end of the lattice is left out."""

    origin: float
    spectrum: Spectrum | None = None  # of the damped masses. None if the time is certain
    variance: float = 0.0  # of the durations added since any `or_later`. It bounds the lattice's error

    def plus(self, others: Iterable["Transform"]) -> "Transform":
        """Return the sum of this time and others that are independent of it."""
        origin, spectrum, variance = self
        for other in others:
            origin += other.origin
            variance += other.variance
            if other.spectrum is not None:
                spectrum = other.spectrum if spectrum is None else spectrum * other.spectrum
        return Transform(origin, spectrum, variance)

    def or_else(self, time: float, chance: float, size: int) -> "Transform":
        """Return a certain `time` with this `chance`, and otherwise this one. `size` is the lattice's."""
        if not chance:
            return self
        shift = max(math.ceil(self.origin - time), 0)
        origin = self.origin - shift
        minute_later = np.exp(-(DAMPING + 2j * np.pi * np.arange(size // 2 + 1)) / size)
        cell, share = divmod(time - origin, 1)
        certain = minute_later**cell * (1 - share + share * minute_later)
        usual = minute_later**shift * (1 if self.spectrum is None else self.spectrum)
        return Transform(origin, chance * certain + (1 - chance) * usual, (1 - chance) * self.variance)

    def cumulative(self) -> tuple[Floats, Floats]:
        """Return rising times in minutes, and the chance of having come by each."""
        if self.spectrum is None:
            return self.origin + np.array([-1e-9, 0.0]), np.array([0.0, 1.0])
        size = 2 * len(self.spectrum) - 2
        edges, damping = _lattice(size)
        masses = np.fft.irfft(self.spectrum, size) / damping
        return self.origin + edges, np.cumsum(masses)

    def or_later(self, opens: float, delay: Duration, size: int) -> "Transform":
        """Return the later of this time and a session's start, which is `opens` plus an independent `delay`.

        `size` is the number of minutes in the lattice.
        """
        times, chances = self.cumulative()
        soonest = opens + delay.low
        is_surely_sooner = np.interp(soonest, times, chances, left=0.0) > 1 - 1e-5
        if is_surely_sooner:
            return Transform(opens).plus([transform_of((delay,), size)])
        if self.spectrum is None and not delay.sd:
            return self
        edges, damping = _lattice(size)
        has_come = np.interp(soonest + edges, times, chances, left=0.0)
        both_have_come = has_come * _chance_ended(delay, size)
        masses = np.diff(both_have_come, prepend=0.0)
        return Transform(soonest, np.fft.rfft(masses * damping))


@lru_cache(maxsize=8192)
def transform_of(parts: Sequence[Duration], size: int) -> Transform:
    """Return the sum of these durations on a lattice of `size` minutes. `parts` must be hashable."""
    variance = total_variance(parts)
    if not variance:
        return Transform(total_mean(parts))
    first, masses = kernel_of(parts, 1.0, size)
    masses = masses[:size]
    _, damping = _lattice(size)
    spectrum = np.fft.rfft(masses * damping[: len(masses)], size)
    return Transform(total_mean(parts) + first, spectrum, variance)


@lru_cache(maxsize=8)
def _lattice(size: int) -> tuple[Floats, Floats]:
    """Return each cell's upper edge, and the damping that keeps a long tail from wrapping round."""
    return np.arange(0.5, size, dtype=np.float64), np.exp(-DAMPING * np.arange(size) / size)


@lru_cache(maxsize=8)
def _chance_ended(delay: Duration, size: int) -> Floats:
    """Return the chance that a delay has ended by each minute, averaged over the next to keep its mean."""
    return np.asarray(1 + np.diff(delay.excess(delay.low + np.arange(size + 1.0))))
