"""One room's times and cost, whatever the policy and the engine."""

from dataclasses import dataclass

from surgsched.model.job import Job
from surgsched.results.plans import Clash, Finish


@dataclass(frozen=True)
class Slot:
    job: Job
    time: float  # promised
    method: str  # what found that time
    window: tuple[float, float]  # of the promised event
    earliest_start: float  # the start's 5th percentile
    median_start: float
    wait: float  # expected minutes after the promised time
    early: float  # and before it
    hold: float | None  # the room does not start the case before this
    miss_chance: float | None  # of its deadline, if it has one
    mean_start: float
    arrive: float  # in time to be ready for the start on all but one day in twenty
    wait_from_ready: float  # expected minutes from being ready, for a patient who comes then


@dataclass(frozen=True)
class Timetable:
    slots: tuple[Slot, ...]
    finishes: tuple[Finish, ...]  # one for each of the day's sessions
    cost: float
    idle: float  # expected minutes for which the room is ready and empty
    missed: float = 0.0  # deadlines, as a `Rank` counts them
    clashes: tuple[Clash, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def finish(self) -> Finish:
        """Return how the room's last session ends."""
        return self.finishes[-1]

    @property
    def overtime(self) -> float | None:
        """Return the expected minutes past the ends of its sessions, or None if none has an end."""
        known = [end.expected_overtime_min for end in self.finishes if end.expected_overtime_min is not None]
        return sum(known) if known else None

    @property
    def wait(self) -> float:
        """Return the expected minutes by which its cases come after their promised times."""
        return sum(slot.wait for slot in self.slots)

    @property
    def wait_from_ready(self) -> float:
        """Return the expected minutes that its patients wait, from being ready."""
        return sum(slot.wait_from_ready for slot in self.slots)

    @property
    def early(self) -> float:
        """Return the expected minutes by which its cases come before their promised times."""
        return sum(slot.early for slot in self.slots)
