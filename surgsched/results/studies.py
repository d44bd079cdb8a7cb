"""The results of `compare` and `variability`."""

from dataclasses import dataclass, field

from surgsched.model.settings import Settings
from surgsched.results.records import Record, Result, plain


@dataclass(frozen=True)
class PricedSequence:
    name: str
    policy: str
    order: tuple[str, ...]
    expected_cost: float
    expected_wait_min: float
    expected_early_min: float
    expected_idle_min: float
    expected_overtime_min: float | None
    above_best_pct: float | None  # None if the cheapest costs nothing and this one does
    miss_chance: float | None = None  # the greatest of any of its deadlines
    wait_from_ready_min: float = 0.0
    worst_cost: float | None = None  # of the two plans that --robust sets side by side


@dataclass(frozen=True)
class RoomComparison:
    room: str
    date: str
    sequences: tuple[PricedSequence, ...]
    policies: tuple[PricedSequence, ...] = ()
    robust: tuple[PricedSequence, ...] = ()  # the ordinary plan, and then the robust one


@dataclass(frozen=True)
class Comparison(Result):
    settings: Settings = field(repr=False)
    rooms: tuple[RoomComparison, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Record]:
        """Return a row for each order, policy and plan of each room, for the CSV output."""
        return [
            {"date": room.date, "room": room.room, **plain(priced), "order": ",".join(priced.order)}
            for room in self.rooms
            for priced in (*room.sequences, *room.policies, *room.robust)
        ]


@dataclass(frozen=True)
class Saving:
    case_id: str
    procedure: str
    sd_min: float
    saving: float


@dataclass(frozen=True)
class RoomVariability:
    room: str
    date: str
    expected_cost: float
    saving_all: float
    cases: tuple[Saving, ...]


@dataclass(frozen=True)
class Variability(Result):
    settings: Settings = field(repr=False)
    cut: float
    rooms: tuple[RoomVariability, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Record]:
        """Return a row for each case, with its room's figures beside it, for the CSV output."""
        return [
            {
                "date": room.date,
                "room": room.room,
                **plain(case),
                "expected_cost": plain(room.expected_cost),
                "saving_all": plain(room.saving_all),
            }
            for room in self.rooms
            for case in room.cases
        ]
