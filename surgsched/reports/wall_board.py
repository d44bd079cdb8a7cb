"""What the board on the wall says, apart from how it is drawn. Its times are already written out."""

from collections.abc import Sequence
from typing import NamedTuple


class Freshness(NamedTuple):
    """The state of a board that follows the day. Times are seconds since 1970."""

    planned: float | None  # when the plan on show was made
    checked: float  # when the board was written
    faults: Sequence[str] = ()  # why there is no newer plan
    stopped: bool = False


class TileCase(NamedTuple):
    """The case that is on in a room, or the next."""

    case_id: str
    procedure: str
    time: str  # when it should end if it is on, and otherwise when it should start
    late: str  # by how long it is past its expected length, or its promised time; or nothing
    shown: str  # the columns that --show names
    danger: str = ""  # its gravest


class Tile(NamedTuple):
    """One room."""

    room: str
    now: TileCase | None
    next: TileCase | None
    overrun: str  # by how long a session is likely to run over, or nothing
    is_closed: bool

    @property
    def state(self) -> str:
        """Return what to say of the room while no case is on."""
        if self.is_closed:
            return "Closed"
        return "Empty" if self.next else "Nothing left"


class BoardDanger(NamedTuple):
    """Something that nobody may miss."""

    label: str  # in capitals
    text: str


class CallList(NamedTuple):
    """Patients who are to be told in one way."""

    title: str
    calls: Sequence[tuple[str, str]]  # each case, with its new time or other news


class WallBoard(NamedTuple):
    """A whole board."""

    title: str
    freshness: Freshness
    alarm: str  # why it is not to be believed, or nothing
    updated: str = ""  # the time on the plan's clock, or nothing if there is no plan
    dangers: Sequence[BoardDanger] = ()
    tiles: Sequence[Tile] = ()
    call_lists: Sequence[CallList] = ()
    warnings: Sequence[str] = ()
    withheld: int = 0  # warnings that are not for passers-by
    advice: int = 0  # suggestions that replan has for the coordinator
