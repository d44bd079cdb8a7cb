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
_ROOT_HALF = math.sqrt(0.5)  # the normal's Φ(x) is erfc(-x * _ROOT_HALF) / 2, which is quicker than `cdf`
# A wait spills over to later cases, so the best appointment lies this many standard deviations later than it
# would for one case alone.
_KNOCK_ON = 0.35
_LEAST_SKEW = 0.02  # a lognormal must lean right, so a symmetric sum is given this trace of skew


class MomentEstimate:
    """Estimates the cost of any order of any of its cases, as if costs were linear and no time rounded."""

    def __init__(self, jobs: Sequence[Job], settings: Settings, length: float | None) -> None:
        """Times count from the start of a session of `length` minutes. With None there is no overtime."""
        self._settings = settings
        self._length = length
        self._durations = [_moments(job.parts, job.cancel_chance) for job in jobs]
        self._with_turnovers = [_moments((*job.parts, job.turnover), job.cancel_chance) for job in jobs]
        self._newsvendors = [_newsvendor(job) for job in jobs]
        self._holds = [_held_normal(job, settings) for job in jobs] if settings.holds else []

    def price(self, order: Sequence[int], lost: float) -> tuple[float, float]:
        """Return the expected cost, and the mean finish in minutes, of the cases with these indices.

        The room also stands empty for `lost` minutes, waiting for patients. That delays the finish, but the
        caller prices the idle time. `flexible` is taken as the cheaper of the other two policies.
        """
        if self._settings.policy == "no-idle":
            return self._never_idle(order, lost)
        if self._settings.policy == "no-early":
            return self._never_early(order, lost)
        return min(self._never_idle(order, lost), self._never_early(order, lost))

    def _never_idle(self, order: Sequence[int], lost: float) -> tuple[float, float]:
        """Take each promised event as a shifted lognormal, promised at its best quantile."""
        quotes_finish = self._settings.quote == "finish"
        delay_cost = self._settings.delay_cost
        last = order[-1]
        cost = 0.0
        mean, variance, third = lost, 0.0, 0.0  # of the time at which the room is ready
        for case in order:
            event_mean, event_variance, event_third = mean, variance, third
            if quotes_finish:
                case_mean, case_variance, case_third = self._durations[case]
                event_mean += case_mean
                event_variance += case_variance
                event_third += case_third
            if event_variance:
                both_rates, level, score = self._newsvendors[case]
                size, sigma = _shifted_lognormal(event_variance, event_third)
                share_of_mean_below = math.erfc((sigma - score) * _ROOT_HALF) / 2
                cost += both_rates * size * (level - share_of_mean_below)
            cost += delay_cost * event_mean

            steps = self._durations if case == last else self._with_turnovers
            step_mean, step_variance, step_third = steps[case]
            mean += step_mean
            variance += step_variance
            third += step_third
        return cost + self._overtime_cost(mean, variance, third), mean

    def _never_early(self, order: Sequence[int], lost: float) -> tuple[float, float]:
        """Take each start as the later of a normal and its appointment.

        The true wait is more skewed than that, so its variance counts double, and half of the skew survives.
        A delay cost is left out.
        """
        last = order[-1]
        cost = 0.0
        mean, variance, third = lost, 0.0, 0.0  # of the time at which the room is ready
        for case in order:
            cost_per_sd, idle_per_sd, variance_kept = self._holds[case]
            sd = math.sqrt(variance)
            cost += cost_per_sd * sd

            steps = self._durations if case == last else self._with_turnovers
            step_mean, step_variance, step_third = steps[case]
            mean = mean + idle_per_sd * sd + step_mean
            variance = variance * 2 * variance_kept + step_variance
            third = third / 2 + step_third
        return cost + self._overtime_cost(mean, variance, third), mean

    def _overtime_cost(self, mean: float, variance: float, third: float) -> float:
        """Return the expected cost of overtime, for a finish with these moments."""
        rate = self._settings.overtime_cost
        if self._length is None or not rate:
            return 0.0
        if variance:
            size, sigma = _shifted_lognormal(variance, third)
            end = self._length - mean + size  # counted from the shift
            if end > 0:
                score = math.log(end / size) / sigma + sigma / 2
                mean_beyond = size * math.erfc((score - sigma) * _ROOT_HALF) / 2
                chance_over = math.erfc(score * _ROOT_HALF) / 2
                return rate * (mean_beyond - end * chance_over)
        return rate * max(mean - self._length, 0.0)  # it is certain whether the session runs over


def _moments(parts: Sequence[Duration], off: float) -> tuple[float, float, float]:
    """Return the mean, variance and third central moment of a sum that is zero with the chance `off`."""
    mean = total_mean(parts)
    variance = total_variance(parts)
    third = sum(part.skew * part.sd**3 for part in parts)
    on = 1 - off
    return (
        on * mean,
        on * (variance + off * mean**2),
        on * (third + 3 * off * mean * variance + off * (off - on) * mean**3),
    )


def _shifted_lognormal(variance: float, third: float) -> tuple[float, float]:
    """Return the mean above the shift, and the sigma, of the shifted lognormal with these central moments."""
    sd = math.sqrt(variance)
    skew = max(third / (sd * variance), _LEAST_SKEW)
    cv = 2 * math.sinh(math.asinh(skew / 2) / 3)  # the coefficient of variation: skew = cv³ + 3·cv
    return sd / cv, math.sqrt(math.log1p(cv * cv))


def _newsvendor(job: Job) -> tuple[float, float, float]:
    """Return the sum of a case's two rates, the paper's q = wait / (wait + early), and q's normal score."""
    both_rates = job.wait_cost + job.early_cost
    level = job.wait_cost / both_rates
    return both_rates, level, _NORMAL.inv_cdf(level)


def _held_normal(job: Job, settings: Settings) -> tuple[float, float, float]:
    """Return the cost, the idle time and the start's variance, were the room's ready time a standard normal.

    The case is held until an appointment that balances its wait against idle time, half of which is taken to
    become overtime.
    """
    idle_cost = settings.idle_cost + settings.overtime_cost / 2
    level = min(max(job.wait_cost / (job.wait_cost + idle_cost), 0.01), 0.99)
    appointment = _NORMAL.inv_cdf(level) + _KNOCK_ON
    density = _NORMAL.pdf(appointment)
    chance_late = 1 - _NORMAL.cdf(appointment)
    wait = density - appointment * chance_late
    idle = wait + appointment
    squared_wait = (1 + appointment * appointment) * chance_late - appointment * density
    cost = job.wait_cost * wait + settings.idle_cost * idle
    return cost, idle, squared_wait - wait * wait
