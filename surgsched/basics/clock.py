"""Minutes and dates, as people read them."""

import datetime
import math
from contextlib import suppress
from dataclasses import dataclass

DAY = 24 * 60
SMALL_HOURS = 6 * 60  # until which a day may still be running from the evening before
SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)  # from which a spreadsheet numbers its days


@dataclass(frozen=True)
class DateRange:
    """Dates from `first` to `last`. Both ends count."""

    first: datetime.date
    last: datetime.date

    def __contains__(self, day: datetime.date) -> bool:
        return self.first <= day <= self.last

    def __str__(self) -> str:
        return f"{self.first}" if self.first == self.last else f"{self.first} to {self.last}"

    def days(self) -> list[datetime.date]:
        """Return every date in the range, in order."""
        return [self.first + datetime.timedelta(k) for k in range((self.last - self.first).days + 1)]


def clock(minutes: float) -> str:
    """Return minutes since midnight as `HH:MM`, to the nearest minute, with `+1d` on the next day."""
    days, rest = divmod(math.floor(minutes + 0.5), DAY)
    return f"{rest // 60:02}:{rest % 60:02}" + (f"{days:+}d" if days else "")


def minutes_on(face: str) -> int:
    """Return the minutes since midnight of a time as `clock` wrote it."""
    return 60 * int(face[:2]) + int(face[3:5]) + DAY * int(face[5:-1] or 0)


def real_date(name: str) -> datetime.date | None:
    """Return a list's date, or None for a label such as Monday or one whose day and month could swap."""
    with suppress(ValueError):
        return datetime.date.fromisoformat(name)
    return None
