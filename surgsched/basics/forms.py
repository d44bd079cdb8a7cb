"""Times and dates in the forms that a unit's people read, where files keep `13:30` and `2027-03-01`."""

import re
from dataclasses import dataclass
from functools import cached_property

from surgsched.basics.clock import DAY, clock, real_date

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTH_NAMES = "January February March April May June July August September October November December".split()
_TIME = r"[0-2]\d:[0-5]\d(?:[+-]\d+d)?"
# What is quoted or follows a flag is to be typed, and what touches other letters is part of a name.
_TO_BE_TYPED = r"(?<!\w)'[^']{1,80}'(?!\w)|--[a-z-]+ \S+|\w+=\S+"
_OURS = (
    rf"(?<![\w:./\\-])(?:(?P<first>{_TIME})(?:–(?P<last>{_TIME}))?"
    rf"|(?:(?P<weekday>{'|'.join(WEEKDAY_NAMES)}) )?(?P<date>\d{{4}}-\d\d-\d\d))(?![\w/\\]|[:.-]\w| [AP]M)"
)
LOOKS_LIKE_OURS = re.compile(r"\d\d:\d\d|\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Forms:
    """By default, the forms of the files."""

    is_twelve_hour: bool = False
    date_order: str | None = None  # dmy or mdy
    verbatim: frozenset[str] = frozenset()  # users' own texts that hold a time or a date, and stay as typed

    @property
    def are_plain(self) -> bool:
        """Return whether they are those of the files, but for spelling out `-1d`."""
        return not (self.is_twelve_hour or self.date_order)

    def time(self, minutes: float) -> str:
        """Return minutes since midnight as `13:30` or `1:30 PM`, saying so if that is on another day."""
        return self._time(clock(minutes))

    def hour(self, minutes: float) -> str:
        """Return a time in as few characters as it takes, and without its day: `13:00` or `1 PM`."""
        return self._time(clock(minutes)[:5]).replace(":00 ", " ")

    def day_in_words(self, date: str, with_year: bool = False) -> str:
        """Return `Sunday 14 March`, or `Sunday, March 14`. A label that is no date is returned as it is."""
        if (day := real_date(date)) is None:
            return date
        weekday = WEEKDAY_NAMES[day.weekday()]
        month = _MONTH_NAMES[day.month - 1]
        if self.date_order == "mdy":
            return f"{weekday}, {month} {day.day}" + f", {day.year}" * with_year
        return f"{weekday} {day.day} {month}" + f" {day.year}" * with_year

    def text(self, ours: str) -> str:
        """Return a sentence or a cell that we wrote, with its times and dates in these forms."""
        if (self.are_plain and "-1d" not in ours) or not LOOKS_LIKE_OURS.search(ours):
            return ours
        return self._pattern.sub(self._rewritten, ours)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        kept = map(re.escape, sorted(self.verbatim, key=len, reverse=True))
        return re.compile("|".join([*kept, _TO_BE_TYPED, _OURS]))

    def _rewritten(self, found: re.Match[str]) -> str:
        if found["last"]:
            first = self._time(found["first"])
            last = self._time(found["last"])
            is_same_half = self.is_twelve_hour and first.partition(" ")[2] == last.partition(" ")[2]
            return f"{first.partition(' ')[0] if is_same_half else first}–{last}"
        if found["first"]:
            return self._time(found["first"])
        if not (found["date"] and self.date_order and (day := real_date(found["date"]))):
            return found[0]
        if found["weekday"]:
            return self.day_in_words(found["date"], with_year=True)
        return f"{day:%m/%d/%Y}" if self.date_order == "mdy" else f"{day:%d/%m/%Y}"

    def _time(self, time: str) -> str:
        if not self.is_twelve_hour:
            return time.replace("-1d", " day before")
        hour = int(time[:2]) % (DAY // 60)
        other_day = {"": "", "+1d": " next day", "-1d": " day before"}.get(time[5:], f" {time[5:]}")
        return f"{hour % 12 or 12}:{time[3:5]} {'AM' if hour < 12 else 'PM'}{other_day}"
