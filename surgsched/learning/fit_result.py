"""The result of `fit`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from surgsched.learning.duration_model import DurationModel, Turnover
from surgsched.learning.model_file import dumps
from surgsched.model.records import Record, Result, plain

if TYPE_CHECKING:
    from surgsched.learning.validation import Accuracy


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

    model: DurationModel = field(repr=False)
    cases: int
    left_out: Mapping[str, int]
    uses: tuple[str, ...]
    turnover: Turnover | None
    accuracy: "Accuracy | None"
    procedures: tuple[LearnedProcedure, ...]
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Record]:
        return [plain(procedure) for procedure in self.procedures]

    def model_json(self) -> str:
        return dumps(self.model)
