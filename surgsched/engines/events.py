"""The starts and finishes of a room that never idles, as selections of the durations before them."""

import numpy as np

from surgsched.basics.arrays import Bools, Ints
from surgsched.model.day import Day
from surgsched.model.durations import Duration
from surgsched.model.job import Job


class Events:
    """Lists a day's distinct durations once. Any event, in any order, is a row of counts of them."""

    def __init__(self, day: Day) -> None:
        places: dict[Duration, int] = {}
        groups = [day.gaps[0], *(job.parts for job in day.jobs), *((job.turnover,) for job in day.jobs)]
        columns = [[places.setdefault(part, len(places)) for part in group] for group in groups]
        counts = np.zeros((len(groups), len(places)), dtype=np.intp)
        for row, group in zip(counts, columns, strict=True):
            for column in group:
                row[column] += 1
        size = len(day.jobs)
        self.parts = list(places)
        self.opening, self.cases, self.turnovers = counts[0], counts[1 : size + 1], counts[size + 1 :]
        self.index = {job: index for index, job in enumerate(day.jobs)}
        self._blocks = (self.cases + self.turnovers).astype(float)

    def starts_and_ends(self, jobs: tuple[Job, ...]) -> tuple[Ints, Ints]:
        order = [self.index[job] for job in jobs]
        cases, turnovers = self.cases[order], self.turnovers[order]
        ends = self.opening + np.cumsum(cases + turnovers, axis=0) - turnovers
        return ends - cases, ends

    def after(self, sets: Bools) -> Ints:
        """When the room is ready again after each set of cases, turnovers included."""
        counts: Ints = self.opening + (sets @ self._blocks).astype(np.intp)
        return counts
