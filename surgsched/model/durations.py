"""What the rest of the package may ask of an uncertain duration."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from surgsched.basics.arrays import Floats

_SCORES = np.linspace(-6.0, 6.0, 2049)  # normal scores at which quantiles are tabulated, for sampling
# The chances of being exceeded that mark a duration's reach. The right tail is followed further, since a
# steep cost magnifies it.
_BOTTOM = 1 - 1e-10
_TOP = 1e-14
_NORMAL_BOTTOM = 6.5  # standard deviations from a normal's mean to that bottom, rounded up
_ROUGHEST = 64  # a finer grid than this asks for would not fit in memory


class _Landmarks(NamedTuple):
    bottom: float
    fifth_percentile: float
    median: float
    top: float


class Duration(ABC):
    """A random number of minutes: the paper's Z."""

    mean: float
    sd: float

    @property
    def variance(self) -> float:
        """Return the variance, in squared minutes."""
        return self.sd * self.sd

    @property
    def low(self) -> float:
        """Return the fewest minutes that it can take: minus infinity for a normal."""
        return 0.0

    @property
    def high(self) -> float:
        """Return the most minutes that it can take: infinity if there is no bound."""
        return math.inf

    @property
    @abstractmethod
    def skew(self) -> float:
        """Return the skewness: the third central moment over the cube of the standard deviation."""

    @abstractmethod
    def excess(self, minutes: Floats) -> Floats:
        """Return E[(Z - minutes)+], the stop-loss function, which fixes the whole distribution."""

    @abstractmethod
    def outlast(self, chance: Floats) -> Floats:
        """Return the minutes that are exceeded with this chance: the quantile, counted from the top."""

    def from_scores(self, scores: Floats) -> Floats:
        """Return the minutes at the same quantiles as these standard normal draws, to sample from."""
        position = np.clip((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]), 0, len(_SCORES) - 1.001)
        index = position.astype(np.intp)
        table = self._at_scores
        draws: Floats = table[index] + (position - index) * np.diff(table)[index]
        return draws

    @cached_property
    def _at_scores(self) -> Floats:
        # Inverting a gamma or a beta for every draw would take thirty times as long.
        return self.outlast(ndtr(-_SCORES))

    @cached_property
    def _landmarks(self) -> _Landmarks:
        return _Landmarks(*self.outlast(np.array([_BOTTOM, 0.95, 0.5, _TOP])).tolist())

    @property
    def reach(self) -> tuple[float, float]:
        """Return the least and most minutes, outside which there is too little chance to matter."""
        return self._landmarks.bottom, self._landmarks.top

    @cached_property
    def scale(self) -> float:
        """Return the minutes by which to size a grid: the sd, or more if the left tail outruns a normal's."""
        return max(self.sd, (self.mean - self.reach[0]) / _NORMAL_BOTTOM)

    @cached_property
    def roughness(self) -> float:
        """Return how many times narrower than its scale the bulk is, and so how fine a grid must be.

        It is 0.6 for a normal, and 56 for a lognormal with a sigma of 2.
        """
        bulk_width = self._landmarks.median - self._landmarks.fifth_percentile
        return self.scale / max(bulk_width, self.scale / _ROUGHEST, 1e-12)


class Family(Duration):
    """A duration that a list can state."""

    @abstractmethod
    def narrowed(self, factor: float) -> "Family":
        """Return the same family and mean, with the standard deviation multiplied by a factor above 0."""

    @abstractmethod
    def log_survival(self, minutes: Floats) -> Floats:
        """Return log P(Z > minutes), which stays finite far out in the tail."""

    @property
    def tail(self) -> tuple[float, ...]:
        """Return a key that sorts durations by how heavy the far right tail is, lightest first.

        It is (0,) if the duration is bounded; (1, -k, c) if the chance of outlasting x falls like
        exp(-(x / c)^k); and (2, sigma, mu) for a lognormal.
        """
        return (0.0,)


@dataclass(frozen=True)
class Fixed(Family):
    """A duration that is certain."""

    mean: float
    sd: float = 0.0

    @property
    def low(self) -> float:
        return self.mean

    @property
    def high(self) -> float:
        return self.mean

    @property
    def skew(self) -> float:
        return 0.0

    def excess(self, minutes: Floats) -> Floats:
        return np.maximum(self.mean - minutes, 0.0)

    def outlast(self, chance: Floats) -> Floats:
        return np.full(chance.shape, self.mean, dtype=float)

    def from_scores(self, scores: Floats) -> Floats:
        return self.outlast(scores)

    def narrowed(self, factor: float) -> Family:
        return self

    def log_survival(self, minutes: Floats) -> Floats:
        return np.where(minutes < self.mean, 0.0, -np.inf)


NO_TIME = Fixed(0.0)


def total_mean(parts: Iterable[Duration]) -> float:
    """Return the mean of the sum of these durations, in minutes."""
    return sum(part.mean for part in parts)


def total_variance(parts: Iterable[Duration]) -> float:
    """Return the variance of the sum of these independent durations, in squared minutes."""
    return sum(part.variance for part in parts)
