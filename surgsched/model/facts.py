"""What is known of a case: the result of its events, taken in order."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, assert_never

from surgsched.model import happenings
from surgsched.model.booking import Booking
from surgsched.model.fasts import INTAKES, Fast, Intake
from surgsched.model.happenings import Happening
from surgsched.model.told import Told

_TIMES = {
    happenings.WentIn: "began",
    happenings.CameOut: "ended",
    happenings.Ready: "agreed",
    happenings.WasAdded: "added",
}


@dataclass(frozen=True)
class Facts:
    """Times are minutes from the day's start."""

    promised: float | None = None  # the appointment that the patient has
    told: Told = field(default_factory=Told)
    fasts: tuple[Fast, ...] = ()
    agreed: float | None = None  # when the patient is ready, or has agreed to be
    began: float | None = None
    ended: float | None = None
    cancelled: bool = False  # it is off the list, whether for good or for another day's
    is_moved: bool = False  # it is off this list for another day's
    patient_knows: bool = False  # they cancelled it, or did not come
    is_here: bool = False  # its patient was marked as being in the hospital
    is_done: bool = False  # it was marked so
    added: float | None = None  # when an add-on became known, if a record says

    @classmethod
    def of(cls, booking: Booking, events: Iterable[Happening] = ()) -> "Facts":
        """Return what is known of a case after these events. Before any, only its fasting rules are."""
        untold = cls(fasts=tuple(rule.unknown_fast() for rule in booking.fasting_rules))
        return reduce(cls.after, events, untold)

    @property
    def is_waiting(self) -> bool:
        """Return whether the case is still to start, and so needs a time."""
        return self.began is None and not self.cancelled

    def after(self, event: Happening) -> "Facts":
        """Return what is known once this has happened too.

        No event is refused here. Whether they can all be true is a question about the whole room.
        """
        match event:
            case happenings.WentIn() | happenings.CameOut() | happenings.Ready() | happenings.WasAdded():
                time: dict[str, Any] = {_TIMES[type(event)]: event.time}
                return replace(self, **time)
            case happenings.WasTold():
                return self._after_telling(event)
            case happenings.Ate() | happenings.Drank():
                return self._with_fast(
                    event.intake, lambda fast: fast.after_meal(event.time, event.day, event.reported)
                )
            case happenings.WasAllowed():
                return self._with_fast(event.intake, lambda fast: fast.allow(event.until))
            case happenings.Cancelled() | happenings.MovedOff():
                is_moved = isinstance(event, happenings.MovedOff)
                return replace(self, cancelled=True, is_moved=is_moved, patient_knows=event.patient_knows)
            case happenings.Came():
                return replace(self, is_here=True)
            case happenings.Done():
                return replace(self, is_done=True)
            case happenings.PutBack():
                return replace(self, cancelled=False, is_moved=False, patient_knows=False)
            case happenings.WasStoodDown():
                fasts = tuple(fast.allow(math.inf) for fast in self.fasts)
                return replace(self, told=replace(self.told, is_off=True), fasts=fasts)
            case happenings.TookPosition():
                return replace(self, told=replace(self.told, position=event.position))
            case _:
                assert_never(event)

    def _after_telling(self, event: happenings.WasTold) -> "Facts":
        fasts = {fast.intake: fast for fast in self.fasts}
        for given in event.fasts:
            known = fasts.get(given.intake)
            fasts[given.intake] = given if known is None else known.with_times_of(given)
        return replace(
            self,
            promised=event.appointment,
            told=event.told,
            fasts=tuple(fasts[intake] for intake in INTAKES if intake in fasts),
            agreed=self.agreed if event.keeps_ready else None,
        )

    def _with_fast(self, intake: Intake, change: Callable[[Fast], Fast]) -> "Facts":
        """A patient with no rule for this intake has no fast to change."""
        return replace(
            self, fasts=tuple(change(fast) if fast.intake == intake else fast for fast in self.fasts)
        )


@dataclass(frozen=True, eq=False)
class ListedCase:
    """A booking and its events, oldest first: what reading gives, and what a `Job` is made from."""

    booking: Booking
    events: tuple[Happening, ...] = ()

    @cached_property
    def facts(self) -> Facts:
        """Return what its events add up to."""
        return Facts.of(self.booking, self.events)

    def followed_by(self, *events: Happening) -> "ListedCase":
        """Return the case with later events, from whatever source."""
        return ListedCase(self.booking, (*self.events, *events))

    def with_booking(self, booking: Booking) -> "ListedCase":
        """Return the same events under a booking that has been completed or changed."""
        return ListedCase(booking, self.events)
