"""The past cases that a command reads: a hospital's logs, or lists with their records."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surgsched.basics import limits
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import listed
from surgsched.options.call import Call
from surgsched.reading.record.as_cells import as_log
from surgsched.reading.record.belonging import events_of
from surgsched.reading.record.record_file import list_beside, read_record, record_beside
from surgsched.tables.files.grid import Dialect
from surgsched.tables.files.source import Source, Sources, is_a_file_or_frame
from surgsched.tables.headers import key
from surgsched.tables.table import Table, read_table
from surgsched.vocabulary.columns import HISTORY_COLUMNS, LIST_COLUMNS

if TYPE_CHECKING:  # a plain plan does not need it
    from surgsched.model.log import Log


def read_history(sources: Sources, call: Call) -> "Log":
    """Return one file of past cases or several as one log, for `fit`, `backtest` and `review`."""
    return _history(sources, call, only_for(call.dialect(), HISTORY_COLUMNS, "a history"))[0]


def history_for_a_list(call: Call) -> tuple["Log", Dialect]:
    """Return the log that --history gives, and how to read the list: a --column may be meant for either."""
    dialect = call.dialect()
    for_history = replace(dialect, required=dialect.required - set(LIST_COLUMNS), sheet=None)
    log, tables = _history(call.options["history"], call, for_history)
    return log, replace(dialect, required=_not_found(dialect, tables))


def logs_in(sources: Any) -> list[Source]:
    """Return each log once. A record stands for its list, since a pattern such as `*.csv` finds both."""
    is_one = is_a_file_or_frame(sources) or not isinstance(sources, Iterable)
    given = [sources] if is_one else list(sources)
    if not any(is_a_file_or_frame(source) or isinstance(source, list | tuple) for source in given):
        return [given]  # the cases of one log
    records = {_identity(record) for record in map(record_beside, given) if record}
    logs: dict[object, Source] = {}
    for source in given:
        if _identity(source) not in records:
            log = list_beside(source) or source
            logs.setdefault(_identity(log), log)
    return list(logs.values())


def files_beside(name: str) -> list[Path]:
    """Return the other files that naming this one may read: a list's record, or a record's list."""
    with suppress(InputError):
        return [path for path in (record_beside(name), list_beside(name)) if path]
    return []


def _identity(source: object) -> object:
    return os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)


def _history(sources: Sources, call: Call, dialect: Dialect) -> tuple["Log", list[Table]]:
    from surgsched.reading.logs.past_log import read_log

    logs = logs_in(sources)
    of_each = dialect if len(logs) == 1 else replace(dialect, required=frozenset())
    tables: list[Table] = []
    records = []
    rows = 0
    for number, source in enumerate(logs, 1):
        table = read_table(source, of_each, HISTORY_COLUMNS, limits.HISTORY_ROWS, call.notes)
        if len(logs) > 1 and not isinstance(source, str | os.PathLike):
            table = replace(table, name=f"log {number}")
        if (record := read_record(source)) and (entries := events_of(record, table, None, call.notes)):
            written = date.fromtimestamp(Path(record.name).stat().st_mtime).isoformat()
            table = as_log(table, entries, entries[0].more.get("on", written), call.notes)
            records.append(record.name)
        tables.append(table)
        if len(logs) > 1 and (rows := rows + len(table.lines)) > limits.HISTORY_ROWS:
            raise InputError(
                f"With {table.name} the logs have over {limits.HISTORY_ROWS:,} rows, which is the limit. "
                "Leave out the oldest."
            )
    if records:
        call.notes.append(f"The events in {listed(dict.fromkeys(records))} are taken in.")
    for name in sorted(_not_found(dialect, tables)) if len(logs) > 1 else ():
        header = dialect.columns[name]
        raise InputError(
            f"None of the logs has a column '{header}' (--column {name}={header}). Those of "
            f"{tables[0].name} are {listed(filter(None, tables[0].headers))}."
        )
    is_learning = call.command != "review"
    return read_log(tables, call.options.get("by", ()), is_learning, call.notes), tables


def _not_found(dialect: Dialect, tables: Iterable[Table]) -> frozenset[str]:
    """Those of this call's --column options whose header is in none of the tables."""
    headers = {key(header) for table in tables for header in table.headers}
    return frozenset(name for name in dialect.required if key(dialect.columns[name]) not in headers)


def only_for(dialect: Dialect, columns: Collection[str], kind: str) -> Dialect:
    """Return the dialect, or refuse a --column that names none of the `columns` of this `kind` of file."""
    for name in sorted(dialect.required - set(columns)):
        raise OptionError(
            f"--column {name}={dialect.columns[name]}: {kind} has no column {name}. Leave it out."
        )
    return dialect
