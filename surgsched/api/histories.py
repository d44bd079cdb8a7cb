"""The past cases that a command reads: a hospital's log, or a list with its record."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from surgsched.basics import limits
from surgsched.basics.errors import OptionError
from surgsched.options.call import Call
from surgsched.reading.record.as_cells import as_log
from surgsched.reading.record.belonging import events_of
from surgsched.reading.record.record_file import read_record
from surgsched.tables.files.grid import Dialect
from surgsched.tables.files.source import Source
from surgsched.tables.headers import key
from surgsched.tables.table import Table, read_table
from surgsched.vocabulary.columns import HISTORY_COLUMNS, LIST_COLUMNS

if TYPE_CHECKING:  # a plain plan does not need it
    from surgsched.model.log import Log


def read_history(source: Source, call: Call) -> "Log":
    """Return a file of past cases as a log, for `fit` and `backtest`."""
    return _history(source, call, only_for(call.dialect(), HISTORY_COLUMNS, "a history"))[0]


def history_for_a_list(call: Call) -> tuple["Log", Dialect]:
    """Return the log that --history gives, and how to read the list: a --column may be meant for either."""
    dialect = call.dialect()
    for_history = replace(dialect, required=dialect.required - set(LIST_COLUMNS), sheet=None)
    log, table = _history(call.options["history"], call, for_history)
    headers = {key(header) for header in table.headers}
    unused = frozenset(name for name in dialect.required if key(dialect.columns[name]) not in headers)
    return log, replace(dialect, required=unused)


def _history(source: Source, call: Call, dialect: Dialect) -> tuple["Log", Table]:
    from surgsched.reading.logs.past_log import read_log

    table = read_table(source, dialect, HISTORY_COLUMNS, limits.HISTORY_ROWS, call.notes)
    if (record := read_record(source)) and (entries := events_of(record, table, None, call.notes)):
        written = date.fromtimestamp(Path(record.name).stat().st_mtime).isoformat()
        table = as_log(table, entries, entries[0].more.get("on", written), call.notes)
        call.notes.append(f"The events in {record.name} are taken in.")
    return read_log(table, call.options.get("by", ()), call.notes), table


def only_for(dialect: Dialect, columns: Collection[str], kind: str) -> Dialect:
    """Return the dialect, or refuse a --column that names none of the `columns` of this `kind` of file."""
    for name in sorted(dialect.required - set(columns)):
        raise OptionError(
            f"--column {name}={dialect.columns[name]}: {kind} has no column {name}. Leave it out."
        )
    return dialect
