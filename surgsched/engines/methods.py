"""Finding appointments by Fenton–Wilkinson or Monte Carlo, as `--method` asks.

Costs always come from convolution, so its best times are at hand. The distance from them is the
error estimate that decides whether Fenton–Wilkinson is good enough, and it vets Monte Carlo too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.model.costs import Cost
from surgsched.model.day import Day
from surgsched.model.durations import Duration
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
        """Minutes of error allowed: well inside the stated accuracy, and too few to move the cost."""
        return min(_MOST_ERROR_IN_SDS * self.sd, _MOST_ERROR)


def find_times(day: Day, parts: Sequence[Duration], targets: Sequence[Target]) -> list[tuple[float, str]]:
    """A time for each target, with the name of what found it. Later targets include earlier ones."""
    method, floor = day.settings.method, day.opening.now
    found = {}
    for index, target in enumerate(targets):
        if not target.sd or (day.settings.linear and not target.cost.level):
            found[index] = (target.exact, "fixed")
        elif method == "exact":
            found[index] = (target.exact, "exact")
        elif method != "mc":
            time = _by_fenton_wilkinson(parts, target, floor)
            if method == "fw" or abs(time - target.exact) <= target.tolerance:
                found[index] = (time, "fw")
    # Under `auto`, the largest samples would only reproduce, slowly, a time that is already known.
    sizes = SIZES if method == "mc" else SIZES[: 4 if day.settings.linear else 2]
    widest = max((target.sd for index, target in enumerate(targets) if index not in found), default=0)
    for size in sizes[widest > _WIDE :]:
        open_rows = [index for index in range(len(targets)) if index not in found]
        total = RunningTotal(size, day.settings.seed)
        added: Ints = np.zeros(len(parts), dtype=np.intp)
        for index in open_rows:
            target = targets[index]
            new = [part for part, k in zip(parts, target.counts - added, strict=True) for _ in range(k)]
            total.add(sorted(new, key=lambda part: (part.sd, part.mean)))  # whatever the file's order
            added = target.counts
            time, error = _by_monte_carlo(total, target, floor)
            if max(2 * error, abs(time - target.exact)) <= target.tolerance or size == SIZES[-1]:
                found[index] = (time, "mc")
        if len(found) == len(targets):
            break
    return [found.get(index, (target.exact, "exact")) for index, target in enumerate(targets)]


def _by_fenton_wilkinson(parts: Sequence[Duration], target: Target, floor: float) -> float:
    fitted = fenton_wilkinson.matched(parts, target.counts)
    if target.cost.settings.linear:
        return max(float(fitted.from_scores(np.array(NormalDist().inv_cdf(float(target.cost.level))))), floor)
    return float(best_on_curve(fenton_wilkinson.as_atoms(fitted), target.cost, floor)[0])


def _by_monte_carlo(total: RunningTotal, target: Target, floor: float) -> tuple[float, float]:
    """The estimate and its standard error."""
    estimates: Floats
    if target.cost.settings.linear:
        estimates = np.maximum(total.quantiles(float(target.cost.level)), floor)
    else:
        estimates = best_on_curve(Atoms.of_draws(total.draws), target.cost, floor, _SAMPLE_STEPS)
    mean = float(estimates.sum()) / REPLICATES
    gaps = estimates - mean
    return mean, (float(gaps @ gaps) / (REPLICATES * (REPLICATES - 1))) ** 0.5
