"""The chance of missing a deadline, and how one order's misses rank against another's."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Duration
from surgsched.model.job import Job
from surgsched.model.settings import DEADLINE_RISK
from surgsched.sums.distributions import Distributions
from surgsched.sums.promises import misses

ROUNDING = 1e-6  # minutes by which a time may be passed in arithmetic alone
CAUTION = 1.5  # standard deviations, within which a skewed time comes a little over nine days in ten
_NOTICED = 0.002  # chances closer than this are alike, and the cost decides between them
_FOR_FAILING = 0.25  # failing a deadline at all is as bad as failing it this much more often
_HOPELESS = 0.99  # from this chance up, it is the minutes late that tell one order from another
# A fault is one number, of three parts that never carry into each other. From the least to the greatest:
# surgeons' lists split, minutes late for hopeless deadlines, and chances of missing.
A_SPLIT, _A_MINUTE, _A_STEP = 1.0, 1e3, 1e9
A_MISS = _A_STEP * _FOR_FAILING / _NOTICED  # the least fault of a deadline that is not met


def miss_chances(
    jobs: Sequence[Job], starts: Distributions, ends: Callable[[], Distributions], points: int = 256
) -> tuple[Floats, Floats]:
    """For the case of each row: the chance of missing a deadline, and the expected minutes by which it does.

    A case with two deadlines is averaged over `points` of its duration, which its start does not depend on.
    """
    latest = np.array([[job.latest_start for job in jobs], [job.latest_end for job in jobs]]) + ROUNDING
    bound, chance, late = np.isfinite(latest), np.zeros(len(jobs)), np.zeros(len(jobs))
    for at_end, (times, own) in enumerate(zip(np.where(bound, latest, 0.0), bound, strict=True)):
        if own.any():
            events = ends() if at_end else starts
            chance = np.maximum(chance, events.chance_after(times) * own)
            late = np.maximum(late, misses(events, times)[0] * own)
    if (both := bound.all(axis=0)).any():
        lengths = np.array([_lengths(job.parts, points) for job in jobs]).T
        limits = np.where(both, np.minimum(latest[0], latest[1] - lengths), 0.0)
        chance = np.maximum(chance, both * np.mean([starts.chance_after(row) for row in limits], axis=0))
    return chance, late


def deadline_faults(chance: Floats, late: Floats, risk: float = DEADLINE_RISK) -> Floats:
    """0 where a deadline is met."""
    steps = np.round((chance - risk + _FOR_FAILING) / _NOTICED)
    return np.where(chance > risk, _A_STEP * steps + _A_MINUTE * np.round(late) * (chance > _HOPELESS), 0.0)


@lru_cache(maxsize=256)
def _lengths(parts: tuple[Duration, ...], points: int) -> Floats:
    levels = (np.arange(points) + 0.5) / points
    if len(parts) == 1:
        return parts[0].outlast(levels)
    from surgsched.sums.floored import total

    return np.array([total(parts).quantile(level) for level in levels.tolist()])
