"""A log's cases in the order in which they ran, cut into room-days and sessions."""

import numpy as np

from surgsched.basics import limits
from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.basics.clock import DAY
from surgsched.learning.turnover import longest_turnover
from surgsched.model.log import Log

# A session that begins outside these hours was on nobody's list for the day.
DAWN = 6 * 60
DUSK = 19 * 60
_OVERLAP = 1.0  # minutes by which two cases may overlap through rounding alone
_MOST_OVERLAPS = 0.05  # of the cases, in a log with no rooms that is still taken for one room's


class PastSessions:
    """`order` holds the dated rows by date, room and time. Every other array has an entry for each row."""

    def __init__(self, log: Log) -> None:
        clock = np.where(np.isnan(log.began), log.appointment, log.began)
        dated = np.flatnonzero(~np.isnan(log.day))
        self.order = order = dated[np.lexsort((dated, clock[dated], log.room[dated], log.day[dated]))]
        self._size = len(log.day)
        before = order[:-1]
        after = order[1:]
        same_day = (log.day[before] == log.day[after]) & (log.room[before] == log.room[after])
        gaps = np.where(same_day, log.began[after] - log.began[before] - log.past.minutes[before], np.nan)
        self.gaps = self._by_row(before, np.where(gaps < DAY, gaps, np.nan), np.nan)  # until the next case
        self.overlaps: Bools = self.gaps < -_OVERLAP
        self.room_day = self._numbered(~same_day)
        is_new = ~same_day | _is_a_break(log, before, after, gaps, clock)
        self.session = self._numbered(is_new)
        self.gaps[before[is_new & (gaps > 0)]] = np.nan
        self.next_case = self._by_row(before, after.astype(float), -1).astype(np.intp)  # where there is a gap
        self.gaps_before = self._by_row(after, self.gaps[before], np.nan)
        self.opens = self._opens(log, clock)
        self.is_night: Bools = (self.opens < DAWN) | (self.opens >= DUSK)
        has_appointments = np.isnan(log.appointment[order]).sum() < len(order) / 2
        self.is_booked: Bools = ~np.isnan(log.appointment) if has_appointments else np.ones(self._size, bool)
        self.late_starts = self._late_starts(log, is_new, gaps)
        self.lengths = self._lengths(log)

    def _by_row(self, rows: Ints, values: Floats, otherwise: float) -> Floats:
        spread = np.full(self._size, otherwise, dtype=float)
        spread[rows] = values
        return spread

    def _numbered(self, is_new: Bools) -> Ints:
        """From whether each row but the first begins a new group. An undated row is in group -1."""
        numbers = np.concatenate([[0], np.cumsum(is_new)])[: len(self.order)]
        return self._by_row(self.order, numbers, -1).astype(np.intp)

    def _opens(self, log: Log, clock: Floats) -> Floats:
        """When each row's session opened: as stated, or else at its first appointment or start."""
        opens = np.full(self._size + 1, np.nan)
        for times in (clock, log.appointment, log.opens):
            first = np.full(self._size + 1, np.nan)
            np.fmin.at(first, self.session[self.order], times[self.order])
            opens = np.where(np.isnan(first), opens, first)
        return opens[self.session]

    def _late_starts(self, log: Log, is_new: Bools, gaps: Floats) -> Floats:
        """On each session's first row. One that had to wait for the session before says nothing."""
        usual = np.nanmedian(self.gaps) if np.isfinite(self.gaps).any() else 0.0
        firsts = self.order[np.concatenate([[True], is_new & ~(gaps <= 1.5 * usual)])[: len(self.order)]]
        firsts = firsts[~np.isnan(log.appointment[firsts]) & ~self.is_night[firsts]]
        return self._by_row(firsts, log.began[firsts] - self.opens[firsts], np.nan)

    def _lengths(self, log: Log) -> Ints:
        """Of the list that each case was booked on, its cancelled rows included; 0 for a case on none."""
        is_one_room = (
            np.isfinite(self.gaps).any() and self.overlaps.mean() < _MOST_OVERLAPS and log.room.max() < 0
        )
        listed = self.is_booked & ~self.is_night & (self.room_day >= 0) & ((log.room >= 0) | is_one_room)
        sizes = np.bincount(self.room_day[listed], minlength=self._size + 1)[self.room_day] + log.dropped
        return np.where(listed & (sizes <= limits.CASES_IN_A_ROOM), sizes, 0)


def _is_a_break(log: Log, before: Ints, after: Ints, gaps: Floats, clock: Floats) -> Bools:
    """Between each two cases: by the log's own sessions, or else by a long gap in the day or its bookings."""
    longest = longest_turnover(gaps)
    booked = np.fmax(log.past.booked, log.past.minutes)[before]
    is_long = (gaps > longest) | (log.appointment[after] - log.appointment[before] - booked > longest)
    is_dawn = (clock[before] < DAWN) & (clock[after] >= DAWN + 60)
    is_stated = (log.session[before] >= 0) & (log.session[after] >= 0)
    return np.asarray(np.where(is_stated, log.session[before] != log.session[after], is_long | is_dawn))
