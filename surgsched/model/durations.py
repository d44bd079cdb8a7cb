"""What the rest of the package may ask of an uncertain duration."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from surgsched.basics.arrays import Floats

_SCORES = np.linspace(-6.0, 6.0, 2049)  # normal scores at which quantiles are tabulated, for sampling
# The chances of being exceeded that mark a duration's reach. The right tail is followed further, since a
# steep cost magnifies it.
_BOTTOM, _TOP = 1 - 1e-10, 1e-14
_NORMAL_BOTTOM = 6.5  # standard deviations from a normal's mean to that bottom, rounded up
_ROUGHEST = 64  # a finer grid than this asks for would not fit in memory


class Duration(ABC):
    """A random number of minutes."""

    mean: float
    sd: float

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    def low(self) -> float:
        """The least value that it can take."""
        return 0.0

    @property
    def high(self) -> float:
        return math.inf

    @property
    @abstractmethod
    def skew(self) -> float: ...

    @abstractmethod
    def excess(self, minutes: Floats) -> Floats:
        """E[(Z - minutes)+], the stop-loss function, which fixes the whole distribution."""

    @abstractmethod
    def outlast(self, chance: Floats) -> Floats:
        """The minutes that are exceeded with this chance: the quantile, counted from the top."""

    def from_scores(self, scores: Floats) -> Floats:
        """Turn standard normal draws into draws of this duration, keeping their order."""
        place = np.clip((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]), 0, len(_SCORES) - 1.001)
        index = place.astype(np.intp)
        table = self._at_scores
        draws: Floats = table[index] + (place - index) * np.diff(table)[index]
        return draws

    @cached_property
    def _at_scores(self) -> Floats:
        # Inverting a gamma or a beta for every draw would take thirty times as long.
        return self.outlast(ndtr(-_SCORES))

    @cached_property
    def _landmarks(self) -> list[float]:
        """The bottom, the 5th percentile, the median and the top."""
        return [float(value) for value in self.outlast(np.array([_BOTTOM, 0.95, 0.5, _TOP]))]

    @property
    def reach(self) -> tuple[float, float]:
        """The range outside which there is too little chance to matter."""
        return self._landmarks[0], self._landmarks[3]

    @cached_property
    def scale(self) -> float:
        """The standard deviation, raised where the left tail is longer than a normal's."""
        return max(self.sd, (self.mean - self.reach[0]) / _NORMAL_BOTTOM)

    @cached_property
    def roughness(self) -> float:
        """How many times narrower than its scale the bulk is: 0.6 for a normal, 56 at sigma 2."""
        return self.scale / max(self._landmarks[2] - self._landmarks[1], self.scale / _ROUGHEST, 1e-12)


class Family(Duration):
    """A duration that a list can state."""

    @abstractmethod
    def narrowed(self, factor: float) -> "Family":
        """The same family and mean, with the standard deviation multiplied by a factor above 0."""

    @abstractmethod
    def log_survival(self, minutes: Floats) -> Floats:
        """log P(Z > minutes), which stays finite far out in the tail."""

    @property
    def tail(self) -> tuple[float, ...]:
        """Sorts durations by how heavy the far right tail is. Bounded ones come first."""
        return (0.0,)


@dataclass(frozen=True)
class Fixed(Family):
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
    return sum(part.mean for part in parts)


def total_variance(parts: Iterable[Duration]) -> float:
    return sum(part.variance for part in parts)
