"""The events that can happen to a case. `Facts.after` says what each one changes.

An event's `time` is when it happened, in minutes from the day's start. It is None where that is not known:
a list's cell says that a case is cancelled, but not since when.
"""

from dataclasses import dataclass, field
from typing import ClassVar

from surgsched.model.fasts import DAY_STATED, DRINK, FOOD, Fast, Intake
from surgsched.model.told import Told


@dataclass(frozen=True)
class WentIn:
    """The patient went into the room."""

    time: float


@dataclass(frozen=True)
class CameOut:
    """The patient came out of the room."""

    time: float


@dataclass(frozen=True)
class Ready:
    """The patient is ready from this time, or has agreed to be."""

    time: float


@dataclass(frozen=True)
class WasTold:
    """The patient was given an appointment, and with it a time to come and last times to eat and drink."""

    appointment: float | None  # None where a saved plan remembers the rest, but the row has no appointment
    told: Told = field(default_factory=Told)
    fasts: tuple[Fast, ...] = ()  # as they stood once the patient had been told. Any other is left alone
    keeps_ready: bool = False  # a time that was agreed before still stands
    time: float | None = None


@dataclass(frozen=True)
class Meal:
    """What `Ate` and `Drank` have in common."""

    intake: ClassVar[Intake]
    time: float
    day: str = DAY_STATED  # how the day of `time` is known
    reported: float | None = None  # when it became known, if not at once


class Ate(Meal):
    """The patient ate."""

    intake = FOOD


class Drank(Meal):
    """The patient drank."""

    intake = DRINK


MEALS: dict[Intake, type[Ate] | type[Drank]] = {FOOD: Ate, DRINK: Drank}


@dataclass(frozen=True)
class WasAllowed:
    """A person allowed the patient food or drink until some time, whatever meal is on record."""

    intake: Intake
    until: float
    time: float | None = None


@dataclass(frozen=True)
class Cancelled:
    """The case was taken off the list."""

    patient_knows: bool = False  # they cancelled it, or did not come
    time: float | None = None


@dataclass(frozen=True)
class MovedOff:
    """The case was taken off this list for another day's."""

    patient_knows: bool = False
    time: float | None = None


@dataclass(frozen=True)
class Came:
    """The patient was marked as being in the hospital, whether or not they are ready."""

    time: float | None = None


@dataclass(frozen=True)
class Done:
    """The case was marked as done, with or without its actual times."""

    time: float | None = None


@dataclass(frozen=True)
class WasAdded:
    """The case became known, and its patient could begin to be prepared."""

    time: float


@dataclass(frozen=True)
class WasStoodDown:
    """The patient was told that the case is off the list, and so may eat and drink."""


@dataclass(frozen=True)
class PutBack:
    """The case is on the list again."""


@dataclass(frozen=True)
class TookPosition:
    """The case took a place in its room's order. With None it lost one, and goes in by its time."""

    position: int | None


Happening = (
    (WentIn | CameOut | Ready | Ate | Drank | Came | Done | WasAdded)
    | (WasTold | WasAllowed | WasStoodDown | TookPosition)
    | (Cancelled | MovedOff | PutBack)
)
