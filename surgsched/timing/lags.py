"""The distribution of each start in a room that holds cases back, with the cost's gradient.

Case j starts at S(j) = max(H(j), S(j-1) + gap). Its lag S(j) - H(j) lives on a lattice: add the gap by
convolution, shift by the difference of the holds, and fold the mass below zero onto zero. What is
folded is idle time. One backward pass through the same steps gives the derivative in every hold.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.model.durations import Duration
from surgsched.sums.masses import convolve, sharpener, spread_out


@dataclass(frozen=True)
class Lag:
    """One start. Mass that has left the far end of the lattice is missing from `masses`."""

    masses: Floats
    idle: float  # expected minutes before this start
    held: float  # the chance that the hold is what decides it
    _unshifted: Floats
    _taps: Floats
    _slopes: Floats
    _zero: int  # the index, before folding, of a lag of 0


class Lattice:
    """Holds are given as offsets from the mean start that the case would have with no holds."""

    def __init__(self, gaps: Sequence[Sequence[Duration]], span: float, size: int) -> None:
        self.step, self.size = span / size, size
        self._kernels = [self._kernel(gap) for gap in gaps]
        self._cells = np.arange(size, dtype=float)

    def _kernel(self, gap: Sequence[Duration]) -> tuple[int, Floats]:
        # Shifting adds a quarter of a squared step to the variance. Folding is exact with a sixth to
        # spare, and about half of a lag's mass has that already; so a sixth is taken off here.
        first, kernel = -1, sharpener(1 / 6)
        for part in gap:
            if part.sd:
                own_first, masses, blur = spread_out(part, self.step, self.size, self.size)
                first += own_first - 1
                kernel = convolve(kernel, np.convolve(masses, sharpener(blur)))[: self.size - first]
        # Dropping a tail of this little mass is like letting it leave the lattice, and shortens every step.
        return first, kernel[: len(kernel) - int(np.argmax(np.cumsum(np.abs(kernel[::-1])) > 1e-8))]

    def forward(self, offsets: Sequence[float]) -> list[Lag]:
        lags = []
        masses: Floats = np.ones(1)
        previous = 0.0
        for (first, kernel), offset in zip(self._kernels, offsets, strict=False):
            shift = (previous - offset) / self.step
            whole = round(shift)
            part = shift - whole
            # A quadratic B-spline moves mass by a fraction of a cell, smoothly in the fraction.
            taps = np.array([(0.5 - part) ** 2 / 2, 0.75 - part * part, (0.5 + part) ** 2 / 2])
            unshifted = convolve(masses, kernel)
            free, zero = np.convolve(unshifted, taps), 1 - first - whole
            below = free[: max(zero, 0)]
            idle = self.step * float(below @ (zero - np.arange(len(below), dtype=float)))
            masses = np.zeros(self.size)
            kept = free[max(zero, 0) : max(zero + self.size, 0)]
            masses[max(-zero, 0) :][: len(kept)] = kept
            folded = float(below.sum())
            held = folded + float(masses[0]) / 2
            masses[0] += folded
            lags.append(
                Lag(masses, idle, held, unshifted, taps, np.array([part - 0.5, -2 * part, 0.5 + part]), zero)
            )
            previous = offset
        return lags

    def backward(self, lags: Sequence[Lag], idle_rates: Floats, losses: Sequence[Floats | None]) -> Floats:
        """The gradient in the offsets of Σ idle_rates·idle + Σ losses·masses."""
        gradient = np.zeros(len(lags) + 1)
        value: Floats = np.zeros(self.size)
        for stage in reversed(range(len(lags))):
            lag, loss = lags[stage], losses[stage]
            if loss is not None:
                value = value + loss
            zero, unfolded = lag._zero, np.zeros(len(lag._unshifted) + 2)
            below = unfolded[: max(zero, 0)]
            below += value[0] + idle_rates[stage] * self.step * (zero - np.arange(len(below)))
            kept = unfolded[max(zero, 0) : max(zero + self.size, 0)]
            kept += value[max(-zero, 0) :][: len(kept)]
            slope = float(np.correlate(unfolded, lag._slopes) @ lag._unshifted) / self.step
            gradient[stage] -= slope
            gradient[stage - 1] += slope
            if stage:
                kernel = self._kernels[stage][1]
                value = _correlate(np.correlate(unfolded, lag._taps), kernel)
        return gradient[:-1]

    def quantile(self, lag: Lag, level: float) -> float:
        through = np.cumsum(lag.masses)
        if through[-1] < level:
            return self.size * self.step
        # The last crossing: sharpening makes the total overshoot just after a large mass at one point.
        cell = int(np.flatnonzero(through < level).max(initial=-1)) + 1
        if cell == 0:
            return self.step / 2 * max(level - lag.held, 0) / max(through[0] - lag.held, 1e-12)
        return self.step * (cell + 0.5 - float((through[cell] - level) / lag.masses[cell]))

    def shortfalls(self, minutes: float) -> tuple[Floats, Floats]:
        """For a lag in each cell: the expected (minutes - lag)+, and the chance that it is positive."""
        reach = minutes / self.step + 0.5 - self._cells
        chance = np.clip(reach, 0, 1)
        shortfall = chance * (reach - chance / 2) * self.step
        shortfall[0], chance[0] = max(minutes, 0), minutes > -1e-9
        return shortfall, chance


def _correlate(values: Floats, kernel: Floats) -> Floats:
    size = len(values) - len(kernel) + 1
    if size * len(kernel) < 400 * len(values):
        return np.correlate(values, kernel)
    return convolve(values, kernel[::-1])[len(kernel) - 1 :][:size]
