"""The best time to promise for an event whose distribution is known, and what it costs."""

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.model.costs import Cost
from surgsched.model.errors import OptionError
from surgsched.sums.atoms import Atoms
from surgsched.sums.histograms import Sums

_GOLDEN = (5**0.5 - 1) / 2


def best_quantile(sums: Sums, cost: Cost, floor: float) -> Floats:
    """The newsvendor's answer, for linear costs."""
    if not cost.level:
        return np.full(len(sums.mean), floor)
    return np.maximum(sums.quantile(cost.level), floor)


def linear_cost(sums: Sums, cost: Cost, times: Floats) -> Floats:
    early = sums.shortfall(times)
    return cost.wait * (sums.mean - times + early) + cost.early * early + cost.of_promise(times)


def curved_cost(atoms: Atoms, cost: Cost, times: Floats) -> Floats:
    return atoms.expect(cost.of_miss(atoms.points - times[:, None])) + cost.of_promise(times)


def best_on_curve(atoms: Atoms, cost: Cost, floor: float, steps: int = 34) -> Floats:
    """Minimise ψ(d) + E θ(S - d) over d ≥ floor in every row, by golden-section search."""
    mean = atoms.expect(atoms.points)
    sd = np.sqrt(np.maximum(atoms.expect((atoms.points - mean[:, None]) ** 2), 0))
    # Where a grace period makes many times equally good, lean towards the mean.
    lean = 1e-9 * min(cost.wait, cost.early)

    def value(times: Floats) -> Floats:
        return curved_cost(atoms, cost, times) + lean * np.abs(times - mean)

    # A coarse scan brackets the minimum. A ψ that is not convex can have several, and needs a fine one.
    ladder = np.array([-30, -6, -2, -0.7, 0, 0.7, 2, 6, 30, 200])
    if cost.settings.psi:
        ladder = np.union1d(ladder, np.linspace(-5, 5, 41))
    shares = np.linspace(0, 1, 33)[:-1] if cost.settings.psi else np.zeros(1)
    trials = [*(mean + k * sd for k in ladder), *(floor + share * (mean - floor) for share in shares)]
    if cost.settings.theta or cost.settings.grace:  # the best time need not lie near the bulk
        trials += [mean + cost.settings.grace + 6 * sd + extra for extra in (1, 600)]
    scan = np.sort(np.maximum(trials, floor), axis=0)
    values = np.array([value(times) for times in scan])
    best, rows = np.argmin(values, axis=0), np.arange(len(mean))
    found, least = scan[best, rows], values[best, rows]
    low = np.max(np.where(scan < found, scan, floor), axis=0)
    high = np.min(np.where(scan > found, scan, scan[-1]), axis=0)
    for _ in range(steps):
        right = high - found > found - low
        trial = found + (1 - _GOLDEN) * (np.where(right, high, low) - found)
        trial_value = value(trial)
        better = trial_value < least
        dropped = np.where(better, found, trial)
        low, high = np.where(better == right, dropped, low), np.where(better == right, high, dropped)
        found, least = np.where(better, trial, found), np.minimum(trial_value, least)
    return np.asarray(found)


def check_tail(atoms: Atoms, cost: Cost, times: Floats) -> None:
    """Refuse a cost so steep that it rests on overruns too rare to be estimated, or is infinite."""
    with np.errstate(invalid="ignore"):
        terms = np.abs(atoms.masses * cost.of_miss(atoms.points - times[:, None]))
    remote = np.cumsum(atoms.masses[:, ::-1], axis=1)[:, ::-1] < 1e-9
    if not np.isfinite(terms).all() or (terms * remote).sum() > 0.02 * terms.sum() + 1e-6:
        culprit = "theta" if cost.settings.theta else f"--power {cost.settings.power:g}"
        raise OptionError(
            f"{culprit} is too steep for durations this variable: the cost would rest on overruns "
            "rarer than one in a billion. Use a gentler one."
        )
