"""Many distributions at once, each a histogram on its own grid."""

import numpy as np
from scipy import special

from surgsched.basics.arrays import Floats


class Histograms:
    """Each row's mean lies `centre` cells past the middle of its first cell.

    A row may stop short of the right tail. Nothing here needs the tail's shape, because
    E[(S - t)+] = E[S] - t + E[(t - S)+].
    """

    def __init__(self, mean: Floats, step: Floats, centre: float | Floats, masses: Floats) -> None:
        self.mean, self._step, self._masses = mean, step, masses
        self._origin = mean - (centre + 0.5) * step
        self._rows = np.arange(len(mean))
        self._through = np.cumsum(masses, axis=1)  # the chance of lying in or before each cell
        self._areas = np.cumsum(self._through, axis=1)  # its running total, which gives the shortfall

    def quantile(self, level: float | Floats) -> Floats:
        cell = np.argmax(self._through >= np.reshape(level, (-1, 1)), axis=1)
        surplus = self._through[self._rows, cell] - level
        share = 1 - surplus / np.maximum(self._masses[self._rows, cell], 1e-300)
        times: Floats = self._origin + self._step * (cell + np.maximum(share, 0))
        return times

    def _locate(self, times: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For the cell of each time: how far in it lies, the mass, and the chance and area before."""
        place = np.maximum((times - self._origin) / self._step, 0)
        cell = np.minimum(place, self._masses.shape[1] - 1).astype(np.intp)
        mass, through = self._masses[self._rows, cell], self._through[self._rows, cell]
        before = through - mass
        return place - cell, mass, before, self._areas[self._rows, cell] - through - before / 2

    def chance_after(self, times: Floats) -> Floats:
        into, mass, before, _ = self._locate(times)
        return np.clip(1 - before - np.minimum(into, 1) * mass, 0, 1)

    def shortfall(self, times: Floats) -> Floats:
        into, mass, before, area = self._locate(times)
        inside = np.minimum(into, 1)
        area = area + into * before + mass * inside * (into - inside / 2)
        return np.maximum(area * self._step, np.maximum(times - self.mean, 0))


class NormalSums:
    """Sums of normal and fixed durations, in closed form."""

    def __init__(self, mean: Floats, variance: Floats) -> None:
        self.mean, self._sd = mean, np.sqrt(np.maximum(variance, 1e-18))

    def quantile(self, level: float | Floats) -> Floats:
        return np.asarray(self.mean + self._sd * special.ndtri(np.maximum(level, 1e-300)))

    def shortfall(self, times: Floats) -> Floats:
        score = (times - self.mean) / self._sd
        density = np.exp(-score * score / 2) / np.sqrt(2 * np.pi)
        return np.asarray(self._sd * (density + score * special.ndtr(score)))
