"""What an engine gives for one room in one order: the distribution of each start and end, and no more.

Every engine follows the same recursion:

    ready(j) = max(end(j - 1) + turnover, the start of its session + its late start)
    start(j) = max(ready(j), release(j), hold(j), its surgeon and equipment being free)
    end(j)   = start(j) + duration(j)

A release is a fact, and a hold is a choice.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.day import Day
from surgsched.results.plans import Clash
from surgsched.sums.distributions import Distributions

NO_HOLD = -np.inf


class Event(NamedTuple):
    """A case's start or end. The end at position -1 is that of whatever the room did before."""

    position: int
    is_end: bool


class Forecast(ABC):
    method: ClassVar[str]  # what a plan says found a time
    only_method: ClassVar[str] = ""  # why no other can be chosen, if none can

    day: Day  # in running order
    holds: Floats  # before which each case may not start
    held: Floats  # the chance that its hold is what decides each start
    idle: float  # the expected minutes between the room being ready and a start, in all
    clashes: Sequence[Clash] = ()

    @abstractmethod
    def of(self, events: Sequence[Event]) -> Distributions:
        """One row for each event."""

    def quoted(self, events: Sequence[Event], best: Floats, free: Sequence[bool]) -> list[tuple[float, str]]:
        """The time to give for each case's event, and what found it. Only the `free` times may change."""
        return [
            (time, self.method if uncertain else "fixed")
            for time, uncertain in zip(best.tolist(), free, strict=True)
        ]
