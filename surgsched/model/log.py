"""A hospital's log: its usable cases, with when and where each ran."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surgsched.model.arrays import Floats, Ints
from surgsched.model.clock import DAY


@dataclass(frozen=True)
class PastCases:
    """Usable rows of a log, a column at a time.

    `booked` is nan where unknown. `labels` always holds "procedure", and its text is "" where unknown.
    """

    minutes: Floats
    booked: Floats
    labels: Mapping[str, NDArray[np.object_]]

    def __len__(self) -> int:
        return len(self.minutes)

    def take(self, rows: Ints) -> "PastCases":
        """The cases at these positions."""
        labels = {column: values[rows] for column, values in self.labels.items()}
        return PastCases(self.minutes[rows], self.booked[rows], labels)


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
