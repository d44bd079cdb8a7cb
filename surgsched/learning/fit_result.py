"""The result of `fit`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from surgsched.learning.duration_model import DurationModel, Turnover
from surgsched.learning.effects import CancelRate, Grouping, Overlap
from surgsched.learning.model_file import dumps
from surgsched.results.records import Record, Result, plain

if TYPE_CHECKING:
    from surgsched.learning.validation import Accuracy

__all__ = ["Fit", "Grouping", "LearnedProcedure", "LengthTrial"]


@dataclass(frozen=True)
class LearnedProcedure:
    """The predicted duration of a case of which only the procedure is known."""

    procedure: str  # as the log most often spelt it
    past_cases: int  # of it, in the log
    p5: float  # the 5th percentile, in minutes
    p50: float  # the median
    p95: float  # the 95th percentile


@dataclass(frozen=True)
class LengthTrial:
    """Whether the length of a list helped to predict the log's later dates from its earlier ones."""

    used: bool
    gain: float  # the share by which it cut the pinball loss
    cases: int  # on those later dates


@dataclass(frozen=True)
class Fit(Result):
    """Give it as `model=` to any function that plans, or keep `model_json()` in a file."""

    model: DurationModel = field(repr=False)  # fitted to all the usable cases
    cases: int  # the usable rows of the log
    left_out: Mapping[str, int]  # the other rows, counted by reason
    uses: tuple[str, ...]  # the columns that the model predicts from
    turnover: Turnover | None  # None if the log does not show it
    accuracy: "Accuracy | None"  # by cross-validation; None for a very short log
    procedures: tuple[LearnedProcedure, ...]  # commonest first
    notes: tuple[str, ...] = ()  # remarks and warnings for the user
    late_start: Turnover | None = None  # None if the log does not show one
    list_length: LengthTrial | None = None  # None if it could not be tried, or was turned off
    turnover_by: tuple[Grouping, ...] = ()  # the columns that predict it better, best first
    cancellations: CancelRate | None = None  # None if the log does not tell how many come on the day
    overlap: Overlap | None = None  # None unless the log shows surgeons in two rooms at once

    def rows(self) -> list[Record]:
        """Return a row for each procedure, commonest first, with its percentiles in minutes."""
        return [plain(procedure) for procedure in self.procedures]

    def model_json(self) -> str:
        """Return the text of a model file, which `--model` and `model=` read."""
        return dumps(self.model)
