"""When a room is open, and for whom. Times count from the settings' start."""

from typing import NamedTuple

PROBABLY = 0.5  # the chance above which a session is said to run over
# A session is one that a file states; or is assumed from a room's first appointment; or stands for the time
# that an emergency has in a room with no team.
STATED = "stated"
ASSUMED = "assumed"
UNSTAFFED = "unstaffed"


class Session(NamedTuple):
    start: float
    end: float | None = None
    owner: str = ""  # the surgeon or specialty whose cases it takes
    kind: str = STATED


class RoomSession(NamedTuple):
    """A place that a case can be given. With no `session`, the room has the hours of the settings."""

    room: str
    session: Session | None = None
    date: str = ""
    hospital: str = ""  # as names are compared, where it is known

    @property
    def opens(self) -> float:
        """Return when its session starts. With no session, that is when the day does."""
        return self.session.start if self.session else 0.0


class SessionSpan(NamedTuple):
    """A session, and the positions that it covers in a room's running order."""

    session: Session
    first: int
    last: int  # `first - 1` if all its cases have started


def overlap(one: Session, other: Session) -> bool:
    """Return whether one room could not hold both. A session with no end gives way to the next."""
    first, second = sorted((one, other), key=lambda session: session.start)
    return first.start == second.start or (first.end is not None and second.start < first.end)
