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
    """Return whether `first` ≤ `second`, but for rounding error."""
    return first <= second or first - second <= 1e-11 * abs(second)


def is_below(first: Family, second: Family) -> bool:
    """Return whether X = `first` is below Y = `second` in dilation order.

    That is, E[(X - EX - t)+] ≤ E[(Y - EY - t)+] for every t.
    """
    if not first.sd:
        return True
    if not _at_most(first.sd, second.sd):
        return False
    if not _at_most(first.mean - first.low, second.mean - second.low):
        return False
    if type(first) is type(second) and isinstance(first, Normal | Lognormal | Gamma):
        # Within these families the two ends decide it: the left, tested above, and the right tail.
        return _at_most(_tail_parameter(first), _tail_parameter(second))
    return _is_below_numerically(first, second)


def _tail_parameter(part: Family) -> float:
    """Return the parameter that makes the right tail heavier, for a lognormal, gamma or normal."""
    if isinstance(part, Lognormal):
        return part.sigma
    return part.unit if isinstance(part, Gamma) else part.sd


@lru_cache(maxsize=4096)
def _is_below_numerically(first: Family, second: Family) -> bool:
    """Return `is_below` from the far right tails, and a grid of t at the quantiles of both durations."""
    if not _at_most(first.high - first.mean, second.high - second.mean):
        return False
    if [round(value, 9) for value in first.tail] > [round(value, 9) for value in second.tail]:
        return False
    chances = ndtr(np.linspace(-7, 7, 141))
    deviations = np.concatenate([part.outlast(chances) - part.mean for part in (first, second)])
    first_excess = first.excess(deviations + first.mean)
    second_excess = second.excess(deviations + second.mean)
    return bool(np.all(first_excess <= second_excess * (1 + 1e-9) + 1e-13 * second.mean))


def sum_is_below(first: Sequence[Family], second: Sequence[Family]) -> bool:
    """Return whether each part of `first` is below a different part of `second`.

    The dilation order survives independent sums, so then the first sum is below the second.
    """
    unmatched = sorted(second, key=lambda part: part.sd)
    for part in sorted(first, key=lambda part: -part.sd):
        if part.sd:
            match = next((other for other in unmatched if is_below(part, other)), None)
            if match is None:
                return False
            unmatched.remove(match)
    return True


def floor_is_harmless(day: Day) -> bool:
    """Return whether no best promise could be negative, in any order.

    The theorems let a promised time be negative and a plan does not, so they apply only if none would be.
    """
    settings = day.settings
    rewards_lateness = settings.theta and evaluate(settings.theta, np.array([1e-3]))[0] < 0
    if rewards_lateness:
        return False
    normals = (part for job in day.jobs for part in job.parts if isinstance(part, Normal))
    negative_chance = sum(part.negative_chance for part in normals)
    level = min((job.wait_cost / (job.wait_cost + job.early_cost) for job in day.jobs), default=1.0)
    if settings.delay_cost or not settings.linear:
        level *= 0.1  # either can pull a promise far below that quantile
    return negative_chance <= level


def may_lead(first: Job, second: Job, day: Day) -> bool:
    """Return whether swapping these two, so that `first` is the earlier, never raises the cost."""
    settings = day.settings
    if settings.round:  # a steadier case may land further from a round time
        return False
    if day.has_cancellations:  # the theorems are for cases that all take place
        return False
    has_same_costs = (
        first.wait_cost == second.wait_cost
        and first.early_cost == second.early_cost
        and first.is_break == second.is_break
    )
    if not has_same_costs or not _at_most(first.variance, second.variance):
        return False
    has_delay_cost = settings.delay_cost or settings.psi  # Theorem 2, in which the means must rise too
    if has_delay_cost and not _at_most(first.mean, second.mean):
        return False
    if (has_delay_cost or settings.overtime_cost) and first.turnover.mean > second.turnover.mean:
        return False
    return sum_is_below(first.parts, second.parts) and is_below(first.turnover, second.turnover)


def theorem_holds(day: Day, jobs: Sequence[Job]) -> bool:
    """Return whether the theorems prove this order the cheapest: it is a chain, in the paper's room."""
    is_chain = all(may_lead(first, second, day) for first, second in pairwise(jobs))
    return is_chain and day.is_papers_room and not day.settings.holds and floor_is_harmless(day)
