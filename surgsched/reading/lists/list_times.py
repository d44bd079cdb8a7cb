"""The dates and clock times in a list, as minutes from the room's start."""

import datetime
from collections.abc import Iterable, Sequence
from contextlib import suppress

from surgsched.basics.clock import DAY, clock
from surgsched.basics.errors import OptionError
from surgsched.basics.wording import count
from surgsched.model.settings import Settings
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.dates import Calendar, readings
from surgsched.tables.table import Table
from surgsched.tables.zones import LocalClock, offset_on_clock
from surgsched.vocabulary.columns import TIME_COLUMNS
from surgsched.vocabulary.words import TO_FOLLOW

RULE_COLUMNS = ("session_start", "session_end", "not_before", "at", "start_by", "finish_by")
_NOON = 12 * 60
_EARLY = 6 * 60  # a bare clock time this long before the start belongs to the night after


def _readable(texts: Iterable[str]) -> dict[str, values.Moment]:
    moments = {}
    for text in filter(None, dict.fromkeys(texts)):
        with suppress(ValueError):
            moments[text] = values.moment(text)
    return moments


def with_midnight(not_before: str) -> str:
    """Return a `not_before` cell with a time of day, which for a date by itself is its midnight."""
    is_a_date = ":" not in not_before and any(readings(not_before))
    return f"{not_before} 00:00" if is_a_date else not_before


class ListTimes:
    def __init__(
        self,
        table: Table,
        settings: Settings,
        now: values.Moment | None,
        notes: list[str],
        recorded: Sequence[tuple[str, float]] = (),
    ) -> None:
        """`recorded` has the date, and the minutes from midnight, of each start and end in a record."""
        self._table = table
        self._recorded = recorded
        self._states_date_order = bool(table.dialect.date_order)
        self._start = settings.start
        self.is_replanning = now is not None
        self._moments = _readable(text for name in TIME_COLUMNS for text in table.cells(name))
        dates = [text for text in table.cells("date") if text]
        stamps = (moment.date for moment in self._moments.values() if moment.date)
        self._calendar = Calendar([*dates, *stamps], table.dialect.date_order)
        self._clock = LocalClock(table.name, settings.timezone, self._calendar)
        self._date_stamps = _readable(dates)
        self._now = now = self._on_local_clock(table, now)
        self._are_labels = not any(any(readings(text)) for text in set(dates))  # such as Monday, or day 3
        self._spelling: dict[object, str] = {}
        self._latest = max([0, *(m.minutes for m in self._moments.values()), *(time for _, time in recorded)])
        self._eve = self._evening_before(table, now) if now else None
        self.now = now.minutes - self._start + DAY * (self._eve is not None) if now else 0.0
        if now and self._eve is not None:
            notes.append(f"--now {clock(now.minutes)} is taken as the night after the list began.")

    def _on_local_clock(self, table: Table, now: values.Moment | None) -> values.Moment | None:
        """What has happened is put on the clock as it stands now, so that its lengths stay true."""
        rules = _readable(text for name in (*RULE_COLUMNS, "ready") for text in table.cells(name))
        date = next(filter(None, table.cells("date")), "")
        clock = self._clock
        stamps = [*self._moments.values(), *rules.values(), *filter(None, [now])]
        clock.check(
            (m, date) for m in [*stamps, *(stamp for stamp in self._date_stamps.values() if stamp.minutes)]
        )
        self._moments = {text: clock.local(m, date) if m.date else m for text, m in self._moments.items()}
        now = now and clock.local(now, date)
        actual = {text: self._moments.get(text) for name in TIME_COLUMNS[1:] for text in table.cells(name)}
        past = {text: m for text, m in actual.items() if m and m.offset is not None and self.day(m.date)}
        if now and past:
            offset = self._offset_now(now, max(past.values(), key=lambda moment: clock.instant(moment, "")))
            self._moments |= {
                text: m._replace(minutes=m.minutes + offset - (m.offset or 0)) for text, m in past.items()
            }
        return now

    def _offset_now(self, now: values.Moment, latest: values.Moment) -> float:
        if now.offset is not None or self._clock.zone is None:
            return (latest.offset if now.offset is None else now.offset) or 0.0
        next_day = not now.date and now.minutes < latest.minutes - _NOON
        day = self.day(now.date) or self._calendar.day(latest.date)
        return offset_on_clock(
            self._clock.zone, day, now.minutes + DAY * next_day, fold=now.minutes < latest.minutes
        )

    def _evening_before(self, table: Table, now: values.Moment) -> str | None:
        """If `now` is in the small hours of a list that has begun: that list's date, which may be empty."""
        starts = zip(table.cells("date"), table.cells("actual_start"), strict=True)
        begun = {date or self._moments[text].date for date, text in starts if text in self._moments}
        begun |= {date for date, _ in self._recorded}
        if not begun or now.minutes >= min(self._start - _EARLY / 3, _NOON):
            return None
        if now.date and self._calendar.has_dates:
            with suppress(ValueError):
                gaps = {self._calendar.days_between(date, now.date): date for date in sorted(begun) if date}
                return None if 0 in gaps else gaps.get(1)
        return "" if self._start >= _NOON or self._latest >= _NOON + _EARLY else None

    def as_of(self, notes: list[str]) -> tuple[float, str | None]:
        """Return `--now` from the start of the day to replan, and the file's name for that day, if given.

        Day and month may be either way round. A date that the list lacks stands for the next that it has.
        """
        if not (date := self._eve or (self._now and self._now.date)):
            return self.now, None
        wanted = set(readings(date)) - {None}
        for name in self._spelling.values():
            if readings(name) == readings(date) or (len(wanted) == 1 and wanted <= set(readings(name))):
                return self.now, name
        try:
            today = self._calendar.day(date)
        except ValueError as error:
            raise OptionError(f"--now: '{date}' {error}") from None
        days = {day: name for name in self._spelling.values() if (day := self.day(name))}
        if not days:
            return self.now, next((name for name in self._spelling.values() if name == f"{today:%A}"), None)
        if not (coming := [day for day in days if day > today]):
            return self.now, today.isoformat()
        ahead = (min(coming) - today).days
        notes.append(f"It is still {count(ahead, 'day')} to {days[min(coming)]}, which is the day replanned.")
        return self.now - DAY * ahead, days[min(coming)]

    def read(self, row: Row) -> tuple[str, dict[str, float]]:
        """Return the row's date, and its times by column. With no date column, a time may bring the date."""
        moments = {}
        for name in TIME_COLUMNS:
            if (text := row.text(name)) and text.lower() not in TO_FOLLOW:
                try:
                    moment = self._moments.get(text) or values.moment(text)
                    moments[name] = moment if moment.date else self._clock.local(moment, row.text("date"))
                    self._check_half(name, text, moments[name])
                    if moments[name].date:
                        self._calendar.day(moments[name].date)
                except ValueError as error:
                    row.reject(name, str(error))
                    moments.pop(name, None)
        date = self._clock.date(row.text("date"), self._date_stamps.get(row.text("date")))
        if date and self._are_labels:
            return self._spelling.setdefault(date.casefold(), date), self._minutes(moments, "")
        date = date or next((moment.date for moment in moments.values() if moment.date), "")
        try:
            return self.name(date) if date else "", self._minutes(moments, date)
        except ValueError as error:
            row.reject("date", str(error))
            return date, {}

    def rules(self, row: Row, date: str) -> dict[str, float]:
        """Return the row's session, its rules of the clock and, in a replan, its `ready`, by column."""
        times: dict[str, float] = {}
        for name in (name for name in (*RULE_COLUMNS, *["ready"] * bool(self._now)) if row.text(name)):
            try:
                text = with_midnight(row.text(name)) if name == "not_before" else row.text(name)
                times[name] = self.on_day(text, date, times.get("session_start"), name == "session_start")
            except ValueError as error:
                row.reject(name, str(error))
        return times

    def on_day(self, text: str, date: str, opens: float | None, is_opening: bool) -> float:
        """Return the minutes to a time in a session that `opens` then. One long before is the night after."""
        moment = self._clock.local(values.moment(text), date)
        origin = self._start + (opens or 0.0)
        minutes = moment.minutes - self._start
        if moment.date and self.day(date):
            return minutes + DAY * self._calendar.days_between(date, moment.date)
        if moment.day_is_stated:
            return minutes
        unpadded = "a" not in text.lower() and not text.startswith("0")
        if unpadded and 60 <= moment.minutes < _EARLY <= origin <= moment.minutes + _NOON:
            raise ValueError(
                f"could be the afternoon. Write {clock(moment.minutes + _NOON)}; or, for the night, "
                f"{clock(moment.minutes + DAY)}."
            )
        night = _NOON if is_opening or (opens is not None and origin < _NOON) else _EARLY
        return minutes + DAY * (
            moment.minutes < origin - night or (not is_opening and moment.minutes == 0 < origin)
        )

    def time_of_day(self, text: str, date: str) -> float:
        """Return the minutes from the day's start to a moment on its own date."""
        return self._clock.local(values.moment(text), date).minutes - self._start

    def clock(self, minutes: float) -> str:
        """Return minutes from the day's start as a time on the clock."""
        return clock(self._start + minutes)

    def day(self, name: str) -> datetime.date | None:
        """Return the date that the list calls so, or None for a label such as Monday."""
        with suppress(ValueError):
            return self._calendar.day(name)
        return None

    @property
    def is_doubtful(self) -> bool:
        """Return whether the list's dates could have their day or their month first."""
        return bool(self._calendar.doubtful)

    @property
    def knows_date_order(self) -> bool:
        """Return whether an option, or a date in the list, says whether the day or the month comes first."""
        return self._states_date_order or any(
            None in readings(n) and any(readings(n)) for n in self._calendar.texts
        )

    @property
    def date_order(self) -> str | None:
        """Return dmy or mdy if any of the list's dates show which, for its readers will want the same."""
        table = self._table
        meanings = [table.vocabulary.meaning(header) for header in table.headers]
        dated = [k for k, found in enumerate(meanings) if found and found[0] in ("date", "due", "listed")]
        calendar = Calendar((row[k] for _, row in table.lines for k in dated), table.dialect.date_order)
        return calendar.stated_order

    def name(self, date: str) -> str:
        """Return one spelling for each day: ISO or, if day and month could swap, the file's first."""
        day = self._calendar.day(date)
        return self._spelling.setdefault(day, date if self._calendar.doubtful else day.isoformat())

    def _check_half(self, name: str, text: str, moment: values.Moment) -> None:
        """On a day list, 1:30 is more likely the afternoon than the night."""
        minutes = moment.minutes
        if moment.day_is_stated or "a" in text.lower() or not 60 <= minutes < _EARLY <= self._start <= _NOON:
            return
        if name == "appointment":
            doubtful = self._latest < _NOON + 60 or not text.startswith("0")
        else:
            doubtful = minutes + _NOON <= self._start + self.now < DAY
        if doubtful:
            raise ValueError(
                f"could be the afternoon. Write {clock(minutes + _NOON)}; or, for the night, "
                f"{clock(minutes)} AM or {clock(minutes + DAY)}."
            )

    def _minutes(self, moments: dict[str, values.Moment], date: str) -> dict[str, float]:
        times: dict[str, float] = {}
        for name, moment in moments.items():
            minutes = moment.minutes - self._start
            if moment.date and date:
                minutes += DAY * self._calendar.days_between(date, moment.date)
            elif not moment.day_is_stated and (name == "appointment" or self._start + self.now >= DAY):
                began = times.get("actual_start", 0) - _NOON if name == "actual_end" else -DAY
                minutes += DAY * (minutes < max(-_EARLY, began))
            times[name] = minutes
        return times
