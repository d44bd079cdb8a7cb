"""A duration known only by a table of its survival function."""

import math

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration


class Tabulated(Duration):
    """Uniform between neighbouring `minutes`, at which `survival` falls from 1 to 0."""

    def __init__(self, minutes: Floats, survival: Floats) -> None:
        self._minutes = minutes
        self._survival = survival
        widths = np.diff(minutes)
        masses = -np.diff(survival)
        middles = minutes[:-1] + widths / 2
        self.mean = float(masses @ middles)
        deviations = middles - self.mean
        self.sd = math.sqrt(masses @ (deviations**2 + widths**2 / 12))
        third_moment = float(masses @ (deviations**3 + deviations * widths**2 / 4))
        self._skew = third_moment / self.sd**3
        # The excess over each tabulated time is the area under the survival function beyond it.
        areas = widths * (survival[:-1] + survival[1:]) / 2
        self._excess = np.append(np.cumsum(areas[::-1])[::-1], 0.0)

    @property
    def low(self) -> float:
        return float(self._minutes[0])

    @property
    def high(self) -> float:
        return float(self._minutes[-1])

    @property
    def skew(self) -> float:
        return self._skew

    def excess(self, minutes: Floats) -> Floats:
        inside = np.clip(minutes, self.low, self.high)
        following = np.searchsorted(self._minutes, inside)
        height = (np.interp(inside, self._minutes, self._survival) + self._survival[following]) / 2
        area: Floats = self._excess[following] + (self._minutes[following] - inside) * height
        return area + np.maximum(self.low - minutes, 0)

    def outlast(self, chance: Floats) -> Floats:
        return np.asarray(np.interp(chance, self._survival[::-1], self._minutes[::-1]))
