"""A hospital's log: its usable cases, with when and where each ran."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surgsched.basics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class PastCases:
    """Usable rows of a log, a column at a time.

    `booked` is nan where unknown. `labels` always holds "procedure", and its text is "" where unknown.
    """

    minutes: Floats
    booked: Floats
    labels: Mapping[str, NDArray[np.object_]]
    lengths: Ints | None = None  # of each case's list, with 0 where unknown; None if they are not to be used

    def __len__(self) -> int:
        return len(self.minutes)

    def take(self, rows: Ints) -> "PastCases":
        """Return the cases at these positions, so that a model can be fitted to part of a log."""
        labels = {column: values[rows] for column, values in self.labels.items()}
        return PastCases(
            self.minutes[rows],
            self.booked[rows],
            labels,
            None if self.lengths is None else self.lengths[rows],
        )


@dataclass(frozen=True)
class CancelledCases:
    """The cases of a log that did not take place. Dates, rooms and times are as in `Log`."""

    day: Floats
    room: Ints
    appointment: Floats
    booked: Floats
    labels: Mapping[str, NDArray[np.object_]]  # those of the past cases, and always "specialty"
    on_the_day: Bools  # it is known to have been cancelled on its own date
    in_doubt: Bools  # the log does not say when it was cancelled

    def __len__(self) -> int:
        return len(self.day)


@dataclass(frozen=True)
class Log:
    """One entry for each usable case. Times are minutes from the midnight that begins its date."""

    name: str
    past: PastCases
    day: Floats  # a date's ordinal; NaN where unknown, like the times
    room: Ints  # -1 where unknown
    began: Floats
    appointment: Floats
    session: Ints  # a number for each stated session of a room and date; -1 where none is stated
    opens: Floats  # that session's start and end
    closes: Floats
    dropped: Ints  # the rows of its room and date that are cancelled, or otherwise unusable
    left_out: Mapping[str, int]  # rows, by reason
    unused: tuple[str, ...]  # headers that might help as --by columns
    doubtful_date: str | None  # one whose day and month could swap, if that would reorder the log
    specialty: NDArray[np.object_]  # "" where unknown. It is among the labels only if durations use it
    cancelled: CancelledCases
    surgeon: NDArray[np.object_]  # the label, or "" where it names no one person, as `Locum` does not
