"""A surgeon's moves between rooms, and how far into one case the next may start.

A case that began as soon as its room was ready might have overlapped by more. So the overlap is the
Kaplan–Meier median of those seen, with the prompter half censored. Faults in the log make no overlap: cases
that overlap in one room, a case wholly inside another, a name that stands alone in another surgeon's list or
is nobody's, and overlaps so deep that two surgeons must share a name.
"""

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.basics.clock import DAY
from surgsched.learning.effects import Overlap, SurgeonOverlap
from surgsched.learning.groups import numbered
from surgsched.learning.past_sessions import PastSessions
from surgsched.model.log import Log

_ROUNDING = 1.0  # minutes by which two cases may overlap through rounding alone
_STRAIGHT_ON = 60.0  # minutes: a surgeon who starts again later than this was in no hurry
_FEWEST_OVERLAPS = 5
_FEWEST_DATES = 2
_LEAST_SHARE = 0.2  # of the moves; more than slips in the times would explain
DEEP = 0.75  # an overlap that covers this much of the shorter case leaves the surgeon little time in it
_MOST_DEEP = 0.4  # of the overlaps; two rooms that pay no heed to each other have about half
_FEWEST_OWN_MOVES = 30  # for a surgeon to have an overlap of their own
_HIGHEST_LEVEL = 0.9  # of the overlaps seen; one beyond it is never claimed


class SurgeonMoves:
    """Each array has an entry for each of `rows`. A move is a case whose surgeon came from another room."""

    def __init__(self, log: Log, sessions: PastSessions, rows: Ints) -> None:
        self._surgeon, self._names = numbered(log.surgeon[rows])
        self._day = log.day[rows]
        self._minutes = log.past.minutes[rows]
        room = log.room[rows]
        start = DAY * self._day + log.began[rows]  # on one clock, so that midnight divides nothing
        known = np.flatnonzero((self._surgeon >= 0) & (room >= 0) & ~np.isnan(start))
        order = known[np.lexsort((start[known], self._surgeon[known]))]
        before = order[:-1]
        after = order[1:]
        moved = (self._surgeon[before] == self._surgeon[after]) & (room[before] != room[after])
        self._previous = np.arange(len(rows))
        self._previous[after[moved]] = before[moved]
        self._is_move: Bools = self._previous != np.arange(len(rows))
        self._since_start = start - start[self._previous]
        self._overlap = np.where(self._is_move, self._minutes[self._previous] - self._since_start, np.nan)
        self._room_gap = sessions.gaps_before[rows]
        is_sound = ~(sessions.overlaps[rows] | (self._room_gap < -_ROUNDING) | _strays(log, sessions)[rows])
        self._counts: Bools = (self._overlap > -_STRAIGHT_ON) & is_sound & is_sound[self._previous]

    def overlap(self) -> Overlap | None:
        """Return the hospital's overlap, and that of each surgeon who differs. None if there is none."""
        moves = np.flatnonzero(self._counts)
        surgeons = self._surgeon[moves]
        frequent = np.flatnonzero(np.bincount(surgeons) >= _FEWEST_OWN_MOVES)
        own = [(self._names[code], *self._allowed(moves[surgeons == code])) for code in frequent]
        usual, seen = self._allowed(moves)
        differing = tuple(
            SurgeonOverlap(name, minutes) for name, minutes, _ in sorted(own) if minutes != usual
        )
        return Overlap(usual, seen, len(moves), differing) if usual or differing else None

    def free_since(self, overlap: Overlap | None) -> Floats:
        """Return the minutes for which each case's surgeon had been free of another room when it began.

        It is infinite where they did not come from one.
        """
        by_surgeon = [overlap.of(name) if overlap else 0.0 for name in self._names]
        allowed = np.array([*by_surgeon, 0.0])[self._surgeon]
        return np.where(self._is_move, np.minimum(allowed - self._overlap, self._since_start), np.inf)

    def _allowed(self, moves: Ints) -> tuple[float, int]:
        """The overlap in minutes that these moves show, or 0; and how many of them overlap."""
        seen = moves[self._overlap[moves] > _ROUNDING]
        shorter = np.minimum(self._minutes[seen], self._minutes[self._previous[seen]])
        is_deep = self._overlap[seen] > DEEP * shorter
        usable = seen[self._overlap[seen] < self._minutes[seen]]  # a case wholly inside another shows nothing
        is_a_habit = (
            len(usable) >= max(_FEWEST_OVERLAPS, _LEAST_SHARE * len(moves))
            and len(np.unique(self._day[usable])) >= _FEWEST_DATES
            and is_deep.mean() <= _MOST_DEEP
        )
        if not is_a_habit:
            return 0.0, len(seen)
        gaps = self._room_gap[usable]
        is_prompt = gaps <= np.nanmedian(gaps) if np.isfinite(gaps).any() else np.zeros(len(gaps), bool)
        return _censored_median(self._overlap[usable], is_prompt), len(seen)


def _strays(log: Log, sessions: PastSessions) -> Bools:
    """Cases with a name that stands alone in a list of another surgeon's, as a mistyped one does."""
    surgeon = numbered(log.surgeon)[0]
    room_day = sessions.room_day + 1
    pairs, pair, own = np.unique(
        room_day * (surgeon.max() + 2) + surgeon + 1, return_inverse=True, return_counts=True
    )
    most = np.zeros(room_day.max() + 1, dtype=np.intp)
    np.maximum.at(most, pairs // (surgeon.max() + 2), own)
    return np.asarray((own[pair] == 1) & (most[room_day] > 1))


def _censored_median(overlaps: Floats, is_prompt: Bools) -> float:
    """Kaplan and Meier's. A case that began as soon as its room was ready might have overlapped by more."""
    order = np.lexsort((is_prompt, overlaps))
    at_risk = np.arange(len(order), 0, -1)
    longer = np.cumprod(1 - ~is_prompt[order] / at_risk)
    highest = float(np.quantile(overlaps, _HIGHEST_LEVEL))
    return float(round(overlaps[order][longer <= 0.5].min(initial=highest)))
