"""The chance of missing a deadline."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration
from surgsched.model.job import Job
from surgsched.sums.distributions import Distributions
from surgsched.sums.promises import misses

ROUNDING = 1e-6  # minutes by which a time may be passed in arithmetic alone


def miss_chances(
    jobs: Sequence[Job], starts: Distributions, ends: Callable[[], Distributions], points: int
) -> tuple[Floats, Floats]:
    """Return each case's chance of missing a deadline, and the expected minutes by which it does.

    A case with two deadlines is averaged over `points` of its duration, which its start does not depend on.
    """
    latest_start = np.array([job.latest_start for job in jobs]) + ROUNDING
    latest_end = np.array([job.latest_end for job in jobs]) + ROUNDING
    chance = np.zeros(len(jobs))
    minutes_late = np.zeros(len(jobs))
    for latest in (latest_start, latest_end):
        binds = np.isfinite(latest)
        if binds.any():
            events = starts if latest is latest_start else ends()
            times = np.where(binds, latest, 0.0)
            chance = np.maximum(chance, events.chance_after(times) * binds)
            minutes_late = np.maximum(minutes_late, misses(events, times)[0] * binds)
    has_both = np.isfinite(latest_start + latest_end)
    if has_both.any():
        lengths = np.array([_lengths(job.parts, points) for job in jobs]).T
        limits = np.where(has_both, np.minimum(latest_start, latest_end - lengths), 0.0)
        either = np.mean([starts.chance_after(limit) for limit in limits], axis=0)
        chance = np.maximum(chance, either * has_both)
    return chance, minutes_late


@lru_cache(maxsize=256)
def _lengths(parts: tuple[Duration, ...], points: int) -> Floats:
    levels = (np.arange(points) + 0.5) / points
    if len(parts) == 1:
        return parts[0].outlast(levels)
    from surgsched.sums.lattice import total

    return total(parts).quantile(levels)
