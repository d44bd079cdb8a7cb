"""Finding appointments by Fenton–Wilkinson or Monte Carlo, as `--method` asks.

Costs always come from convolution, so its best times are at hand. The distance from them is the
error estimate that decides whether Fenton–Wilkinson is good enough, and it vets Monte Carlo too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.model.costs import Cost
from surgsched.model.day import Day
from surgsched.model.durations import Duration
from surgsched.model.settings import Settings
from surgsched.sums import fenton_wilkinson
from surgsched.sums.atoms import Atoms
from surgsched.sums.monte_carlo import REPLICATES, SIZES, RunningTotal
from surgsched.sums.promises import best_on_curve

_MOST_ERROR = 0.35  # minutes: well inside the half minute that the manual promises
_MOST_ERROR_IN_SDS = 0.02  # which moves the cost by about 0.02%
_WIDE = 50  # minutes of standard deviation, from which the smallest sample cannot be accurate enough
_SAMPLE_STEPS = 24  # of golden-section search: finer than any sample's own error


@dataclass(frozen=True)
class Target:
    """An event that needs a promised time."""

    counts: Ints  # of each duration in its sum
    cost: Cost
    sd: float  # 0 if the time is not to be searched for
    exact: float  # the best time, by convolution

    @property
    def tolerance(self) -> float:
        """Return the minutes of error allowed: inside the stated accuracy, and too few to move the cost."""
        return min(_MOST_ERROR_IN_SDS * self.sd, _MOST_ERROR)


def find_times(day: Day, parts: Sequence[Duration], targets: Sequence[Target]) -> list[tuple[float, str]]:
    """Return each target's promised time, in minutes from the day's start, and the method that found it.

    `parts` are the durations that the targets count. Each target's sum must include those before it.
    """
    method = day.settings.method
    found = {}
    for index, target in enumerate(targets):
        earliest_is_best = day.settings.linear and not target.cost.level
        if not target.sd or earliest_is_best:
            found[index] = (target.exact, "fixed")
        elif method == "exact":
            found[index] = (target.exact, "exact")
        elif method != "mc":
            time = _by_fenton_wilkinson(parts, target, day.opening.now)
            if method == "fw" or abs(time - target.exact) <= target.tolerance:
                found[index] = (time, "fw")

    unsettled = {index: target for index, target in enumerate(targets) if index not in found}
    for index, time in _by_monte_carlo(day, parts, unsettled).items():
        found[index] = (time, "mc")
    return [found.get(index, (target.exact, "exact")) for index, target in enumerate(targets)]


def _by_fenton_wilkinson(parts: Sequence[Duration], target: Target, floor: float) -> float:
    """Return the best time, at or after `floor`, were the target's sum a lognormal."""
    fitted = fenton_wilkinson.matched(parts, target.counts)
    if target.cost.settings.linear:
        score = NormalDist().inv_cdf(float(target.cost.level))
        return max(float(fitted.from_scores(np.array(score))), floor)
    return float(best_on_curve(fenton_wilkinson.as_atoms(fitted), target.cost, floor)[0])


def _by_monte_carlo(day: Day, parts: Sequence[Duration], targets: Mapping[int, Target]) -> dict[int, float]:
    """Return each target's time from the smallest sample that is accurate enough, under the same key.

    Under `auto`, a target for which none is accurate enough is left out.
    """
    times: dict[int, float] = {}
    widest = max((target.sd for target in targets.values()), default=0.0)
    for size in _sample_sizes(day.settings, widest):
        if len(times) == len(targets):
            break
        total = RunningTotal(size, day.settings.seed)
        counts_so_far: Ints = np.zeros(len(parts), dtype=np.intp)
        for index, target in targets.items():
            if index in times:
                continue
            new_counts = zip(parts, target.counts - counts_so_far, strict=True)
            new_parts = [part for part, count in new_counts for _ in range(count)]
            total.add(sorted(new_parts, key=lambda part: (part.sd, part.mean)))  # whatever the file's order
            counts_so_far = target.counts
            time, standard_error = _estimate(total, target, day.opening.now)
            error = max(2 * standard_error, abs(time - target.exact))
            if error <= target.tolerance or size == SIZES[-1]:
                times[index] = time
    return times


def _sample_sizes(settings: Settings, widest: float) -> Sequence[int]:
    """Return the sample sizes worth trying, for sums whose greatest standard deviation is `widest`."""
    sizes: Sequence[int] = SIZES
    if settings.method != "mc":
        # Under `auto`, the largest samples would only reproduce, slowly, a time that is already known.
        sizes = SIZES[:4] if settings.linear else SIZES[:2]
    return sizes[1:] if widest > _WIDE else sizes


def _estimate(total: RunningTotal, target: Target, floor: float) -> tuple[float, float]:
    """Return the mean of the replicates' best times, and its standard error, both in minutes."""
    estimates: Floats
    if target.cost.settings.linear:
        estimates = np.maximum(total.quantiles(float(target.cost.level)), floor)
    else:
        estimates = best_on_curve(Atoms.of_draws(total.draws), target.cost, floor, _SAMPLE_STEPS)
    mean = float(estimates.sum()) / REPLICATES
    deviations = estimates - mean
    variance_of_mean = float(deviations @ deviations) / (REPLICATES * (REPLICATES - 1))
    return mean, variance_of_mean**0.5
