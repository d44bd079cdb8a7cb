"""A row's fasting as rules and events: its last times and its meals, in the order in which they count."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from surgsched.basics.wording import flag, listed
from surgsched.model.facts import Facts, ListedCase
from surgsched.model.fasts import INTAKES, Fast, FastingRule, Intake
from surgsched.model.happenings import Happening, Meal, WasAllowed
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.model.told import Memory
from surgsched.reading.lists.bare_times import same_on_clock
from surgsched.reading.lists.last_times import LastTimes
from surgsched.reading.lists.list_times import ListTimes
from surgsched.reading.lists.meal_cells import MealCells
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.table import Table

_SHORTEST_RULE = 24  # minutes. Less was surely meant as hours


@dataclass
class RowFasting:
    """All that one row says of its patient's fasting."""

    rules: list[FastingRule] = field(default_factory=list)
    given: list[Fast] = field(default_factory=list)  # the fasts as the patient was told them
    since: list[Happening] = field(default_factory=list)  # meals, and what was allowed in spite of them
    cells: dict[str, str] = field(default_factory=dict)  # meals that were found in another column

    def fasts(self) -> tuple[Fast, ...]:
        """Return the fasts that these add up to so far, on which the reading of further cells depends."""
        facts = Facts(fasts=tuple(self.given))
        for event in self.since:
            facts = facts.after(event)
        return facts.fasts


class FastingCells:
    """`now` counts from the start, and is None before the day. `saved` has a saved plan's settings."""

    def __init__(
        self, table: Table, settings: Settings, times: ListTimes, now: float | None, saved: Mapping[str, str]
    ) -> None:
        self._table = table
        self._settings = settings
        self._now = now
        self.is_replanning = now is not None
        self._warnings: list[str] = []
        self._meals = MealCells(settings, times, now, self._warnings)
        self._last_times = LastTimes(table, settings, now, saved, self._warnings)
        self._unruled: dict[Intake, list[str]] = {}

    @property
    def has_anything(self) -> bool:
        """Return whether there is a rule or a meal to read."""
        columns = {name for intake in INTAKES for name in (intake.had, intake.rule)}
        return bool(self._settings.fasts or columns & self._table.found.keys())

    def read(self, case: ListedCase, row: Row, memory: Memory, is_edited: bool, is_today: bool) -> RowFasting:
        """Return the row's rules, last times and meals. `is_edited` says that its appointment was typed."""
        booking = case.booking
        found = RowFasting()
        for intake in () if booking.is_break else INTAKES:
            blank = self._with_rule(intake, row)
            is_ruled = blank.rule is not None or blank.is_waived
            remembered = memory.fast(blank)
            saved = remembered if memory.case_id == booking.id else None  # the row may be a copy of another
            meal = self._meals.read(intake, case, row, saved)
            if remembered is None and case.facts.began is not None:
                continue
            if remembered is None and not is_ruled:
                self._unruled.setdefault(intake, []).extend([booking.id] * (meal is not None))
                continue
            given, typed = self._last_times.as_told(blank, case, memory, is_edited)
            if is_today and self._is_add_on(case, remembered):
                given = given if saved else blank
                if typed is not None and meal is None:
                    meal = self._meals.from_last_time(intake, typed, row)
                    found.cells[booking.headers.get(intake.had, intake.had)] = self._settings.clock(meal.time)
                    typed = None
            found.rules += [FastingRule(intake, blank.rule)] * is_ruled
            found.given.append(self._with_meal_corrected(given, meal, case))
            found.since += [meal] if meal else []
            self._add_later_time(found, typed, case)
            if remembered is None:
                self._add_fasted_from(found, case)
            found.since += [WasAllowed(intake, math.inf)] * blank.is_waived
        return found

    def _is_add_on(self, case: ListedCase, remembered: Fast | None) -> bool:
        """Nor is an emergency taken to have kept to last times that an older plan made up for it."""
        was_add_on = case.booking.is_emergency and remembered is None
        return self.is_replanning and case.facts.is_waiting and (case.facts.promised is None or was_add_on)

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
        return FastingRule(intake, rule or None).unknown_fast()

    def _with_meal_corrected(self, given: Fast, meal: Meal | None, case: ListedCase) -> Fast:
        """`given.had` is the meal that the saved plan knew of. It stands only if its cell still says so."""
        if given.had is None:
            return given
        if meal is None:  # it was cleared, so what it outranked counts again
            allowed = max(given.allowed, self._last_times.by_appointment(given, case))
            return replace(given, had=None, allowed=allowed)
        return replace(given, had=meal.time if same_on_clock(meal.time, given.had) else None)

    def _add_later_time(self, found: RowFasting, typed: float | None, case: ListedCase) -> None:
        """Of a meal and a last time that were typed together, the later counts."""
        if typed is None:
            return
        fast = found.fasts()[-1]
        if fast.had is None or fast.rule is None or typed <= fast.had:
            return
        if typed + fast.rule > max(case.booking.opens, self._now or 0.0):
            self._warnings.append(
                f"Warning: {case.booking.id}'s {fast.intake.last}, {self._settings.clock(typed)}, is later "
                f"than its {fast.intake.had}, {self._settings.clock(fast.had)}, so it counts. If it is "
                "wrong, clear it."
            )
        found.since.append(WasAllowed(fast.intake, typed))

    def _add_fasted_from(self, found: RowFasting, case: ListedCase) -> None:
        """With nothing remembered, `fasted_from` is put down to the first fast that could cause it."""
        fasted = self._last_times.fasted_from(case)
        if fasted is None:
            return
        fasts = found.fasts()
        fast = fasts[-1]
        if fast.rule is None or any(other.fasted_from >= fasted for other in fasts):
            return
        if fast.had is None:
            found.given[-1] = replace(fast, allowed=fasted - fast.rule)
        elif not self._last_times.shows(fast.intake, case, fast.had):
            self._warnings.append(
                f"Warning: {case.booking.id}'s fasted_from, {self._settings.clock(fasted)}, still counts: "
                f"without the column remembered, nothing says that its {fast.intake.had} is newer. If it is, "
                "clear fasted_from."
            )
            found.since.append(WasAllowed(fast.intake, fasted - fast.rule))

    def notes(self) -> Iterator[str]:
        """Yield what was read with a doubt, or could not be used."""
        yield from self._warnings
        yield from self._last_times.notes()
        for intake, names in self._unruled.items():
            if names:
                yield (
                    f"Warning: the list says when {listed(names)} {intake.had}, but there is no rule for "
                    f"{intake.noun}, so the plan does not wait for it. Give {flag(intake.rule)}."
                )

    def columns_used(self, jobs: Sequence[Job]) -> list[int]:
        """Return the list's own columns of last times, where a rule gives them a meaning."""
        ruled = {fast.intake for job in jobs for fast in job.fasts}
        return [index for intake in ruled if (index := self._last_times.typed_columns[intake]) is not None]

    def meal_columns(self) -> tuple[str, ...]:
        """Return the columns for meals that the list did not come with, and that a saved plan puts last."""
        table = self._table
        ours = table.headers.index("fasted_from") if "fasted_from" in table.headers else len(table.headers)
        return tuple(intake.had for intake in INTAKES if table.found.get(intake.had, ours) >= ours)
