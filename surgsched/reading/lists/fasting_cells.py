"""What a row says of its patient's fasting: the rules, the meals, and the last times given or typed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from surgsched.basics.clock import DAY, clock
from surgsched.basics.wording import flag, in_rows, listed
from surgsched.model.fasts import DAY_ASSUMED, DAY_STATED, DAY_SUSPECT, INTAKES, Fast, Intake
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.model.told import Memory
from surgsched.reading.lists.list_times import ListTimes
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.headers import key
from surgsched.tables.table import Table

_NOON = 12 * 60
# With no --now to go by, a bare time up to this hour is on the day itself, which is the safe reading.
_AFTERNOON = 16 * 60
_AFTER_THE_START = 3 * 60  # minutes. So is one up to this long after the case is due
_SUSPECT = 3 * 60  # minutes. A meal so little after now is more likely a slip than a day old
_SHORTEST_RULE = 24  # minutes. Less was surely meant as hours


class _Meal(NamedTuple):
    time: float
    day: str  # how its day is known


class FastingCells:
    """`now` counts from the start, and is None before the day."""

    def __init__(
        self, table: Table, settings: Settings, times: ListTimes, now: float | None, saved: Mapping[str, str]
    ) -> None:
        self._saved = saved
        self._table = table
        self._settings = settings
        self._times = times
        self._now = now
        self.is_replanning = now is not None
        self._rows = dict(table.lines)
        results = zip(table.lines, table.cells("appointment_min"), table.cells("promised"), strict=True)
        self._planned = {number for (number, _), *cells in results if any(cells)}
        self._stated = {intake: self._column(intake, is_result=True) for intake in INTAKES}
        self._typed = {intake: self._column(intake, is_result=False) for intake in INTAKES}
        self._arrive = self._result_column("arrive")
        self._fasted_from = self._result_column("fasted_from")
        self._unreadable: dict[str, list[int]] = {}
        self._warnings: list[str] = []
        self._unruled: dict[Intake, list[str]] = {}

    def _column(self, intake: Intake, is_result: bool) -> int | None:
        """Find the last times that a plan wrote, or those that the list came with."""
        names = key(intake.last), key(f"{intake.last} (list)")
        for index, header in enumerate(self._table.headers):
            if key(header) in names and self._table.is_result(header) == is_result:
                return index
        return None

    def _result_column(self, name: str) -> int | None:
        table = self._table
        return table.headers.index(name) if name in table.headers and table.is_result(name) else None

    @property
    def has_anything(self) -> bool:
        """Return whether there is a rule or a meal to read."""
        own = {name for intake in INTAKES for name in (intake.had, intake.rule)}
        return bool(self._settings.fasts or own & self._table.found.keys())

    def read(self, job: Job, row: Row, memory: Memory, is_edited: bool, is_today: bool) -> Job:
        """Return the case with its fasts. `is_edited` says that its appointment was typed by hand."""
        if job.is_break:
            return job
        fasts = []
        cells = job.cells
        for intake in INTAKES:
            blank = self._with_rule(intake, row)
            meal = self._meal(intake, row, job, memory.fast(blank) if memory.case_id == job.id else None)
            had = meal and meal.time
            if job.began is not None and memory.fast(blank) is None:
                continue
            if blank.rule is None and not blank.is_waived and memory.fast(blank) is None:
                self._unruled.setdefault(intake, []).extend([job.id] * (had is not None))
                continue
            fast, typed = self._as_told(blank, job, row, memory, is_edited)
            if is_today and self._is_add_on(job, blank, memory):
                fast = fast if memory.fast(blank) and memory.case_id == job.id else blank
                if typed is not None and had is None:
                    had = self._past(typed, row, intake.last).time
                    meal = _Meal(had, DAY_STATED if had < -self._settings.start else DAY_ASSUMED)
                    cells = {**cells, job.headers.get(intake.had, intake.had): self._settings.clock(had)}
                    typed = None
            fast = self._with_later_time(self._with_meal(fast, meal, job), typed, job)
            if memory.fast(blank) is None:
                fast = self._with_fasted_from(fast, fasts, job, row)
            fasts.append(fast.allow(math.inf) if fast.is_waived else fast)
        return replace(job, fasts=tuple(fasts), cells=cells) if fasts else job

    def _is_add_on(self, job: Job, blank: Fast, memory: Memory) -> bool:
        """Nor is an emergency taken to have kept to last times that an older plan made up for it."""
        was_add_on = job.is_emergency and memory.fast(blank) is None
        return self._now is not None and job.is_waiting and (job.promised is None or was_add_on)

    def _with_rule(self, intake: Intake, row: Row) -> Fast:
        text = row.text(intake.rule)
        if not text:
            return Fast(intake, getattr(self._settings, intake.rule))
        try:
            rule = values.duration(text, self._table.units.get(intake.rule, "minutes"))
            if rule < 0:
                raise ValueError("is negative. Write a length such as 8h, or 0 for no fasting.")
            if 0 < rule <= _SHORTEST_RULE:
                raise ValueError(f"is only {rule:g} minutes. For hours, write {rule:g}h.")
        except ValueError as error:
            row.reject(intake.rule, str(error))
            return Fast(intake)
        return Fast(intake, rule or None, is_waived=not rule)

    def _as_told(
        self, blank: Fast, job: Job, row: Row, memory: Memory, is_edited: bool
    ) -> tuple[Fast, float | None]:
        """Return the fast by what the patient was told, and any last time that was typed for them."""
        listed_time = self._last_time(self._typed[blank.intake], job, row)
        stated = self._last_time(self._stated[blank.intake], job, row)
        by_appointment = self._by_appointment(blank, job)
        saved = memory.fast(blank)
        is_unchanged = _same_on_clock(stated, memory.shown(blank))
        if saved is not None and memory.case_id == job.id:
            typed = None if is_unchanged else stated
            fast = saved if typed is None else self._edited(saved, typed, job)
        elif stated is not None and not is_unchanged and row.number in self._planned:  # by an older plan
            typed = listed_time
            fast = replace(blank, last=stated, allowed=stated)
            by_arrival = self._by_arrival(blank, job, row)
            if by_arrival is not None and stated < by_arrival - 1:
                fast = self._edited(replace(blank, allowed=by_arrival), stated, job)
            elif by_arrival is not None and stated > by_arrival + 1:
                typed = stated
        else:
            typed = listed_time if stated is None or is_unchanged else stated
            given = [time for time in (typed, _finite(by_appointment)) if time is not None]
            allowed = max(given, default=math.inf)
            return replace(
                blank, last=next(iter(given), None), allowed=allowed, limit=_or_never(typed)
            ), typed
        if is_edited and math.isfinite(by_appointment):
            last = by_appointment if fast.last is None else max(fast.last, by_appointment)
            fast = replace(fast, last=last, allowed=max(fast.allowed, by_appointment))
        limit = min(fast.limit, _or_never(listed_time))
        return replace(fast, limit=limit, last=None if fast.last is None else min(fast.last, limit)), typed

    def _by_arrival(self, fast: Fast, job: Job, row: Row) -> float | None:
        """A plan that has no `fasted_from` allowed the patient until they were to be ready, less the rule."""
        if self._fasted_from is not None or job.promised is None or job.is_emergency or fast.rule is None:
            return None
        with suppress(ValueError):
            arrive = self._result_time(self._arrive, row, job.promised)
            rule = float(self._saved.get(fast.intake.rule, fast.rule))
            return None if arrive is None else arrive + float(self._saved.get("prep", 0)) - rule
        return None

    def _result_time(self, index: int | None, row: Row, near: float) -> float | None:
        with suppress(ValueError):
            moment = values.moment("" if index is None else self._rows[row.number][index])
            minutes = moment.minutes - self._settings.start
            return minutes if moment.day_is_stated else _latest_by(minutes, near + _NOON)
        return None

    def _with_later_time(self, fast: Fast, typed: float | None, job: Job) -> Fast:
        """Of a meal and a last time that were typed together, the later counts."""
        if typed is None or fast.had is None or fast.rule is None or typed <= fast.had:
            return fast
        if typed + fast.rule > max(job.opens, self._now or 0.0):
            self._warnings.append(
                f"Warning: {job.id}'s {fast.intake.last}, {self._settings.clock(typed)}, is later than its "
                f"{fast.intake.had}, {self._settings.clock(fast.had)}, so it counts. If it is wrong, "
                "clear it."
            )
        return fast.allow(typed)

    def _with_fasted_from(self, fast: Fast, before: Sequence[Fast], job: Job, row: Row) -> Fast:
        """With nothing remembered, `fasted_from` is put down to the first fast that could cause it."""
        fasted = self._result_time(self._fasted_from, row, job.promised or self._now or 0.0)
        if (
            fasted is None
            or fast.rule is None
            or any(other.fasted_from >= fasted for other in (*before, fast))
        ):
            return fast
        if fast.had is None:
            return replace(fast, allowed=fasted - fast.rule)
        if _same_on_clock(fast.had, self._result_time(self._stated[fast.intake], row, fast.had)):
            return fast
        self._warnings.append(
            f"Warning: {job.id}'s fasted_from, {self._settings.clock(fasted)}, still counts: without the "
            f"column remembered, nothing says that its {fast.intake.had} is newer. If it is, clear fasted_from."
        )
        return fast.allow(fasted - fast.rule)

    def _by_appointment(self, fast: Fast, job: Job) -> float:
        """An appointment that no plan gave allowed the patient until that time, less the rule."""
        if job.promised is None or fast.rule is None:
            return math.inf
        return math.floor(job.promised_start(self._settings) - fast.rule + 1e-4)

    def _edited(self, saved: Fast, typed: float, job: Job) -> Fast:
        """An earlier time stands from now on, but cannot take back what was allowed before now."""
        intake = saved.intake
        if self._now is not None and job.promised is not None and typed < min(saved.until, self._now):
            self._warnings.append(
                f"Warning: {job.id}'s {intake.last} was changed to {self._settings.clock(typed)}, but they "
                f"had been allowed later than that, which still counts. If it is when they last "
                f"{intake.had}, write it in the column {intake.had}."
            )
        return replace(saved.allow(typed), last=typed, limit=typed)

    def _with_meal(self, fast: Fast, meal: _Meal | None, job: Job) -> Fast:
        """`fast.had` is the meal that the saved plan knew of."""
        if fast.had is not None and meal is None:  # it was cleared, so what it outranked counts again
            return replace(fast, had=None, allowed=max(fast.allowed, self._by_appointment(fast, job)))
        if meal is None:
            return fast
        is_typed_later = math.isfinite(fast.allowed_since) and fast.allowed_since > (self._now or 0.0)
        if not (is_typed_later or _same_on_clock(meal.time, fast.had)):
            fast = replace(fast, allowed_since=-math.inf)
        return replace(fast, had=meal.time, meal_day=meal.day)

    def _last_time(self, index: int | None, job: Job, row: Row) -> float | None:
        text = "" if index is None else self._rows[row.number][index]
        if index is None or values.is_missing(text):
            return None
        with suppress(ValueError):
            minutes = values.moment(text).minutes - self._settings.start
            return _latest_by(minutes, self._day_ends(job))
        self._unreadable.setdefault(self._table.headers[index], []).append(row.number)
        return None

    def _day_ends(self, job: Job) -> float:
        due = max(job.opens, job.promised or 0.0, self._now or 0.0)
        return max(due + _AFTER_THE_START, _AFTERNOON - self._settings.start)

    def _meal(self, intake: Intake, row: Row, job: Job, saved: Fast | None) -> _Meal | None:
        text = row.text(intake.had)
        if not text:
            return None
        try:
            moment = values.moment(text)
            minutes = self._times.on_day(text, job.date, None, True) if moment.day_is_stated else None
        except ValueError as error:
            row.reject(intake.had, str(error))
            return None
        if minutes is not None and (not moment.date or self._times.day(job.date)):
            return _Meal(minutes, DAY_STATED)
        minutes = moment.minutes - self._settings.start
        if saved and saved.had is not None and _same_on_clock(minutes, saved.had):
            is_settled = saved.meal_day == DAY_ASSUMED or (
                saved.meal_day == DAY_SUSPECT and self._now is None
            )
            if is_settled:
                return _Meal(saved.had, saved.meal_day)
        if self._now is None:
            return _Meal(_latest_by(minutes, self._day_ends(job)), DAY_ASSUMED)
        is_unpadded = text[0] != "0" and text[-1].isdigit() and not moment.day_is_stated
        if is_unpadded and 60 <= moment.minutes < 10 * 60 and minutes + _NOON <= self._now:
            row.reject(
                intake.had,
                f"could be the afternoon. Write {clock(moment.minutes + _NOON)} or {clock(moment.minutes)}.",
            )
        return self._past(minutes, row, intake.had)

    def _past(self, minutes: float, row: Row, column: str) -> _Meal:
        """A bare time after now is the day before."""
        now = self._now or 0.0
        past = _latest_by(minutes, now)
        if past + DAY - now < _SUSPECT:
            self._warnings.append(
                f"Warning: {self._table.name}: row {row.number}, column {column}: "
                f"{clock((self._settings.start + past) % DAY)} is after now, so it is taken as the day "
                "before. If it was today, correct it."
            )
            return _Meal(past, DAY_SUSPECT)
        return _Meal(past, DAY_ASSUMED)

    def notes(self) -> Iterator[str]:
        """Yield what was read with a doubt, or could not be used."""
        yield from self._warnings
        for header, rows in self._unreadable.items():
            yield (
                f"Warning: {self._table.name}: {in_rows(rows)}, column {header}: this is not a time, so it "
                "is not used. Write the time that the patient was told, such as 09:30."
            )
        for intake, names in self._unruled.items():
            if names:
                yield (
                    f"Warning: the list says when {listed(names)} {intake.had}, but there is no rule for "
                    f"{intake.noun}, so the plan does not wait for it. Give {flag(intake.rule)}."
                )

    def columns_used(self, jobs: Sequence[Job]) -> list[int]:
        """Return the list's own columns of last times, where a rule gives them a meaning."""
        ruled = {fast.intake for job in jobs for fast in job.fasts}
        return [index for intake in ruled if (index := self._typed[intake]) is not None]

    def meal_columns(self) -> tuple[str, ...]:
        """Return the columns for meals that the list did not come with, and that a saved plan puts last."""
        table = self._table
        ours = table.headers.index("fasted_from") if "fasted_from" in table.headers else len(table.headers)
        return tuple(intake.had for intake in INTAKES if table.found.get(intake.had, ours) >= ours)


def _latest_by(minutes: float, latest: float) -> float:
    """Return the same time of day, on the last day that brings it no later than `latest`."""
    return minutes + DAY * math.floor((latest + 1e-6 - minutes) / DAY)


def _same_on_clock(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return abs((one - other + _NOON) % DAY - _NOON) < 0.51


def _or_never(time: float | None) -> float:
    return math.inf if time is None else time


def _finite(time: float) -> float | None:
    return time if math.isfinite(time) else None
