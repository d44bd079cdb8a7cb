"""A room's cost from the first three moments of its sums: rough, but fast enough to anneal on.

It only proposes. Whatever it favours is priced exactly before it is believed.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

from surgsched.model.durations import Duration, total_mean, total_variance
from surgsched.model.job import Job
from surgsched.model.settings import Settings

_NORMAL = NormalDist()
_ROOT_HALF = math.sqrt(0.5)
# A wait spills over to later cases, so the best appointment lies this many deviations later than it
# would for one case alone.
_CAUTION = 0.35
_LEAST_SKEW = 0.02  # a lognormal must lean right, so a symmetric sum is given this trace of skew


def _moments(parts: Sequence[Duration]) -> tuple[float, float, float]:
    return total_mean(parts), total_variance(parts), sum(part.skew * part.sd**3 for part in parts)


def _lognormal_like(variance: float, third: float) -> tuple[float, float]:
    """The shifted lognormal with this variance and third moment: its mean above the shift, and sigma."""
    sd = math.sqrt(variance)
    spread = 2 * math.sinh(math.asinh(max(third / (sd * variance), _LEAST_SKEW) / 2) / 3)
    return sd / spread, math.sqrt(math.log1p(spread * spread))


class Sketch:
    def __init__(self, jobs: Sequence[Job], settings: Settings, length: float | None) -> None:
        """Times count from the start of a session of this `length`."""
        self._settings, self._length = settings, length
        self._cases = [_moments(job.parts) for job in jobs]
        self._blocks = [_moments((*job.parts, job.turnover)) for job in jobs]
        levels = [job.wait_cost / (job.wait_cost + job.early_cost) for job in jobs]
        self._quantiles = [
            (j.wait_cost + j.early_cost, q, _NORMAL.inv_cdf(q)) for j, q in zip(jobs, levels, strict=True)
        ]
        self._folds = [self._fold(job) for job in jobs] if settings.holds else []

    def _fold(self, job: Job) -> tuple[float, float, float]:
        """Per unit of deviation, for a normal held at its appointment: cost, idle time and variance left."""
        idle_cost = self._settings.idle_cost + self._settings.overtime_cost / 2
        score = _NORMAL.inv_cdf(min(max(job.wait_cost / (job.wait_cost + idle_cost), 0.01), 0.99)) + _CAUTION
        density, late = _NORMAL.pdf(score), 1 - _NORMAL.cdf(score)
        wait = density - score * late
        left = (1 + score * score) * late - score * density - wait * wait
        return job.wait_cost * wait + self._settings.idle_cost * (wait + score), wait + score, left

    def price(self, order: Sequence[int], lost: float) -> tuple[float, float]:
        """The cost and the mean finish, where the room also loses some minutes in waiting for patients."""
        if self._settings.policy == "no-idle":
            return self._never_idle(order, lost)
        if self._settings.policy == "no-early":
            return self._never_early(order, lost)
        return min(self._never_idle(order, lost), self._never_early(order, lost))

    def _never_idle(self, order: Sequence[int], mean: float) -> tuple[float, float]:
        cost = variance = third = 0.0
        finishes, last = self._settings.quote == "finish", order[-1]
        for case in order:
            own = self._cases[case]
            spread, skew = (variance + own[1], third + own[2]) if finishes else (variance, third)
            if spread:
                rate, level, score = self._quantiles[case]
                size, sigma = _lognormal_like(spread, skew)
                cost += rate * size * (level - math.erfc((sigma - score) * _ROOT_HALF) / 2)
            cost += self._settings.delay_cost * (mean + own[0] * finishes)
            step = own if case == last else self._blocks[case]
            mean, variance, third = mean + step[0], variance + step[1], third + step[2]
        return cost + self._overtime(mean, variance, third), mean

    def _never_early(self, order: Sequence[int], mean: float) -> tuple[float, float]:
        """Each start is taken as a normal, folded onto its appointment.

        What is left is more skewed than a folded normal, so it counts double, and half of the skew survives.
        """
        cost = variance = third = 0.0
        for case in order:
            rate, idle, left = self._folds[case]
            sd = math.sqrt(variance)
            step = (self._cases if case == order[-1] else self._blocks)[case]
            cost += rate * sd
            mean, variance, third = (
                mean + idle * sd + step[0],
                variance * 2 * left + step[1],
                third / 2 + step[2],
            )
        return cost + self._overtime(mean, variance, third), mean

    def _overtime(self, mean: float, variance: float, third: float) -> float:
        rate, closing = self._settings.overtime_cost, self._length
        if closing is None or not rate:
            return 0.0
        size, sigma = _lognormal_like(variance, third) if variance else (0.0, 0.0)
        limit = closing - mean + size
        if limit <= 0 or not variance:
            return rate * max(mean - closing, 0.0)
        score = math.log(limit / size) / sigma + sigma / 2
        return (
            rate
            * (size * math.erfc((score - sigma) * _ROOT_HALF) - limit * math.erfc(score * _ROOT_HALF))
            / 2
        )
