"""A hospital's log: its usable cases, with when and where each ran."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surgsched.history.model import Turnover
from surgsched.history.past import PastCases
from surgsched.model.arrays import Floats, Ints
from surgsched.model.clock import DAY

_FEWEST_TURNOVERS = 5
_LONG_GAP = 90.0  # minutes; or twice the usual gap, where that is more


@dataclass(frozen=True)
class Log:
    """One entry for each usable case. Times are minutes from the midnight that begins its date."""

    name: str
    past: PastCases
    day: Floats  # a date's ordinal; NaN where unknown, like the times
    room: Ints
    began: Floats
    appointment: Floats
    left_out: Mapping[str, int]  # rows, by reason
    unused: tuple[str, ...]  # headers that might help as --by columns
    doubtful_date: str | None  # one whose day and month could swap, if that would reorder the log

    def gaps(self) -> Floats:
        """Minutes from each case's end to the next start in its room that day. NaN if unknown."""
        frame = pd.DataFrame({"day": self.day, "room": self.room, "began": self.began})
        following = frame.sort_values("began", kind="stable").groupby(["day", "room"])["began"].shift(-1)
        gaps = following.reindex(frame.index).to_numpy() - self.began - self.past.minutes
        return np.asarray(np.where(gaps < DAY, gaps, np.nan))


def longest_turnover(gaps: Floats) -> float:
    """A longer gap is a break or an empty slot."""
    likely = gaps[(gaps >= 0) & (gaps <= 2 * _LONG_GAP)]
    return max(_LONG_GAP, 2 * float(np.median(likely))) if len(likely) else _LONG_GAP


def learn_turnover(gaps: Floats) -> Turnover | None:
    """None if there are too few, or so many overlaps that the log must hold several rooms as one."""
    usual = gaps[(gaps >= 0) & (gaps <= longest_turnover(gaps))]
    if len(usual) < _FEWEST_TURNOVERS or np.sum(gaps < 0) > len(usual) / 4:
        return None
    mean = round(float(usual.mean()), 1)
    return Turnover(mean, min(round(float(usual.std(ddof=1)), 1), 3 * mean), len(usual))
