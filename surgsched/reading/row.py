"""One row of a list, with its numbers read and its faults collected."""

from surgsched.basics import limits
from surgsched.tables import values
from surgsched.tables.headers import hours_of
from surgsched.tables.table import Table

_LOG_SCALE = ("mu", "sigma")
_LONGEST_TURNOVER = 240.0  # that is believed of a bare number in hours
_RATES = ("wait_cost", "early_cost")


class Row:
    """`numbers` holds each numeric cell that could be read, with durations in minutes."""

    def __init__(self, table: Table, number: int, cells: dict[str, str]) -> None:
        self.table = table
        self.number = number
        self.cells = cells
        self.faults: list[tuple[int, str]] = []
        self.numbers: dict[str, float] = {}
        self.unreadable: set[str] = set()
        for name, text in cells.items():
            kind = table.vocabulary.columns[name].kind
            if kind == "duration" and self.text(hours_of(name)):
                self._read_split(name)
            elif kind in ("number", "duration") and not values.is_missing(text):
                try:
                    self.numbers[name] = self._read(name, text, kind)
                except ValueError as error:
                    self.reject(name, str(error))

    def text(self, name: str) -> str:
        """Return a text cell, with `n/a` and its like taken as empty."""
        text = self.cells.get(name)
        return text if text and not values.is_missing(text) else ""

    def has(self, name: str) -> bool:
        """Return whether a column gives a number, even a faulty one, lest it also be called missing."""
        return name in self.numbers or name in self.unreadable

    def reject(self, name: str, remedy: str) -> None:
        """Record a fault in one cell. The remedy follows the cell's text, or the words `this cell`."""
        if name not in self.unreadable:
            text = self.cells.get(name, "")
            subject = f"'{text[:60]}'" if text else "this cell"
            self.faults.append(self.table.fault(self.number, name, f"{subject} {remedy}"))
        self.unreadable.add(name)
        self.numbers.pop(name, None)

    def _read_split(self, name: str) -> None:
        hours = self.text(hours_of(name))
        try:
            minutes = values.split_duration(hours, self.text(name))
            self._check_length(name, hours, minutes)
        except ValueError as error:
            header = self.table.headers[self.table.found[name]]
            self.reject(hours_of(name), f"with '{self.text(name)[:60]}' in column {header} {error}")
            self.unreadable.add(name)
        else:
            self.numbers[name] = minutes

    def _check_length(self, name: str, text: str, minutes: float) -> None:
        unit = self.table.unit(name)
        bare = not values.has_unit(text)
        odd_turnover = name == "turnover" and minutes and not 1 <= minutes <= _LONGEST_TURNOVER
        if bare and unit != "minutes" and (minutes > limits.MINUTES or odd_turnover):
            also = ", and over 48 hours" if minutes > limits.MINUTES else ""
            raise ValueError(
                f"is implausible in {unit}{also}. Correct it "
                f"or --unit, or put the column's own unit in its header, as in '{name} (min)'."
            )
        if minutes > limits.MINUTES:
            raise ValueError(
                "is over 48 hours, which is the limit. Correct it or, for seconds, give --unit seconds."
            )

    def _read(self, name: str, text: str, kind: str) -> float:
        table = self.table
        decimal = self.table.decimal_for(text)
        if kind == "duration":
            value = values.duration(text, table.unit(name), decimal)
            self._check_length(name, text, value)
        else:
            value = values.number(text, decimal, most=0 if name in _LOG_SCALE else limits.COST)
        if name == "variance":
            value *= table.factor(name if name in table.units else "mean") ** 2
        if value < 0 and name != "mu":
            raise ValueError("is negative. Write a number that is 0 or more.")
        if name in _RATES and not 0 < value <= limits.COST:
            raise ValueError(
                "is not a usable cost. Write a number above 0, or leave it empty for the default."
            )
        return value
