"""Where each row's duration comes from: the list itself, else a model, else the booked time."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from surgsched.basics import limits
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count, in_rows, listed
from surgsched.model.durations import Family, Fixed
from surgsched.model.families import BOOKED_SIGMA, lognormal_from_logs
from surgsched.reading.lists.list_rules import is_break
from surgsched.reading.lists.stated import DURATION_COLUMNS, stated_duration, states_duration
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.table import Table

if TYPE_CHECKING:
    from surgsched.learning.duration_model import DurationModel


@dataclass(frozen=True)
class Timed:
    """A row and its duration. `parts` is empty if the row is at fault."""

    row: Row
    cells: list[str]  # the whole row, as in the file
    parts: tuple[Family, ...]
    basis: str  # list, model or booked
    past_cases: int | None = None


def read_durations(
    table: Table,
    model: "DurationModel | None",
    booked_sigma: float | None,
    lengths: Sequence[int | None] | None,
    notes: list[str],
) -> list[Timed]:
    """Return each row with its duration. `lengths` are those of each row's list, where a person booked it."""
    sources = {*DURATION_COLUMNS, "booked", "steps"} - {"family", "shift"}
    leading = model.columns[: 1 if "procedure" in model.columns else None] if model else ()
    if not table.found.keys() & sources and all(table.index(name) is None for name in leading):
        wanted = f"{listed(leading, 'or')} column for the model to use" if model else "durations"
        raise InputError(
            f"{table.name} has no {wanted}; its columns are {listed(filter(None, table.headers))}. "
            "Add mean and sd, mu and sigma, or booked; name one with --column, as in "
            f"--column booked=Duration; or give procedures and --history.{table.hints}"
        )
    source = _Sources(table, model, booked_sigma or BOOKED_SIGMA)
    timed = [
        source.duration(
            Row(table, number, {name: cells[index] for name, index in table.found.items()}), cells, length
        )
        for (number, cells), length in zip(table.lines, lengths or [None] * len(table.lines), strict=True)
    ]
    notes += source.notes(timed)
    return timed


class _Sources:
    def __init__(self, table: Table, model: "DurationModel | None", booked_sigma: float) -> None:
        self._table = table
        self._model = model
        self._booked_sigma = booked_sigma
        self._labels = {name: table.index(name) for name in (model.columns if model else ())}
        self._unseen: dict[tuple[str, str], list[int]] = {}
        self._odd_bookings: list[int] = []
        self._stale: list[int] = []
        self._by_length = 0
        self._beyond: list[int] = []  # on a longer list than such cases were seen on
        self._bare: list[int] = []  # with nothing but a name that the history lacks
        self._past = (
            table.headers.index("past_cases") if table.is_ours and "past_cases" in table.headers else None
        )

    def duration(self, row: Row, cells: list[str], length: int | None) -> Timed:
        """Return the row with its duration from the first source that has one. `length` is its list's."""
        booked = row.numbers.get("booked") or None
        if row.text("steps").startswith("[{"):
            return Timed(row, cells, _unpack(row), "list")
        if is_break(row.text("kind")) and not any(map(row.has, ("sd", "variance", "sigma", "max"))):
            if minutes := row.numbers.get("mean") or row.numbers.get("median") or booked:
                return Timed(row, cells, (Fixed(minutes),), "list")
            row.reject("kind", "needs a length. Give the break a mean, or a booked time.")
            return Timed(row, cells, (), "list")
        if states_duration(row):
            part = stated_duration(row)
            past = "" if self._past is None else cells[self._past]
            if self._model and part and past and row.has("mu"):  # learned when the list was saved
                possible = range(1, self._model.lengths.longest + 1) if self._model.lengths else ()
                fresh = (
                    self._model.estimate(self._labels_of(cells), booked, size) for size in (None, *possible)
                )
                self._stale += [row.number] * all(abs(new.mu - row.numbers["mu"]) > 0.05 for new in fresh)
            return Timed(row, cells, (part,) if part else (), "list", int(past) if past.isdecimal() else None)
        labels = self._labels_of(cells)
        if self._model and not row.text("step") and (booked or any(labels.values())):
            estimate = self._model.estimate(labels, booked, length)
            self._by_length += estimate.length is not None
            self._beyond += [row.number] * bool(length and estimate.length and length > estimate.length)
            self._odd_bookings += [row.number] * estimate.odd_booking
            blank = "procedure" in row.cells and labels.get("procedure") == ""
            self._bare += [row.number] * (not estimate.past_cases and sum(map(bool, cells)) == 1 < len(cells))
            for name in (*estimate.unseen, *["procedure"] * blank):
                self._unseen.setdefault((name, labels[name]), []).append(row.number)
            return Timed(
                row, cells, (lognormal_from_logs(estimate.mu, estimate.sigma),), "model", estimate.past_cases
            )
        if booked:
            return Timed(row, cells, (lognormal_from_logs(math.log(booked), self._booked_sigma),), "booked")
        if not row.has("booked") or "booked" in row.numbers:
            name = next(
                (n for n in ("mean", "mu", "median", "booked", "procedure") if n in row.cells), "mean"
            )
            other = "a procedure" if self._model else "--model or --history to look its procedure up"
            row.reject(name, f"leaves the case without a duration. Give one, or {other}.")
        return Timed(row, cells, (), "list")

    def _labels_of(self, cells: list[str]) -> dict[str, str]:
        return {
            name: "" if index is None or values.is_missing(cells[index]) else cells[index]
            for name, index in self._labels.items()
        }

    def notes(self, timed: list[Timed]) -> Iterator[str]:
        """Yield what the user should know of the durations that the list did not state."""
        name = self._table.name
        model = self._model
        if booked := sum(item.basis == "booked" for item in timed):
            low, high = (math.exp(side * 1.645 * self._booked_sigma) for side in (-1, 1))
            yield (
                f"For {count(booked, 'case')} only the booked time is known. It is taken as the median, "
                f"with a default spread (sigma {self._booked_sigma:g}: nine cases in ten take {low:.0%} to "
                f"{high:.0%} of it). Give --history to learn real spreads, or --booked-sigma to change this "
                "one."
            )
        if self._odd_bookings:
            yield (
                f"Warning: {name}: {in_rows(self._odd_bookings)}, column booked: far from what that "
                "procedure is usually booked for, so it is passed over. If it is right, give mean and sd."
            )
        if self._by_length:
            yield (
                f"For {count(self._by_length, 'case')} the length of the list is taken as a sign of the "
                "duration. If the list is not yet booked in full, give --no-list-length."
            )
        if self._beyond:
            yield (
                f"Warning: {name}: {in_rows(self._beyond)}: such cases were seldom seen on so long a list, "
                "so they are taken to be no shorter than on the longest that is usual."
            )
        if self._bare:
            yield f"Warning: {name}: {in_rows(self._bare)}: this may be a heading, but is planned as a case."
        if self._stale:
            yield (
                f"Warning: {name}: {in_rows(self._stale)}: the model no longer gives the duration that was "
                "saved, which is kept. If the case has changed, clear its mu and sigma."
            )
        if model and any(item.basis == "model" for item in timed):
            absent = [column for column, index in self._labels.items() if index is None]
            if absent := absent + ["booked"] * (model.uses_booked and "booked" not in self._table.found):
                yield (
                    f"{name} has no column {listed(absent, 'or')}, which the model could use; its "
                    "estimates are wider."
                )
            for (column, value), rows in list(self._unseen.items())[:20]:
                hint = f" Did you mean '{near}'?" if (near := model.nearest(column, value)) else ""
                yield (
                    f"{name}: {in_rows(rows)}: {column} '{value}' is not in the history, so the "
                    f"estimate is wider.{hint}"
                )
            if len(self._unseen) > 20:
                yield (
                    f"{name}: {count(len(self._unseen) - 20, 'more name')} not in the history; "
                    "see past_cases."
                )


def _unpack(row: Row) -> tuple[Family, ...]:
    """A saved plan has one row for a case, and keeps its steps as JSON in one cell."""
    try:
        steps = [
            Row(
                row.table,
                row.number,
                {name: values.Number(step[name]) for name in ("step", *DURATION_COLUMNS) if name in step},
            )
            for step in json.loads(row.cells["steps"])
        ]
    except (ValueError, TypeError, RecursionError):
        steps = []
    parts = [
        stated_duration(step) if states_duration(step) else None for step in steps[: limits.STEPS_IN_A_CASE]
    ]
    if not steps or None in parts or len(parts) < len(steps):
        row.reject(
            "steps", "is damaged. Clear it and give the case a duration, or plan the original list again."
        )
    elif states_duration(row):
        row.reject("steps", "and the row's other cells each give a duration. Clear one of them.")
    return () if "steps" in row.unreadable else tuple(part for part in parts if part)


def check_rows(table: Table, timed: Sequence[Timed]) -> None:
    """Refuse the list if any row is at fault, naming all the faults at once."""
    if faults := [*table.faults, *(fault for item in timed for fault in item.row.faults)]:
        raise table.refusal(faults)
