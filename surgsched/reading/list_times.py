"""The dates and clock times in a list, as minutes from the room's start."""

from contextlib import suppress

from surgsched.model.clock import DAY
from surgsched.reading import values
from surgsched.reading.dates import Calendar, readings
from surgsched.reading.row import Row
from surgsched.reading.table import Table

TIME_COLUMNS = ("appointment", "actual_start", "actual_end")
_TO_FOLLOW = ("tf", "t/f", "to follow", "add-on", "addon", "add on")
_EARLY = 6 * 60  # a bare clock time this long before the start belongs to the night after


class ListTimes:
    def __init__(self, table: Table, start: float, now: values.Moment | None) -> None:
        self._start = start
        self._past_midnight = bool(now and now.minutes >= DAY)
        stamps = []
        for text in dict.fromkeys(
            text for name in TIME_COLUMNS for text in table.cells(name) if len(text) > 8
        ):
            with suppress(ValueError):
                stamps.append(values.moment(text).date)
        dates = [text for text in table.cells("date") if text]
        self._calendar = Calendar([*dates, *filter(None, stamps)], table.dialect.date_order)
        self._are_labels = not any(any(readings(text)) for text in set(dates))  # such as Monday, or day 3
        self._spelling: dict[object, str] = {}

    def read(self, row: Row) -> tuple[str, dict[str, float]]:
        """The row's date, and its times by column. With no date column, a time may bring the date."""
        moments = {}
        for name in TIME_COLUMNS:
            if (text := row.text(name)) and text.lower() not in _TO_FOLLOW:
                try:
                    moments[name] = values.moment(text)
                    if moments[name].date:
                        self._calendar.day(moments[name].date)
                except ValueError as error:
                    row.reject(name, str(error))
                    moments.pop(name, None)
        date = row.text("date")
        if date and self._are_labels:
            return self._spelling.setdefault(date.casefold(), date), self._minutes(moments, "")
        date = date or next((moment.date for moment in moments.values() if moment.date), "")
        try:
            return self.name(date) if date else "", self._minutes(moments, date)
        except ValueError as error:
            row.reject("date", str(error))
            return date, {}

    def name(self, date: str) -> str:
        """One spelling for each day: ISO or, if day and month could swap, the first that the file uses."""
        day = self._calendar.day(date)
        return self._spelling.setdefault(day, date) if self._calendar.doubtful else day.isoformat()

    def find(self, date: str) -> str:
        """The file's name for a date typed elsewhere, whichever way round that has its day and month."""
        wanted = set(readings(date)) - {None}
        for name in self._spelling.values():
            if readings(name) == readings(date) or (len(wanted) == 1 and wanted <= set(readings(name))):
                return name
        return self._calendar.day(date).isoformat()

    def _minutes(self, moments: dict[str, values.Moment], date: str) -> dict[str, float]:
        times: dict[str, float] = {}
        for name, moment in moments.items():
            minutes = moment.minutes - self._start
            if moment.date and date:
                minutes += DAY * self._calendar.days_between(date, moment.date)
            elif not moment.day_is_stated and (name == "appointment" or self._past_midnight):
                began = times.get("actual_start", 0) - 12 * 60 if name == "actual_end" else -DAY
                minutes += DAY * (minutes < max(-_EARLY, began))
            times[name] = minutes
        return times
