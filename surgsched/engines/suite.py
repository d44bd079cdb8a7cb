"""Rooms that share surgeons or equipment: their sampled durations, and who goes first.

All the cases are put in one line of turns that agrees with every room's order. A case waits only for
cases earlier in that line, so no circle of waiting can form.
"""

import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from surgsched.model.arrays import Floats, Ints
from surgsched.model.day import Day, Job, kept_times
from surgsched.model.durations import Duration, total_mean

Orders = Sequence[Sequence[Job]]  # one order for each room

# Sampled days: a budget of durations to draw, shared among the cases, and the fewest and most days.
_TRIALS = 200_000, 2000, 16_000  # costs to about 1%, in a few milliseconds
_QUOTING = 3_000_000, 20_000, 300_000  # a usual day's times to a few tenths of a minute, in 100 MB
_TIE = 1e-6  # minutes: too few to matter, except between starts that are otherwise equal


def sharing_groups(days: Sequence[Day]) -> list[list[Day]]:
    """Split room-days into groups that have nothing in common with each other."""
    groups = [[index] for index in range(len(days))]
    holder: dict[tuple[str, str], int] = {}
    for index, day in enumerate(days):
        for need in day.needs:
            ours, theirs = groups[index], groups[holder.setdefault((day.date, need), index)]
            if ours is not theirs:
                theirs += ours
                for member in ours:
                    groups[member] = theirs
    distinct = {id(group): sorted(group) for group in groups}
    return [[days[index] for index in group] for group in distinct.values()]


def days_for(cases: int, draws: int, fewest: int, most: int) -> int:
    """How many days to sample within a budget of draws."""
    return min(max(draws // max(cases, 1), fewest), most)


class Suite:
    """Cases are numbered across the rooms. Number `len(jobs)` stands for "no case".

    Arrays of times have a column for each sampled day. `lengths` and `turnovers` have a row for each
    case; `cleared` (the case under way has left) and `ready` for each room; `busy` (until when, at the
    outset) for each of the `resources`. `needs` has a row of resources' numbers for each case.
    """

    def __init__(self, days: Sequence[Day], size: int, stream: int = 0) -> None:
        """Draw `size` days. Different streams are independent; within one, a case keeps its draws."""
        self.days, self.settings, self.size = days, days[0].settings, size
        self._stream = stream
        self.jobs = [job for day in days for job in day.jobs]
        self.number = {job: number for number, job in enumerate(self.jobs)}
        self.resources = sorted(set().union(*(day.needs for day in days)))
        # Rows are padded with a spare resource, which `release` keeps free.
        self.needs = np.full((len(self.jobs) + 1, max([1, *(len(j.needs) for j in self.jobs)])), -1)
        for row, job in zip(self.needs, self.jobs, strict=False):
            row[: len(job.needs)] = [self.resources.index(need) for need in job.needs]
        self.lengths = self._draws([(job.parts, job.row) for job in self.jobs], 0)
        self.turnovers = self._draws([((job.turnover,), job.row) for job in self.jobs], 1)
        keys = [zlib.crc32(day.room.encode(errors="replace")) for day in days]
        self.cleared = self._draws(
            [(day.opening.parts[:2], key) for day, key in zip(days, keys, strict=True)], 2
        )
        turning = self._draws([(day.opening.parts[2:], key) for day, key in zip(days, keys, strict=True)], 3)
        self.ready = self.cleared + turning
        self.busy = np.full((len(self.resources) + 1, size), -np.inf)
        for day, cleared in zip(days, self.cleared, strict=True):
            for need in day.opening.case.needs if day.opening.case else ():
                index = self.resources.index(need)
                self.busy[index] = np.maximum(self.busy[index], cleared)

    @classmethod
    def for_trials(cls, days: Sequence[Day]) -> "Suite":
        """Enough sampled days to choose between a few options, though not to quote times from."""
        cases = sum(len(day.jobs) for day in days)
        return cls(days, days_for(cases, *_TRIALS), stream=1)

    @classmethod
    def for_quoting(cls, days: Sequence[Day]) -> "Suite":
        """Fresh days, so that what was fitted to the trials is not flattered by them."""
        cases = max(sum(len(day.jobs) for day in days), days[0].cases_on_date)
        return cls(days, days_for(cases, *_QUOTING), stream=2)

    def _draws(self, sums: Sequence[tuple[Sequence[Duration], int]], kind: int) -> Floats:
        """Latin hypercube samples, one sum to a row."""
        draws = np.zeros((len(sums), self.size))
        for row, (parts, key) in zip(draws, sums, strict=True):
            row += total_mean(part for part in parts if not part.sd)
            for index, part in enumerate(parts):
                if part.sd:
                    random = np.random.default_rng([self.settings.seed, self._stream, kind, key, index])
                    row += random.permutation(part.from_scores(_strata(self.size)))
        return draws

    def turns(self, choices: Sequence[Orders], keep: bool) -> tuple[Ints, Ints]:
        """For each choice of orders, the case and the room of every turn.

        The next turn goes to the case that could start soonest if all took their mean time. Between
        equals, the earlier promise goes first and then the shorter case, which idles the other room least.
        """
        jobs, rows = self.jobs, np.arange(len(choices))
        depth = max(len(order) for orders in choices for order in orders) + 1
        queues = np.full((len(choices), len(self.days), depth), len(jobs))
        for queue, orders in zip(queues, choices, strict=True):
            for line, order in zip(queue, orders, strict=True):
                line[: len(order)] = [self.number[job] for job in order]
        means = np.array([job.mean for job in jobs])
        blocks = means + [job.turnover.mean for job in jobs]
        due = np.append(np.nan_to_num(kept_times(jobs, keep), nan=-np.inf), np.inf)
        replanning = any(day.opening.now for day in self.days)
        favoured = sorted(jobs, key=lambda j: ((j.promised or 0) if keep or replanning else 0, j.mean, j.row))
        ties = np.zeros(len(jobs) + 1)
        ties[[self.number[job] for job in favoured]] = np.arange(len(jobs)) * _TIE
        ready = np.tile([total_mean(day.opening.parts) for day in self.days], (len(rows), 1)).astype(float)
        busy = np.tile(self.busy.mean(axis=1), (len(rows), 1))
        done, heads = np.zeros(ready.shape, dtype=np.intp), queues[:, :, 0].copy()
        cases, rooms = np.empty((2, len(rows), sum(map(len, choices[0]))), dtype=np.intp)
        for turn in range(cases.shape[1]):
            soonest = np.maximum(ready, busy[rows[:, None, None], self.needs[heads]].max(axis=2))
            soonest = np.maximum(soonest, due[heads])
            rooms[:, turn] = room = np.argmin(soonest + ties[heads], axis=1)
            cases[:, turn] = case = heads[rows, room]
            start = soonest[rows, room]
            ready[rows, room] = start + blocks[case]
            self.release(busy, case, start + means[case])
            done[rows, room] += 1
            heads[rows, room] = queues[rows, room, done[rows, room]]
        return cases, rooms

    def release(self, busy: Floats, cases: Ints, ends: Floats) -> None:
        """In each row of `busy`, mark what that row's case needs as busy until it ends."""
        for needs in self.needs[cases].T:
            busy[np.arange(len(cases)), needs] = ends
        busy[:, -1] = -np.inf


@lru_cache(maxsize=4)
def _strata(size: int) -> Floats:
    return np.asarray(ndtri((np.arange(size) + 0.5) / size))
