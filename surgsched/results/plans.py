"""The result of `plan` and `replan`. Times in `_min` count from the room's start."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from surgsched.model.fasts import Fast
from surgsched.model.rules import Rules
from surgsched.model.sessions import Session
from surgsched.model.settings import REMEMBERED, Settings
from surgsched.results.records import Record, Result, plain, with_last

_LATER_KEYS = (  # they follow the columns of a session
    *("ring", "tell_ward", "is_emergency", "wait_from_ready_min", "last_food", "last_drink", "drink_until"),
)
NEWEST_KEYS = ("fasted_from", "hold_until", "remembered")  # they follow a workbook's own columns too
LEARNED_KEYS = ("learned_turnover", "learned_turnover_sd", "learned_cancel_chance", "learned_overlap")
_IF_ANY = ("past_cases", "last_food", "last_drink", "drink_until", *NEWEST_KEYS)  # left out when empty
_MARKS_OF_A_PLAN = ("appointment_min", "window_to_min", "wait_from_ready_min")  # by which one is known


@dataclass(frozen=True)
class Finish:
    mean_min: float
    p50_min: float
    p90_min: float
    overrun_chance: float | None
    expected_overtime_min: float | None


@dataclass(frozen=True)
class Verdict:
    """How good the order is. `status` is `theorem`, `searched`, `improvable` or `unproved`."""

    rule: str
    status: str
    best_cost: float  # of the cheapest order known
    best_is_proved: bool = False
    given_cost: float | None = None  # of the file's order, where that is a different one
    rules_cost: float | None = None  # what `place` and `after` add
    surgeons_cost: float | None = None  # what keeping each surgeon's cases together adds
    departs: bool = False  # from most predictable first, for the sake of a time on the clock


@dataclass(frozen=True)
class Clash:
    """A case that may find its room ready and its surgeon or equipment busy elsewhere."""

    case_id: str
    needs: str
    other_case_id: str
    other_room: str
    chance: float
    expected_min: float


@dataclass(frozen=True)
class PlannedCase:
    position: int
    case_id: str
    appointment: str
    appointment_min: float
    method: str
    window_from_min: float
    window_to_min: float
    arrive: str
    hold_until_min: float
    expected_wait_min: float
    expected_early_min: float
    mean_min: float
    sd_min: float
    past_cases: int | None
    columns: Mapping[str, object] = field(repr=False)
    _: KW_ONLY
    miss_chance: float | None = None
    wait_from_ready_min: float = 0.0
    last_food: str | None = None
    last_drink: str | None = None
    fasted_from: str | None = None
    hold_until: str | None = None  # on the clock. `hold_until_min` cannot tell a hold at the start from none
    fasts: tuple[Fast, ...] = field(default=(), repr=False)
    remembered: str | None = field(default=None, repr=False)
    number: int = field(default=1, repr=False)  # among the cases of its date with the same id
    rules: Rules = field(default=Rules(), repr=False)
    is_break: bool = field(default=False, repr=False)

    def start_min(self, settings: Settings) -> float:
        """Return its promised start or, where finishes are promised, the start that goes with that."""
        return self.appointment_min - self.mean_min * (settings.quote == "finish")

    def row(self) -> Record:
        """Return its row as a saved plan has it, with what a replan must remember."""
        return {**plain(self), "remembered": self.remembered}


@dataclass(frozen=True)
class ReplannedCase(PlannedCase):
    promised: str | None
    promised_min: float | None
    change_min: float | None
    _: KW_ONLY
    ring: bool = False
    tell_ward: bool = False  # the patient is already due in, and the time has moved
    is_emergency: bool = False
    drink_until: str | None = None  # for a patient who has been put back, if the ward allows it
    told: Mapping[str, str | None] = field(default_factory=dict, repr=False)  # before this replan, by key
    is_unfasted: bool = field(default=False, repr=False)  # an emergency that does not wait for its fasting
    new_fasts: bool = field(default=False, repr=False)  # the ward is to give the patient new last times
    # What a record keeps of a call beside `remembered`: the case's row in the list, and three things told.
    list_row: int = field(default=0, repr=False)
    arrive_min: float | None = field(default=None, repr=False)
    saved_hold: float | None = field(default=None, repr=False)
    keeps_agreed: bool = field(default=False, repr=False)

    def row(self) -> Record:
        """Return its saved row. One who is not rung keeps their times, lest small moves add up unseen."""
        if self.ring or self.is_break:
            return super().row()
        return super().row() | {"appointment": self.promised, "arrive": self.told["arrive"]}


@dataclass(frozen=True)
class Placement:
    room: str
    position: int
    added_cost: float
    start_min: float  # its median


@dataclass(frozen=True)
class Delay:
    case_id: str
    room: str
    minutes: float  # by which its median start is later


@dataclass(frozen=True)
class AddOn:
    """Where a case without an appointment went, followed by the next best places."""

    case_id: str
    choices: tuple[Placement, ...]
    taken_from: tuple[str, ...] = ()  # for an emergency: whose room it takes
    delays: tuple[Delay, ...] = ()  # and whom it delays


@dataclass(frozen=True)
class CallIn:
    """A patient who could fill an empty room. The gains hold if all who are named agree."""

    case_id: str
    room: str
    ready: str
    ready_min: float
    gain_min: float  # by which the case would start sooner
    finish_gain_min: float  # and its session finish sooner


@dataclass(frozen=True)
class OffList:
    """A patient who was given a time, and is now off the list. `why` is `cancelled`, `moved` or `no_room`."""

    case_id: str
    why: str
    ring: bool
    tell_ward: bool  # in place of a call, for a patient who is already here
    room: str = field(default="", repr=False)
    promised: str = field(default="", repr=False)
    cells: Mapping[str, object] = field(default_factory=dict, repr=False)
    row: int = field(default=0, repr=False)  # in the list
    fasts: tuple[Fast, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Running:
    case_id: str
    start_min: float
    expected_end_min: float
    mean_min: float = field(default=0.0, repr=False)  # how long it was expected to take, before it began
    finish_by: float | None = field(default=None, repr=False)
    is_emergency: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class OffPlan:
    """A case that is given no time, because it is `done`, `running`, `cancelled` or has `no_room`."""

    case_id: str
    room: str
    date: str
    state: str
    start_min: float  # when it began, or else was to
    end_min: float
    has_begun: bool
    columns: Mapping[str, object]
    number: int = 1
    is_break: bool = False


@dataclass(frozen=True)
class SessionPlan:
    start: str
    end: str | None
    cases: tuple[str, ...]
    finish: Finish
    hours: Session = field(repr=False)
    stated: bool = field(repr=False)  # False if it is only the hours of the settings
    utilisation: float | None = None
    spare_min: float | None = None


@dataclass(frozen=True)
class RoomPlan:
    room: str
    date: str
    expected_cost: float
    expected_wait_min: float
    expected_idle_min: float
    order: Verdict
    finish: Finish
    cases: tuple[PlannedCase, ...]
    shares_with: tuple[str, ...]
    clashes: tuple[Clash, ...]
    running: Running | None
    sessions: tuple[SessionPlan, ...] = ()
    wait_from_ready_min: float = 0.0
    closed: bool = False  # it takes no new case now
    worst_cost: float | None = None  # under --robust: no durations with these means and sds average more

    def cases_in(self, session: SessionPlan) -> list[PlannedCase]:
        """Return the room's cases in one of its sessions, in running order."""
        return [case for case in self.cases if case.case_id in session.cases]


@dataclass(frozen=True)
class Plan(Result):
    settings: Settings = field(repr=False)
    expected_cost: float
    rooms: tuple[RoomPlan, ...]
    notes: tuple[str, ...] = ()
    now_min: float | None = None
    add_ons: tuple[AddOn, ...] = ()
    # Finished, running and cancelled cases, kept so that a saved plan loses nothing.
    unplanned: tuple[Mapping[str, object], ...] = field(default=(), repr=False)
    # Columns that planning added to the list. They go last, so that no other column ever moves.
    appended: tuple[str, ...] = field(default=(), repr=False)
    call_in: tuple[CallIn, ...] = ()
    advice: tuple[str, ...] = field(default=(), repr=False)  # those of the notes that are to be acted on
    shown: tuple[str, ...] | None = field(default=None, repr=False)  # the columns that --show names
    carried: tuple[str, ...] = field(default=(), repr=False)  # the list's own, which a page shows without it
    off_plan: tuple[OffPlan, ...] = field(default=(), repr=False)
    off_list: tuple[OffList, ...] = ()
    dangers: tuple[str, ...] = field(default=(), repr=False)  # those of the notes that must not be missed
    meal_columns: tuple[str, ...] = field(default=(), repr=False)  # `ate` and `drank`, unless the list's own

    # Those of date, room and procedure that come from a header which a saved plan keeps beside them.
    repeated_columns: tuple[str, ...] = field(default=(), repr=False)
    record_name: str = field(default="", repr=False)  # of the record whose events it took in
    date_order: str | None = field(default=None, repr=False)  # that the list's own dates show

    @property
    def newest_columns(self) -> tuple[str, ...]:
        """Return the columns that go after all others, in any format."""
        return (*self.repeated_columns, *NEWEST_KEYS, *self.meal_columns, *LEARNED_KEYS)

    def off_plan_in(self, room: RoomPlan) -> list[OffPlan]:
        """Return the room's cases that are given no time, so that a report can still show them."""
        return [case for case in self.off_plan if (case.date, case.room) == (room.date, room.room)]

    def rows(self) -> list[Record]:
        """Return the saved plan: a row for every case, even those given no time, for `replan` to read."""
        planned: list[Record] = []
        for room in self.rooms:
            where: Record = {
                name: value for name, value in (("date", room.date), ("room", room.room)) if value
            }
            for row in (case.row() for case in room.cases):
                names: Record = {
                    name: row[name] for name in ("position", "case_id", "procedure") if name in row
                }
                planned.append({**where, **names, **row, **where})
        columns: Record = dict.fromkeys(planned[0] if planned else ())
        rows = [*({**columns, **row} for row in self.unplanned), *planned]
        if record := self.settings.record(self.settings.changed((*REMEMBERED, "robust"))):
            rows = [row | {"planned_with": record} for row in rows]
        empty = {name for name in _IF_ANY if all(row.get(name) is None for row in rows)}
        rows = [{name: cell for name, cell in row.items() if name not in empty} for row in rows]
        rows = with_last(rows, ["miss_chance", *self.appended, *_LATER_KEYS, *self.newest_columns])
        if not planned:
            rows[0] |= {name: None for name in _MARKS_OF_A_PLAN if name not in rows[0]}
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON output, with the settings that the plan was made with."""
        return {"schema": None, "settings": self.settings.as_options()} | super().to_dict()
