"""The results of `fit`, `estimate` and `backtest`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from surgsched.history.model import Model, Turnover
from surgsched.history.storage import dumps
from surgsched.model.settings import Settings
from surgsched.model.tables import SCHEMA, Result, Row, plain

if TYPE_CHECKING:
    from surgsched.history.validation import Accuracy


@dataclass(frozen=True)
class LearnedProcedure:
    procedure: str
    past_cases: int
    p5: float
    p50: float
    p95: float


@dataclass(frozen=True)
class Fit(Result):
    """Give it as `model=` to any function that plans, or keep `model_json()` in a file."""

    model: Model = field(repr=False)
    cases: int
    left_out: Mapping[str, int]
    uses: tuple[str, ...]
    turnover: Turnover | None
    accuracy: "Accuracy | None"
    procedures: tuple[LearnedProcedure, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Row]:
        return [plain(procedure) for procedure in self.procedures]

    def model_json(self) -> str:
        return dumps(self.model)


@dataclass(frozen=True)
class EstimatedCase:
    basis: str  # list, model or booked
    past_cases: int | None
    mean: float
    sd: float
    percentiles: Mapping[str, float]
    columns: Mapping[str, object]  # the whole row of the output


@dataclass(frozen=True)
class Estimates(Result):
    cases: tuple[EstimatedCase, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Row]:
        return [dict(case.columns) for case in self.cases]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "cases": self.rows(), "notes": list(self.notes)}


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
class Backtest(Result):
    settings: Settings = field(repr=False)
    days: int  # room-days
    cases: int
    window_coverage: float
    strategies: tuple[Strategy, ...]
    assumptions: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Row]:
        return [plain(strategy) for strategy in self.strategies]
