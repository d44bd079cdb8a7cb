"""What every result can do: give its rows, a DataFrame, and plain data for JSON."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, object]
SCHEMA = 1


class Result(ABC):
    notes: tuple[str, ...]

    @abstractmethod
    def rows(self) -> list[Record]:
        """Return the rows of the CSV output. A row may leave out keys that it has no value for."""

    def header(self, rows: Sequence[Record]) -> list[str]:
        """Return the columns of those rows, in order of first mention."""
        return list(dict.fromkeys(name for row in rows for name in row))

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows of the CSV output as a DataFrame, for further work in pandas."""
        import pandas as pd

        return pd.DataFrame(rows := self.rows(), columns=self.header(rows))

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON output as plain dictionaries and lists."""
        return {"schema": SCHEMA, **plain(self)}


def with_last(rows: list[Record], last: Sequence[str]) -> list[Record]:
    """Return the same rows, the first of which names every column, ending with those in `last`."""
    names = dict.fromkeys(name for row in rows for name in row)
    header = [*(name for name in names if name not in last), *(name for name in last if name in names)]
    return [{name: rows[0].get(name) for name in header}, *rows[1:]] if rows else []


def plain(value: Any) -> Any:
    """Return dictionaries and lists in place of result classes, and numbers to four decimals.

    A field called `columns` holds a list's own columns, and is spread among the other keys. Fields declared
    with `repr=False` are left out.
    """
    if isinstance(value, float):
        return round(float(value), 4) + 0.0
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int) or not is_dataclass(value):
        return value
    kind: Any = type(value)
    data = {name: plain(getattr(value, name)) for name in _shown(kind)}
    return data | {name: cell for name, cell in getattr(value, "columns", {}).items() if name not in data}


@cache
def _shown(kind: Any) -> list[str]:
    return [field.name for field in fields(kind) if field.repr]
