"""Many distributions at once, each a histogram on its own grid."""

import numpy as np
from scipy import special

from surgsched.basics.arrays import Floats


class Histograms:
    """One distribution to a row, uniform within each cell.

    A row may stop short of the right tail. Nothing here needs the tail's shape, because
    E[(S - t)+] = E[S] - t + E[(t - S)+].
    """

    def __init__(self, mean: Floats, step: Floats, centre: float | Floats, masses: Floats) -> None:
        """A row's cells are `step` minutes wide. Its mean is `centre` cells past the middle of the first."""
        self.mean = mean
        self._step = step
        self._masses = masses
        self._origin = mean - (centre + 0.5) * step
        self._rows = np.arange(len(mean))
        self._cumulative = np.cumsum(masses, axis=1)  # the chance of lying in or before each cell
        self._areas = np.cumsum(self._cumulative, axis=1)  # its running total, which gives the shortfall

    def quantile(self, level: float | Floats) -> Floats:
        """Return each row's quantile, in minutes. `level` is one chance for all the rows, or one each."""
        cell = np.argmax(self._cumulative >= np.reshape(level, (-1, 1)), axis=1)
        surplus = self._cumulative[self._rows, cell] - level
        share = 1 - surplus / np.maximum(self._masses[self._rows, cell], 1e-300)
        times: Floats = self._origin + self._step * (cell + np.maximum(share, 0))
        return times

    def _locate(self, times: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return four things about the cell that holds each row's time, or the last if it lies beyond them.

        They are the cells from its left edge to the time, its mass, the mass before it, and the area under
        the distribution function before it, in cells.
        """
        position = np.maximum((times - self._origin) / self._step, 0)
        cell = np.minimum(position, self._masses.shape[1] - 1).astype(np.intp)
        mass = self._masses[self._rows, cell]
        cumulative = self._cumulative[self._rows, cell]
        mass_before = cumulative - mass
        area_before = self._areas[self._rows, cell] - cumulative - mass_before / 2
        return position - cell, mass, mass_before, area_before

    def chance_after(self, times: Floats) -> Floats:
        """Return P(S > time), for one time in each row."""
        past_edge, mass, mass_before, _ = self._locate(times)
        return np.clip(1 - mass_before - np.minimum(past_edge, 1) * mass, 0, 1)

    def shortfall(self, times: Floats) -> Floats:
        """Return E[(time - S)+], the expected minutes early, for one time in each row."""
        past_edge, mass, mass_before, area_before = self._locate(times)
        inside = np.minimum(past_edge, 1)
        area = area_before + past_edge * mass_before + mass * inside * (past_edge - inside / 2)
        jensen_bound = np.maximum(times - self.mean, 0)
        return np.maximum(area * self._step, jensen_bound)


class NormalSums:
    """Sums of normal and fixed durations, in closed form."""

    def __init__(self, mean: Floats, variance: Floats) -> None:
        self.mean = mean
        self._sd = np.sqrt(np.maximum(variance, 1e-18))

    def quantile(self, level: float | Floats) -> Floats:
        """Return each row's quantile, in minutes. `level` is one chance for all the rows, or one each."""
        return np.asarray(self.mean + self._sd * special.ndtri(np.maximum(level, 1e-300)))

    def shortfall(self, times: Floats) -> Floats:
        """Return E[(time - S)+], the expected minutes early, for one time in each row."""
        score = (times - self.mean) / self._sd
        density = np.exp(-score * score / 2) / np.sqrt(2 * np.pi)
        return np.asarray(self._sd * (density + score * special.ndtr(score)))
