"""What a saved plan says beyond its cases: its settings, and what its patients were told."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import repeat

from surgsched.basics.clock import DAY
from surgsched.basics.wording import in_rows
from surgsched.model.durations import total_mean, total_variance
from surgsched.model.facts import ListedCase
from surgsched.model.happenings import WasTold
from surgsched.model.settings import Settings, saved_texts
from surgsched.model.told import Memory, Told
from surgsched.reading.lists.fasting_cells import FastingCells, RowFasting
from surgsched.reading.lists.list_durations import Timed
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.table import Table
from surgsched.vocabulary.words import YES

_TOLD = (
    "position",
    "appointment_min",
    "promised",
    "ring",
    "is_emergency",
    "hold_until_min",
    "hold_until",
    "remembered",
)
_BEHIND_HOLDS = "policy quote grace power wait_cost early_cost idle_cost overtime_cost delay_cost".split()
_ROUNDED = 0.51  # minutes between a time and its clock face
_RUNG_FROM = 5  # minutes. A replan saved without a ring column shows new times, and rang from this change up


def made_with(table: Table, made: str = "planned") -> str:
    """Return the cell of settings that a list was `planned`, or `filled`, with, or nothing."""
    return next(filter(None, table.cells(f"{made}_with")), "") if table.is_ours else ""


def saved_settings(table: Table) -> dict[str, str]:
    """Return, as text, the settings of a saved plan that were not at their defaults."""
    if not table.is_plan:
        return {}
    with suppress(ValueError):
        return saved_texts(made_with(table))
    return {}


def as_told(
    cases: Sequence[ListedCase],
    rows: Sequence[Row],
    settings: Settings,
    fasting: FastingCells,
    today: str | None,
    notes: list[str],
    keeps_times: bool,
) -> list[ListedCase]:
    """Return the cases with events for all that each patient was told, and for their meals.

    An appointment edited by hand outranks the saved time to come and position. Those count only with
    `keeps_times`, since a plan gives new ones.
    """
    table = rows[0].table
    names = ("arrive", *_TOLD)
    columns = [table.cells(name) if table.is_plan or name == "arrive" else repeat("") for name in names]
    records = {
        number: dict(zip(names, cells, strict=True))
        for (number, _), *cells in zip(table.lines, *columns, strict=False)
    }
    saved = saved_settings(table)
    origin = values.moment(saved["start"]).minutes if "start" in saved else Settings.start
    same = {name: saved[name] for name in _BEHIND_HOLDS if name in saved} == settings.changed(_BEHIND_HOLDS)
    has_holds = same and settings.policy == "flexible"
    found = []
    damaged = []
    unreadable = []
    for case, row in zip(cases, rows, strict=True):
        booking = case.booking
        appointment = case.facts.promised
        record = records[booking.row]
        try:
            memory = Memory(record["remembered"], settings.start)
        except ValueError:
            memory = Memory("", settings.start)
            damaged.append(booking.row)
        told = memory.told() if memory.case_id == booking.id else Told()
        if booking.is_break:  # nobody is rung for one, but it is always saved at its new time
            record["ring"] = "true"
        promise = None if appointment is None else _promise(record, settings.start + appointment, origin)
        if promise is None:
            told = replace(told, ready=None, outlook=None, date=told.date * (appointment is None))
        if fasting.is_replanning:
            if _clock_time(record["arrive"], 0) is None and not values.is_missing(record["arrive"]):
                unreadable.append(booking.row)
            booking = replace(booking, is_emergency=_is_true(record["is_emergency"]))
        if keeps_times and promise is not None:
            appointment = promise - settings.start
            told = _with_columns(told, record, promise, origin if has_holds else None, settings)
        elif promise is not None:
            told = replace(told, position=_position(record))
        is_today = today is None or booking.date in ("", today)
        telling = WasTold(appointment, told)
        case = _retold(case.with_booking(booking), telling)
        found.append(_with_fasting(case, telling, fasting.read(case, row, memory, promise is None, is_today)))
    if unreadable:
        notes.append(
            f"Warning: {table.name}: {in_rows(unreadable)}, column arrive: this is not a time, so it is not "
            "used. Write the time that the patient was told, such as 09:30."
        )
    if damaged:
        notes.append(
            f"Warning: {table.name}: {in_rows(damaged)}, column remembered: this is damaged, so only the "
            "row's other cells say what the patient was told. Check their fasting."
        )
    return found


def _retold(case: ListedCase, telling: WasTold) -> ListedCase:
    """Return the case with this fuller account in place of the bare appointment in its row."""
    others = tuple(event for event in case.events if not isinstance(event, WasTold))
    is_empty = telling == WasTold(None)
    return ListedCase(case.booking, others if is_empty else (telling, *others))


def _with_fasting(case: ListedCase, telling: WasTold, fasting: RowFasting) -> ListedCase:
    """The rules are part of the booking, the last times came with the appointment, and meals came after."""
    if not fasting.given:
        return case
    cells = {**case.booking.cells, **fasting.cells}
    booking = replace(case.booking, fasting_rules=tuple(fasting.rules), cells=cells)
    told = _retold(case.with_booking(booking), replace(telling, fasts=tuple(fasting.given)))
    return told.followed_by(*fasting.since)


def _with_columns(
    told: Told, record: Mapping[str, str], promise: float, origin: float | None, settings: Settings
) -> Told:
    """`origin` is the start that the saved holds count from, or None if they no longer stand."""
    arrive = _clock_time(record["arrive"], promise)
    hold = None if origin is None else _number(record["hold_until_min"])
    if hold is not None and origin is not None:
        is_held = hold or not values.is_missing(record["hold_until"])
        hold = hold + origin - settings.start if is_held else -math.inf
    return replace(
        told,
        arrive=None if arrive is None else arrive - settings.start,
        hold=hold,
        position=_position(record),
    )


def _position(record: Mapping[str, str]) -> int | None:
    position = _number(record["position"])
    return None if position is None else round(position)


def _promise(record: Mapping[str, str], shown: float, origin: float) -> float | None:
    """The appointment that the patient has, where the row shows this one. None if it has been edited."""
    planned = _number(record.get("appointment_min", ""))
    before = _clock_time(record.get("promised", ""), shown)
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
                abs(values.number(cell, most=0) - minutes) > 0.6
                for cell, minutes in zip(cells, used, strict=True)
            ):
                differing.append(item.row.number)
    if differing:
        notes.append(
            f"Warning: {table.name}: {in_rows(differing)}: mean_min or sd_min differs from the duration "
            "used. They are results, and are not read. To change a duration, edit mean and sd, or mu and "
            "sigma."
        )
