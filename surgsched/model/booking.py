"""What the user's list says of a case: nothing that has happened to it, and nothing that a plan decides."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from surgsched.basics.wording import folded
from surgsched.model.durations import NO_TIME, Family, total_mean, total_variance
from surgsched.model.fasts import FastingRule
from surgsched.model.queued import Queued
from surgsched.model.rules import Rules
from surgsched.model.sessions import Session
from surgsched.model.settings import Settings

CAUTION = 1.5  # standard deviations, within which a skewed time comes a little over nine days in ten


@dataclass(frozen=True, eq=False)
class Booking:
    """A case as it was booked. Its `parts` are steps that add up. Times are minutes from the day's start."""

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
    fasting_rules: tuple[FastingRule, ...] = ()  # none where the list has it as started with no last times
    queued: Queued = field(default_factory=Queued)  # only `fill` reads it
    past_cases: int | None = None  # behind a learned duration
    cells: Mapping[str, object] = field(default_factory=dict)  # its row, to carry to the output
    headers: Mapping[str, str] = field(default_factory=dict)  # of our columns in `cells`, where they differ
    cancel_chance: float = 0.0  # that it is off when its turn comes, and then takes no time
    overlap: float = 0.0  # its first minutes, in which its surgeon is not needed

    @cached_property
    def mean(self) -> float:
        """Return its mean length in minutes: that of all its steps, without the turnover."""
        return total_mean(self.parts)

    @cached_property
    def variance(self) -> float:
        """Return the variance of that length, in square minutes."""
        return total_variance(self.parts)

    @cached_property
    def mean_use(self) -> float:
        """Return the mean minutes that it takes of its room: with the turnover, and none if it is off."""
        return (1 - self.cancel_chance) * (self.mean + self.turnover.mean)

    @cached_property
    def variance_of_use(self) -> float:
        """Return the variance of those minutes: (1 - p)σ² + p(1 - p)m², for a chance p of cancellation."""
        chance = self.cancel_chance
        mean = self.mean + self.turnover.mean
        return (1 - chance) * (self.variance + self.turnover.variance + chance * mean**2)

    @property
    def svf_variance(self) -> float:
        """Return the variance by which cases are put in order.

        A turnover counts only if it may not happen.
        """
        return self.variance_of_use if self.cancel_chance else self.variance

    @property
    def has_rule(self) -> bool:
        """Return whether `place` or `after` limits where it may go in the order."""
        return self.place is not None or bool(self.after)

    @property
    def rules(self) -> Rules:
        """Return its rules of time and place in one value, which a report can state and cases can share."""
        return Rules(self.not_before, self.at, self.start_by, self.finish_by, self.place, self.after)

    @property
    def opens(self) -> float:
        """Return when its session starts. With no session, that is when the day does."""
        return self.session.start if self.session else 0.0

    @cached_property
    def latest_start(self) -> float:
        """Return the time by which `start_by` or `at` has it start, or infinity if neither does."""
        return min((time for time in (self.start_by, self.at) if time is not None), default=math.inf)

    @property
    def latest_end(self) -> float:
        """Return `finish_by`, or infinity if there is none, so that any end can be compared with it."""
        return math.inf if self.finish_by is None else self.finish_by

    @cached_property
    def latest_safe_start(self) -> float:
        """Return the latest that it can start and still meet its deadlines about nine days in ten."""
        return min(self.latest_start, self.latest_end - self.mean - CAUTION * math.sqrt(self.variance))

    @property
    def has_deadline(self) -> bool:
        """Return whether it must start or finish by some time, and so has a chance of missing that."""
        return min(self.latest_start, self.latest_end) < math.inf

    def may_use(self, session: Session | None) -> bool:
        """Return whether the session's owner, if it has one, is this case's surgeon, specialty or need."""
        if session is None or not session.owner or self.is_break:
            return True
        return folded(session.owner) in map(folded, (self.surgeon, self.specialty, *self.needs))

    def start_for(self, appointment: float, settings: Settings) -> float:
        """Return this appointment or, where finishes are promised, the start that goes with it."""
        return appointment - self.mean * (settings.quote == "finish")
