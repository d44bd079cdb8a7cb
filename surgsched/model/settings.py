"""How a day is to be planned."""

import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

from surgsched.basics import limits
from surgsched.basics.clock import clock
from surgsched.basics.errors import OptionError
from surgsched.basics.wording import flag, folded, listed
from surgsched.model.sessions import RoomSession

if TYPE_CHECKING:
    from surgsched.basics.arrays import Floats

RULES = ("svf", "best", "given", "shortest", "longest")
COST_RULES = ("svf", "best")  # these aim at the least cost, and so may be left to avoid a clash
METHODS = ("auto", "fw", "mc", "exact")
POLICIES = ("no-idle", "no-early", "flexible")
QUOTES = ("start", "finish")
WINDOW = (0.05, 0.95)
DEADLINE_RISK = 0.1  # a deadline counts as met up to this chance of missing it
# A saved plan records these, so that `replan` and `compare` see its times as they were meant.
REMEMBERED = (
    *("start", "end", "turnover", "turnover_sd", "prep", "policy", "quote", "grace", "power"),
    *("wait_cost", "early_cost", "idle_cost", "overtime_cost", "delay_cost"),
    *("mix_surgeons", "units", "reprocess", "exclusive", "bring_forward", "ring_after", "timezone"),
    *("late_start", "late_start_sd", "round", "fast_food", "fast_drink", "cancel_chance", "overlap"),
)
# And a list that `fill` has booked records these, so that `plan` finds the same chances of running over.
BEHIND_A_BOOKING = (
    "turnover",
    "turnover_sd",
    "late_start",
    "late_start_sd",
    "risk",
    "cancel_chance",
    "overlap",
)
_ARRIVALS = 5.0  # minutes: without --round, patients are asked to come at multiples of this
_ON_THE_MARK = 1e-4  # minutes by which arithmetic alone may miss a round time

CostFunction = Callable[[Any], Any]
_Times = TypeVar("_Times", float, "Floats")


@dataclass(frozen=True)
class Settings:
    """`start` and `end` are minutes since midnight. Every other time counts from `start`."""

    start: float = 8 * 60.0
    end: float | None = None
    turnover: float = 0.0
    turnover_sd: float = 0.0
    prep: float = 0.0
    wait_cost: float = 1.0
    early_cost: float = 1.0
    idle_cost: float = 1.0
    overtime_cost: float = 0.0
    policy: str = "no-idle"
    order: str = "svf"
    method: str = "auto"
    seed: int = 2016
    quote: str = "start"
    weights: tuple[float, ...] | None = None
    grace: float = 0.0
    power: float = 1.0
    delay_cost: float = 0.0
    theta: CostFunction | None = None
    psi: CostFunction | None = None
    rooms: tuple[str, ...] | None = None
    sessions: str | None = None  # the name of the file that `rota` came from
    mix_surgeons: bool = False
    units: tuple[tuple[str, float], ...] = ()  # how many there are of each item in `needs`
    reprocess: tuple[tuple[str, float], ...] = ()  # minutes before a unit of each can be used again
    exclusive: tuple[str, ...] = ()
    bring_forward: float = 60.0
    ring_after: float = 30.0
    timezone: str | None = None
    late_start: float = 0.0
    late_start_sd: float = 0.0
    round: float = 0.0  # promises are multiples of this on the clock, unless it is 0
    fast_food: float | None = None
    fast_drink: float | None = None
    risk: float = 0.2  # the greatest chance of running over that a session may be booked to
    rota: tuple[RoomSession, ...] = field(default=(), repr=False)  # on the dates of the list
    cancel_chance: float = 0.0  # that a case is off when its turn comes
    overlap: float = 0.0  # the first minutes of a case, in which its surgeon is not needed
    robust: bool = False

    def __post_init__(self) -> None:
        if self.policy == "no-early":  # it holds each start to the promise, so a start must be promised
            self.refuse("--policy no-early", "quote")
        if self.holds:
            if self.method in ("fw", "mc"):
                self.refuse(f"--policy {self.policy}", "method")
            if not self.idle_cost and not self.overtime_cost:
                raise OptionError(
                    f"--policy {self.policy} needs an --idle-cost or an --overtime-cost above 0: "
                    "if an empty room is free, later appointments are always better."
                )
        if self.robust:
            self._check_robust()
        if self.theta:
            self.refuse("theta", "wait_cost", "early_cost", "grace", "power")
        if self.psi:
            self.refuse("psi", "delay_cost")
        if self.rooms:
            self.refuse("--rooms", "weights")
        if self.turnover_sd > limits.TURNOVER_SPREAD * self.turnover > 0:
            raise OptionError("--turnover-sd is more than 7 times --turnover. Give both in minutes.")
        if self.late_start_sd > limits.TURNOVER_SPREAD * self.late_start:
            raise OptionError(
                "--late-start-sd needs a --late-start of at least a seventh of it. Give both in minutes."
            )
        if too_lopsided(self.wait_cost, self.early_cost):
            raise OptionError(
                f"--wait-cost and --early-cost must be within {limits.COST_RATIO:,.0f} times of each other."
            )

    def _check_robust(self) -> None:
        self.refuse("--robust", "quote", "grace", "power", "delay_cost", "theta", "psi")
        self.refuse("--robust", "round", "rooms", "sessions", "cancel_chance")
        for name, value in (
            ("policy", "flexible"),
            ("order", "best"),
            ("method", "fw"),
            ("method", "mc"),
        ):
            if getattr(self, name) == value:
                raise OptionError(f"{flag(name)} {value} cannot be used with --robust. Leave one side out.")

    def refuse(self, cause: str, *names: str) -> None:
        """Refuse, by name, any of these options that is not at its default."""
        clashing = [
            f"{flag(name)} {value}" if name in ("quote", "method") else flag(name)
            for name in names
            if (value := getattr(self, name)) != getattr(Settings, name)
        ]
        if clashing:
            raise OptionError(f"{listed(clashing)} cannot be used with {cause}. Leave one side out.")

    @property
    def holds(self) -> bool:
        """Return whether a free room may wait for the clock."""
        return self.policy != "no-idle"

    def waits_for_promise(self, early_cost: float) -> bool:
        """Return whether a free room waits for a time already promised, where holds are not optimised."""
        return self.policy == "no-early" or (self.holds and early_cost > self.idle_cost)

    @property
    def linear(self) -> bool:
        """Return whether the costs are linear, so that every best time is a quantile."""
        return not (self.grace or self.power != 1 or self.theta or self.psi)

    def check_overtime(self, sessions_end: bool) -> None:
        """Overtime needs an end to count from: the day's, or a session's own."""
        if self.overtime_cost and self.end is None and not sessions_end:
            raise OptionError("--overtime-cost needs --end: say when the room should be finished.")

    @property
    def closing(self) -> float | None:
        """Return the minutes from the start to the end of the day, or None if it has no end."""
        return None if self.end is None else self.end - self.start

    @property
    def fasts(self) -> dict[str, float]:
        """Return the hospital's rules in minutes, each under the key of the last time that it allows."""
        rules = {"last_food": self.fast_food, "last_drink": self.fast_drink}
        return {name: minutes for name, minutes in rules.items() if minutes is not None}

    def round_down(self, times: _Times) -> _Times:
        """Return the last round time on the clock that is no later, which a patient can be told."""
        step = self.round or _ARRIVALS
        return step * ((self.start + times + _ON_THE_MARK) // step) - self.start

    def round_up(self, times: _Times) -> _Times:
        """Return the first round time on the clock that is no earlier, which a patient can be told."""
        return self.round_down(times + (self.round or _ARRIVALS) - 2 * _ON_THE_MARK)

    def is_worth_a_call(self, change: float) -> bool:
        """Return whether a time that has moved by so many minutes is worth ringing a patient for."""
        return abs(round(change)) >= max(self.ring_after, 1)

    def units_of(self, need: str) -> int:
        """Return how many rooms can have this at once: one, unless `--units` says more."""
        return int(_lookup(self.units, need, 1))

    def reprocessing(self, need: str) -> float:
        """Return the minutes for which this equipment is out of use after each case."""
        return _lookup(self.reprocess, need, 0.0)

    def clock(self, minutes: float) -> str:
        """Return minutes from the start as the time on the clock, which is how people are told it."""
        return clock(self.start + minutes)

    def changed(self, names: Iterable[str]) -> dict[str, str]:
        """Return those of the named settings that are not at their defaults, as text."""
        return self.typed(name for name in names if getattr(self, name) != getattr(Settings, name))

    def record(self, names: Iterable[str]) -> str:
        """Return these settings in one cell, for a saved list to carry."""
        return " ".join(f"{name}={shlex.quote(value)}" for name, value in self.typed(names).items())

    def typed(self, names: Iterable[str]) -> dict[str, str]:
        """Return these settings as text that could be typed again, by name."""
        options = self.as_options()
        return {name: _typed(options[name]) for name in names}

    def as_options(self) -> dict[str, object]:
        """Return every setting, spelt so that it could be given again."""
        options: dict[str, object] = {
            setting.name: getattr(self, setting.name) for setting in fields(self) if setting.repr
        }
        options.update(units=dict(self.units), reprocess=dict(self.reprocess))
        options.update(start=clock(self.start), end=None if self.end is None else clock(self.end))
        for name in ("theta", "psi"):
            if function := options.pop(name):
                options[name] = getattr(function, "__name__", "a function")
        return options


def _lookup(amounts: Iterable[tuple[str, float]], name: str, default: float) -> float:
    return next((amount for known, amount in amounts if folded(known) == folded(name)), default)


def _typed(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_typed(amount)}" for name, amount in value.items())
    if isinstance(value, tuple):
        return ",".join(map(_typed, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def too_lopsided(wait_cost: float, early_cost: float) -> bool:
    """Return whether one cost is more times the other than the limit allows."""
    return max(wait_cost, early_cost) > limits.COST_RATIO * min(wait_cost, early_cost)


def saved_texts(line: str) -> dict[str, str]:
    """Return each setting's text from a cell such as `planned_with`. An open quote raises ValueError."""
    return dict(word.partition("=")[::2] for word in shlex.split(line))
