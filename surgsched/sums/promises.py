"""The best time to promise for an event whose distribution is known, and what a promise costs.

Every engine, policy and search prices its promises here.
"""

from collections.abc import Callable

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.basics.errors import OptionError
from surgsched.model.costs import Cost
from surgsched.model.settings import Settings
from surgsched.sums.atoms import Atoms
from surgsched.sums.distributions import Distributions

PRECISE = 34  # steps of golden-section search, which narrow it ten million times
ROUGH = 16  # enough for the cost, which is flat near the best time
_SAME = 1e-3  # minutes
_GOLDEN = (5**0.5 - 1) / 2
# Standard deviations from the mean at which a scan looks for the best time: closely in the bulk, and as
# far out as the most lopsided costs can put it.
_LADDER = np.array([-30, -6, -2, -0.7, 0, 0.7, 2, 6, 30, 200])
_MOST_FROM_THE_TAIL = 0.02  # the share of a cost that may rest on overruns too rare to be known


def best_times(events: Distributions, cost: Cost, floor: float | Floats, steps: int = PRECISE) -> Floats:
    """Return the cheapest promise in each row, at or after `floor`."""
    if cost.settings.linear:  # the newsvendor's answer
        level = cost.level
        return np.where(level > 0, np.maximum(events.quantile(level), floor), floor)
    return best_on_curve(events.atoms, cost, floor, steps)


def rounded(
    times: Floats,
    price: Callable[[Floats], Floats],
    settings: Settings,
    floor: float | Floats,
    opening: float | Floats,
    latest: float | Floats = np.inf,
) -> Floats:
    """Return the cheaper of the round times on either side. A cost is convex, so that is the best.

    None is before `floor`, or passes a `latest` that was kept. A time stays if that leaves it neither,
    or if it is the `opening` of a session, for which its first patient is due.
    """
    below = settings.round_down(times)
    above = settings.round_up(times)
    may_fall = below >= floor - _SAME
    may_rise = (above <= latest + _SAME) | (times > latest + _SAME)
    falls = may_fall & (~may_rise | (price(below) <= price(above)))
    moved = np.where(falls, below, np.where(may_rise, above, times))
    return np.where(np.abs(times - opening) < _SAME, times, moved)


def expected_costs(events: Distributions, cost: Cost, times: Floats) -> Floats:
    """Return ψ(time) + E θ(S - time) in each row."""
    if not cost.settings.linear:
        return _curved_cost(events.atoms, cost, times)
    late, early = misses(events, times)
    return cost.wait * late + cost.early * early + cost.of_promise(times)


def misses(events: Distributions, times: Floats) -> tuple[Floats, Floats]:
    """Return the expected minutes after each time, and before it."""
    early = events.shortfall(times)
    return np.maximum(events.mean - times + early, 0), early


def _curved_cost(atoms: Atoms, cost: Cost, times: Floats) -> Floats:
    return atoms.expect(cost.of_miss(atoms.points - times[:, None])) + cost.of_promise(times)


def best_on_curve(atoms: Atoms, cost: Cost, floor: float | Floats, steps: int = PRECISE) -> Floats:
    """Return the d ≥ floor that minimises ψ(d) + E θ(S - d) in each row, by golden-section search."""
    mean = atoms.expect(atoms.points)
    sd = np.sqrt(np.maximum(atoms.expect((atoms.points - mean[:, None]) ** 2), 0))
    # Where a grace period makes many times equally good, lean towards the mean.
    lean = 1e-9 * np.minimum(cost.wait, cost.early)

    def value(times: Floats) -> Floats:
        return np.asarray(_curved_cost(atoms, cost, times) + lean * np.abs(times - mean))

    # A coarse scan brackets the minimum. A ψ that is not convex can have several, and needs a fine one.
    ladder = np.union1d(_LADDER, np.linspace(-5, 5, 41)) if cost.settings.psi else _LADDER
    shares = np.linspace(0, 1, 33)[:-1] if cost.settings.psi else np.zeros(1)
    trials = [*(mean + k * sd for k in ladder), *(floor + share * (mean - floor) for share in shares)]
    if cost.settings.theta or cost.settings.grace:  # the best time need not lie near the bulk
        trials += [mean + cost.settings.grace + 6 * sd + extra for extra in (1, 600)]
    scan = np.sort(np.maximum(trials, floor), axis=0)
    values = np.array([value(times) for times in scan])
    found = scan[np.argmin(values, axis=0), np.arange(len(mean))]
    least = values.min(axis=0)
    low = np.max(np.where(scan < found, scan, floor), axis=0)
    high = np.min(np.where(scan > found, scan, scan[-1]), axis=0)
    for _ in range(steps):
        right = high - found > found - low
        trial = found + (1 - _GOLDEN) * (np.where(right, high, low) - found)
        trial_value = value(trial)
        better = trial_value < least
        dropped = np.where(better, found, trial)
        low = np.where(better == right, dropped, low)
        high = np.where(better == right, high, dropped)
        found = np.where(better, trial, found)
        least = np.minimum(trial_value, least)
    return np.asarray(found)


def check_tail(atoms: Atoms, cost: Cost, times: Floats) -> None:
    """Refuse a cost so steep that it rests on overruns too rare to be estimated, or is infinite."""
    remote = np.cumsum(atoms.masses[:, ::-1], axis=1)[:, ::-1] < atoms.rarest
    with np.errstate(invalid="ignore"):
        terms = np.abs(atoms.masses * cost.of_miss(atoms.points - times[:, None]))
        sound = (terms * remote).sum(axis=1) <= _MOST_FROM_THE_TAIL * terms.sum(axis=1) + 1e-6
    if not (np.isfinite(terms).all() and sound.all()):
        culprit = "theta" if cost.settings.theta else f"--power {cost.settings.power:g}"
        raise OptionError(
            f"{culprit} is too steep for durations this variable: the cost would rest on overruns "
            f"rarer than one in {1 / atoms.rarest:,.0f}. Use a gentler one."
        )
