"""A history's rows as a log. Rows that cannot be used are counted, by reason, and left out."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd

from surgsched.basics import limits
from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count, did_you_mean, listed
from surgsched.model.log import Log, PastCases
from surgsched.reading.logs.cancelled_rows import cancellation_days, cancelled_cases
from surgsched.reading.logs.log_rows import LogRows, fill_groups, repeated
from surgsched.reading.logs.past_times import each, read_times
from surgsched.reading.people import People
from surgsched.reading.room_names import RoomNames
from surgsched.reading.statuses import Status, status_notes, status_of, status_once_begun
from surgsched.results.estimates import ANY_PROCEDURE
from surgsched.tables import values
from surgsched.tables.headers import hours_of, key
from surgsched.tables.matching import is_error
from surgsched.tables.table import Table


def read_log(table: Table, by: Sequence[str], notes: list[str]) -> Log:
    """Return a history's usable cases, with durations and times in minutes.

    `by` are further columns to learn from. What is left out or guessed is told in `notes`.
    """
    _check_columns(table, by)
    fill_groups(table, notes)
    day, times, timed, calendar = read_times(
        table, [name for name in ("session_start", "session_end") if name in table.found]
    )
    began = times["actual_start"]
    stated = _durations(table, "minutes")
    _check_unit(table, stated[stated > 0])
    minutes = _stated_or_timed(table, stated, timed, notes)
    _check_readable(
        table, minutes, {"minutes": stated, "actual_start": began, "actual_end": times["actual_end"]}
    )
    cancelled_on = cancellation_days(table, calendar)
    is_off = _is_off(table, minutes) | (~np.isnan(cancelled_on) & ~(minutes > 0))
    usable, left_out = _sift(table, minutes, is_off)
    unusable = ~usable
    unknown = np.full(len(day), np.nan)
    reasons = listed(f"{number:,} {reason}" for reason, number in left_out.items())
    if not usable.any():
        raise InputError(
            f"{table.name} has no usable row: {reasons}. Check the duration's column and --unit."
        )
    if left_out:
        notes.append(f"{table.name}: {count(sum(left_out.values()), 'row')} left out: {reasons}.")
    notes += (note for note in status_notes(table) if note.startswith("Warning"))
    columns = _label_columns(table, by)
    labels = {"procedure": np.full(len(day), ANY_PROCEDURE, dtype=object)}
    labels |= {name: _labels(table, index) for index, name in columns.items()}
    booked = _durations(table, "booked")
    rooms = _rooms(table, notes)
    _check_booked_unit(table, booked[usable] / minutes[usable])
    specialty = _specialties(table)
    rows = LogRows(day, rooms, began, minutes, booked, {"specialty": specialty} | labels)
    if (merged := repeated(table, rows, usable, notes)).any():
        usable = usable & ~merged
        left_out = left_out | {"merged into another of the same case": int(merged.sum())}
    if "procedure" not in table.found:
        notes.append(
            f"{table.name} has no procedure column, so durations are learned from {listed(columns.values())}."
        )
    elif nameless := int((labels["procedure"][usable] == "").sum()):
        notes.append(
            f"{table.name}: no procedure is named on {count(nameless, 'row')}. If a name stands only on the "
            "first row of its group, fill it down."
        )
    booked = np.where((booked > 0) & (booked <= limits.MINUTES), booked, np.nan)
    unusable_in_room_day = pd.Series(unusable).groupby([day, rooms], dropna=False).transform("sum")
    return Log(
        name=table.name,
        past=PastCases(minutes, booked, labels).take(np.flatnonzero(usable)),
        day=day[usable],
        room=np.nan_to_num(rooms, nan=-1).astype(np.intp)[usable],
        began=began[usable],
        appointment=times["appointment"][usable],
        session=_sessions(table, times.get("session_start", unknown))[usable],
        opens=times.get("session_start", unknown)[usable],
        closes=times.get("session_end", unknown)[usable],
        dropped=unusable_in_room_day.to_numpy(np.intp)[usable],
        left_out=left_out,
        unused=_unused(table, set(columns)),
        doubtful_date=calendar.doubtful if calendar.order_matters else None,
        surgeon=_surgeons(labels.get("surgeon", np.full(len(day), "", dtype=object)))[usable],
        specialty=rows.labels["specialty"][usable],
        cancelled=cancelled_cases(
            table, rows._replace(booked=booked), times["appointment"], is_off, cancelled_on
        ),
    )


def _label_columns(table: Table, by: Sequence[str]) -> dict[int, str]:
    """By index. The specialty is used unasked only where there is no procedure to say more."""
    columns: dict[int, str] = {}
    names = ["procedure", "surgeon", *by]
    if "procedure" not in table.found:
        names.append("specialty")
    for name in names:
        if (index := table.index(name)) is not None:
            columns.setdefault(index, name)
    return columns


def _sessions(table: Table, opens: Floats) -> Ints:
    if "session_start" in table.found or "session" not in table.found:
        return np.asarray(pd.factorize(opens)[0])
    return np.asarray(pd.factorize(each(table.cells("session"), lambda text: key(text) or None, object))[0])


def _rooms(table: Table, notes: list[str]) -> Floats:
    """A number for each room, and NaN where it is not known."""
    names = RoomNames([table])
    numbers = dict[str, float]()
    pairs = list(zip(table.cells("room"), table.cells("hospital"), strict=True))
    known = dict.fromkeys(pairs, math.nan)
    for pair in known:
        with suppress(ValueError):
            known[pair] = numbers.setdefault(name, len(numbers)) if (name := names(*pair)) else math.nan
    notes += names.notes(table)
    return np.array([known[pair] for pair in pairs], dtype=float)


def _check_columns(table: Table, by: Sequence[str]) -> None:
    have = f"its columns are {listed(filter(None, table.headers), most=20)}"
    if not table.found.keys() & {"procedure", "surgeon", "specialty"}:
        raise InputError(
            f"{table.name} has no procedure column; {have}. Name it: --column procedure=HEADER.{table.hints}"
        )
    if "minutes" not in table.found and not table.found.keys() >= {"actual_start", "actual_end"}:
        raise InputError(
            f"{table.name} has neither minutes nor both actual_start and actual_end; {have}. Name them, as "
            f"in --column minutes=HEADER.{table.hints}"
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


def _labels(table: Table, index: int) -> np.ndarray:
    return each(
        [row[index] for _, row in table.lines],
        lambda text: "" if values.is_missing(text) or is_error(text) else str(text),
        object,
    )


def _surgeons(names: np.ndarray) -> np.ndarray:
    people = People([])
    return each(names.tolist(), lambda name: name if people.people(name) else "", object)


def _specialties(table: Table) -> np.ndarray:
    if "specialty" in table.found:
        return _labels(table, table.found["specialty"])
    return np.full(len(table.lines), "", dtype=object)


def _durations(table: Table, name: str) -> Floats:
    def read(text: str) -> float:
        with suppress(ValueError):
            return values.duration(text, table.unit(name), table.decimal_for(text))
        return math.nan

    @cache
    def read_split(hours: str, minutes: str) -> float:
        with suppress(ValueError):
            if not (values.is_missing(hours) and values.is_missing(minutes)):
                return values.split_duration(hours, minutes)
        return math.nan

    if hours_of(name) in table.found:
        return np.array(list(map(read_split, table.cells(hours_of(name)), table.cells(name))), dtype=float)
    return each(table.cells(name), read)


def _stated_or_timed(table: Table, stated: Floats, timed: Floats, notes: list[str]) -> Floats:
    """A column called `Duration` is often incision to closure, which is not what occupies a room."""
    both = (stated > 0) & (timed > 0)
    if both.any() and (gap := float(np.median(np.abs(stated - timed)[both]))) > 3:
        header = table.headers[table.found["minutes"]]
        times_are_added = table.has_added_name("actual_start") or table.has_added_name("actual_end")
        outranks_them = times_are_added and not table.has_added_name("minutes")
        chosen = "minutes" in table.dialect.columns or key(header) == "minutes" or outranks_them
        notes.append(
            f"Warning: {table.name}: column '{header}' differs from the times in and out, typically by "
            f"{gap:.0f} minutes. "
            + ("It is used; remove it to use them." if chosen else "They are used; to use it, give --column.")
        )
        if not chosen:
            return timed
    return np.where(np.isnan(stated), timed, stated)


def _check_readable(table: Table, minutes: Floats, columns: dict[str, Floats]) -> None:
    """If many cells are in a form that is not understood, the rest may be misread too."""
    for name, read in columns.items():
        if np.isnan(minutes).mean() > 1 / 3 and name in table.found:
            cells = table.cells(name)
            wrong = np.flatnonzero(np.isnan(minutes) & np.isnan(read) & ~each(cells, values.is_missing, bool))
            if len(wrong) > len(minutes) / 3:
                form = "90, 1:30 or 1h 30m" if name == "minutes" else "08:30 or 2027-03-31 08:30"
                remedy = f"'{cells[wrong[0]][:60]}' cannot be read, in {count(len(wrong), 'row')} like it."
                number = table.lines[wrong[0]][0]
                raise table.refusal([table.fault(number, name, f"{remedy} Export the column as {form}.")])


def _check_booked_unit(table: Table, shares: Floats) -> None:
    shares = shares[shares > 0]
    if len(shares) and not 0.1 < (typical := float(np.median(shares))) < 10:
        raise InputError(
            f"{table.name}, column {table.headers[table.found['booked']]}: a booking is typically "
            f"{typical:.2g} times what the case took, so the two are in different units. State each in its "
            "header, as in 'booked (h)' or 'duration (sec)'."
        )


def _is_off(table: Table, minutes: Floats) -> Bools:
    rows = zip(table.cells("status"), table.cells("cancelled"), (minutes > 0).tolist(), strict=True)
    statuses = ((status_once_begun if took_time else status_of)(text, flag) for text, flag, took_time in rows)
    return np.array([status is Status.OFF for status in statuses], bool)


def _sift(table: Table, minutes: Floats, is_off: Bools) -> tuple[Bools, dict[str, int]]:
    tests = {
        "cancelled": is_off,
        "with no readable duration": np.isnan(minutes),
        "with a duration of zero": minutes == 0,
        "with a negative duration": minutes < 0,
        "longer than two days": minutes > limits.MINUTES,
    }
    usable = np.ones(len(minutes), dtype=bool)
    left_out = Counter({"with more cells than the header": len(table.faults)})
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
                f"{typical:g} minutes, which looks like {'hours' if typical <= 5 else 'seconds'}. Say which "
                "with --unit."
            )


def _unused(table: Table, used: set[int]) -> tuple[str, ...]:
    """Other columns that sort the cases into a few kinds."""
    sample = table.lines[:2000]
    most_kinds = min(len(sample) / 5, 100)
    read = {index for name, index in table.found.items() if name not in ("specialty", "hospital", "session")}
    unused = []
    for index, header in enumerate(table.headers):
        if header and index not in used | read:
            kinds = {row[index] for _, row in sample}
            if 1 < len(kinds) <= most_kinds:
                unused.append(header)
    return tuple(unused)
