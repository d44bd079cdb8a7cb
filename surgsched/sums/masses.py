"""Durations as masses on evenly spaced points."""

import math
from collections.abc import Sequence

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
BELOW = 4.5  # standard deviations under its mean at which a short lattice may begin
_SHORT_KERNEL = 400  # products for each point of the result, below which a Fourier transform does not pay


def spread_out(part: Duration, step: float, below: int, above: int) -> tuple[int, Floats, float]:
    """Masses at `mean + k * step` that keep the mean, for k from `-below` up to `above` at most.

    They are second differences of the stop-loss function. Mass beyond the last point is left out.
    Returns the first k, the masses, and the variance (in squared steps) that the lattice added.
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


def kernel_of(parts: Sequence[Duration], step: float, size: int) -> tuple[int, Floats]:
    """A sum on a short lattice, variance kept: the first cell, counted from the mean, and the masses."""
    first, kernel = 0, np.ones(1)
    for part in (part for part in parts if part.sd):
        start, masses, blur = spread_out(part, step, math.ceil(BELOW * part.scale / step), size)
        first, kernel = first + start - 1, convolve(kernel, np.convolve(masses, sharpener(blur)))
    return first, kernel[:size]


def sharpener(blur: float) -> Floats:
    """A three-point filter that keeps mass and mean, and takes `blur` off the variance."""
    return np.array([-blur / 2, 1 + blur, -blur / 2])


def convolve(first: Floats, second: Floats) -> Floats:
    """The full linear convolution, by whichever route is quicker."""
    size = len(first) + len(second) - 1
    if len(first) * len(second) < _SHORT_KERNEL * size:
        return np.convolve(first, second)
    # Transforms are quick at 4, 5 or 6 times a power of two.
    padded = min(length for k in (4, 5, 6) if (length := k * power_of_two(size / k)) >= size)
    return np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)[:size]


def correlate(values: Floats, kernel: Floats) -> Floats:
    """The kernel's weighted sum at each place where it lies wholly within `values`."""
    size = len(values) - len(kernel) + 1
    if size * len(kernel) < _SHORT_KERNEL * len(values):
        return np.correlate(values, kernel)
    return convolve(values, kernel[::-1])[len(kernel) - 1 :][:size]


def power_of_two(at_least: float) -> int:
    return 1 << max(math.ceil(math.log2(max(at_least, 1))), 0)


def tail_room(level: float) -> float:
    """Standard deviations above the mean within which this quantile must lie (Cantelli's bound)."""
    return math.sqrt(level / (1 - level))
