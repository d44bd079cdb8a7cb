"""The one search for holds, for a room on its own and for rooms that share.

It descends to the cheapest holds, makes them give way to deadlines, and rounds them. Each result is priced
in full before it is believed, and `flexible` may always hold nothing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.engines.forecast import NO_HOLD, Forecast
from surgsched.engines.sampled_days import Simulation
from surgsched.engines.sharing import is_sampled
from surgsched.engines.suite import FOR_HOLDS, Suite
from surgsched.model.day import Day
from surgsched.model.settings import DEADLINE_RISK
from surgsched.pricing.on_lattice import LatticePrices
from surgsched.pricing.on_samples import ranks_of_holds
from surgsched.pricing.room_pricing import Pricing
from surgsched.pricing.terms import Terms
from surgsched.timing.lattice_holds import holds_by_lattice, lattice_suits
from surgsched.timing.round_holds import round_holds
from surgsched.timing.sampled_holds import holds_by_sampling

_HALVINGS = 8  # which leave a deadline's price within a few percent
_WEAKEST = 0.03  # that price, over the dearest rate of the day
_STRONGEST = 3000.0
_NEAR_ENOUGH = 0.002  # to the chance allowed, for the halving to stop
_ALREADY_LOST = 0.01  # the chance that holds may add to a deadline that is out of reach without them

Rooms = list[Pricing]


class HoldSearch:
    """`forecasts` gives the rooms under the holds of all their cases. With `keep`, promised times stand."""

    def __init__(
        self, days: Sequence[Day], forecasts: Callable[[Floats], list[Forecast]], keep: bool
    ) -> None:
        self._days = days
        self._forecasts = forecasts
        self._keep = keep
        self._terms = terms = Terms.of_rooms(days, keep)
        self._is_flexible = terms.settings.policy == "flexible"
        self._earliest_holds = np.where(self._is_flexible, NO_HOLD, np.fmax(terms.floor, terms.kept))
        needs_samples = is_sampled(days) or not lattice_suits(days[0])
        self._simulation = Simulation(Suite(days, FOR_HOLDS), keep) if needs_samples else None

    def best(self, ceiling: float = math.inf) -> Rooms:
        """Return the rooms under their best holds.

        Deadlines and rounding only add to the cost, so rooms that cost over `ceiling` are left without them.
        """
        rooms = self._priced(self._descent(self._terms, None))
        if self._is_flexible:
            rooms = min(self._unheld, rooms, key=_cost)
        if ceiling < math.inf and _cost(rooms) > ceiling:
            return rooms
        rooms = self._within_deadlines(rooms)
        needs_rounding = self._terms.is_rounded and len(self._earliest_holds) > 0
        if needs_rounding and (ceiling == math.inf or _cost(rooms) <= ceiling):
            return self._rounded(rooms)
        return rooms

    @cached_property
    def _unheld(self) -> Rooms:
        """Return the rooms with every case held as little as the policy allows."""
        return self._priced(self._earliest_holds)

    def _descent(self, terms: Terms, start: Floats | None) -> Floats:
        if self._simulation:
            return holds_by_sampling(self._simulation, terms, start)
        return holds_by_lattice(self._days[0], terms, start)

    def _priced(self, holds: Floats, rounds: bool = False) -> Rooms:
        return [Pricing(room, self._keep, rounds) for room in self._forecasts(self._terms.at_openings(holds))]

    def _within_deadlines(self, cheapest: Rooms) -> Rooms:
        """Return the rooms under the cheapest holds found that meet every deadline that can be met.

        Holds only make cases later, so the earliest holds show which can. Each minute past a deadline that
        would be missed is given a price, and bisection finds the least that is enough.
        """
        if np.all(_miss_chances(cheapest) <= DEADLINE_RISK):
            return cheapest
        safest = self._unheld
        least = _miss_chances(safest)
        allowed = np.where(least <= DEADLINE_RISK, DEADLINE_RISK, least + _ALREADY_LOST)
        is_priced = _miss_chances(cheapest) > allowed
        if not is_priced.any():
            return cheapest
        terms = self._terms
        dearest = max(terms.settings.idle_cost, terms.settings.overtime_cost, *terms.wait, *terms.early)
        too_low = np.full(len(allowed), dearest * _WEAKEST)
        enough = np.full(len(allowed), dearest * _STRONGEST)
        for _ in range(_HALVINGS):
            prices = np.sqrt(too_low * enough)
            priced_terms = replace(terms, deadline_price=prices * is_priced)
            rooms = self._priced(self._descent(priced_terms, _holds(cheapest)))
            to_spare = allowed - _miss_chances(rooms)
            if to_spare.min() >= 0:
                safest = min(safest, rooms, key=_cost)
                if to_spare[is_priced].max() < _NEAR_ENOUGH:
                    break
            too_low = np.where(is_priced & (to_spare < 0), prices, too_low)
            enough = np.where(is_priced & (to_spare >= 0), prices, enough)
            is_priced |= to_spare < 0
        return safest

    def _rounded(self, unrounded: Rooms) -> Rooms:
        """Return the rooms under the best round holds found. No deadline becomes less safe than it must."""
        chances = _miss_chances(unrounded)
        allowed = np.maximum(chances, DEADLINE_RISK)
        most = allowed + _NEAR_ENOUGH / 2 * (allowed > DEADLINE_RISK)  # one that is met must stay so
        if self._simulation and is_sampled(self._days):
            simulation = self._simulation
            sampled_chances = _miss_chances(list(map(Pricing, simulation.forecasts(_holds(unrounded)))))
            terms = replace(self._terms, risk=sampled_chances + allowed - chances)
            offered = round_holds(unrounded, lambda holds: ranks_of_holds(simulation, terms, holds))
        else:
            terms = replace(self._terms, risk=most)
            offered = round_holds(unrounded, LatticePrices(self._days[0], terms).of_holds)
        options = []

        def rank(rooms: Rooms) -> tuple[float, float]:
            excess_risk = np.maximum(_miss_chances(rooms) - most, 0).sum()
            return round(float(excess_risk), 6), _cost(rooms)

        for holds in offered:
            options.append(self._priced(holds, rounds=True))
            if not rank(options[-1])[0]:
                break
        if self._is_flexible and min(map(rank, options)) >= (0, _cost(self._unheld)):  # rounding only adds
            options.insert(0, [Pricing(room.forecast, self._keep) for room in self._unheld])
        return min(options, key=rank)


def _cost(rooms: Rooms) -> float:
    return sum(room.cost for room in rooms)


def _holds(rooms: Rooms) -> Floats:
    return np.concatenate([room.forecast.holds for room in rooms])


def _miss_chances(rooms: Rooms) -> Floats:
    return np.concatenate([room.missed[0] for room in rooms])
