"""The result of `estimate`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from surgsched.results.records import SCHEMA, Record, Result

ANY_PROCEDURE = "(any)"  # the one procedure of a model whose log named none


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

    def rows(self) -> list[Record]:
        """Return the list's rows with their durations written out, which `plan` can read."""
        return [dict(case.columns) for case in self.cases]

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON output, in which each case is its row."""
        return {"schema": SCHEMA, "cases": self.rows(), "notes": list(self.notes)}
