"""The parts of a learned model. Every effect is on the logarithm of minutes."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

JOIN = "\t"  # between the keys of a pair of labels; no key holds white space


class Effect(NamedTuple):
    """What one label adds to the mean, to the variance of that mean, and to the log of the spread."""

    mean: float
    doubt: float
    spread: float


@dataclass(frozen=True)
class Term:
    """The effects of one column, or of a pair of columns. `variance` is that of an effect not yet seen."""

    columns: tuple[str, ...]
    variance: float
    effects: Mapping[str, Effect]


@dataclass(frozen=True)
class Curve:
    """Straight lines between knots, level beyond the ends."""

    knots: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, x: float) -> float:
        right = bisect_right(self.knots, x)
        if right == 0:
            return self.values[0]
        if right == len(self.knots):
            return self.values[-1]
        share = (x - self.knots[right - 1]) / (self.knots[right] - self.knots[right - 1])
        return self.values[right - 1] + share * (self.values[right] - self.values[right - 1])


class Booking(NamedTuple):
    """A procedure's usual log booked time, how far from it a booking is believed, and its own slope."""

    usual: float
    reach: float
    slope: float


@dataclass(frozen=True)
class Procedure:
    """One procedure, with the effects of its words already added in.

    `usual` has the mean effect of each term among its cases, and last that of the booked time.
    They stand in for whatever a list leaves out. `variety` is how much its cases' effects vary
    about them, as a multiple of `StandIns.within`.
    """

    cases: int
    effect: Effect
    booking: Booking | None
    usual: tuple[float, ...]
    variety: float


@dataclass(frozen=True)
class StandIns:
    """How far true effects lie from a procedure's `usual`, as covariances in the same order.

    A new procedure takes `usual` from here, and errs by `between` as well as by `within`.
    """

    usual: tuple[float, ...]
    within: tuple[tuple[float, ...], ...]
    between: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Naming:
    """What a name alone says about a procedure that was never seen."""

    base: float
    per_log_part: float
    variance: float
    word_variance: float
    words: Mapping[str, Effect]


@dataclass(frozen=True)
class Noise:
    """The spread of cases about their true mean: a log sd by predicted log length, and its calibration."""

    by_length: Curve
    unbooked: float
    scale: float
    least_variance: float
