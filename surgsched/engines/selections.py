"""The starts and finishes of a room that never idles, as selections of the durations before them."""

from copy import copy

import numpy as np

from surgsched.basics.arrays import Bools, Ints
from surgsched.model.day import Day
from surgsched.model.durations import Duration
from surgsched.model.job import Job


class Selections:
    """Lists a day's distinct durations once. Any event, in any order, is a row of counts of them."""

    def __init__(self, day: Day) -> None:
        sums = [day.gaps[0], *(job.parts for job in day.jobs), *((job.turnover,) for job in day.jobs)]
        self.parts: list[Duration] = list(dict.fromkeys(part for parts in sums for part in parts))
        columns = {part: column for column, part in enumerate(self.parts)}
        counts = np.zeros((len(sums), len(columns)), dtype=np.intp)
        for row, parts in zip(counts, sums, strict=True):
            for part in parts:
                row[columns[part]] += 1

        first_turnover = 1 + len(day.jobs)
        self.opening = counts[0]  # what comes before the first case
        self.cases = counts[1:first_turnover]
        self.turnovers = counts[first_turnover:]
        self.index = {job: index for index, job in enumerate(day.jobs)}  # of its row in those two
        self._with_turnovers = (self.cases + self.turnovers).astype(float)  # floats multiply faster

    def of(self, jobs: tuple[Job, ...]) -> "Selections":
        """Return the selections for some of the cases, in a new order, from the same list of durations."""
        order = [self.index[job] for job in jobs]
        chosen = copy(self)
        chosen.cases = self.cases[order]
        chosen.turnovers = self.turnovers[order]
        chosen.index = {job: index for index, job in enumerate(jobs)}
        chosen._with_turnovers = self._with_turnovers[order]
        return chosen

    def starts_and_ends(self, jobs: tuple[Job, ...]) -> tuple[Ints, Ints]:
        """Return a row of counts for each case's start, and one for its end, if they run in this order."""
        order = [self.index[job] for job in jobs]
        cases = self.cases[order]
        turnovers = self.turnovers[order]
        ends = self.opening + np.cumsum(cases + turnovers, axis=0) - turnovers
        return ends - cases, ends

    def after(self, sets: Bools) -> Ints:
        """Return a row of counts for when the room is ready after each set of cases and their turnovers.

        `sets` has a row for each set, and a column for each of the day's cases.
        """
        counts: Ints = self.opening + (sets @ self._with_turnovers).astype(np.intp)
        return counts
