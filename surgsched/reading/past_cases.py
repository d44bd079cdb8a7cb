"""A history's rows as a log. Rows that cannot be used are counted, by reason, and left out."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from surgsched.history.log import Log
from surgsched.history.past import PastCases
from surgsched.model import limits
from surgsched.model.arrays import Bools, Floats
from surgsched.model.clock import DAY
from surgsched.model.errors import InputError
from surgsched.model.wording import count, did_you_mean, listed
from surgsched.reading import values
from surgsched.reading.dates import Calendar
from surgsched.reading.list_rules import Names, is_cancelled
from surgsched.reading.list_times import TIME_COLUMNS
from surgsched.reading.table import Table

_OVERNIGHT = (
    16 * 60
)  # an end before its start means the next day only if the case is then no longer than this
_STAMP = re.compile(r"([\d/.-]{6,10})[ T](\d\d?:.*)")
_UNKNOWN = values.Moment(math.nan)


def read_log(table: Table, by: Sequence[str], notes: list[str]) -> Log:
    _check_columns(table, by)
    day, times, calendar = _times(table)
    began, ended = times["actual_start"], times["actual_end"]
    minutes = _durations(table, "minutes")
    minutes = np.where(np.isnan(minutes), ended - began, minutes)
    usable, left_out = _sift(table, minutes)
    _check_unit(table, minutes[minutes > 0])
    reasons = listed(f"{rows:,} {reason}" for reason, rows in left_out.items())
    if not usable.any():
        raise InputError(
            f"{table.name} has no usable row: {reasons}. Check the duration's column and --unit."
        )
    if left_out:
        notes.append(f"{table.name}: {count(sum(left_out.values()), 'row')} left out: {reasons}.")
    indices = {name: table.index(name) for name in ("procedure", "surgeon", *by)}
    first = {index: name for name, index in reversed(indices.items()) if index is not None}
    labels = {name: _labels(table, index)[usable] for index, name in reversed(first.items())}
    booked = _durations(table, "booked")
    booked = np.where((booked > 0) & (booked <= limits.MINUTES), booked, np.nan)
    names = Names()
    rooms = pd.factorize(_each(table.cells("room"), names, object))[0]
    return Log(
        name=table.name,
        past=PastCases(minutes[usable], booked[usable], labels),
        day=day[usable],
        room=rooms[usable],
        began=began[usable],
        appointment=times["appointment"][usable],
        left_out=left_out,
        unused=_unused(table, set(first)),
        doubtful_date=calendar.doubtful if calendar.order_matters else None,
    )


def _check_columns(table: Table, by: Sequence[str]) -> None:
    have = f"its columns are {listed(filter(None, table.headers), most=20)}"
    if "procedure" not in table.found:
        raise InputError(
            f"{table.name} has no procedure column; {have}. Name it: --column procedure=HEADER.{table.hints}"
        )
    if "minutes" not in table.found and not table.found.keys() >= {"actual_start", "actual_end"}:
        raise InputError(
            f"{table.name} has neither minutes nor both actual_start and actual_end; {have}. Name "
            "them, as in "
            f"--column minutes=HEADER.{table.hints}"
        )
    outcomes = {table.found.get(name) for name in ("minutes", "actual_start", "actual_end", "booked")} - {
        None
    }
    for name in by:
        if table.index(name) is None:
            raise InputError(
                f"{table.name} has no column '{name}' for --by; {have}.{did_you_mean(name, table.headers)}"
            )
        if table.index(name) in outcomes:
            raise InputError(
                f"{table.name}: column '{name}' is already read as a duration or a time. Leave out "
                f"--by {name}."
            )


def _each(cells: list[str], read: Callable[[str], object], kind: type = float) -> np.ndarray:
    """Read each distinct text once."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return np.asarray(np.array([read(text) for text in distinct], dtype=kind)[codes])


def _labels(table: Table, index: int) -> np.ndarray:
    return _each(
        [row[index] for _, row in table.lines],
        lambda text: "" if values.is_missing(text) else str(text),
        object,
    )


def _durations(table: Table, name: str) -> Floats:
    def read(text: str) -> float:
        with suppress(ValueError):
            return values.duration(text, table.unit(name), table.decimal_for(text))
        return math.nan

    return _each(table.cells(name), read)


@lru_cache(maxsize=2**17)
def _clock(text: str) -> values.Moment:
    with suppress(ValueError):
        return values.moment(text)
    return _UNKNOWN


def _moment(text: str) -> values.Moment:
    # Timestamps are nearly all different, but their dates and their clock times repeat.
    if stamp := _STAMP.fullmatch(text):
        return values.Moment(_clock(stamp[2]).minutes, stamp[1], True)
    return _clock(text)


def _times(table: Table) -> tuple[Floats, dict[str, Floats], Calendar]:
    """Each row's date, and its times in minutes from that date's midnight."""
    moments = {name: [_moment(text) for text in table.cells(name)] for name in TIME_COLUMNS}
    dates = table.cells("date")
    for name in ("actual_start", "appointment"):
        dates = [date or moment.date for date, moment in zip(dates, moments[name], strict=True)]
    stamps = {moment.date: None for column in moments.values() for moment in column}
    calendar = Calendar(filter(None, [*dates, *stamps]), table.dialect.date_order)

    @lru_cache(maxsize=2**16)
    def offset(date: str, stamp: str) -> float:
        with suppress(ValueError):
            return DAY * calendar.days_between(date, stamp) if date and stamp else 0.0
        return math.nan

    def ordinal(date: str) -> float:
        with suppress(ValueError):
            return calendar.day(date).toordinal()
        return math.nan

    times = {
        name: np.array(
            [moment.minutes + offset(date, moment.date) for date, moment in zip(dates, column, strict=True)]
        )
        for name, column in moments.items()
    }
    length = times["actual_end"] - times["actual_start"]
    bare = ~np.array([moment.day_is_stated for moment in moments["actual_end"]], dtype=bool)
    times["actual_end"] += DAY * (bare & (length < 0) & (length + DAY <= _OVERNIGHT))
    return _each(dates, ordinal), times, calendar


def _sift(table: Table, minutes: Floats) -> tuple[Bools, dict[str, int]]:
    tests = {
        "cancelled": _each(table.cells("status"), is_cancelled, bool),
        "with no readable duration": np.isnan(minutes),
        "with a duration of zero": minutes == 0,
        "with a negative duration": minutes < 0,
        "longer than two days": minutes > limits.MINUTES,
    }
    usable, left_out = (
        np.ones(len(minutes), dtype=bool),
        Counter({"with more cells than the header": len(table.faults)}),
    )
    for reason, fails in tests.items():
        left_out[reason] = int((usable & fails).sum())
        usable &= ~fails
    return usable, dict(+left_out)


def _check_unit(table: Table, minutes: Floats) -> None:
    if len(minutes) and "minutes" in table.found and not (table.dialect.unit or "minutes" in table.units):
        typical = float(np.median(minutes))
        if not 5 < typical < 900:
            raise InputError(
                f"{table.name}, column {table.headers[table.found['minutes']]}: a typical case takes "
                f"{typical:g} "
                f"minutes, which looks like {'hours' if typical <= 5 else 'seconds'}. Say which with --unit."
            )


def _unused(table: Table, used: set[int]) -> tuple[str, ...]:
    """Other columns that sort the cases into a few kinds."""
    sample = table.lines[:2000]
    return tuple(
        header
        for index, header in enumerate(table.headers)
        if header
        and index not in {*used, *table.found.values()}
        and 1 < len({row[index] for _, row in sample}) <= min(len(sample) / 5, 100)
    )
