"""Uncertain times on a lattice, many at once. Each may have a floor, as a start has its release and hold.

The floor is kept apart from the masses, so the chance of being exactly on it is never blurred, and a fixed
duration moves it exactly. The lattice follows the mass, however late the day has become.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.sums.atoms import Atoms
from surgsched.sums.histograms import Histograms
from surgsched.sums.masses import CELL_BLUR, kernel_of, quick_length

_CELLS_TO_A_SPREAD = 16  # which leaves under a hundredth of a percent of error in a cost
_LONGEST_STEP = 0.5  # minutes. Beside a sharp edge, such as a uniform's, a quantile can be a step out
_STEP_BETWEEN_CERTAINTIES = 0.125  # minutes, for a mixture of fixed times
_UNDER_THE_FLOOR = 3  # steps, at which the chance of being on a floor is kept clear of the masses above it
_MOST_CELLS = 2**16  # the step grows rather than pass this

Parts = tuple[Duration, ...]


class Resolution(NamedTuple):
    """How much of a distribution to keep. What lies further out is moved to the last point kept."""

    tail: float  # an end with less chance than this in it may be moved
    reach: float  # so may whatever is this many minutes above the mean
    step: float = 0.0  # minutes; or 0, for a single time whose step suits each duration that is added

    def step_for(self, parts: Parts, span: float) -> float:
        """Return the step on which to add these to a time whose masses span so many minutes."""
        if self.step:
            return self.step
        widest = max(parts, key=lambda part: part.sd)
        detail = math.sqrt(total_variance(parts)) / max(widest.roughness, 1.0)
        span += sum(min(part.reach[1], part.mean + self.reach) - part.reach[0] for part in parts)
        return max(min(detail / _CELLS_TO_A_SPREAD, _LONGEST_STEP), span / _MOST_CELLS)


@dataclass(frozen=True)
class _Masses:
    """Each row has `chances` at `origin`, `origin + step` and so on. Its mean and variance are exact."""

    step: float
    chances: Floats
    origin: Floats
    mean: Floats
    variance: Floats

    @cached_property
    def points(self) -> Floats:
        return self.origin[:, None] + self.step * np.arange(self.chances.shape[1])

    @cached_property
    def histograms(self) -> Histograms:
        padded = _padded(self.chances, 2, self.chances.shape[1] + 4)
        sharpened = padded[:, 1:-1] * (1 + CELL_BLUR) - (padded[:, 2:] + padded[:, :-2]) * (CELL_BLUR / 2)
        centre = (self.mean - self.origin) / self.step + 1
        return Histograms(self.mean, np.full(len(centre), self.step), centre, sharpened)


@dataclass(frozen=True)
class Lattice:
    """Each row is the later of its floor and an uncertain time. One row answers for many times or levels."""

    _free: _Masses
    floor: Floats

    @classmethod
    def certain(cls, time: float) -> "Lattice":
        """Return one row, which is sure to be this time."""
        times = np.array([time], dtype=float)
        return cls(_Masses(1.0, np.ones((1, 1)), times, times, np.zeros(1)), np.full(1, -np.inf))

    @classmethod
    def joined(cls, batches: Sequence["Lattice"]) -> "Lattice":
        """Return the rows of all these in turn. Those that vary must have the same step."""
        masses = [batch._free for batch in batches]
        step = max(masses, key=lambda batch: float(batch.variance.max(initial=0))).step
        width = max(batch.chances.shape[1] for batch in masses)
        chances = np.concatenate([_padded(batch.chances, 0, width) for batch in masses])
        columns = np.hstack([[batch.origin, batch.mean, batch.variance] for batch in masses])
        return cls(_Masses(step, chances, *columns), np.concatenate([batch.floor for batch in batches]))

    def take(self, rows: Ints) -> "Lattice":
        """Return these rows."""
        free = self._free
        masses = _Masses(
            free.step, free.chances[rows], free.origin[rows], free.mean[rows], free.variance[rows]
        )
        return Lattice(masses, self.floor[rows])

    @property
    def cells(self) -> int:
        """Return how many points each row has."""
        return int(self._free.chances.shape[1])

    def no_sooner_than(self, times: float | Floats) -> "Lattice":
        """Return the later of each row and its time."""
        return Lattice(self._free, np.maximum(self.floor, times)) if (times > self.floor).any() else self

    def plus(self, sums: Sequence[Parts], which: Ints, resolution: Resolution) -> "Lattice":
        """Return each row with one of the sums added: `which` has its number for each row."""
        distinct, which = np.unique(which, return_inverse=True) if len(which) > 1 else (which, which * 0)
        sums = [sums[number] for number in distinct.tolist()]
        means = np.array([total_mean(parts) for parts in sums])[which]
        varies = np.array([total_variance(parts) > 0 for parts in sums])[which]
        if not varies.any():
            free = self._free
            masses = _Masses(free.step, free.chances, free.origin + means, free.mean + means, free.variance)
            return Lattice(masses, self.floor + means)
        if varies.all():
            return self._convolved(sums, which, means, resolution)
        kinds = np.flatnonzero(varies), np.flatnonzero(~varies)
        both = Lattice.joined([self.take(rows).plus(sums, which[rows], resolution) for rows in kinds])
        return both.take(np.argsort(np.concatenate(kinds)))

    def or_after(self, opens: float, delay: Duration, resolution: Resolution) -> "Lattice":
        """Return the later of each row and an independent time: a session's opening with its late start."""
        floored = self.no_sooner_than(opens + delay.low)
        if not delay.sd:
            return floored
        step = resolution.step_for((delay,), self._span)
        longest = float(delay.outlast(np.array([resolution.tail]))[0])
        shared, origin, _ = floored._on_step(step)
        width = max(shared.shape[1], math.ceil(min(longest, delay.mean + resolution.reach) / step) + 1)
        points = origin[:, None] + step * np.arange(width + 1)
        is_over = 1 + np.diff(delay.excess(points - opens), axis=1) / step  # by each point, keeping its mean
        chances = np.diff(np.cumsum(_padded(shared, 0, width), axis=1) * is_over, axis=1, prepend=0.0)
        chances[:, -1] += 1 - chances.sum(axis=1)
        points = points[:, :-1]
        cut_off = floored.mean - (shared * points[:, : shared.shape[1]]).sum(axis=1)
        mean = (chances * points).sum(axis=1)
        variance = np.maximum((chances * (points - mean[:, None]) ** 2).sum(axis=1), 1e-12)
        return Lattice(_Masses(step, chances, origin, mean + cut_off, variance), floored.floor)

    def or_else(self, later: "Lattice", chance: Floats, resolution: Resolution) -> "Lattice":
        """Return each row with this `chance`, and otherwise its row of `later`, which is never the sooner."""
        if not chance.any():
            return later
        steps = [time._free.step for time in (later, self) if time.varies.any()]
        step = resolution.step or next(iter(steps), _STEP_BETWEEN_CERTAINTIES)
        floor = np.where(self.varies, self.floor, self.mean)
        own = self.atoms.points
        own = np.where(own <= floor[:, None], own - _UNDER_THE_FLOOR * step, own)
        points = np.hstack([own, later.atoms.points])
        masses = np.hstack(
            [chance[:, None] * self._free.chances, (1 - chance[:, None]) * later._free.chances]
        )
        anchor = later.atoms.points[:, -1]  # the likelier masses stay on their own points, and so unblurred
        origin = anchor - step * np.ceil((anchor - points.min(axis=1)) / step)
        chances, _ = _shared(np.maximum(points - origin[:, None], 0) / step, masses)

        mean = np.einsum("ij,ij->i", masses, points)
        variance = np.maximum(np.einsum("ij,ij->i", masses, (points - mean[:, None]) ** 2), 1e-12)
        nearly = Lattice(_Masses(step, chances, origin, mean, variance), floor)
        cut_off = chance * self.mean + (1 - chance) * later.mean - nearly.mean  # with the far tails
        return Lattice(_Masses(step, chances, origin, mean + cut_off, variance), floor)

    @cached_property
    def mean(self) -> Floats:
        """Return each row's mean."""
        return self._free.mean + self._below_floor

    @cached_property
    def variance(self) -> Floats:
        """Return each row's variance."""
        free = self._free
        if not self._is_floored:
            return free.variance
        gaps = free.points - free.mean[:, None]
        raised = np.maximum(gaps, (self.floor - free.mean)[:, None])
        change = np.einsum("ij,ij->i", free.chances, raised * raised - gaps * gaps)
        return np.asarray(np.maximum(free.variance + change - self._below_floor**2, 0.0))

    @cached_property
    def varies(self) -> Bools:
        """Return False for each row that is certain."""
        return self._free.variance > 0

    def quantile(self, level: float | Floats) -> Floats:
        """Return each row's quantile."""
        free = self._free
        return np.maximum(np.where(self.varies, free.histograms.quantile(level), free.mean), self.floor)

    def shortfall(self, times: Floats) -> Floats:
        """Return the expected minutes by which each row comes before its time."""
        return np.maximum(self._free_shortfall(times) - self._below_floor, 0.0) * (times > self.floor)

    def chance_after(self, times: Floats) -> Floats:
        """Return the chance that each row comes after its time."""
        free = self._free
        chance = np.where(self.varies, free.histograms.chance_after(times), free.mean > times)
        return np.where(times < self.floor, 1.0, chance)

    @cached_property
    def atoms(self) -> Atoms:
        """Return the rows as weighted points."""
        return Atoms(np.maximum(self._free.points, self.floor[:, None]), self._free.chances)

    @property
    def _span(self) -> float:
        return self._free.step * (self.cells - 1)

    @cached_property
    def _is_floored(self) -> bool:
        return bool((self.floor > self._free.origin - self._free.step).any())

    def _free_shortfall(self, times: Floats) -> Floats:
        free = self._free
        return np.where(self.varies, free.histograms.shortfall(times), np.maximum(times - free.mean, 0))

    @cached_property
    def _below_floor(self) -> Floats:
        return self._free_shortfall(self.floor) if self._is_floored else np.zeros(len(self.floor))

    def _on_step(self, step: float) -> tuple[Floats, Floats, Floats]:
        """Return the masses on a lattice that begins at the floor, its origin, and the variance so added."""
        free = self._free
        if step == free.step and not self._is_floored:
            return free.chances, free.origin, np.zeros(len(free.origin))
        origin = np.maximum(free.origin, self.floor)
        shared, blur = _shared(np.maximum(free.points - origin[:, None], 0) / step, free.chances)
        return shared, origin, blur

    def _convolved(
        self, sums: Sequence[Parts], which: Ints, means: Floats, resolution: Resolution
    ) -> "Lattice":
        step = resolution.step_for(sums[0], self._span)
        cells = math.ceil(min(resolution.reach / step, _MOST_CELLS)) + 1
        firsts, kernels = zip(
            *(kernel_of(parts, step, cells, resolution.tail) for parts in sums), strict=True
        )
        masses, origin, blur = self._on_step(step)
        length = quick_length(masses.shape[1] + max(map(len, kernels)) + 1)
        spectra = np.array([np.fft.rfft(kernel, length) for kernel in kernels])
        late, bend = _filters(length)
        spectrum = np.fft.rfft(masses, length) * (spectra * late)[which]
        if blur.any():
            spectrum *= 1 + blur[:, None] * bend
        origin = origin + means + step * (np.array(firsts)[which] - 1)
        mean = self.mean + means
        variance = self.variance + np.array([total_variance(parts) for parts in sums])[which]
        furthest = (mean + resolution.reach - origin) / step
        chances, skipped = _trimmed(np.fft.irfft(spectrum, length), resolution.tail, furthest)
        free = _Masses(step, chances, origin + skipped * step, mean, variance)
        return Lattice(free, np.full(len(mean), -np.inf))


def _shared(places: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return each mass shared between the whole numbers beside its place, and the variance so added."""
    cells = places.astype(np.intp)
    shares = places - cells
    width = int(cells.max()) + 2
    cells += width * np.arange(len(cells))[:, None]
    upper = masses * shares
    size = width * len(cells)
    shared = np.bincount(cells.ravel(), (masses - upper).ravel(), size).astype(float)
    shared[1:] += np.bincount(cells.ravel(), upper.ravel(), size)[:-1]
    return shared.reshape(-1, width), np.einsum("ij,ij->i", upper, 1 - shares)


@lru_cache(maxsize=64)
def _filters(length: int) -> tuple[Floats, Floats]:
    """Return the transforms that move masses one cell later, and that take a unit off their variance."""
    turns = 2 * np.pi * np.arange(length // 2 + 1) / length
    return np.exp(-1j * turns), 1 - np.cos(turns)


def _padded(masses: Floats, before: int, width: int) -> Floats:
    padded = np.zeros((len(masses), width))
    padded[:, before : before + masses.shape[1]] = masses
    return padded


def _trimmed(masses: Floats, tail: float, furthest: Floats) -> tuple[Floats, Ints]:
    """Return the masses without their ends, and how many cells each row has lost at its start."""
    through = np.cumsum(np.abs(masses), axis=1)
    first = np.argmax(through > tail, axis=1)
    last = np.minimum(np.argmax(through >= through[:, -1:] - tail, axis=1), furthest)
    width = max(int((last - first).max()), 0) + 1
    first = np.minimum(first, masses.shape[1] - width)
    kept = np.take_along_axis(masses, first[:, None] + np.arange(width), axis=1)
    kept[:, -1] += 1 - kept.sum(axis=1)
    return kept, first


@lru_cache(maxsize=256)
def total(parts: Parts) -> Lattice:
    """Return the sum of these durations, with all of its tail that a chance or a linear cost can feel."""
    return Lattice.certain(0.0).plus([parts], np.zeros(1, dtype=np.intp), Resolution(1e-7, math.inf))


class Stacked:
    """Single times, each on a lattice of its own, as one batch of `Distributions`."""

    def __init__(self, rows: Sequence[Lattice]) -> None:
        self._rows = rows
        self.mean: Floats = np.array([row.mean[0] for row in rows], dtype=float)
        self.varies: Bools = np.array([row.varies[0] for row in rows], dtype=bool)

    def _with(self, values: float | Floats) -> "zip[tuple[Lattice, Floats]]":
        return zip(self._rows, np.broadcast_to(values, self.mean.shape)[:, None], strict=True)

    def quantile(self, level: float | Floats) -> Floats:
        """Return each row's quantile."""
        return np.ravel([row.quantile(value) for row, value in self._with(level)])

    def shortfall(self, times: Floats) -> Floats:
        """Return the expected minutes by which each row comes before its time."""
        return np.ravel([row.shortfall(time) for row, time in self._with(times)])

    def chance_after(self, times: Floats) -> Floats:
        """Return the chance that each row comes after its time."""
        return np.ravel([row.chance_after(time) for row, time in self._with(times)])

    @cached_property
    def atoms(self) -> Atoms:
        """Return the rows as weighted points, the same number for each."""
        return Atoms.sliced((row.atoms.points[0], np.maximum(row.atoms.masses[0], 0)) for row in self._rows)
