"""The best holds by descent on sampled days: for rooms that share, and for any shape of cost.

On each day a start moves, minute for minute, with whichever time decided it. So the gradient is found by
going back through the turns, and handing each start's slope to that time.
"""

from functools import partial

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.sampled_days import Simulation, Turn
from surgsched.model.costs import Cost
from surgsched.pricing.terms import Terms
from surgsched.searching.descent import descend
from surgsched.sums.draws import Draws
from surgsched.sums.promises import ROUGH, best_on_curve

_LATEST = 50  # standard deviations, summed over the starts: a bound that no useful hold comes near
# Holds on either side of a fixed duration must move together, along a crease that stops a descent.
# Blurring them by this many minutes, and then less, rounds it off.
_BLURS = (4.0, 0.5, 0.0)
_AS_GOOD_AS_FIXED = 2.0  # minutes of standard deviation
_LEAST_GAIN = 2e-5  # beyond which a descent only fits its sample


def holds_by_sampling(simulation: Simulation, terms: Terms, start: Floats | None) -> Floats:
    """Return the best holds on these terms; or, from a first guess `start`, the best near it."""
    suite = simulation.suite
    if not suite.jobs:
        return np.zeros(0)
    soonest, mean, sd = np.zeros((3, len(suite.jobs)))
    for case, _, turn in simulation.play(np.full(len(suite.jobs), NO_HOLD)):
        soonest[case] = turn.start.min()
        mean[case] = turn.start.mean()
        sd[case] = turn.start.std()
    is_kept = ~np.isnan(terms.kept)
    # A start that its release makes certain may still vary, once earlier cases are held.
    varies = (sd > 1e-9) | (terms.floor > min(day.opening.now for day in suite.days))
    is_promised_opening = terms.at_openings(mean) < mean  # the first of a session that starts late
    is_free = np.array([job.may_be_held for job in suite.jobs]) & (is_kept | ~is_promised_opening)
    low = np.where(is_free, soonest, terms.floor)
    latest = np.minimum(mean + _LATEST * sd.sum(), terms.latest_start)
    high = np.where(varies & is_free, np.maximum(latest, low), low)
    high = np.where(is_kept & is_free, terms.kept, high)
    is_creased = any(job.variance < _AS_GOOD_AS_FIXED**2 and not job.is_break for job in suite.jobs)
    noise = np.random.default_rng(0).uniform(-1, 1, (len(suite.jobs), suite.size if is_creased else 1))
    noise *= (varies & is_free & ~is_kept)[:, None]

    def best_from(holds: Floats, is_flexible: bool) -> Floats:
        bounds = (np.minimum(low, high) if is_flexible else np.where(is_kept, high, low)), high
        for blur in _BLURS if is_creased else (0.0,):
            objective = partial(cost_and_gradient, simulation, terms, is_flexible, blur * noise)
            holds = descend(objective, holds, bounds, np.maximum(sd, 1.0), _LEAST_GAIN)
        return holds

    if suite.settings.policy == "no-early" or start is not None:
        return best_from(mean if start is None else start, suite.settings.policy == "flexible")
    # Where no start is promised, `no-early` is no guide.
    strict = mean if suite.settings.quote == "finish" else best_from(mean, is_flexible=False)
    optima = [best_from(holds, is_flexible=True) for holds in (strict, mean - sd)]
    return min(optima, key=lambda holds: cost_and_gradient(simulation, terms, True, 0 * noise, holds)[0])


def cost_and_gradient(
    simulation: Simulation, terms: Terms, is_flexible: bool, noise: Floats, holds: Floats
) -> tuple[float, Floats]:
    """Return the mean cost of the sampled days, and its gradient in the holds. `noise` blurs each hold."""
    suite = simulation.suite
    turns = list(simulation.play(holds[:, None] + noise))
    played = {suite.jobs[case]: turn for case, _, turn in turns}
    cost = 0.0
    gradient = np.zeros(len(holds))
    # The slope of all that follows, on each day: in each room's turning over, in its finish so far, and in
    # the end of each case.
    room_slopes: list[Floats | float] = [0.0] * len(suite.days)
    finish_slopes: list[Floats | float] = [0.0] * len(suite.days)
    blocker_slopes = dict.fromkeys(suite.jobs, np.zeros(1))
    for case, room, turn in reversed(turns):
        job = suite.jobs[case]
        is_on = suite.is_on[case]
        idle_cost = suite.settings.idle_cost * terms.present[case]
        waiting, slopes, gradient[case] = _waiting(
            turn, terms, case, float(holds[case]), is_flexible, noise[case]
        )
        cost += waiting + idle_cost * (turn.start.sum() - turn.ready.sum())
        slopes = slopes + (idle_cost + blocker_slopes[job])
        for charge in (
            charge for charge in terms.charges if charge.rate[case] and charge.time[case] < np.inf
        ):
            event = turn.finish if charge.is_finish else turn.end if charge.is_end else turn.start
            minutes_past = np.maximum(event - charge.time[case], 0)
            cost += charge.rate[case] * minutes_past.sum()
            if charge.is_finish:
                finish_slopes[room] = finish_slopes[room] + charge.rate[case] * (minutes_past > 0)
            else:
                slopes += charge.rate[case] * (minutes_past > 0)
        slopes += is_on * (room_slopes[room] + finish_slopes[room])
        passed_on: Floats | float = 0.0  # to the turn before, on the days when this case is off
        if job.cancel_chance:
            passed_on = ~is_on * room_slopes[room]
            finish_slopes[room] = ~is_on * finish_slopes[room] * (turn.finish > suite.opened[case])
        else:
            finish_slopes[room] = 0.0

        by_hold = slopes * (turn.start > turn.free)
        gradient[case] += by_hold.sum()
        slopes -= by_hold
        by_room = slopes * (turn.free == turn.ready)
        slopes -= by_room
        room_slopes[room] = (by_room + (passed_on - idle_cost)) * (turn.ready > suite.opened[case])
        for other in (other for users in simulation.ahead[job] for other in users if other.job in played):
            theirs = played[other.job]
            back = theirs.end + other.reprocessing
            if overlap := suite.overlap(job, other.need):
                back = np.maximum(back - overlap, theirs.start)
            by_other = slopes * ((back == turn.free) & suite.is_on[suite.number[other.job]])
            blocker_slopes[other.job] = blocker_slopes[other.job] + by_other
            slopes -= by_other
    return float(cost) / suite.size, gradient / suite.size


def _waiting(
    turn: Turn, terms: Terms, case: int, hold: float, is_flexible: bool, noise: Floats
) -> tuple[float, Floats, float]:
    """Return a promise's cost over all the days, and its slopes in each day's start and in the hold."""
    weight = terms.weight[case] * terms.is_patient[case] * terms.present[case]
    if not weight:
        return 0.0, np.zeros(len(turn.start)), 0.0
    event = turn.end if terms.settings.quote == "finish" else turn.start
    rates = Cost(terms.wait[case], terms.early[case], terms.settings)
    if not np.isnan(terms.kept[case]):
        cost, slopes, _ = _priced(event, rates, float(terms.kept[case]))
        return weight * cost, weight * slopes, 0.0
    if not is_flexible:  # the promise is the hold
        cost, slopes, slope = _priced(event - noise, rates, hold)
        return weight * cost, weight * slopes, weight * slope
    promise, nearest = _best_promise(event, rates, max(hold, terms.floor[case]))
    cost, slopes, slope = _priced(event, rates, promise)
    ties = event == nearest  # the promise moves with the days that fall exactly on it
    return weight * cost, weight * (slopes + ties * (slope / np.count_nonzero(ties))), 0.0


def _priced(event: Floats, rates: Cost, promise: float) -> tuple[float, Floats, float]:
    """Return a promise's cost summed over the days, its slope in each day's event, and in the promise."""
    late = event - promise
    # A start exactly on its hold can only become later, so rounding must not make it look early.
    slopes, rising = rates.slopes(late + 1e-9, promise)
    misses = slopes @ late if rates.settings.linear else rates.of_miss(late).sum()
    cost = float(misses + len(late) * rates.of_promise(np.array([promise]))[0])
    return cost, slopes, len(late) * rising - float(slopes.sum())


def _best_promise(event: Floats, rates: Cost, floor: float) -> tuple[float, float]:
    """Return the best time to promise, and the event of the day that is nearest to it."""
    if rates.settings.linear:
        index = round(float(rates.level) * (len(event) - 1))
        quantile = float(np.partition(event, index)[index])
        return quantile, quantile
    promise = float(best_on_curve(Draws(event[None, :], rough=True).atoms, rates, floor, ROUGH)[0])
    return promise, float(event[np.argmin(np.abs(event - promise))])
