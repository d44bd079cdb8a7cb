"""Timestamps with an offset from UTC, on the hospital's own clock."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby

from surgsched.basics.clock import DAY
from surgsched.basics.errors import InputError
from surgsched.tables.dates import Calendar
from surgsched.tables.values import Moment

_MOST_CHANGES = 200  # of offset: a century of summers


def zone_named(name: str | None) -> datetime.tzinfo | None:
    """Return the zone with this IANA name, or None for none. Only then is the zone library loaded."""
    if name is None:
        return None
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


def offset_of(time: datetime.datetime) -> float:
    """Return the minutes by which a time is ahead of UTC, or 0 if it has no zone."""
    return (time.utcoffset() or datetime.timedelta()).total_seconds() / 60


def offset_on_clock(zone: datetime.tzinfo, day: datetime.date, minutes: float, fold: int = 0) -> float:
    """Return the minutes ahead of UTC when the local clock shows these `minutes` after midnight.

    `fold` is 1 for the second time that it does, on the night that the clock goes back.
    """
    time = datetime.datetime.combine(day, datetime.time()) + datetime.timedelta(minutes=minutes)
    return offset_of(time.replace(tzinfo=zone, fold=fold))


class LocalClock:
    """Without `--timezone`, an offset is believed to be the hospital's own, unless that is plainly not so."""

    def __init__(self, name: str, timezone: str | None, calendar: Calendar) -> None:
        self._name = name
        self.zone = zone_named(timezone)
        self._calendar = calendar

    def check(self, stamps: Iterable[tuple[Moment, str]]) -> None:
        """Refuse times whose offsets cannot be the hospital's own, unless its zone is given.

        Each comes with its row's date, if that has one.
        """
        if self.zone or not (marked := [pair for pair in stamps if pair[0].offset is not None]):
            return
        offsets = {moment.offset for moment, _ in marked}
        if any(moment.zone == "utc" for moment, _ in marked) or (offsets == {0} and not marked[0][0].zone):
            raise self._ask("are in UTC")
        if len(offsets) > 1 and not self._is_a_clock_change(marked):
            raise self._ask("have different offsets from UTC, which no clock change explains")

    def _ask(self, cause: str) -> InputError:
        return InputError(
            f"{self._name}: its times {cause}, so the hospital's clock is not known. Give --timezone, as in "
            "--timezone Europe/London."
        )

    def _is_a_clock_change(self, stamps: list[tuple[Moment, str]]) -> bool:
        from zoneinfo import ZoneInfo, available_timezones

        instants = sorted({(self.instant(*pair), pair[0].offset) for pair in stamps})
        runs = [list(run) for _, run in groupby(instants, key=lambda pair: pair[1])]
        ends = [pair for run in runs for pair in (run[0], run[len(run) // 2], run[-1])]
        return len(runs) <= _MOST_CHANGES and any(
            all(offset_of(instant.astimezone(zone)) == offset for instant, offset in ends)
            for zone in map(ZoneInfo, available_timezones())
        )

    def instant(self, moment: Moment, date: str) -> datetime.datetime:
        """Return a time in UTC. Its date is its own, or else its row's `date`, or else today."""
        day = datetime.date.today()
        with suppress(ValueError):
            day = self._calendar.day(moment.date or date)
        midnight = datetime.datetime.combine(day, datetime.time(), datetime.UTC)
        return midnight + datetime.timedelta(minutes=moment.minutes - (moment.offset or 0.0))

    def local(self, moment: Moment, date: str = "") -> Moment:
        """Return a time on the hospital's clock.

        It is unchanged unless it has an offset and a zone is given.
        """
        if moment.offset is None or self.zone is None:
            return moment
        time = self.instant(moment, date).astimezone(self.zone)
        minutes = (moment.minutes + offset_of(time) - moment.offset) % DAY
        return Moment(minutes, moment.date and time.date().isoformat(), bool(moment.date), offset_of(time))

    def date(self, text: str, stamp: Moment | None) -> str:
        """Return a cell of the date column on the hospital's calendar. `stamp` is its time, if any.

        A stamp at midnight stands for its date, wherever that midnight was.
        """
        return self.local(stamp).date if stamp and stamp.offset is not None and stamp.minutes else text
