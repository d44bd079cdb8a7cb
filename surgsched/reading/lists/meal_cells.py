"""The columns `ate` and `drank` as events, each on the day that it most likely means."""

from surgsched.basics.clock import DAY, clock
from surgsched.model.facts import ListedCase
from surgsched.model.fasts import DAY_ASSUMED, DAY_STATED, DAY_SUSPECT, Fast, Intake
from surgsched.model.happenings import MEALS, Ate, Drank
from surgsched.model.settings import Settings
from surgsched.reading.lists.bare_times import NOON, day_ends, latest_by, same_on_clock
from surgsched.reading.lists.list_times import ListTimes
from surgsched.reading.row import Row
from surgsched.tables import values

_SUSPECT = 3 * 60  # minutes. A meal so little after now is more likely a slip than a day old


class MealCells:
    """`now` counts from the start, and is None before the day. Doubts are added to `warnings`."""

    def __init__(self, settings: Settings, times: ListTimes, now: float | None, warnings: list[str]) -> None:
        self._settings = settings
        self._times = times
        self._now = now
        self._warnings = warnings

    def read(self, intake: Intake, case: ListedCase, row: Row, saved: Fast | None) -> Ate | Drank | None:
        """Return the meal in the row's column for this intake, or None if it is empty or at fault.

        `saved` is the fast that a saved plan remembers, which may already have settled the meal's day.
        """
        text = row.text(intake.had)
        if not text:
            return None
        date = case.booking.date
        try:
            moment = values.moment(text)
            minutes = self._times.on_day(text, date, None, True) if moment.day_is_stated else None
        except ValueError as error:
            row.reject(intake.had, str(error))
            return None
        if minutes is not None and (not moment.date or self._times.day(date)):
            return self._meal(intake, minutes, DAY_STATED)
        minutes = moment.minutes - self._settings.start
        if saved and saved.had is not None and same_on_clock(minutes, saved.had):
            is_settled = saved.meal_day == DAY_ASSUMED or (
                saved.meal_day == DAY_SUSPECT and self._now is None
            )
            if is_settled:
                return self._meal(intake, saved.had, saved.meal_day)
        if self._now is None:
            return self._meal(intake, latest_by(minutes, day_ends(case, self._settings, None)), DAY_ASSUMED)
        is_unpadded = text[0] != "0" and text[-1].isdigit() and not moment.day_is_stated
        if is_unpadded and 60 <= moment.minutes < 10 * 60 and minutes + NOON <= self._now:
            row.reject(
                intake.had,
                f"could be the afternoon. Write {clock(moment.minutes + NOON)} or {clock(moment.minutes)}.",
            )
        return self._meal(intake, *self._past(minutes, row, intake.had))

    def from_last_time(self, intake: Intake, typed: float, row: Row) -> Ate | Drank:
        """Return the meal that an add-on's last time stands for, since nobody gave them that time."""
        time, _ = self._past(typed, row, intake.last)
        return self._meal(intake, time, DAY_STATED if time < -self._settings.start else DAY_ASSUMED)

    def _meal(self, intake: Intake, time: float, day: str) -> Ate | Drank:
        return MEALS[intake](time, day, reported=self._now or 0.0)

    def _past(self, minutes: float, row: Row, column: str) -> tuple[float, str]:
        """Return the time, and how its day is known. A bare time after now is the day before."""
        now = self._now or 0.0
        past = latest_by(minutes, now)
        if past + DAY - now < _SUSPECT:
            self._warnings.append(
                f"Warning: {row.table.name}: row {row.number}, column {column}: "
                f"{clock((self._settings.start + past) % DAY)} is after now, so it is taken as the day "
                "before. If it was today, correct it."
            )
            return past, DAY_SUSPECT
        return past, DAY_ASSUMED
