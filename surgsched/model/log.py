"""A hospital's log: its usable cases, with when and where each ran."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.basics.clock import DateRange
from surgsched.basics.errors import InputError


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


class PlannedTimes(NamedTuple):
    """What a saved plan said of each case, in minutes from midnight. NaN where there was none."""

    window_from: Floats  # between which it was to start
    window_to: Floats
    day_start: Floats  # the plan's --start and --end
    day_end: Floats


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
    session: Ints
    opens: Floats
    closes: Floats
    file: Ints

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
    room_names: tuple[str, ...]  # by their numbers
    file: Ints  # which of the history's files the case is from
    planned: PlannedTimes
    untimed: Ints  # those of `dropped` that are not cancelled: they may have used the room
    tells_cancelled: bool  # it would show a case that was cancelled
    swappable_date: str | None  # one whose day and month could swap, whether or not that would reorder it


def on_dates(day: Floats, dates: DateRange | None) -> Bools:
    """Return which of these ordinals are in the range. With no range all are, even the unknown."""
    if dates is None:
        return np.ones(len(day), bool)
    return (day >= dates.first.toordinal()) & (day <= dates.last.toordinal())


def require_dates(log: Log, option: str) -> None:
    """Raise `InputError` unless the log has dates that can be read only one way, as this `option` needs."""
    if np.isnan(log.day).all():
        raise InputError(
            f"{log.name} has no dates, and {option} needs them. Add a date column, or use --column "
            "date=HEADER."
        )
    if log.swappable_date:
        raise InputError(
            f"{log.name}: in dates such as {log.swappable_date} the day and month could swap, and {option} "
            "depends on which is first. Give --date-order dmy or --date-order mdy."
        )


def check_dates(log: Log, dates: DateRange) -> None:
    """Raise `InputError` unless a case of the log was done on these dates."""
    require_dates(log, "--dates")
    if not on_dates(log.day, dates).any():
        ends = (datetime.date.fromordinal(int(end(log.day))) for end in (np.nanmin, np.nanmax))
        raise InputError(
            f"{log.name} has no case that was done on {dates} (--dates). Its cases are on "
            f"{DateRange(*ends)}: choose among those dates."
        )
