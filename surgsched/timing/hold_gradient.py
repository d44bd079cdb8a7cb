"""The gradient of one room's cost in its holds.

Case j starts at S(j) = max(H(j), S(j-1) + gap), where the gap is the case before and its turnover. Its lag
S(j) - H(j) lives on a lattice: add the gap by convolution, shift by the difference of the holds, and fold the
mass below zero onto zero. What is folded is idle time. One backward pass through the same steps gives the
derivative in every hold.

This lattice is smooth in the holds, as a descent needs. No figure that a plan states comes from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.sums.lattice import total
from surgsched.sums.masses import convolve, correlate, kernel_of, sharpener

# Shifting adds a quarter of a squared step to the variance. Folding is exact with a sixth to spare, and
# about half of a lag's mass has that already; so a sixth is taken off every gap.
_SHIFT_BLUR = 1 / 6


@dataclass(frozen=True)
class Lag:
    """One start. The last four fields are what the backward pass needs."""

    origin: float  # the offset from which the lag is counted: the hold, unless that is too early to matter
    masses: Floats  # from a lag of 0 up. Mass that has left the far end of the lattice is missing
    idle: float  # expected minutes before this start
    held: float  # the chance that the hold is what decides it
    unshifted: Floats  # the lag before, with the gap added
    taps: Floats  # the three weights that shifted it by a fraction of a cell
    slopes: Floats  # their derivatives in that fraction
    zero: int  # the index, before folding, of a lag of 0


class LagLattice:
    """Holds are given as offsets from the mean start that the case would have with no holds."""

    def __init__(self, gaps: Sequence[tuple[Duration, ...]], lowest: Floats, span: float, size: int) -> None:
        """`lowest` is the furthest that each start can lie below its mean, as a negative number."""
        self.step = span / size
        self.size = size
        self._lowest = lowest.tolist()
        self._kernels = [self._kernel(gap) for gap in gaps]
        self._cells = np.arange(size, dtype=float)

    def _kernel(self, gap: tuple[Duration, ...]) -> tuple[int, Floats]:
        first, masses = kernel_of(gap, self.step, self.size)
        return first - 1, np.convolve(masses, sharpener(_SHIFT_BLUR))

    def forward(self, offsets: Sequence[float]) -> list[Lag]:
        """Return each start under these holds."""
        lags = []
        masses: Floats = np.ones(1)
        previous = 0.0
        delay = 0.0
        for (first, kernel), offset, lowest in zip(self._kernels, offsets, self._lowest, strict=True):
            # Idle time makes every later start later. The lattice follows, or the mass would run off it.
            origin = max(offset, delay + lowest)
            shift = (previous - origin) / self.step
            part = shift - round(shift)
            # A quadratic B-spline moves mass by a fraction of a cell, smoothly in the fraction.
            taps = np.array([(0.5 - part) ** 2 / 2, 0.75 - part * part, (0.5 + part) ** 2 / 2])
            slopes = np.array([part - 0.5, -2 * part, 0.5 + part])
            unshifted = convolve(masses, kernel)
            free = np.convolve(unshifted, taps)
            zero = 1 - first - round(shift)
            below = free[: max(zero, 0)]
            idle = self.step * float(below @ (zero - np.arange(len(below), dtype=float)))
            masses = np.zeros(self.size)
            kept = free[max(zero, 0) : max(zero + self.size, 0)]
            masses[max(-zero, 0) :][: len(kept)] = kept
            folded = float(below.sum())
            held = folded + float(masses[0]) / 2
            masses[0] += folded
            lags.append(Lag(origin, masses, idle, held, unshifted, taps, slopes, zero))
            previous = origin
            delay += idle
        return lags

    def backward(self, lags: Sequence[Lag], idle_rates: Floats, losses: Floats) -> Floats:
        """Return the gradient in the offsets of Σ idle_rates·idle + Σ losses·masses."""
        gradient = np.zeros(len(lags) + 1)
        value: Floats = np.zeros(self.size)  # of all that follows, for a lag in each cell
        for stage in reversed(range(len(lags))):
            lag = lags[stage]
            value = value + losses[stage]
            unfolded = np.zeros(len(lag.unshifted) + 2)
            below = unfolded[: max(lag.zero, 0)]
            below += value[0] + idle_rates[stage] * self.step * (lag.zero - np.arange(len(below)))
            kept = unfolded[max(lag.zero, 0) : max(lag.zero + self.size, 0)]
            kept += value[max(-lag.zero, 0) :][: len(kept)]
            slope = float(np.correlate(unfolded, lag.slopes) @ lag.unshifted) / self.step
            gradient[stage] -= slope
            gradient[stage - 1] += slope
            if stage:
                value = correlate(np.correlate(unfolded, lag.taps), self._kernels[stage][1])
        return gradient[:-1]

    def quantile(self, lag: Lag, level: float) -> float:
        """Return a start's quantile, in minutes past its lag's origin."""
        through = np.cumsum(lag.masses)
        if through[-1] < level:
            return self.size * self.step
        # The last crossing: sharpening makes the total overshoot just after a large mass at one point.
        cell = int(np.flatnonzero(through < level).max(initial=-1)) + 1
        if cell == 0:
            return self.step / 2 * max(level - lag.held, 0) / max(through[0] - lag.held, 1e-12)
        return self.step * (cell + 0.5 - float((through[cell] - level) / lag.masses[cell]))

    def shortfalls(self, minutes: float, parts: tuple[Duration, ...] = ()) -> tuple[Floats, Floats]:
        """Return, for a lag in each cell, the mean of (minutes - lag - parts)+ and the chance of any."""
        if total_variance(parts):
            left = minutes - self.step * self._cells
            return total(parts).shortfall(left), 1 - total(parts).chance_after(left)
        minutes -= total_mean(parts)
        reach = minutes / self.step + 0.5 - self._cells
        chance = np.clip(reach, 0, 1)
        shortfall = chance * (reach - chance / 2) * self.step
        shortfall[0] = max(minutes, 0)
        chance[0] = minutes > -1e-9
        return shortfall, chance
