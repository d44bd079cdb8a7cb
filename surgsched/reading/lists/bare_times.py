"""Times that are written without their day. All are minutes from the day's start."""

import math

from surgsched.basics.clock import DAY
from surgsched.model.facts import ListedCase
from surgsched.model.settings import Settings

NOON = 12 * 60
# With no --now to go by, a bare time up to this hour is on the day itself, which is the safe reading.
_AFTERNOON = 16 * 60
_AFTER_THE_START = 3 * 60  # minutes. So is one up to this long after the case is due


def day_ends(case: ListedCase, settings: Settings, now: float | None) -> float:
    """Return the latest that a bare meal or last time can be and still belong to the case's own day."""
    due = max(case.booking.opens, case.facts.promised or 0.0, now or 0.0)
    return max(due + _AFTER_THE_START, _AFTERNOON - settings.start)


def latest_by(minutes: float, latest: float) -> float:
    """Return the same time of day, on the last day that brings it no later than `latest`."""
    return minutes + DAY * math.floor((latest + 1e-6 - minutes) / DAY)


def same_on_clock(one: float | None, other: float | None) -> bool:
    """Return whether two times would fill a cell alike, by which a cell is known not to have been edited."""
    if one is None or other is None:
        return one is other
    return abs((one - other + NOON) % DAY - NOON) < 0.51
