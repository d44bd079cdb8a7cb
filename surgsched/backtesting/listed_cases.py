"""All that was on a log's lists each morning: the cases that took place, and those cancelled on the day."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.learning.design import factor_of
from surgsched.learning.labels import PROCEDURE
from surgsched.model.log import Log
from surgsched.results.estimates import ANY_PROCEDURE

_FURTHEST = 240.0  # minutes from a session's other cases, beyond which a cancelled one was not on its list


class ListedCases:
    """The arrays have the log's rows, and then a row for each cancelled case, with NaN for what happened."""

    def __init__(self, log: Log) -> None:
        cancelled = log.cancelled
        off = np.flatnonzero(cancelled.on_the_day & ~np.isnan(cancelled.day))
        unknown = np.full(len(off), np.nan)
        self._day = np.concatenate([log.day, cancelled.day[off]])
        self._room = np.concatenate([log.room, cancelled.room[off]])
        self.began = np.concatenate([log.began, unknown])
        self.minutes = np.concatenate([log.past.minutes, unknown])
        self.appointment = np.concatenate([log.appointment, cancelled.appointment[off]])
        self.booked = np.concatenate([log.past.booked, cancelled.booked[off]])
        self._labels = {
            column: np.concatenate([values, cancelled.labels[column][off]])
            for column, values in {**log.past.labels, "specialty": log.specialty}.items()
        }
        self.usual = self._plain_means(list(log.past.labels))
        self._cancelled: dict[tuple[float, int], list[int]] = defaultdict(list)
        for row in range(len(log.day), len(self._day)):
            self._cancelled[self._day[row], self._room[row]].append(row)

    def labels(self, row: int) -> dict[str, str]:
        """Return what was known of a case beforehand, by column."""
        return {column: values[row] for column, values in self._labels.items()}

    def has_cancelled_between(self, before: int, after: int) -> bool:
        """Return whether a cancelled case was booked between these two of a room-day."""
        times = self.appointment[self._cancelled.get((self._day[before], self._room[before]), [])]
        return bool(np.any((self.appointment[before] < times) & (times < self.appointment[after])))

    def with_cancelled(self, sessions: Sequence[Ints]) -> list[Ints]:
        """Return the rows of a room-day's sessions, with each of its cancelled cases where it was booked.

        One with no appointment gets a place at random, which is the same on every run.
        """
        lists: list[list[int]] = [rows.tolist() for rows in sessions]
        first = lists[0][0]
        for row in self._cancelled.get((self._day[first], self._room[first]), ()):
            time = self.appointment[row]
            distances = np.array([np.abs(self.appointment[rows] - time).min() for rows in sessions])
            if np.isnan(distances).any():
                places = [(rows, place) for rows in lists for place in range(len(rows) + 1)]
                rows, place = places[np.random.default_rng(row).integers(len(places))]
                rows.insert(place, row)
            elif distances.min() <= _FURTHEST:
                rows = lists[int(distances.argmin())]
                rows.insert(int((self.appointment[rows] <= time).sum()), row)
        return [np.array(rows) for rows in lists]

    def _plain_means(self, columns: Sequence[str]) -> Floats:
        """For each case, the mean of its procedure on earlier dates; for a new one, that of all cases.

        With no procedures, the log's first label stands in.
        """
        column = next((name for name in columns if self._labels[name][0] != ANY_PROCEDURE), PROCEDURE)
        codes = factor_of(PROCEDURE, self._labels[column]).codes
        means = np.full(len(codes), np.nan)
        totals = np.zeros(codes.max() + 1)
        cases = np.zeros(codes.max() + 1)
        dated = np.flatnonzero(~np.isnan(self._day))
        for rows in runs(dated[np.argsort(self._day[dated], kind="stable")], self._day):
            procedures = codes[rows]
            overall = totals.sum() / max(cases.sum(), 1)
            means[rows] = np.where(
                cases[procedures] > 0, totals[procedures] / np.maximum(cases[procedures], 1), overall
            )
            done = rows[~np.isnan(self.minutes[rows])]
            np.add.at(totals, codes[done], self.minutes[done])
            np.add.at(cases, codes[done], 1)
        return means


def runs(rows: Ints, numbers: Ints | Floats) -> list[Ints]:
    """Return the rows, cut wherever their entry in `numbers` changes."""
    return np.split(rows, 1 + np.flatnonzero(np.diff(numbers[rows])))
