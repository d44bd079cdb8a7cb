"""A past session: its list as it looked beforehand, and what then happened."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from surgsched.engines.forecast import NO_HOLD
from surgsched.model.day import Day
from surgsched.pricing.terms import Terms


class Promise(NamedTuple):
    case: int  # its position in the real order
    time: float
    turn: float  # of two rooms that want one surgeon, the case with the earlier turn goes first
    hold: float = NO_HOLD
    window: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class PastSession:
    """Times count from its opening. Sequences follow the list in the order in which it really ran."""

    day: Day  # with durations as they were known beforehand
    rows: Sequence[int]  # in the log
    opens: float  # minutes since midnight; NaN if unknown
    late: float  # its first case really started then
    began: Sequence[float]  # NaN where the log does not say
    minutes: Sequence[float]  # NaN for a case that was cancelled on the day
    turnovers: Sequence[float]  # after the first case that took place, the second, and so on
    usual: Sequence[float]  # slots of the plain past mean, with the hospital's turnover
    booked: Sequence[float] | None  # the hospital's own times
    is_recorded: bool  # those are appointments, and the log says when each case really started
    other_chances: Sequence[float] | None = None  # of cancellation, under the choice that was not made

    @cached_property
    def done(self) -> list[int]:
        """Return the positions of the cases that took place."""
        return [case for case, minutes in enumerate(self.minutes) if not math.isnan(minutes)]

    @cached_property
    def real_end(self) -> float:
        """Return when its last case really ended."""
        return self.late + sum(self.minutes[case] for case in self.done) + sum(self.turnovers[:-1])

    @cached_property
    def terms(self) -> Terms:
        """Return the terms on which the cases that took place are priced. Each came, so it counts in full."""
        return Terms.of(self.day.running(replace(self.day.jobs[case], cancel_chance=0) for case in self.done))

    def with_other_choice(self) -> "PastSession":
        """Return the session as it would be planned under the other choice about cancellations."""
        chances = zip(self.day.jobs, self.other_chances or (), strict=True)
        jobs = [replace(job, cancel_chance=chance) for job, chance in chances]
        return replace(self, day=self.day.running(jobs))
