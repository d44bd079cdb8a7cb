"""What an engine gives: the distribution of each start and end, and no more.

Every engine follows the same recursion:

    ready(j) = max(end(j - 1) + turnover, the start of its session + its late start)
    start(j) = max(ready(j), release(j), hold(j), its surgeon and equipment being free)
    end(j)   = start(j) + duration(j)

A release is a fact, and a hold is a choice. A case that is off when its turn comes leaves the room, its
surgeon and its equipment as it found them. Its own start and end are those that it has if it does take place.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.model.day import Day
from surgsched.results.plans import Clash
from surgsched.sums.distributions import Distributions

NO_HOLD = -np.inf
BEFORE = -1  # the position whose end is that of whatever the room did before its first case


class CaseTimes(ABC):
    """When some cases run, one to a row. They may be those of one order, or one case in many orders."""

    holds: Floats  # before which each may not start
    idle: Floats  # the expected minutes between the room being ready for each and its start

    @abstractmethod
    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        """Return the starts or the ends of these rows, or with None of all."""

    def finishes(self, rows: Ints) -> Distributions:
        """Return when the work up to each of these rows is done: at its end, unless its case is off."""
        return self.of(rows, is_end=True)


class Forecast(CaseTimes):
    """One room in one order: its rows are the positions."""

    method: ClassVar[str]  # what a plan says found a time
    only_method: ClassVar[str] = ""  # why no other can be chosen, if none can

    day: Day  # in running order
    held: Floats  # the chance that its hold is what decides each start
    clashes: Sequence[Clash] = ()

    def positions(self, rows: Ints | None) -> list[int]:
        """Return the positions that `of` was asked about."""
        return list(range(len(self.day.jobs))) if rows is None else list(rows.tolist())

    def quoted(self, best: Floats, is_free: Bools) -> list[tuple[float, str]]:
        """Return the time to promise for each case, and what found it. Only a free time may differ."""
        methods = [self.method if free else "fixed" for free in is_free.tolist()]
        return list(zip(best.tolist(), methods, strict=True))
