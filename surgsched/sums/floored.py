"""An uncertain time that cannot come before a floor, as a start cannot come before its hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from surgsched.basics.arrays import Bools, Floats
from surgsched.model.durations import Duration, total_mean
from surgsched.sums.atoms import Atoms
from surgsched.sums.histograms import Histograms
from surgsched.sums.masses import CELL_BLUR, convolve, sharpener, spread_out

_CELLS_TO_A_SPREAD = 16  # which leaves under a hundredth of a percent of error in a cost
_LONGEST_STEP = 0.5  # minutes. Beside a sharp edge, such as a uniform's, a quantile can be a step out
_MOST_CELLS = 2**16  # the step grows rather than pass this


@dataclass(frozen=True)
class Tails:
    """How much of a distribution's ends to keep. What lies further out is moved to the last point kept."""

    chance: float  # an end with less than this in it may be moved
    reach: float  # so may whatever is this many minutes above the mean


@dataclass(frozen=True)
class Floored:
    """max(floor, X), where X has `masses` at `origin`, `origin + step` and so on.

    The floor is kept apart from the lattice, so the chance of being exactly on it is never blurred, and a
    fixed duration moves it exactly. The lattice follows the mass, however late the day has become.
    """

    origin: float
    free_mean: float  # of X. It is exact, whatever was done to the tails
    floor: float = -math.inf
    step: float = 0.0  # 0 if X is certain
    masses: Floats = field(default_factory=lambda: np.ones(1))

    @classmethod
    def certain(cls, time: float) -> "Floored":
        return cls(time, time)

    @cached_property
    def mean(self) -> float:
        return self.free_mean + self._below_floor

    def no_sooner_than(self, time: float) -> "Floored":
        if not self.step:
            return Floored.certain(max(self.origin, time))
        return self if time <= self.floor else replace(self, floor=time)

    def or_later(self, other: "Floored") -> "Floored":
        """The later of two independent times. `other` has no floor."""
        if not (self.step and other.step):
            return self.no_sooner_than(other.origin) if self.step else other.no_sooner_than(self.origin)
        pair = [replace(own, floor=-math.inf) for own in (self, other)]
        low, high = min(own.origin for own in pair), max(float(own.points[-1]) for own in pair)
        step = max(min(self.step, other.step), (high - low) / _MOST_CELLS)
        points = low + step * np.arange(int((high - low) / step) + 2)
        below = [
            np.cumsum(_shared_out((own.points - low) / step, own.masses, len(points))[0]) for own in pair
        ]
        masses = np.diff(below[0] * below[1], prepend=0.0)
        cut_off = sum(own.free_mean - float(own.points @ own.masses) for own in pair)
        return Floored(low, float(points @ masses) + cut_off, self.floor, step, masses)

    def plus(self, parts: Sequence[Duration], tails: Tails) -> "Floored":
        total, shift = self, total_mean(part for part in parts if not part.sd)
        for part in parts:
            total = total._convolved(part, tails) if part.sd else total
        if not shift:
            return total
        return replace(
            total, origin=total.origin + shift, free_mean=total.free_mean + shift, floor=total.floor + shift
        )

    def quantile(self, level: float) -> float:
        return max(float(self._free.quantile(level)[0]), self.floor) if self.step else self.origin

    def shortfall(self, time: float) -> float:
        """E[(time - S)+]."""
        if not self.step:
            return max(time - self.origin, 0.0)
        if time <= self.floor:
            return 0.0
        return max(float(self._free.shortfall(np.array([time]))[0]) - self._below_floor, 0.0)

    def shortfalls(self, times: Floats) -> tuple[Floats, Floats]:
        """E[(time - S)+] and P(S < time) at many times, to within a step."""
        points, through = self.points, np.cumsum(self.masses)
        areas = np.concatenate([[0.0], np.cumsum(through[:-1] * np.diff(points))])
        chances = np.interp(times, points + self.step / 2, through, left=0.0)
        return np.interp(times, points, areas) + np.maximum(times - points[-1], 0), chances

    def chance_after(self, time: float) -> float:
        if not self.step or time < self.floor:
            return float(time < self.quantile(0.0))
        return float(self._free.chance_after(np.array([time]))[0])

    @property
    def points(self) -> Floats:
        return np.maximum(self.origin + self.step * np.arange(len(self.masses)), self.floor)

    @cached_property
    def _free(self) -> Histograms:
        centre = (self.free_mean - self.origin) / self.step + 1
        masses = np.convolve(self.masses, sharpener(CELL_BLUR))
        return Histograms(np.array([self.free_mean]), np.array([self.step]), centre, masses[None, :])

    @cached_property
    def _below_floor(self) -> float:
        if not self.step or self.floor < self.origin - self.step:
            return 0.0
        return float(self._free.shortfall(np.array([self.floor]))[0])

    def _convolved(self, part: Duration, tails: Tails) -> "Floored":
        points, least = self.points, part.reach[0]
        most = min(float(part.outlast(np.array([tails.chance]))[0]), part.mean + tails.reach)
        wanted = min(part.sd / max(part.roughness, 1.0) / _CELLS_TO_A_SPREAD, _LONGEST_STEP)
        step = max(wanted, float(points[-1] - points[0] + most - least) / _MOST_CELLS)
        places = (points - points[0]) / step  # on the new lattice, whose first point is the floor
        masses, smear = _shared_out(places, self.masses, int(places[-1]) + 2)
        first, kernel, blur = spread_out(part, step, _MOST_CELLS, math.ceil((most - part.mean) / step) + 1)
        kernel[-1] += 1 - kernel.sum()
        total = convolve(masses, np.convolve(kernel, sharpener(blur + smear)))
        origin = float(points[0]) + part.mean + (first - 1) * step
        return Floored(origin, self.mean + part.mean, step=step, masses=total)._trimmed(tails)

    def _trimmed(self, tails: Tails) -> "Floored":
        sizes = np.abs(self.masses)
        first = int(np.argmax(np.cumsum(sizes) > tails.chance))
        last = len(sizes) - 1 - int(np.argmax(np.cumsum(sizes[::-1]) > tails.chance))
        last = int(min(last, max((self.free_mean + tails.reach - self.origin) / self.step, first)))
        masses = self.masses[first : last + 1].copy()
        masses[0] += self.masses[:first].sum()
        masses[-1] += self.masses[last + 1 :].sum()
        return replace(self, origin=self.origin + first * self.step, masses=masses)


def _shared_out(places: Floats, masses: Floats, size: int) -> tuple[Floats, float]:
    """Each mass shared between its two neighbours on a lattice, and the variance in cells that this adds."""
    cells, shares = np.divmod(places, 1)
    lower = cells.astype(np.intp)
    shared = np.bincount(lower, masses * (1 - shares), size) + np.bincount(lower + 1, masses * shares, size)
    return np.asarray(shared, dtype=float), float(masses @ (shares * (1 - shares)))


@lru_cache(maxsize=256)
def total(parts: tuple[Duration, ...]) -> Floored:
    """The sum of these durations, with all of its tail that a chance or a linear cost can feel."""
    return Floored.certain(0.0).plus(parts, Tails(1e-7, math.inf))


class FlooredRows:
    """Several of them, as a batch of `Distributions`."""

    def __init__(self, rows: Sequence[Floored]) -> None:
        self._rows = rows
        self.mean: Floats = np.array([row.mean for row in rows], dtype=float)
        self.varies: Bools = np.array([row.step > 0 for row in rows], dtype=bool)

    def _with(self, values: float | Floats) -> "zip[tuple[Floored, float]]":
        return zip(self._rows, np.broadcast_to(values, self.mean.shape).tolist(), strict=True)

    def quantile(self, level: float | Floats) -> Floats:
        return np.array([row.quantile(own) for row, own in self._with(level)], dtype=float)

    def shortfall(self, times: Floats) -> Floats:
        return np.array([row.shortfall(time) for row, time in self._with(times)], dtype=float)

    def chance_after(self, times: Floats) -> Floats:
        return np.array([row.chance_after(time) for row, time in self._with(times)], dtype=float)

    @cached_property
    def atoms(self) -> Atoms:
        return Atoms.sliced((row.points, np.maximum(row.masses, 0)) for row in self._rows)
