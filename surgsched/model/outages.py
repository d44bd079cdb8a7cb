"""Times at which a room takes no new case, or a person is away. They count from the day's start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from surgsched.model.booking import Booking


class Outage(NamedTuple):
    name: str  # of the room, or of the person as the list spells them
    is_room: bool
    start: float
    end: float = math.inf  # until it is recorded

    def touches(self, booking: Booking) -> bool:
        """Return whether the case is in this room, or needs this person."""
        return booking.room == self.name if self.is_room else self.name in booking.needs

    def covers(self, time: float) -> bool:
        """Return whether the room is closed, or the person away, at this time."""
        return self.start <= time < self.end


def begun(outages: Sequence[Outage], new: Outage) -> tuple[Outage, ...]:
    """Return the outages with one more. If it begins before the last of its name ends, they are one."""
    last = latest(outages, new.name, new.is_room)
    if last is None or last.end <= new.start:
        return (*outages, new)
    return (
        *(other for other in outages if other is not last),
        new._replace(start=min(new.start, last.start)),
    )


def ended(outages: Sequence[Outage], name: str, is_room: bool, time: float) -> tuple[Outage, ...]:
    """Return the outages with the last of this name over at `time`. One that had not begun never does."""
    last = latest(outages, name, is_room)
    others = tuple(other for other in outages if other is not last)
    return (*others, last._replace(end=time)) if last and last.start < time else others


def latest(outages: Sequence[Outage], name: str, is_room: bool) -> Outage | None:
    """Return the last outage of this room or person, if there has been one."""
    return next(
        (other for other in reversed(outages) if (other.name, other.is_room) == (name, is_room)), None
    )
