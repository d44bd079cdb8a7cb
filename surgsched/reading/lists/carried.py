"""A row as it goes to the output: our columns in one plain form, and all others exactly as they came."""

import json
import re
from collections.abc import Sequence

from surgsched.model.families import Lognormal
from surgsched.reading.lists.list_durations import Timed
from surgsched.reading.lists.stated import DURATION_COLUMNS
from surgsched.results.records import Record
from surgsched.tables.headers import hours_of
from surgsched.tables.table import Table
from surgsched.tables.values import Number, Stamp

_NUMBER = re.compile(
    r"-?(0|[1-9]\d{0,8})(\.\d{0,5}[1-9])?", re.ASCII
)  # a longer one is a reference, not an amount
_DATE = re.compile(r"(19|20)\d\d-\d\d-\d\d", re.ASCII)


class Carrier:
    """`results` are the keys that the output will add. A user's own column of that name is renamed."""

    def __init__(self, table: Table, results: Sequence[str]) -> None:
        kinds = table.vocabulary.columns
        # A column that is found only because of --column gets our name, so that the output can be read again.
        self.headers = {
            name: table.headers[index] if _keeps_header(table, name) else name
            for name, index in table.found.items()
        }
        self.names = {index: self.headers[name] for name, index in table.found.items()}
        taken = {*(name for name, kind in kinds.items() if kind.renamed), *self.names.values(), *results}
        for index, header in enumerate(table.headers):
            stale = table.is_result(header) and (
                header in results or ("basis" in results and header[1].isdigit())
            )
            if (
                index not in self.names
                and not stale
                and (header or any(row[index] for _, row in table.lines))
            ):
                name = header or f"column {index + 1}"
                while name in taken:
                    name += " (list)"
                taken.add(name)
                self.names[index] = name
        self.names = dict(sorted(self.names.items()))
        # Under a header that stays and states a unit, minutes would be misread, so the cells stay too.
        self._numeric = {
            index: name
            for name, index in table.found.items()
            if kinds[name].kind in ("number", "duration")
            and not (table.has_added_name(name) and name in table.units)
        }
        self._rewritten = {
            index
            for name, index in table.found.items()
            if (kinds[name].renamed and not table.has_added_name(name)) or kinds[name].kind == "time"
        }
        # A text file has no types, so a column has one only if every cell is plainly of it.
        self._types = {
            index: kind
            for index in (self.names.keys() - self._rewritten if table.separator else ())
            for kind, form in ((Number, _NUMBER), (Stamp, _DATE))
            if all(form.fullmatch(row[index]) for _, row in table.lines if row[index])
        }

    def _typed(self, index: int, cell: str) -> str:
        """A carried cell that was a number or a date says so by its class, for a workbook to keep."""
        return (
            str(cell)
            if index in self._rewritten
            else self._types[index](cell)
            if index in self._types and cell
            else cell
        )

    def cells(self, item: Timed) -> Record:
        """Return a row for the output, with durations in minutes and a learned one written out.

        The saved list then needs no model.
        """
        numbers = item.row.numbers
        cells: Record = {
            name: _tidy(numbers.get(self._numeric[index]))
            if index in self._numeric
            else self._typed(index, item.cells[index])
            for index, name in self.names.items()
        }
        if "procedure" in self.headers:  # reports look for it by our name
            cells["procedure"] = cells[self.headers["procedure"]]
        if item.basis == "model" and isinstance(part := item.parts[0], Lognormal):
            cells.update(mu=round(part.mu, 10), sigma=round(part.sigma, 10))
            cells.update(dict.fromkeys(cells.keys() & {"family", "shift"}))
        return cells

    def merged(self, steps: Sequence[Timed]) -> Record:
        """Return one row for a case made of steps, since a saved plan has a row for each case."""
        rows = [self.cells(step) for step in steps]
        if len(rows) == 1:
            return rows[0]
        of_a_step = ("step", *DURATION_COLUMNS)
        packed = [{name: row[name] for name in of_a_step if row.get(name) not in (None, "")} for row in rows]
        for step, cells in zip(steps, packed, strict=True):
            if step.basis == "booked":
                cells.update(mean=step.parts[0].mean, sd=step.parts[0].sd)
            elif "mean" in step.row.numbers:
                cells["mean"] = _tidy(step.row.numbers["mean"])
        merged: Record = {}
        for name in rows[0]:
            filled = list(dict.fromkeys(row[name] for row in rows if row[name] not in (None, "")))
            if name not in (*of_a_step, self.headers.get("mean"), self.headers.get(hours_of("mean"))):
                merged[name] = " + ".join(map(str, filled)) if len(filled) != 1 else filled[0]
        merged |= self._length("booked", sum(step.row.numbers.get("booked", 0) for step in steps) or None)
        if self.headers.get("turnover") != "turnover":
            turnovers = (step.row.numbers["turnover"] for step in steps if "turnover" in step.row.numbers)
            merged |= self._length("turnover", next(turnovers, None))
        return merged | {"steps": json.dumps(packed, ensure_ascii=False)}

    def _length(self, name: str, minutes: float | None) -> Record:
        """The cells that give a duration of so many minutes, in the list's own columns and their units."""
        if name not in self.headers:
            return {}
        header = self.headers[name]
        hours = self.headers.get(hours_of(name))
        if minutes is None or name in self._numeric.values():
            return {header: minutes}
        if hours:
            return {hours: int(minutes // 60), header: _tidy(minutes % 60)}
        return {header: f"{minutes:g} min"}


def _keeps_header(table: Table, name: str) -> bool:
    column = table.vocabulary.columns[name]
    if table.has_added_name(name) or column.kind == "hours":
        return True
    meaning = table.vocabulary.meaning(table.headers[table.found[name]])
    return not column.renamed and meaning is not None and meaning[0] == name


def _tidy(value: float | None) -> float | None:
    return int(value) if value is not None and value.is_integer() else value
