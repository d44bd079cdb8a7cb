"""What every policy gives back for one room."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.model.day import Job
from surgsched.model.plans import Clash, Finish
from surgsched.model.settings import Settings

NEVER_HELD = 1e-3  # a hold with less chance than this of mattering is not worth telling anyone


def kept_times(jobs: Sequence[Job], keep: bool) -> Floats:
    """Each case's promised time where that is to stand, and NaN where its time is free."""
    return np.array([job.promised if keep and job.promised is not None else np.nan for job in jobs], float)


@dataclass(frozen=True)
class Slot:
    job: Job
    time: float  # promised
    method: str
    window: tuple[float, float]
    earliest_start: float  # the start's 5th percentile
    wait: float
    early: float
    hold: float = 0.0

    @property
    def linear_cost(self) -> float:
        return self.job.wait_cost * self.wait + self.job.early_cost * self.early


@dataclass(frozen=True)
class Timetable:
    slots: tuple[Slot, ...]
    finish: Finish
    cost: float
    idle: float = 0.0
    clashes: tuple[Clash, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def priced(
        cls,
        slots: Sequence[Slot],
        finish: Finish,
        idle: float,
        settings: Settings,
        clashes: tuple[Clash, ...] = (),
    ) -> "Timetable":
        """A timetable whose cost is its expected minutes at their rates."""
        cost = sum(slot.linear_cost + settings.delay_cost * slot.time for slot in slots)
        cost += settings.idle_cost * idle + settings.overtime_cost * (finish.expected_overtime_min or 0.0)
        return cls(tuple(slots), finish, cost, idle, clashes)

    @property
    def wait(self) -> float:
        return sum(slot.wait for slot in self.slots)

    @property
    def early(self) -> float:
        return sum(slot.early for slot in self.slots)
