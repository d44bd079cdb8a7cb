"""The result of `backtest`."""

from dataclasses import dataclass, field

from surgsched.model.settings import Settings
from surgsched.results.records import Record, Result, plain


@dataclass(frozen=True)
class Strategy:
    """Means for a room-day. The saving is against the first strategy, with a 95% interval."""

    name: str
    cost: float
    wait_min: float
    early_min: float
    idle_min: float
    overtime_min: float | None
    saving: float
    saving_from: float | None
    saving_to: float | None
    window_coverage: float | None


@dataclass(frozen=True)
class Gain:
    """What one step of the way from `usual` to `svf` saves on a room-day, with a 95% interval."""

    source: str  # estimates, times or order
    saving: float
    saving_from: float | None
    saving_to: float | None


@dataclass(frozen=True)
class CancelChoice:
    """What a chance of cancellation changes in the `svf` plans."""

    cancelled: int  # on the day, on the replayed lists
    chance: float  # the mean of those that the cases are given
    chosen: bool  # the strategies are planned with it
    plans: tuple[Strategy, Strategy]  # `without` and `with` it. The saving is against the first


@dataclass(frozen=True)
class Backtest(Result):
    settings: Settings = field(repr=False)
    days: int  # room-days
    cases: int
    window_coverage: float
    strategies: tuple[Strategy, ...]
    assumptions: tuple[str, ...]
    notes: tuple[str, ...] = ()
    gains: tuple[Gain, ...] = ()
    window_aim: float = 0.9  # what the windows should hold, under this policy
    verdict: str = ""
    shared_days: int = 0  # the room-days that share a surgeon with another
    cancellations: CancelChoice | None = None

    def rows(self) -> list[Record]:
        """Return a row for each way of planning, for the CSV output."""
        return [plain(strategy) for strategy in self.strategies]
