"""The times in a calendar file: when it was made, and when each event starts and ends."""

import math
import os
import time
from datetime import UTC, date, datetime, timedelta, tzinfo

from surgsched.basics.errors import OptionError

_FIRST_REVISION = datetime(2020, 1, 1, tzinfo=UTC)  # a later date would make sequence numbers fall
_MOST_REVISIONS = 2**31 - 1  # RFC 5545, 3.3.8. In seconds, it lasts until 2088


def time_of_making() -> datetime:
    """Return the time in UTC, or SOURCE_DATE_EPOCH if that is set.

    It waits for the next whole second, so that two files made in turn never have the same time.
    """
    if fixed := os.environ.get("SOURCE_DATE_EPOCH"):
        if not (fixed.isdecimal() and len(fixed) <= 11):
            raise OptionError(
                f"SOURCE_DATE_EPOCH: '{fixed}' is not a whole number of seconds since 1970. Correct it, "
                "or unset it."
            )
        return datetime.fromtimestamp(int(fixed), UTC)
    now = time.time()
    second = math.floor(now) + 1
    time.sleep(second - now)
    return datetime.fromtimestamp(second, UTC)


def sequence_number(made: datetime) -> int:
    """Return the revision of events made then. No count of revisions is kept, so it counts seconds."""
    seconds = int((made - _FIRST_REVISION).total_seconds())
    return min(max(seconds, 0), _MOST_REVISIONS)


def instant(day: date, minutes: int, zone: tzinfo | None) -> datetime:
    """Return, in UTC, when the zone's clock shows these minutes after midnight. With no zone it has none.

    As in RFC 5545, 3.3.5, a time that a clock change skips or repeats has the offset from before the change.
    """
    on_clock = datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minutes)
    return on_clock.astimezone(UTC) if zone else on_clock


def as_written(start: datetime, end: datetime, zone: tzinfo | None) -> tuple[datetime, datetime]:
    """Return an event's ends on the zone's clock, or in UTC if a clock change could make them misread."""
    if zone is None:
        return start, end
    local = (start.astimezone(zone), end.astimezone(zone))
    offsets = {stamp.replace(fold=fold).utcoffset() for stamp in local for fold in (0, 1)}
    return local if len(offsets) == 1 else (start, end)
