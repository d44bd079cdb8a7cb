"""One room that may wait: find the holds that could be the best, and price each in full."""

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.engines.lattice import LatticeForecast
from surgsched.engines.sampled_days import Simulation
from surgsched.engines.suite import Suite
from surgsched.model.day import Day
from surgsched.timing.pressure import Pressure, cheapest_in_time, cost_of
from surgsched.timing.pricing import Pricing
from surgsched.timing.room_holds import holds_by_lattice, lattice_suits
from surgsched.timing.round_holds import round_holds
from surgsched.timing.sampled_holds import holds_by_sampling


def held(day: Day, keep: bool, unheld: Pricing, ceiling: float) -> Pricing:
    """`flexible` may also hold nothing. One that costs over `ceiling` is left unfinished."""
    flexible, rounds = day.settings.policy == "flexible", bool(day.settings.round)
    trials = None if lattice_suits(day) else Simulation(Suite.for_trials([day]), keep)
    free = [Pricing(unheld.forecast, keep, rounds=False) if rounds else unheld]

    def priced(holds: Floats, rounds: bool = True) -> list[Pricing]:
        return [Pricing(LatticeForecast(day, day.at_openings(holds)), keep, rounds)]

    def options(pressure: Pressure) -> list[list[Pricing]]:
        found = holds_by_sampling(trials, keep, pressure) if trials else holds_by_lattice(day, keep, pressure)
        return [free] * flexible + [priced(own, rounds=False) for own in found]

    def soonest() -> list[Pricing]:
        return free if flexible else priced(np.fmax(day.floors, day.kept_times(keep)), rounds=False)

    best = cheapest_in_time([day], options, soonest, ceiling)
    if rounds and best[0].cost <= ceiling:
        best = min([[unheld]] * flexible + [round_holds(best, keep, priced)], key=cost_of)
    return best[0]
