"""What a saved plan says beyond its cases: its settings, and what its patients were told."""

import math
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from surgsched.model.clock import DAY
from surgsched.model.day import Job
from surgsched.model.durations import total_mean, total_variance
from surgsched.model.settings import Settings
from surgsched.model.wording import in_rows
from surgsched.reading.list_durations import Timed
from surgsched.tables import values
from surgsched.tables.table import Table
from surgsched.vocabulary.words import YES

_TOLD = ("position", "appointment_min", "promised", "ring", "is_emergency", "hold_until_min")
_BEHIND_HOLDS = "policy quote grace power wait_cost early_cost idle_cost overtime_cost delay_cost".split()
_BEFORE = 9 * 60  # a fast is taken to begin in the 21 hours before the appointment, or the 3 after
_ROUNDED = 0.51  # minutes between a time and its clock face
_RUNG_FROM = 5  # minutes. A replan saved without a ring column shows new times, and rang from this change up


def made_with(table: Table, made: str = "planned") -> str:
    """The settings that a list was `planned`, or `filled`, with."""
    return next(filter(None, table.cells(f"{made}_with")), "") if table.is_ours else ""


def as_told(jobs: Sequence[Job], table: Table, settings: Settings, now: float, notes: list[str]) -> list[Job]:
    """The cases with what each patient was told. An appointment edited by hand outranks the rest of that."""
    times = ("arrive", *settings.fasts)
    names = (*times, *_TOLD) if table.is_plan else times
    rows = zip(table.lines, *map(table.cells, names), strict=True)
    records = {number: dict(zip(names, cells, strict=True)) for (number, _), *cells in rows}
    saved = dict(word.partition("=")[::2] for word in shlex.split(made_with(table))) if table.is_plan else {}
    origin = values.moment(saved["start"]).minutes if "start" in saved else Settings.start
    same = {name: saved[name] for name in _BEHIND_HOLDS if name in saved} == settings.changed(_BEHIND_HOLDS)
    has_holds = same and settings.policy == "flexible"
    told, unreadable = [], {name: list[int]() for name in times}
    for job in jobs:
        record = records[job.row]
        job = replace(job, is_emergency=True) if _is_true(record.get("is_emergency", "")) else job
        shown = settings.start + (now if job.promised is None else job.promised)
        read = {name: _clock_time(record[name], shown - _BEFORE * (name != "arrive")) for name in times}
        for name in (name for name in times if read[name] is None and not values.is_missing(record[name])):
            unreadable[name].append(job.row)
        said = {name: time - settings.start for name, time in read.items() if time is not None}
        job = replace(job, last_times={name: said[name] for name in settings.fasts if name in said})
        if job.promised is not None and (promise := _promise(record, shown, origin)) is not None:
            position = _number(record.get("position", ""))
            hold = _number(record["hold_until_min"]) if has_holds else None
            job = replace(
                job,
                promised=promise - settings.start,
                arrive=said.get("arrive"),
                hold=None if hold is None else hold + origin - settings.start if hold else -math.inf,
                position=None if position is None else round(position),
            )
        told.append(job)
    notes += [
        f"Warning: {table.name}: {in_rows(numbers)}, column {name}: this is not a time, so it is not used. "
        "Write the time that the patient was told, such as 09:30."
        for name, numbers in unreadable.items()
        if numbers
    ]
    return told


def _promise(record: Mapping[str, str], shown: float, origin: float) -> float | None:
    """The appointment that the patient has, where the row shows this one. None if it has been edited."""
    planned, before = (
        _number(record.get("appointment_min", "")),
        _clock_time(record.get("promised", ""), shown),
    )
    if before is not None and not _is_true(record["ring"]) and (record["ring"] or planned is None):
        return shown if abs(shown - before) <= _ROUNDED else None
    if planned is None:
        return shown
    if abs(shown - origin - planned) > _ROUNDED:
        return None
    if before is not None and not record["ring"] and abs(round(origin + planned - before)) < _RUNG_FROM:
        return before
    return shown


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return values.number(text, most=0)
    return None


def _clock_time(text: str, near: float) -> float | None:
    """Minutes since midnight, on the day that brings them nearest to another time."""
    with suppress(ValueError):
        minutes = values.moment(text).minutes
        return minutes + DAY * round((near - minutes) / DAY)
    return None


def _is_true(text: str) -> bool:
    return values.tidy(text) in YES


def check_results(table: Table, timed: Sequence[Timed], notes: list[str]) -> None:
    """`mean_min` looks like the place to change a duration, but it is only a result."""
    if not table.is_plan:
        return
    differing = []
    for item, *cells in zip(timed, table.cells("mean_min"), table.cells("sd_min"), strict=True):
        used = total_mean(item.parts), total_variance(item.parts) ** 0.5
        with suppress(ValueError):
            if any(
                abs(values.number(cell, most=0) - own) > 0.6 for cell, own in zip(cells, used, strict=True)
            ):
                differing.append(item.row.number)
    if differing:
        notes.append(
            f"Warning: {table.name}: {in_rows(differing)}: mean_min or sd_min differs from the duration "
            "used. They are results, and are not read. To change a duration, edit mean and sd, or mu and "
            "sigma."
        )
