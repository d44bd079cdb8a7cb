"""The last times to eat and drink that a patient was given: by a plan, by hand, or by their appointment."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from surgsched.basics.wording import in_rows
from surgsched.model.facts import ListedCase
from surgsched.model.fasts import INTAKES, Fast, Intake
from surgsched.model.settings import Settings
from surgsched.model.told import Memory
from surgsched.reading.lists.bare_times import NOON, day_ends, latest_by, same_on_clock
from surgsched.tables import values
from surgsched.tables.headers import key
from surgsched.tables.table import Table


class LastTimes:
    """`now` counts from the start, and is None before the day. Doubts are added to `warnings`.

    `saved` has the settings of a saved plan, as text.
    """

    def __init__(
        self,
        table: Table,
        settings: Settings,
        now: float | None,
        saved: Mapping[str, str],
        warnings: list[str],
    ) -> None:
        self._table = table
        self._settings = settings
        self._now = now
        self._saved = saved
        self._warnings = warnings
        self._rows = dict(table.lines)
        results = zip(table.lines, table.cells("appointment_min"), table.cells("promised"), strict=True)
        self._planned = {number for (number, _), *cells in results if any(cells)}
        self._stated = {intake: self._column(intake, is_result=True) for intake in INTAKES}
        self.typed_columns = {intake: self._column(intake, is_result=False) for intake in INTAKES}
        self._arrive = self._result_column("arrive")
        self._fasted_from = self._result_column("fasted_from")
        self._unreadable: dict[str, list[int]] = {}

    def as_told(
        self, blank: Fast, case: ListedCase, memory: Memory, is_edited: bool
    ) -> tuple[Fast, float | None]:
        """Return the fast by what the patient was told, and any last time that was typed for them.

        `blank` has only the rule. `is_edited` says that the appointment was typed by hand.
        """
        listed_time = self._last_time(self.typed_columns[blank.intake], case)
        stated = self._last_time(self._stated[blank.intake], case)
        by_appointment = self.by_appointment(blank, case)
        saved = memory.fast(blank)
        is_unchanged = same_on_clock(stated, memory.shown(blank))
        if saved is not None and memory.case_id == case.booking.id:
            typed = None if is_unchanged else stated
            fast = saved if typed is None else self._edited(saved, typed, case)
        elif stated is not None and not is_unchanged and case.booking.row in self._planned:  # an older plan's
            typed = listed_time
            fast = replace(blank, last=stated, allowed=stated)
            by_arrival = self._by_arrival(blank, case)
            if by_arrival is not None and stated < by_arrival - 1:
                fast = self._edited(replace(blank, allowed=by_arrival), stated, case)
            elif by_arrival is not None and stated > by_arrival + 1:
                typed = stated
        else:
            typed = listed_time if stated is None or is_unchanged else stated
            given = [time for time in (typed, by_appointment) if time is not None and math.isfinite(time)]
            allowed = max(given, default=math.inf)
            fast = replace(blank, last=next(iter(given), None), allowed=allowed, limit=_or_never(typed))
            return fast, typed
        if is_edited and math.isfinite(by_appointment):
            last = by_appointment if fast.last is None else max(fast.last, by_appointment)
            fast = replace(fast, last=last, allowed=max(fast.allowed, by_appointment))
        limit = min(fast.limit, _or_never(listed_time))
        return replace(fast, limit=limit, last=None if fast.last is None else min(fast.last, limit)), typed

    def by_appointment(self, fast: Fast, case: ListedCase) -> float:
        """Return what an appointment that no plan gave has allowed: until that time, less the rule."""
        promised = case.facts.promised
        if promised is None or fast.rule is None:
            return math.inf
        return math.floor(case.booking.start_for(promised, self._settings) - fast.rule + 1e-4)

    def fasted_from(self, case: ListedCase) -> float | None:
        """Return the time in a saved plan's `fasted_from`, which is all there is without `remembered`."""
        return self._result_time(self._fasted_from, case, case.facts.promised or self._now or 0.0)

    def shows(self, intake: Intake, case: ListedCase, meal: float) -> bool:
        """Return whether a saved plan states this meal as the last time, and so knew of it."""
        return same_on_clock(meal, self._result_time(self._stated[intake], case, meal))

    def notes(self) -> Iterator[str]:
        """Yield a warning for each column in which some last times could not be read."""
        for header, rows in self._unreadable.items():
            yield (
                f"Warning: {self._table.name}: {in_rows(rows)}, column {header}: this is not a time, so it "
                "is not used. Write the time that the patient was told, such as 09:30."
            )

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

    def _by_arrival(self, fast: Fast, case: ListedCase) -> float | None:
        """A plan that has no `fasted_from` allowed the patient until they were to be ready, less the rule."""
        promised = case.facts.promised
        if (
            self._fasted_from is not None
            or promised is None
            or case.booking.is_emergency
            or fast.rule is None
        ):
            return None
        with suppress(ValueError):
            arrive = self._result_time(self._arrive, case, promised)
            rule = float(self._saved.get(fast.intake.rule, fast.rule))
            return None if arrive is None else arrive + float(self._saved.get("prep", 0)) - rule
        return None

    def _result_time(self, index: int | None, case: ListedCase, near: float) -> float | None:
        with suppress(ValueError):
            moment = values.moment("" if index is None else self._rows[case.booking.row][index])
            minutes = moment.minutes - self._settings.start
            return minutes if moment.day_is_stated else latest_by(minutes, near + NOON)
        return None

    def _edited(self, saved: Fast, typed: float, case: ListedCase) -> Fast:
        """An earlier time stands from now on, but cannot take back what was allowed before now."""
        intake = saved.intake
        if self._now is not None and case.facts.promised is not None and typed < min(saved.until, self._now):
            self._warnings.append(
                f"Warning: {case.booking.id}'s {intake.last} was changed to {self._settings.clock(typed)}, "
                "but they had been allowed later than that, which still counts. If it is when they last "
                f"{intake.had}, write it in the column {intake.had}."
            )
        return replace(saved.allow(typed), last=typed, limit=typed)

    def _last_time(self, index: int | None, case: ListedCase) -> float | None:
        text = "" if index is None else self._rows[case.booking.row][index]
        if index is None or values.is_missing(text):
            return None
        with suppress(ValueError):
            minutes = values.moment(text).minutes - self._settings.start
            return latest_by(minutes, day_ends(case, self._settings, self._now))
        self._unreadable.setdefault(self._table.headers[index], []).append(case.booking.row)
        return None


def _or_never(time: float | None) -> float:
    return math.inf if time is None else time
