"""The best holds for coupled rooms, by descent on the sampled days' own gradient."""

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

    def best(start: Floats, flexible: bool) -> Floats:
        bounds = (np.minimum(low, high) if flexible else np.where(kept, high, low)), high
        return descend(lambda holds: _objective(simulation, holds, promised, flexible), start, bounds, scales)

    strict = best(middle, flexible=False)
    if suite.settings.policy == "no-early":
        return [strict]
    return [none, strict, best(strict, flexible=True), best(middle - spread, flexible=True)]


def _objective(
    simulation: Simulation, holds: Floats, promised: Floats, flexible: bool
) -> tuple[float, Floats]:
    """Moving a hold moves just those starts that it decided, minute for minute."""
    suite, settings = simulation.suite, simulation.suite.settings
    cost, gradient = 0.0, np.zeros(len(holds) + 1)
    for turn in simulation.play(holds, trace=True):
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
