"""Durations as masses on evenly spaced points."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration

# Sharing mass between neighbouring points adds this variance, in squared steps, to a smooth density.
SMOOTH_BLUR = 1 / 6
# Masses are damped by exp(-DAMPING * k / size) before a transform and restored after it, so a tail that
# wraps round comes back 160,000 times smaller.
DAMPING = 12.0
CELL_BLUR = 1 / 12  # what spreading each mass evenly over its cell adds, as a histogram does
FURTHEST = 40.0  # standard deviations above the mean; a time further out is treated as certain to be met
_SHORT_KERNEL = 400  # products for each point of the result, below which a Fourier transform does not pay


def spread_out(part: Duration, step: float, below: int, above: int) -> tuple[int, Floats, float]:
    """Return a duration as masses at `mean + k * step` that keep its mean, for k from `-below` to `above`.

    They are second differences of the stop-loss function. Mass beyond the last point is left out. Before the
    masses comes the first k, and after them the variance that the lattice added, in squared steps.
    """
    least, most = part.reach
    first = max(math.floor((least - part.mean) / step), -below)
    last = min(math.ceil((most - part.mean) / step), above)
    offsets = np.arange(first - 1, last + 2, dtype=float)
    excess = part.excess(offsets * step + part.mean)
    survival = (excess[:-1] - excess[1:]) / step
    survival[0] = 1.0
    masses = survival[:-1] - survival[1:]
    blur = SMOOTH_BLUR
    # A duration only a few steps wide is not smooth on this scale, so its blur is measured, unless a tail
    # that was left out would spoil the measurement. Two neighbouring points can add a quarter at most.
    if part.sd < 2 * step and survival[-1] * last**2 < 1e-3:
        blur = min(max(float(masses @ offsets[1:-1] ** 2) - (part.sd / step) ** 2, 0.0), 0.25)
    return first, masses, blur


@lru_cache(maxsize=512)
def kernel_of(parts: Sequence[Duration], step: float, cells: int, tail: float = 1e-7) -> tuple[int, Floats]:
    """Return a sum as masses that keep its mean and variance, after the first one's cell from the mean.

    Each part reaches at most so many `cells` above its mean, and leaves out ends with less than `tail` in
    them. What lies further out is heaped on its last cell.
    """
    first = 0
    kernel = np.ones(1)
    for part in (part for part in parts if part.sd):
        least, most = (part.outlast(np.array([1 - tail, tail])) - part.mean) / step
        start, masses, blur = spread_out(part, step, math.ceil(-least), min(math.ceil(most) + 1, cells))
        masses[-1] += 1 - masses.sum()
        first += start - 1
        kernel = convolve(kernel, np.convolve(masses, sharpener(blur)))
    return first, kernel


def sharpener(blur: float) -> Floats:
    """Return a three-point filter that keeps mass and mean, and takes `blur` off the variance."""
    return np.array([-blur / 2, 1 + blur, -blur / 2])


def convolve(first: Floats, second: Floats) -> Floats:
    """Return the full linear convolution, by whichever route is quicker."""
    size = len(first) + len(second) - 1
    if len(first) * len(second) < _SHORT_KERNEL * size:
        return np.convolve(first, second)
    length = quick_length(size)
    return np.fft.irfft(np.fft.rfft(first, length) * np.fft.rfft(second, length), length)[:size]


def correlate(values: Floats, kernel: Floats) -> Floats:
    """Return the kernel's weighted sum at each place where it lies wholly within `values`."""
    size = len(values) - len(kernel) + 1
    if size * len(kernel) < _SHORT_KERNEL * len(values):
        return np.correlate(values, kernel)
    return convolve(values, kernel[::-1])[len(kernel) - 1 :][:size]


def quick_length(size: int) -> int:
    """Return a length of at least this size at which Fourier transforms are quick."""
    return min(factor * power_of_two(size / factor) for factor in (4, 5, 6))


def power_of_two(at_least: float) -> int:
    """Return the least power of two that is so large."""
    return 1 << max(math.ceil(math.log2(max(at_least, 1))), 0)


def tail_reach(level: float) -> float:
    """Return the standard deviations above the mean within which this quantile must lie (Cantelli)."""
    return math.sqrt(level / (1 - level))
