"""The best holds for coupled rooms, by descent on the sampled days' own gradient."""

from functools import partial

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.timing.descent import descend
from surgsched.timing.simulation import Simulation


def candidate_holds(simulation: Simulation, promised: Floats) -> list[Floats]:
    """The holds worth pricing in full. `promised` is NaN for a case whose time is free."""
    suite = simulation.suite
    none = np.full(len(suite.jobs), -np.inf)
    if not suite.settings.holds or not suite.jobs:
        return [none]
    low, middle, spread = np.zeros((3, len(suite.jobs)))
    for turn in simulation.play(none):
        low[turn.number], middle[turn.number] = turn.start.min(), turn.start.mean()
        spread[turn.number] = turn.start.std()
    low = np.maximum(low, suite.days[0].opening.now)
    kept = ~np.isnan(promised)
    high = np.where(kept, promised, np.where(spread > 1e-9, middle + 50 * spread.sum(), low))
    scales = np.maximum(spread, 1.0)
    # Holds on either side of a fixed duration must move together, along a crease that stops a descent.
    # Blurring them a little, and then less, rounds it off.
    creased = any(job.variance < 4 for job in suite.jobs)
    blurs = (4.0, 0.5, 0.0) if creased else (0.0,)
    noise = np.random.default_rng(0).uniform(-1, 1, (len(suite.jobs), suite.size if creased else 1))
    noise *= (~kept & (spread > 1e-9))[:, None]

    def best(start: Floats, flexible: bool) -> Floats:
        bounds = (np.minimum(low, high) if flexible else np.where(kept, high, low)), high
        for blur in blurs:
            objective = partial(_objective, simulation, promised, flexible, blur * noise)
            start = descend(objective, start, bounds, scales)
        return start

    strict = best(middle, flexible=False)
    if suite.settings.policy == "no-early":
        return [strict]
    return [none, strict, best(strict, flexible=True), best(middle - spread, flexible=True)]


def _objective(
    simulation: Simulation, promised: Floats, flexible: bool, noise: Floats, holds: Floats
) -> tuple[float, Floats]:
    """Moving a hold moves just those starts that it decided, minute for minute."""
    suite, settings = simulation.suite, simulation.suite.settings
    cost, gradient = 0.0, np.zeros(len(holds) + 1)
    for turn in simulation.play(holds[:, None] + noise, trace=True):
        job, day = suite.jobs[turn.number], suite.days[turn.room]
        time = promised[turn.number]
        free = bool(np.isnan(time))
        if flexible:
            rank = round(day.cost(job).level * (suite.size - 1))
            time = np.partition(turn.start, rank)[rank] if free else time
            rates = np.where(turn.start > time, job.wait_cost, -float(job.early_cost))
            if free:  # the appointment moves with the days that start exactly on it
                ties = turn.start == time
                rates[ties] -= rates.sum() / ties.sum()
        else:
            time, rates = holds[turn.number], np.full(suite.size, float(job.wait_cost))
            gradient[turn.number] -= job.wait_cost * suite.size
        cost += float(rates @ (turn.start - time)) + settings.idle_cost * float(
            (turn.start - turn.ready).sum()
        )
        if job is day.jobs[-1]:  # a room's idle time is its last start, less the work before it
            rates += settings.idle_cost
            if settings.closing is not None:
                cost += settings.overtime_cost * float(np.maximum(turn.end - settings.closing, 0).sum())
                rates += settings.overtime_cost * (turn.end > settings.closing)
        gradient += np.bincount(turn.cause, rates, len(gradient))
    return cost / suite.size, gradient[:-1] / suite.size
