"""The parts of a learned model. Every effect is on the logarithm of minutes."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from surgsched.learning.labels import key_of

JOIN = "\t"  # between the keys of a pair of labels; no key holds white space


class Effect(NamedTuple):
    """What one label adds to a prediction."""

    mean: float  # to log minutes: the shrunken estimate of its random effect
    doubt: float  # to the variance of that mean: its posterior variance, were all other effects known
    spread: float  # to the log of the residual standard deviation


@dataclass(frozen=True)
class Term:
    """The effects of one column, or of a pair of columns."""

    columns: tuple[str, ...]  # one for a main effect, two for an interaction
    variance: float  # the variance component, and so the variance of an effect not yet seen
    effects: Mapping[str, Effect]  # by a label's key, or by two keys with JOIN between


@dataclass(frozen=True)
class Curve:
    """Straight lines between knots, level beyond the ends."""

    knots: tuple[float, ...]  # rising values of x
    values: tuple[float, ...]  # the curve's height at each

    def at(self, x: float) -> float:
        """Return the height at x, as `numpy.interp` would, but at a fraction of its cost for one point."""
        right = bisect_right(self.knots, x)
        if right == 0:
            return self.values[0]
        if right == len(self.knots):
            return self.values[-1]
        share = (x - self.knots[right - 1]) / (self.knots[right] - self.knots[right - 1])
        return self.values[right - 1] + share * (self.values[right] - self.values[right - 1])


class BookedLength(NamedTuple):
    """How one procedure is booked, in log booked minutes."""

    usual: float  # the median
    reach: float  # a booking further than this from `usual` is taken for a slip
    slope: float  # its random slope on (booking - usual), on top of the curve that all procedures share


@dataclass(frozen=True)
class Procedure:
    """One procedure, with the effects of its words already added in.

    `usual` stands in for whatever a list leaves out, and `variety` says how far to trust it.
    """

    cases: int  # in the log; 0 for one that is guessed from its name
    effect: Effect  # its mean includes the intercept
    booking: BookedLength | None  # None if it was never booked
    usual: tuple[float, ...]  # the mean effect of each term among its cases, and last that of the booking
    variety: float  # the variance of its cases' effects about those, as a multiple of `StandIns.within`


@dataclass(frozen=True)
class StandIns:
    """How far true effects lie from a procedure's `usual`, as covariances in the same order.

    A new procedure takes `usual` from here, and errs by `between` as well as by `within`.
    """

    usual: tuple[float, ...]  # the unweighted mean of all the procedures' `usual`
    within: tuple[tuple[float, ...], ...]  # pooled covariance of cases' effects about their procedure's
    between: tuple[tuple[float, ...], ...]  # covariance of `usual` across procedures


@dataclass(frozen=True)
class Naming:
    """What a name alone says about a procedure that was never seen."""

    base: float  # the intercept, in log minutes
    per_log_part: float  # the slope on the log of the number of operations in "A + B"
    variance: float  # between procedures, beyond what their names explain
    word_variance: float  # of the effect of a word that is not in `words`
    words: Mapping[str, Effect]  # each counts by its weight in the name


@dataclass(frozen=True)
class Lengths:
    """The lengths of the lists that cases were seen on. Beyond them, the sign is not followed."""

    longest: int
    seen: Mapping[str, tuple[int, ...]]  # the usual shortest and longest, by a column, JOIN and a label's key

    def within(self, length: int, keys: Mapping[str, str]) -> int | None:
        """Return the nearest length that is usual for such a case. None if too few like it were seen.

        `keys` are the case's labels by column. The first must have been seen, and the others narrow its
        range.
        """
        ranges = [self.seen.get(column + JOIN + key) for column, key in keys.items()]
        if not ranges[0]:
            return None
        known = [usual for usual in ranges if usual]
        shortest = max(usual[0] for usual in known)
        longest = min(usual[1] for usual in known)
        return min(max(length, shortest), longest)


@dataclass(frozen=True)
class Noise:
    """The spread of cases about their true mean: a log sd by predicted log length, and its calibration."""

    by_length: Curve  # the log of the residual sd, against predicted log minutes
    unbooked: float  # added to that log when a case has no believable booking
    scale: float  # the factor on the sd that calibrates the 90% windows of left-out cases
    least_variance: float  # added to every estimate's variance; it is larger for a short log


@dataclass(frozen=True)
class Group:
    """What is usual for one specialty, surgeon or procedure: minutes of turnover, or a chance."""

    name: str  # as the log spelt it
    mean: float  # drawn towards the hospital's own
    sd: float  # of single cases about that
    count: int  # of those cases


@dataclass(frozen=True)
class Grouping:
    """A column by which a figure is predicted better than by the hospital's own."""

    column: str
    gain: float  # the share of the squared error that it removed on unseen days
    groups: tuple[Group, ...]  # commonest first

    @cached_property
    def by_key(self) -> dict[str, Group]:
        """Return the groups by the keys of their names."""
        return {key_of(group.name): group for group in self.groups}


def group_of(labels: Mapping[str, str], groupings: Sequence[Grouping]) -> Group | None:
    """Return a case's group in the first of the `groupings` that knows it, or None if none does."""
    groups = (grouping.by_key.get(key_of(labels.get(grouping.column, ""))) for grouping in groupings)
    return next(filter(None, groups), None)


@dataclass(frozen=True)
class CancelRate:
    """How often a case is cancelled on the day."""

    chance: float
    cancelled: int  # on the day
    count: int  # those, and the cases that took place
    by: tuple[Grouping, ...]  # best first


@dataclass(frozen=True)
class SurgeonOverlap:
    """The overlap of a surgeon who has one of their own. It is 0 for one who does not overlap."""

    name: str
    minutes: float


@dataclass(frozen=True)
class Overlap:
    """The first minutes of a case, in which its surgeon is not needed."""

    minutes: float  # 0 if only the surgeons below overlap
    seen: int  # the moves between rooms that overlapped
    count: int  # all the moves
    surgeons: tuple[SurgeonOverlap, ...]  # who differ

    def of(self, surgeon: str) -> float:
        """Return the minutes for the surgeon of this name."""
        key = key_of(surgeon)
        return next((own.minutes for own in self.surgeons if key_of(own.name) == key), self.minutes)
