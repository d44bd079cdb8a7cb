"""A case, as the planner sees it."""

import math
import zlib
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

from surgsched.model.booking import Booking
from surgsched.model.facts import Facts
from surgsched.model.fasts import Fast
from surgsched.model.happenings import Happening
from surgsched.model.settings import Settings
from surgsched.model.told import Told


@dataclass(frozen=True, eq=False)
class Job(Booking):
    """The paper's job: a booking, its facts, and what the planner settles.

    The planner works on copies. It gives a copy a `room` and a `session`, and the times below.
    """

    facts: Facts = field(default_factory=Facts)
    hold: float | None = None  # one that was settled earlier, and stands. Minus infinity is for none at all
    ready: float | None = None  # when the patient can be ready, which a replan works out from the facts
    fasted: float | None = None  # the release that its patient's fasting makes
    resumes: float | None = None  # and the one that a closed room or an absence makes

    @classmethod
    def of(cls, booking: Booking, facts: Facts) -> "Job":
        """Return the job for a booking of which this is known, with nothing yet settled."""
        job = cls(**{part.name: getattr(booking, part.name) for part in fields(Booking)}, facts=facts)
        return replace(job, cancel_chance=0.0) if facts.is_here else job

    def with_event(self, event: Happening) -> "Job":
        """Return the case as it would stand after this event, such as a call that the plan asks for."""
        return replace(self, facts=self.facts.after(event))

    def with_told(self, told: Told) -> "Job":
        """Return the case with this for a saved plan to remember, and the same appointment."""
        return replace(self, facts=replace(self.facts, told=told))

    def with_fasts(self, fasts: tuple[Fast, ...]) -> "Job":
        """Return the case with the fasts that the plan takes its patient to keep."""
        return replace(self, facts=replace(self.facts, fasts=fasts))

    @property
    def promised(self) -> float | None:
        """Return the appointment that its patient has, or None for one who has been given no time."""
        return self.facts.promised

    @property
    def told(self) -> Told:
        """Return what its patient was told beside the appointment, which a replan must keep to."""
        return self.facts.told

    @property
    def fasts(self) -> tuple[Fast, ...]:
        """Return its patient's fasts from food and from drink, from which `fasted` is worked out."""
        return self.facts.fasts

    @property
    def agreed(self) -> float | None:
        """Return when its patient is known to be ready, which outranks the time that they were told."""
        return self.facts.agreed

    @property
    def began(self) -> float | None:
        """Return when its patient went into the room, or None if they have not."""
        return self.facts.began

    @property
    def ended(self) -> float | None:
        """Return when its patient came out of the room, or None if they have not."""
        return self.facts.ended

    @property
    def cancelled(self) -> bool:
        """Return whether it is off the list, and so is given no time."""
        return self.facts.cancelled

    @property
    def is_waiting(self) -> bool:
        """Return whether it is still to start, and so needs a time."""
        return self.facts.is_waiting

    @cached_property
    def stream(self) -> int:
        """Return the key to the random numbers for its duration, whichever row a saved plan has it in."""
        return zlib.crc32(f"{self.id} {self.told.number or 1}".encode(errors="replace"))

    @cached_property
    def release(self) -> float:
        """Return the time before which it cannot start though the room is ready, or minus infinity."""
        times = self.not_before, self.at, self.ready, self.hold, self.fasted, self.resumes
        return max((time for time in times if time is not None), default=-math.inf)

    @property
    def may_be_held(self) -> bool:
        """Return whether a policy is free to choose its hold."""
        return not (self.is_break or self.is_emergency) and self.hold is None

    def promised_start(self, settings: Settings) -> float:
        """Return its appointment or, where finishes are promised, the start that goes with that."""
        return self.start_for(self.promised or 0.0, settings)
