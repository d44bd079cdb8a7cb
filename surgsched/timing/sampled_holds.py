"""The best holds by descent on sampled days: for rooms that share, and for any shape of cost.

Moving a hold moves just those starts that it decided, minute for minute. So the gradient is found by
following each start back to the hold that decided it.
"""

from functools import partial

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.sampled_days import Simulation
from surgsched.model.costs import Cost
from surgsched.model.job import Job
from surgsched.sums.draws import Draws
from surgsched.sums.promises import ROUGH, best_on_curve
from surgsched.timing.descent import descend
from surgsched.timing.pressure import Limit, Pressure, limits_of

_LATEST = 50  # standard deviations, summed over the starts: a bound that no useful hold comes near
# Holds on either side of a fixed duration must move together, along a crease that stops a descent.
# Blurring them by this many minutes, and then less, rounds it off.
_BLURS = (4.0, 0.5, 0.0)
_AS_GOOD_AS_FIXED = 2.0  # minutes of standard deviation


def holds_by_sampling(simulation: Simulation, keep: bool, pressure: Pressure) -> list[Floats]:
    """The holds worth pricing in full: the best under `no-early`, and any local optima of `flexible`."""
    suite = simulation.suite
    if not suite.jobs:
        return [np.zeros(0)]
    low, middle, spread = np.zeros((3, len(suite.jobs)))
    for number, _, turn in simulation.play(np.full((len(suite.jobs), 1), NO_HOLD)):
        low[number], middle[number], spread[number] = turn.start.min(), turn.start.mean(), turn.start.std()
    low, promised = np.maximum(low, suite.floors), suite.kept_times(keep)
    # A start that its release makes certain may still vary, once earlier cases are held.
    kept, varies = (
        ~np.isnan(promised),
        (spread > 1e-9) | (suite.floors > min(day.opening.now for day in suite.days)),
    )
    high = np.minimum(middle + _LATEST * spread.sum(), [job.latest_start for job in suite.jobs])
    high = np.where(kept, promised, np.where(varies, np.maximum(high, low), low))
    unheld = np.array([not job.may_be_held for job in suite.jobs]) | (
        (suite.at_openings(middle) < middle) & ~kept
    )
    low, high = np.where(unheld, suite.floors, low), np.where(unheld, suite.floors, high)
    limits = [limits_of(day, pressure) for day in suite.days]
    scales = np.maximum(spread, 1.0)
    creased = any(job.variance < _AS_GOOD_AS_FIXED**2 for job in suite.jobs)
    noise = np.random.default_rng(0).uniform(-1, 1, (len(suite.jobs), suite.size if creased else 1))
    noise *= (~kept & varies & ~unheld)[:, None]

    def best(start: Floats, flexible: bool) -> Floats:
        bounds = (np.minimum(low, high) if flexible else np.where(kept, high, low)), high
        for blur in _BLURS if creased else (0.0,):
            objective = partial(_objective, simulation, promised, limits, flexible, blur * noise)
            start = descend(objective, start, bounds, scales)
        return suite.at_openings(start)

    if suite.settings.quote == "finish":  # no start is promised, so `no-early` is no guide
        return [best(middle, flexible=True), best(middle - spread, flexible=True)]
    strict = best(middle, flexible=False)
    if suite.settings.policy == "no-early":
        return [strict]
    return [strict, best(strict, flexible=True), best(middle - spread, flexible=True)]


def _objective(
    simulation: Simulation,
    promised: Floats,
    limits: list[list[Limit]],
    flexible: bool,
    noise: Floats,
    holds: Floats,
) -> tuple[float, Floats]:
    """The mean cost of the sampled days, and its gradient in the holds."""
    suite, settings = simulation.suite, simulation.suite.settings
    blurred, nobody = holds[:, None] + noise, np.full(suite.size, len(holds))
    total, gradient = 0.0, np.zeros(len(holds) + 1)  # the last entry is for starts that no hold decided
    room_causes, positions = [nobody] * len(suite.days), [0] * len(suite.days)
    played: dict[Job, tuple[Floats, Ints]] = {}  # each case's ends, and the holds that decided them
    for number, room, turn in simulation.play(blurred):
        job, day, (ready, free, start, end) = suite.jobs[number], suite.days[room], (t[0] for t in turn[2:])
        cause, position = room_causes[room], positions[room]
        if position and job.opens > day.jobs[position - 1].opens:
            cause = np.where(ready > suite.opened[number], cause, nobody)
            gradient -= settings.idle_cost * np.bincount(cause, minlength=len(gradient))
        if job.release > day.opening.now:
            cause = np.where(free > job.release, cause, nobody)
        for other in (other for users in simulation.ahead[job] for other in users if other.job in played):
            ends, causes = played[other.job]
            cause = np.where((ends + other.reprocessing == free) & (free > ready), causes, cause)
        cause = np.where(start > free, number, cause)
        event, cost, weight = (
            end if settings.quote == "finish" else start,
            day.cost(job),
            day.weights[position],
        )
        if not np.isnan(promised[number]):
            own, rates, _ = _priced(event, cost, float(promised[number]))
        elif flexible:
            own, rates = _at_best_time(event, cost, float(max(holds[number], suite.floors[number])))
        else:  # the promise is the hold
            own, rates, slope = _priced(event - noise[number], cost, float(holds[number]))
            gradient[number] += weight * slope
        total += weight * own + settings.idle_cost * float((start - ready).sum())
        rates *= weight
        if any(position == sitting.last for sitting in day.sittings):
            rates += (
                settings.idle_cost
            )  # a session's idle time is its last start, less its opening and its work
        for _, is_end, time, rate in (limit for limit in limits[room] if limit.position == position):
            late = (end if is_end else start) - time
            total += rate * float(np.maximum(late, 0).sum())
            rates += rate * (late > 0)
        gradient += np.bincount(cause, rates, len(gradient))
        played[job], room_causes[room] = (end, cause), cause
        positions[room] += 1
    return total / suite.size, gradient[:-1] / suite.size


def _priced(event: Floats, cost: Cost, time: float) -> tuple[float, Floats, float]:
    """A promise's cost summed over the days, its slope in each day's event, and its slope in the time."""
    late = event - time
    # A start exactly on its hold can only become later, so rounding must not make it look early.
    rates, rising = cost.slopes(late + 1e-9, time)
    total = float(cost.of_miss(late).sum() + len(late) * cost.of_promise(np.array([time]))[0])
    return total, rates, len(late) * rising - float(rates.sum())


def _at_best_time(event: Floats, cost: Cost, floor: float) -> tuple[float, Floats]:
    if cost.settings.linear:
        rank = round(float(cost.level) * (len(event) - 1))
        time = nearest = float(np.partition(event, rank)[rank])
    else:
        time = float(best_on_curve(Draws(event[None, :], rough=True).atoms, cost, floor, ROUGH)[0])
        nearest = float(event[np.argmin(np.abs(event - time))])
    total, rates, slope = _priced(event, cost, time)
    ties = event == nearest  # the promise moves with the days that fall exactly on it
    rates[ties] += slope / ties.sum()
    return total, rates
