"""A history's files as one log. Rows that cannot be used are counted, by reason, and left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Floats, Ints
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count, did_you_mean, listed
from surgsched.model.log import CancelledCases, Log, PastCases, PlannedTimes
from surgsched.reading.logs.copies import without_copies
from surgsched.reading.logs.log_file import CANCELLED, LABEL, MERGED, REASONS, LogFile, RoomNumbers, read_file
from surgsched.reading.logs.log_rows import fill_groups
from surgsched.reading.logs.past_times import each
from surgsched.reading.people import People
from surgsched.tables.table import Table


def read_log(tables: Sequence[Table], by: Sequence[str], is_learning: bool, notes: list[str]) -> Log:
    """Return the usable cases of one file or several, with durations and times in minutes.

    `by` are further columns to learn from. Unless `is_learning`, a case need not say what it was. What is
    left out or guessed is told in `notes`.
    """
    name = tables[0].name + f" (with {len(tables) - 1:,} more)" * (len(tables) > 1)
    _check_columns(tables, by, is_learning, notes)
    for table in tables:
        fill_groups(table, notes)
    learned_from = _label_columns(tables, by)
    rooms = RoomNumbers(tables)
    remarks: list[str] = []  # they follow the count of the rows that are left out
    files = [read_file(table, learned_from, rooms.of(table), remarks) for table in tables]
    rows = pd.concat([file.rows.assign(file=number) for number, file in enumerate(files)], ignore_index=True)
    if len(files) > 1:
        remarks += _notes_on_several(files)
        rows = without_copies(rows, [table.name for table in tables], remarks)
    left_out = _left_out(rows, files, name)
    if told := {reason: number for reason, number in left_out.items() if is_learning or reason != CANCELLED}:
        notes.append(f"{name}: {count(sum(told.values()), 'row')} left out: {_reasons(told)}.")
    if merged := sum(file.merged for file in files):
        left_out[MERGED] = merged
    notes += dict.fromkeys(note for table in tables for note in rooms.names.notes(replace(table, name=name)))
    notes += remarks
    if is_learning:
        notes += _notes_on_procedures(rows, name, learned_from)
    return _as_log(name, rows, files, left_out, tuple(rooms.numbers))


def _as_log(
    name: str, rows: pd.DataFrame, files: Sequence[LogFile], left_out: Mapping[str, int], rooms: Sequence[str]
) -> Log:
    room_days = [rows["day"], rows["room"]]
    is_done = rows["reason"] == ""
    is_untimed = ~is_done & (rows["reason"] != CANCELLED)
    rows = rows.assign(
        session=_session_numbers(rows),
        room=rows["room"].fillna(-1),
        dropped=(~is_done).groupby(room_days, dropna=False).transform("sum"),
        untimed=is_untimed.groupby(room_days, dropna=False).transform("sum"),
    )
    done = rows[is_done]
    labels = _labels(done)
    doubtful = [file.calendar for file in files if file.calendar.doubtful]
    return Log(
        name=name,
        past=PastCases(_floats(done, "minutes"), _floats(done, "booked"), labels),
        day=_floats(done, "day"),
        room=_ints(done, "room"),
        began=_floats(done, "began"),
        appointment=_floats(done, "appointment"),
        session=_ints(done, "session"),
        opens=_floats(done, "opens"),
        closes=_floats(done, "closes"),
        dropped=_ints(done, "dropped"),
        left_out=left_out,
        unused=tuple(dict.fromkeys(header for file in files for header in file.unused)),
        doubtful_date=next((one.doubtful for one in doubtful if one.order_matters or len(files) > 1), None),
        specialty=done["specialty"].to_numpy(object),
        cancelled=_cancelled(rows[rows["is_cancelled"]]),
        surgeon=_surgeons(labels.get("surgeon", np.full(len(done), "", dtype=object))),
        room_names=tuple(rooms),
        file=_ints(done, "file"),
        planned=PlannedTimes(*(_floats(done, field) for field in PlannedTimes._fields)),
        untimed=_ints(done, "untimed"),
        tells_cancelled=any(_tells_cancelled(file.table) for file in files),
        swappable_date=doubtful[0].doubtful if doubtful else None,
    )


def _cancelled(rows: pd.DataFrame) -> CancelledCases:
    return CancelledCases(
        day=_floats(rows, "day"),
        room=_ints(rows, "room"),
        appointment=_floats(rows, "appointment"),
        booked=_floats(rows, "booked"),
        labels={"specialty": rows["specialty"].to_numpy(object), **_labels(rows)},
        on_the_day=rows["on_the_day"].to_numpy(bool),
        in_doubt=rows["in_doubt"].to_numpy(bool),
        session=_ints(rows, "session"),
        opens=_floats(rows, "opens"),
        closes=_floats(rows, "closes"),
        file=_ints(rows, "file"),
    )


def _tells_cancelled(table: Table) -> bool:
    return not table.found.keys().isdisjoint(("status", "cancelled", "cancelled_on"))


def _floats(rows: pd.DataFrame, column: str) -> Floats:
    return rows[column].to_numpy(float, copy=True)


def _ints(rows: pd.DataFrame, column: str) -> Ints:
    return rows[column].to_numpy(np.intp, copy=True)


def _labels(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    names = [column.removeprefix(LABEL) for column in rows.columns if column.startswith(LABEL)]
    names.sort(key=lambda name: name != "procedure")
    return {name: rows[LABEL + name].to_numpy(object) for name in names}


def _session_numbers(rows: pd.DataFrame) -> Ints:
    """By the hour at which a session opens, or else by its name. -1 with neither."""
    by_hour = pd.factorize(rows["opens"])[0]
    by_name = pd.factorize(rows["session"].where(rows["session"] != ""))[0]
    return np.asarray(np.where((by_hour < 0) & (by_name >= 0), by_hour.max() + 1 + by_name, by_hour))


def _surgeons(names: np.ndarray) -> np.ndarray:
    people = People([])
    return each(names.tolist(), lambda name: name if people.people(name) else "", object)


def _left_out(rows: pd.DataFrame, files: Sequence[LogFile], name: str) -> dict[str, int]:
    """Count the rows that are not cases done, by reason. Refuse a history that has no others."""
    counts = rows["reason"].value_counts()
    numbers = {"with more cells than the header": sum(len(file.table.faults) for file in files)}
    numbers |= {reason: int(counts.get(reason, 0)) for reason in REASONS}
    left_out = {reason: number for reason, number in numbers.items() if number}
    if "" not in counts:
        raise InputError(
            f"{name} has no usable row: {_reasons(left_out)}. Check the duration's column and --unit."
        )
    return left_out


def _reasons(left_out: Mapping[str, int]) -> str:
    return listed(f"{number:,} {reason}" for reason, number in left_out.items())


def _notes_on_procedures(rows: pd.DataFrame, name: str, learned_from: Sequence[str]) -> Iterator[str]:
    if "procedure" not in learned_from:
        yield f"{name} has no procedure column, so durations are learned from {listed(learned_from)}."
    elif nameless := int(((rows[LABEL + "procedure"] == "") & (rows["reason"] == "")).sum()):
        yield (
            f"{name}: no procedure is named on {count(nameless, 'row')}. If a name stands only on the first "
            "row of its group, fill it down."
        )


def _notes_on_several(files: Sequence[LogFile]) -> list[str]:
    """What a single file would have been refused for, or what could not matter in one."""
    notes = []
    unrun = [file.table for file in files if not (file.rows["reason"] == "").any()]
    if plans := [table.name for table in unrun if table.is_ours]:
        notes.append(f"No case has been done yet in {listed(plans)}.")
    if others := [table.name for table in unrun if not table.is_ours]:
        notes.append(
            f"Warning: no case in {listed(others)} has a duration, or times in and out. If some were done, "
            "name those columns, as in --column minutes=HEADER."
        )
    if doubtful := [file for file in files if file.calendar.doubtful]:
        notes.append(
            f"Warning: in {listed(file.table.name for file in doubtful)}, a date such as "
            f"{doubtful[0].calendar.doubtful} is read with its day first. If that is wrong, give "
            "--date-order mdy."
        )
    return notes


def _label_columns(tables: Sequence[Table], by: Sequence[str]) -> list[str]:
    """Each column once. The specialty is used unasked only where there is no procedure to say more."""
    names = ["procedure", "surgeon", *by]
    if not any("procedure" in table.found for table in tables):
        names.append("specialty")
    columns: dict[tuple[int | None, ...], str] = {}
    for name in names:
        places = tuple(table.index(name) for table in tables)
        if any(place is not None for place in places):
            columns.setdefault(places, name)
    return list(columns.values())


def _check_columns(tables: Sequence[Table], by: Sequence[str], is_learning: bool, notes: list[str]) -> None:
    """Refuse a history of which no file has a column that is needed."""
    first = tables[0]
    have = f"its columns are {listed(filter(None, first.headers), most=20)}"
    if is_learning and not any(
        table.found.keys() & {"procedure", "surgeon", "specialty"} for table in tables
    ):
        raise InputError(
            f"{first.name} has no procedure column; {have}. Name it: --column procedure=HEADER.{first.hints}"
        )
    if not any(map(_has_durations, tables)):
        if first.is_ours:
            raise InputError(
                f"{first.name} has neither minutes nor both actual_start and actual_end, so no case has been "
                "done yet. Type those times in, or keep them with surgsched record."
            )
        raise InputError(
            f"{first.name} has neither minutes nor both actual_start and actual_end; {have}. Name them, as "
            f"in --column minutes=HEADER.{first.hints}"
        )
    for name in by:
        lacking = [table.name for table in tables if table.index(name) is None]
        if len(lacking) == len(tables):
            raise InputError(
                f"{first.name} has no column '{name}' for --by; {have}.{did_you_mean(name, first.headers)}"
            )
        if lacking:
            notes.append(
                f"There is no column '{name}' for --by in {listed(lacking)}, so it is unknown there."
            )
        for table in tables:
            _check_is_no_outcome(table, name)


def _has_durations(table: Table) -> bool:
    return "minutes" in table.found or table.found.keys() >= {"actual_start", "actual_end"}


def _check_is_no_outcome(table: Table, name: str) -> None:
    outcomes = ("minutes", "actual_start", "actual_end", "booked")
    if table.index(name) in [table.found[outcome] for outcome in outcomes if outcome in table.found]:
        raise InputError(
            f"{table.name}: column '{name}' is already read as a duration or a time. Leave out --by {name}."
        )
