"""The times of least worst cost for a room on its own, knowing only means and standard deviations.

Under `no-idle` a case's time is Σ mean + ½(√(wait/early) - √(early/wait)) · Σ sd, over the gaps before it,
and its worst cost is √(wait · early) · Σ sd. The sds add up, since cases may run long together. A time that
would fall before the opening, or before an earlier case's, is raised to that. Durations may be negative in
the worst case, so it errs on the dear side where an sd is near its mean.

Each promise and the overtime is charged its own worst distribution. One distribution is worst for all if the
rates are equal, no time is raised and overtime is free. Otherwise the sum is an upper bound, which overtime
loosens most: for means of 40, 65 and 110, sds of 9, 18 and 24, and overtime at 2 after 270 minutes, it is
56.0, where a linear programme over distributions finds 49.0.
"""

import math
from dataclasses import dataclass

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.day import Day, late_start
from surgsched.timing.busy_stretches import Gaps, safest_slots, worst_cost_of_slots


@dataclass(frozen=True)
class WorstCase:
    """One session in its running order, with no release, deadline or break."""

    gaps: Gaps
    opens: float
    closes: float
    is_held: bool  # no case starts before its time
    first_cost: float  # of the first patient's wait for a late start, which no time can change

    @classmethod
    def of(cls, day: Day) -> "WorstCase":
        """Return all that a robust plan trusts of a room.

        Cases, turnovers and the late start may all run long together, so their standard deviations add up.
        """
        settings = day.settings
        opens = float(day.opens[0])
        closes = day.sessions[0].session.end
        mean = np.array([job.mean for job in day.jobs], dtype=float)
        sd = np.array([math.sqrt(job.variance) for job in day.jobs])
        mean[:-1] += [job.turnover.mean for job in day.jobs[:-1]]
        sd[:-1] += [job.turnover.sd for job in day.jobs[:-1]]
        delay = late_start(settings)
        mean[0] += delay.mean
        sd[0] += delay.sd

        weights = np.array(day.position_weights)
        wait = weights * day.costs.wait
        early = np.full(len(wait), settings.idle_cost) if settings.holds else weights * day.costs.early
        overtime = 0.0 if closes is None else settings.overtime_cost
        return cls(
            gaps=Gaps(mean, sd, np.append(wait[1:], overtime), np.append(early[1:], 0.0)),
            opens=opens,
            closes=closes if closes is not None and overtime else opens + float(mean.sum()),
            is_held=settings.holds,
            first_cost=float(wait[0] * delay.mean),
        )

    def safest_times(self) -> Floats:
        """Return the robust appointments, which begin at the opening and never go back."""
        if self.is_held:
            slots = safest_slots(self.gaps, self.closes - self.opens)
            return np.asarray(self.opens + np.append(0.0, np.cumsum(slots[:-1])))
        mean, sd, wait, early = (column[:-1] for column in self.gaps)
        caution = (np.sqrt(wait / early) - np.sqrt(early / wait)) / 2
        closed_form = np.cumsum(mean) + caution * np.cumsum(sd)
        return np.asarray(self.opens + np.maximum.accumulate(np.append(0.0, closed_form)))

    def cost_of(self, times: Floats) -> float:
        """Return an expected cost that these appointments never exceed. The first is taken as the opening.

        In a room that never idles, each promise and the overtime is charged its own worst (Scarf's bound).
        """
        due = np.append(times[1:], self.closes) - self.opens
        gaps = self.gaps
        if self.is_held:
            return self.first_cost + worst_cost_of_slots(gaps, np.diff(due, prepend=0.0))
        overrun = np.cumsum(gaps.mean) - due
        greatest_miss = np.hypot(np.cumsum(gaps.sd), overrun)
        costs = gaps.late * (greatest_miss + overrun) / 2 + gaps.early * (greatest_miss - overrun) / 2
        return self.first_cost + float(costs.sum())
