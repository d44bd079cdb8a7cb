"""The results of `fill` and `relist`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from surgsched.model.sessions import Session
from surgsched.model.settings import BEHIND_A_BOOKING, Settings
from surgsched.results.plans import LEARNED_KEYS
from surgsched.results.records import Record, Result, plain, with_last


@dataclass(frozen=True)
class BookedCase:
    case_id: str
    is_new: bool  # False if the list had it booked already
    columns: Mapping[str, object]  # its row, with its date, room and session


@dataclass(frozen=True)
class FilledSession:
    date: str
    room: str
    start: str
    end: str
    cases: tuple[str, ...]
    overrun_chance: float
    utilisation: float
    spare_min: float
    owner: str
    over_risk: bool  # it was so before anything was added, and got no more
    hours: Session = field(repr=False)
    booked: tuple[BookedCase, ...] = field(repr=False)


@dataclass(frozen=True)
class Nearest:
    """Where a waiting case comes nearest to fitting, with every other case where it is."""

    date: str
    room: str
    start: str
    risk: float


@dataclass(frozen=True)
class WaitingCase:
    case_id: str
    reason: str
    nearest: Nearest | None
    proved: bool  # that it fits under no arrangement of those ahead of it
    why: str = ""  # no_room, no_bed, no_session, unavailable, team_busy or after
    due: str | None = None
    team: str = field(default="", repr=False)  # its surgeon, or else its specialty


@dataclass(frozen=True)
class LateCase:
    """One that is booked after its due; or, with no `date`, still waits though due by the last session."""

    case_id: str
    due: str
    date: str | None


@dataclass(frozen=True)
class Night:
    """The night that follows a date."""

    date: str
    patients: int
    beds: int


@dataclass(frozen=True)
class WaitingList(Result):
    """Rows under a user's own headers, as they were typed."""

    headers: tuple[str, ...]
    lines: tuple[Record, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Record]:
        """Return a row for each line of the file."""
        return list(self.lines)

    def header(self, rows: Sequence[Record]) -> list[str]:
        """Return the user's headers, though no row may be left."""
        return list(self.headers)


@dataclass(frozen=True)
class RelistedCase:
    case_id: str
    status: str  # as its day's list or record has it
    listed: str  # its first date of listing, as that was typed


@dataclass(frozen=True)
class Relisted(Result):
    """The result of `relist`."""

    to: str
    cases: tuple[RelistedCase, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Record]:
        """Return a row for each case that was put back."""
        return [plain(case) for case in self.cases]


@dataclass(frozen=True)
class Bookings(Result):
    settings: Settings = field(repr=False)
    sessions: tuple[FilledSession, ...]
    waiting: tuple[WaitingCase, ...]
    late: tuple[LateCase, ...]
    proved: bool
    notes: tuple[str, ...] = ()
    not_weighed: tuple[str, ...] = ()  # what the list or the settings have, and the chances leave out
    beds: tuple[Night, ...] = ()  # with --beds
    booked_rows: frozenset[int] = field(default=frozenset(), repr=False)  # their numbers in the list
    # Rows that are booked outside these sessions, kept so that the output loses none.
    elsewhere: tuple[Mapping[str, object], ...] = field(default=(), repr=False)
    appended: tuple[str, ...] = field(default=(), repr=False)  # the columns that the list did not have
    shown: tuple[str, ...] = field(default=(), repr=False)  # those that --show names

    def rows(self) -> list[Record]:
        """Return the booked cases as a list that `plan` can read. Those left waiting are not in it."""
        record = self.settings.record(BEHIND_A_BOOKING)
        cells = [*(case.columns for session in self.sessions for case in session.booked), *self.elsewhere]
        last = [*self.appended, "filled_with", *LEARNED_KEYS]
        return with_last([{**row, "filled_with": record} for row in cells], last)

    def header(self, rows: Sequence[Record]) -> list[str]:
        """Return the columns of those rows, or the least that a list has if nothing is booked."""
        return super().header(rows) or ["case_id", *self.appended]

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON output, with only the settings that bear on a booking."""
        options = self.settings.as_options()
        return super().to_dict() | {"settings": {name: options[name] for name in BEHIND_A_BOOKING}}
