"""A case, as the planner sees it."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from surgsched.basics.wording import folded
from surgsched.model.durations import NO_TIME, Family, total_mean, total_variance
from surgsched.model.fasts import Fast
from surgsched.model.rules import Rules
from surgsched.model.sessions import Session
from surgsched.model.settings import Settings
from surgsched.model.told import Told


@dataclass(frozen=True, eq=False)
class Job:
    """A case with everything settled: the paper's job. Its `parts` are steps that add up."""

    id: str
    parts: tuple[Family, ...]
    row: int = 0  # in the file, for messages and to break ties
    room: str = ""
    date: str = ""
    turnover: Family = NO_TIME  # after this case
    wait_cost: float = 1.0
    early_cost: float = 1.0
    place: str | int | None = None  # first, last, or a position from 1
    after: tuple[str, ...] = ()  # the ids of cases that must come earlier
    surgeon: str = ""
    needs: tuple[str, ...] = ()  # what only one room can have at a time, the surgeon included
    team: tuple[str, ...] = ()  # the people among those
    specialty: str = ""
    hospital: str = ""  # as names are compared
    anaesthetists: tuple[str, ...] = ()  # who are not among its needs
    session: Session | None = None  # None: the hours of the settings
    not_before: float | None = None
    at: float | None = None  # a fixed start: the promise, a `not_before` and a `start_by` in one
    start_by: float | None = None
    finish_by: float | None = None
    is_break: bool = False  # it takes up the room, and has no patient
    is_emergency: bool = False  # it is never held back
    promised: float | None = None  # the appointment that the list states
    hold: float | None = None  # one that was settled earlier, and stands. Minus infinity is for none at all
    told: Told = field(default_factory=Told)
    fasts: tuple[Fast, ...] = ()
    fasted: float | None = None  # the release that its patient's fasting makes
    agreed: float | None = None  # the row's `ready`
    ready: float | None = None  # when the patient can be ready, which a replan works out from all those
    began: float | None = None
    ended: float | None = None
    cancelled: bool = False
    is_moved: bool = False  # its status says that it is off this list for another day's
    patient_knows: bool = False  # they cancelled it, or did not come
    is_done: bool = False  # by its status
    priority: int | None = None  # on a waiting list, where 1 is first
    due: str = ""  # and the date by which it should be done, in ISO form
    past_cases: int | None = None  # behind a learned duration
    cells: Mapping[str, object] = field(default_factory=dict)  # its row, to carry to the output
    headers: Mapping[str, str] = field(default_factory=dict)  # of our columns in `cells`, where they differ

    @cached_property
    def mean(self) -> float:
        return total_mean(self.parts)

    @cached_property
    def variance(self) -> float:
        return total_variance(self.parts)

    @cached_property
    def stream(self) -> int:
        """Return the key to the random numbers for its duration, whichever row a saved plan has it in."""
        return zlib.crc32(f"{self.id} {self.told.number or 1}".encode(errors="replace"))

    @property
    def has_rule(self) -> bool:
        return self.place is not None or bool(self.after)

    @property
    def rules(self) -> Rules:
        return Rules(self.not_before, self.at, self.start_by, self.finish_by, self.place, self.after)

    @property
    def opens(self) -> float:
        """When its session starts."""
        return self.session.start if self.session else 0.0

    @cached_property
    def release(self) -> float:
        """Before this, it cannot start though the room is ready."""
        times = self.not_before, self.at, self.ready, self.hold, self.fasted
        return max((time for time in times if time is not None), default=-math.inf)

    def may_use(self, session: Session | None) -> bool:
        """Return whether the session's owner, if it has one, is this case's surgeon, specialty or need."""
        if session is None or not session.owner or self.is_break:
            return True
        return folded(session.owner) in map(folded, (self.surgeon, self.specialty, *self.needs))

    def promised_start(self, settings: Settings) -> float:
        """Return its appointment or, where finishes are promised, the start that goes with that."""
        return (self.promised or 0.0) - self.mean * (settings.quote == "finish")

    @property
    def is_waiting(self) -> bool:
        return self.began is None and not self.cancelled

    @property
    def may_be_held(self) -> bool:
        """Whether a policy is free to choose its hold."""
        return not (self.is_break or self.is_emergency) and self.hold is None

    @cached_property
    def latest_start(self) -> float:
        return min((time for time in (self.start_by, self.at) if time is not None), default=math.inf)

    @property
    def latest_end(self) -> float:
        return math.inf if self.finish_by is None else self.finish_by

    @property
    def has_deadline(self) -> bool:
        return min(self.latest_start, self.latest_end) < math.inf
