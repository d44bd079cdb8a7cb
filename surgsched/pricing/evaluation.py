"""The one evaluator: from when cases run to their promised times, their costs and their ranks.

Every plan that is stated, and every order or arrangement that a search proposes, is priced here.
"""

from functools import cached_property, partial

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.engines.forecast import CaseTimes
from surgsched.pricing.terms import Terms
from surgsched.searching.ranks import COST, Ranks, deadline_ranks
from surgsched.sums.deadlines import miss_chances
from surgsched.sums.distributions import Distributions
from surgsched.sums.promises import PRECISE, ROUGH, best_times, expected_costs, misses, rounded

NEVER = 1e-3  # a chance so small that a hold which matters no more often is as good as none
_POINTS = {False: 256, True: 24}  # of a duration, for a case with two deadlines: closely, and roughly


class Evaluation:
    """Each array has a row for each case of `times` and `terms`. A `rough` one only has to rank."""

    def __init__(self, times: CaseTimes, terms: Terms, rough: bool = False) -> None:
        self.times = times
        self.terms = terms
        self._rough = rough

    @cached_property
    def events(self) -> Distributions:
        """Return the events that are promised: the starts or the ends."""
        return self.times.of(None, is_end=self.terms.settings.quote == "finish")

    @cached_property
    def cheapest(self) -> Floats:
        """Return the times of least cost. None is promised before it could be met."""
        terms = self.terms
        soonest = np.maximum(self.times.holds, terms.floor)
        if not terms.is_held_to_time.any():
            return best_times(self.events, terms.cost, soonest, ROUGH if self._rough else PRECISE)
        if terms.is_emergency.any():  # its promise must never keep it waiting
            soonest = np.where(terms.is_emergency, np.maximum(soonest, self.events.quantile(NEVER)), soonest)
        if self._rough or terms.is_held_to_time.all():  # the rest are breaks, whose times cost nothing
            return soonest
        return np.where(terms.is_held_to_time, soonest, best_times(self.events, terms.cost, soonest))

    @cached_property
    def best(self) -> Floats:
        """Return the times to promise, unrounded: the cheapest, but for kept times and sessions' openings."""
        return np.where(np.isnan(self.terms.kept), self.terms.at_openings(self.cheapest), self.terms.kept)

    def rounded(self, times: Floats) -> Floats:
        """Return the best round times beside these. A promise that is a hold cannot be made later here."""
        terms = self.terms
        if not terms.is_rounded:
            return times
        latest = terms.latest_end if terms.settings.quote == "finish" else terms.latest_start
        latest = np.where(terms.is_held_to_time, times, latest)
        cost_at = partial(expected_costs, self.events, terms.cost)
        round_times = rounded(times, cost_at, terms.settings, terms.floor, terms.session_start, latest)
        return np.where(np.isnan(terms.kept), round_times, times)

    def costs_at(self, promises: Floats) -> Floats:
        """Return the expected cost of each case if it is promised this time."""
        terms = self.terms
        waiting = terms.weight * terms.is_patient * expected_costs(self.events, terms.cost, promises)
        return terms.present * (waiting + terms.settings.idle_cost * self.times.idle) + self.charged

    @cached_property
    def charged(self) -> Floats:
        """Return the part of each case's cost that is for passing a time on the clock, such as overtime."""
        costs = np.zeros(len(self.terms.wait))
        for charge in self.terms.charges:
            rows = charge.rows
            events = self.times.finishes(rows) if charge.is_finish else self.times.of(rows, charge.is_end)
            minutes_past = misses(events, charge.time[rows])[0]
            costs[rows] += charge.rate[rows] * minutes_past
        return costs

    @cached_property
    def costs(self) -> Floats:
        """Return the expected cost of each case at its best time."""
        return self.costs_at(self.rounded(self.best))

    @cached_property
    def missed(self) -> tuple[Floats, Floats]:
        """Return each case's chance of missing its deadline, and the expected minutes by which it does."""
        terms = self.terms
        chance, minutes_late = np.zeros((2, len(terms.wait)))
        rows = np.flatnonzero(np.minimum(terms.latest_start, terms.latest_end) < np.inf)
        if len(rows):
            starts = self.times.of(rows, is_end=False)
            ends = partial(self.times.of, rows, True)
            chance[rows], minutes_late[rows] = miss_chances(
                terms.jobs[rows].tolist(), starts, ends, _POINTS[self._rough]
            )
        return chance, minutes_late

    def deadline_ranks(self) -> Ranks:
        """Return each case's part in the rank of its plan, leaving out the cost."""
        return deadline_ranks(*self.missed, self.terms.risk)

    def ranks(self) -> Ranks:
        """Return each case's part in the rank of its plan."""
        ranks = self.deadline_ranks()
        ranks[COST] = self.costs
        return ranks
