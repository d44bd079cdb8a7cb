"""One room that may wait: find the holds that could be the best, and price each in full."""

import numpy as np

from surgsched.engines.lattice import LatticeForecast
from surgsched.engines.sampled_days import Simulation
from surgsched.engines.suite import Suite
from surgsched.model.day import Day
from surgsched.timing.pressure import Pressure, cheapest_in_time
from surgsched.timing.pricing import Pricing
from surgsched.timing.room_holds import holds_by_lattice, lattice_suits
from surgsched.timing.sampled_holds import holds_by_sampling


def held(day: Day, keep: bool, unheld: Pricing, ceiling: float) -> Pricing:
    """`flexible` may also hold nothing."""
    flexible = day.settings.policy == "flexible"
    trials = None if lattice_suits(day) else Simulation(Suite.for_trials([day]), keep)

    def options(pressure: Pressure) -> list[list[Pricing]]:
        found = holds_by_sampling(trials, keep, pressure) if trials else holds_by_lattice(day, keep, pressure)
        return [[unheld]] * flexible + [
            [Pricing(LatticeForecast(day, day.at_openings(own)), keep)] for own in found
        ]

    def soonest() -> list[Pricing]:
        holds = np.fmax(day.floors, day.kept_times(keep))
        return [unheld if flexible else Pricing(LatticeForecast(day, holds), keep)]

    return cheapest_in_time([day], options, soonest, ceiling)[0]
