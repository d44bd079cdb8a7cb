"""Each case's turnover, chance of cancellation and overlap, where its row does not state them.

An option outranks all that was learned. What was learned for one case is saved in a cell of its own, so
that a saved list needs no model.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from surgsched.basics import limits
from surgsched.basics.wording import listed
from surgsched.model.day import turnover_of
from surgsched.model.durations import Family
from surgsched.model.settings import Settings
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.table import Table

if TYPE_CHECKING:
    from surgsched.learning.duration_model import DurationModel

LEARNABLE = ("turnover", "turnover_sd", "cancel_chance", "overlap")
_LABELS = ("procedure", "surgeon", "specialty")
_MOST_OF_A_CASE = 0.9  # that an overlap may take, unless the user gave it


class LearnedCells:
    """Its figures are by the name of their option, and in minutes unless they are chances."""

    def __init__(
        self,
        table: Table,
        settings: Settings,
        model: "DurationModel | None",
        from_model: Collection[str],
        from_cells: Collection[str],
    ) -> None:
        """`from_model` and `from_cells` name the figures that each may supply. A saved cell comes first."""
        self._table = table
        self._settings = settings
        self._model = model
        self._from_model = from_model
        self._overlap_is_given = "overlap" not in (*from_model, *from_cells)
        numbers = [number for number, _ in table.lines]
        self._saved = {
            name: dict(zip(numbers, table.cells(f"learned_{name}"), strict=True))
            for name in from_cells
            if f"learned_{name}" in table.headers
        }

    def of(self, row: Row, minutes: float) -> dict[str, float]:
        """Return the figures in which a case of this mean length differs from the settings."""
        figures = self._predicted(row) | self._read_back(row)
        overlap = figures.get("overlap", self._settings.overlap)
        is_learned = "overlap" in figures or overlap > minutes
        if is_learned and not self._overlap_is_given and row.text("surgeon"):
            figures["overlap"] = min(overlap, math.floor(10 * _MOST_OF_A_CASE * minutes) / 10)
        stated = [name for name in LEARNABLE if row.text(name) or row.has(name.removesuffix("_sd"))]
        return {
            name: figure
            for name, figure in figures.items()
            if name not in stated and figure != getattr(self._settings, name)
        }

    def turnover(self, row: Row, figures: Mapping[str, float]) -> Family:
        """Return the turnover after a case, given what `of` returned for it."""
        settings = self._settings
        if "turnover_sd" in figures:
            mean = figures.get("turnover", settings.turnover)
            spread = min(figures["turnover_sd"], limits.TURNOVER_SPREAD * mean)
            settings = replace(settings, turnover=mean, turnover_sd=spread)
        return turnover_of(settings, row.numbers.get("turnover", figures.get("turnover")))

    def columns_used(self) -> list[int | None]:
        """Return the places of the list's columns by which the model tells cases apart."""
        return [self._table.found.get(column) for _, columns in self._columns() for column in columns]

    def notes(self) -> Iterator[str]:
        """Yield a note for each figure that differs from case to case."""
        for what, columns in self._columns():
            if present := [column for column in columns if column in self._table.found]:
                yield f"Each case's {what} is that of its {present[0]}, where the log has enough of them."
            elif columns:
                yield f"With a column {listed(columns, 'or')}, each case could have its own {what}."

    def _columns(self) -> Iterator[tuple[str, list[str]]]:
        model = self._model
        if model and "turnover" in self._from_model:
            yield "turnover", [grouping.column for grouping in model.turnover_by]
        if model and model.cancellations and "cancel_chance" in self._from_model:
            yield "chance of cancellation", [grouping.column for grouping in model.cancellations.by]

    def _predicted(self, row: Row) -> dict[str, float]:
        model = self._model
        if model is None:
            return {}
        labels = {name: row.text(name) for name in _LABELS}
        mean, sd = model.turnover_for(labels) or (None, None)
        figures = {
            "turnover": mean,
            "turnover_sd": sd,
            "cancel_chance": model.cancel_chance_for(labels),
            "overlap": model.overlap_for(labels) if labels["surgeon"] else None,
        }
        return {name: figure for name in self._from_model if (figure := figures[name]) is not None}

    def _read_back(self, row: Row) -> dict[str, float]:
        figures = {}
        for name, cells in self._saved.items():
            if values.is_missing(text := cells[row.number]):
                continue
            try:
                figure = values.number(text, most=0)
            except ValueError:
                figure = math.nan
            if 0 <= figure <= (1 if name == "cancel_chance" else limits.MINUTES):
                figures[name] = figure
            else:
                row.reject(f"learned_{name}", "is damaged. Clear it.")
        return figures
