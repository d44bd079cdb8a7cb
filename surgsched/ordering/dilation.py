"""The dilation order, and when it lets one case go before another at no loss (Theorems 1 and 2).

A false "yes" here would become a false proof, so whatever cannot be shown is answered "no".
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from surgsched.model.costs import evaluate
from surgsched.model.day import Day
from surgsched.model.durations import Family
from surgsched.model.families import Gamma, Lognormal, Normal
from surgsched.model.job import Job


def _at_most(first: float, second: float) -> bool:
    return first <= second or first - second <= 1e-11 * abs(second)


def is_below(first: Family, second: Family) -> bool:
    """Whether E[(X - EX - t)+] ≤ E[(Y - EY - t)+] for every t."""
    if not first.sd:
        return True
    if not (_at_most(first.sd, second.sd) and _at_most(first.mean - first.low, second.mean - second.low)):
        return False
    if type(first) is type(second) and isinstance(first, Normal | Lognormal | Gamma):
        # Within these families the two ends decide it: the floor, above, and the right tail.
        key = 1 if isinstance(first, Lognormal) else 2
        return _at_most(first.tail[key], second.tail[key])
    return _is_below_numerically(first, second)


@lru_cache(maxsize=4096)
def _is_below_numerically(first: Family, second: Family) -> bool:
    if not _at_most(first.high - first.mean, second.high - second.mean):
        return False
    if [round(value, 9) for value in first.tail] > [round(value, 9) for value in second.tail]:
        return False
    chances = ndtr(np.linspace(-7, 7, 141))
    gaps = np.concatenate([part.outlast(chances) - part.mean for part in (first, second)])
    ours, theirs = first.excess(gaps + first.mean), second.excess(gaps + second.mean)
    return bool(np.all(ours <= theirs * (1 + 1e-9) + 1e-13 * second.mean))


def sum_is_below(first: Sequence[Family], second: Sequence[Family]) -> bool:
    """True if each step of the first is below a step of its own in the second: the order survives sums."""
    spare = sorted(second, key=lambda part: part.sd)
    for part in sorted(first, key=lambda part: -part.sd):
        if part.sd:
            match = next((other for other in spare if is_below(part, other)), None)
            if match is None:
                return False
            spare.remove(match)
    return True


def floor_is_harmless(day: Day) -> bool:
    """The theorems let a promised time be negative and we do not. That matters only if one would be."""
    settings = day.settings
    if settings.theta and evaluate(settings.theta, np.array([1e-3]))[0] < 0:
        return False
    negative = sum(part.negative_chance for job in day.jobs for part in job.parts if isinstance(part, Normal))
    level = min((job.wait_cost / (job.wait_cost + job.early_cost) for job in day.jobs), default=1.0)
    # A curve or a delay cost can pull a promise far below that quantile, so then a tenth of it is allowed.
    return negative <= level * (1.0 if settings.linear and not settings.delay_cost else 0.1)


def may_lead(first: Job, second: Job, day: Day) -> bool:
    """Whether swapping these two, so that `first` is the earlier, never raises the cost."""
    settings = day.settings
    promises_cost = bool(settings.delay_cost or settings.psi)
    return (
        not settings.round  # a steadier case may land further from a round time
        and (first.wait_cost, first.early_cost, first.is_break)
        == (second.wait_cost, second.early_cost, second.is_break)
        and _at_most(first.variance, second.variance)
        and (not promises_cost or _at_most(first.mean, second.mean))
        and (not (promises_cost or settings.overtime_cost) or first.turnover.mean <= second.turnover.mean)
        and sum_is_below(first.parts, second.parts)
        and is_below(first.turnover, second.turnover)
    )


def theorem_holds(day: Day, jobs: Sequence[Job]) -> bool:
    """Whether this order is a chain, and so the cheapest of all. A release or a second session voids that."""
    chain = all(may_lead(first, second, day) for first, second in pairwise(jobs))
    plain = not (day.settings.holds or day.has_releases) and len(day.sittings) == 1
    return chain and plain and floor_is_harmless(day)
