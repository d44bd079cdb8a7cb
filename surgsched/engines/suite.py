"""Rooms that share surgeons or equipment, and their sampled durations."""

import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.engines.sharing import scarce
from surgsched.model.day import Day
from surgsched.model.durations import Duration, total_mean
from surgsched.model.job import Job

Orders = Sequence[Sequence[Job]]  # one order for each room
NOTHING = -1  # in place of a resource. It is the number of a spare one, which is always free


class Sample(NamedTuple):
    """How many days to sample: a budget of `draws`, shared among the cases, within these limits."""

    draws: float
    fewest: int
    most: int
    stream: int = 0  # different streams are independent. Within one, a case keeps its draws
    is_rough: bool = True  # then it only ranks, and single precision halves the work


FOR_CHOOSING = Sample(200_000, 2000, 16_000, stream=1)  # between a few options: costs to about 1%
FOR_COMPARING = FOR_CHOOSING._replace(stream=2, is_rough=False)
FOR_FILLING = Sample(0, 3000, 3000, stream=1)  # one more case in a session: a chance to about 0.01
FOR_HOLDS = Sample(60_000, 2000, 8000, stream=1, is_rough=False)
# Fresh days, so that what was fitted is not flattered: a usual day's times to a few tenths of a minute.
FOR_QUOTING = Sample(3_000_000, 20_000, 300_000, stream=2, is_rough=False)


class Suite:
    """Cases are numbered across the rooms, and each array of times has a column for each sampled day.

    With `movable`, cases will be tried in other rooms, so what one room needs twice is scarce too.
    """

    def __init__(self, days: Sequence[Day], sample: Sample, movable: bool = False) -> None:
        self.days = days
        self.settings = days[0].settings
        self.jobs = [job for day in days for job in day.jobs]
        self.number = {job: number for number, job in enumerate(self.jobs)}
        cases = max(len(self.jobs), 1, days[0].cases_on_date * (sample is FOR_QUOTING))
        self.size = min(max(int(sample.draws // cases), sample.fewest), sample.most)
        self._stream = sample.stream
        self.precision: type[Any] = np.float32 if sample.is_rough else np.float64
        self.floors = np.concatenate([day.floors for day in days]).astype(self.precision)
        self.lengths = self._draws([(job.parts, job.stream) for job in self.jobs], 0)
        self.turnovers = self._draws([((job.turnover,), job.stream) for job in self.jobs], 1)
        self.has_cancellations = any(day.has_cancellations for day in days)
        self.is_on = self._days_on()
        rooms = {
            zlib.crc32(f"{day.room}".encode(errors="replace")) + number * (not day.room): day
            for number, day in enumerate(days)
        }
        # For each room: when the case under way has left, and when it has then been turned over.
        self.cleared = self._draws([(day.opening.parts[:2], key) for key, day in rooms.items()], 2)
        self.ready = self.cleared + self._draws([(day.first_gap[2:], key) for key, day in rooms.items()], 3)
        # For each case: when its session has started. Any case may be tried first, so each has the draws.
        opens = np.concatenate([day.opens for day in days])
        self.opened: Floats = np.array(opens[:, None], self.precision)
        if any(day.late_floors for day in days):
            self.opened = self.opened + self._draws(
                [delay for key, day in rooms.items() for delay in _late_starts(day, key)], 4
            )
        self._share_resources(
            scarce([day.running([job]) for day in days for job in day.jobs] if movable else days)
        )

    def _share_resources(self, names: set[str]) -> None:
        """Set `needs`, each case's row of resources; and `busy`, until when each unit is at the outset."""
        self.resources = sorted(names)
        numbers = {name: number for number, name in enumerate(self.resources)}
        wanted = [[numbers[need] for need in job.needs if need in numbers] for job in self.jobs]
        self.needs = np.full(
            (len(self.jobs) + 1, max([1, *map(len, wanted)])), NOTHING
        )  # the last is no case
        for row, resources in zip(self.needs, wanted, strict=False):
            row[: len(resources)] = resources
        # For each of those needs: the minutes by which the case may start before it is free.
        self.leeway = np.zeros(self.needs.shape, self.precision)
        for row, resources, job in zip(self.leeway, wanted, self.jobs, strict=False):
            row[: len(resources)] = [self.overlap(job, self.resources[number]) for number in resources]
        units = [*map(self.settings.units_of, self.resources), 1]
        self.reprocessing = np.array(
            [*map(self.settings.reprocessing, self.resources), -np.inf], self.precision
        )
        self.busy = np.full((len(units), max(units), self.size), np.inf, self.precision)
        for queue, count in zip(self.busy, units, strict=True):  # the soonest free comes first
            queue[:count] = -np.inf
        for day, cleared in zip(self.days, self.cleared, strict=True):
            for job in day.opening.recent:
                for number in (numbers[need] for need in job.needs if need in numbers):
                    back = (cleared if job.ended is None else job.ended) + self.reprocessing[number]
                    self.busy[number, 0] = np.maximum(self.busy[number, 0], back)
                    self.busy[number].sort(axis=0)

    def overlap(self, job: Job, need: str) -> float:
        """Return the first minutes of a case in which it can do without `need`.

        Only its surgeon may be away.
        """
        return job.overlap if need == job.surgeon and self.settings.units_of(need) == 1 else 0.0

    def _days_on(self) -> Bools:
        """Return whether each case takes place, on each day: it is off on just its share of them."""
        is_on = np.ones((len(self.jobs), self.size if self.has_cancellations else 1), dtype=bool)
        for row, job in zip(is_on, self.jobs, strict=True):
            if job.cancel_chance:
                random = np.random.default_rng((self.settings.seed, self._stream, 5, job.stream))
                row[:] = random.permutation(self.size) + 0.5 > job.cancel_chance * self.size
        return is_on

    def _draws(self, sums: Sequence[tuple[Sequence[Duration], int]], kind: int) -> Floats:
        """Return Latin hypercube samples, one sum to a row. Each sum comes with the key to its numbers."""
        varies = any(part.sd for parts, _ in sums for part in parts)
        draws = np.zeros((len(sums), self.size if varies or kind in (0, 2) else 1))
        for row, (parts, key) in zip(draws, sums, strict=True):
            row += total_mean(part for part in parts if not part.sd)
            for index, part in enumerate(parts):
                if part.sd:
                    row += _shuffled(part, self.size, (self.settings.seed, self._stream, kind, key, index))
        return draws.astype(self.precision, copy=False)

    def use(
        self, busy: Floats, rows: Ints | slice, needs: Ints | int, ends: Floats, is_on: Bools | None = None
    ) -> None:
        """In these rows of `busy`, give each resource's first free unit to a case that is on and `ends`."""
        back = ends + np.reshape(self.reprocessing[needs], (-1,) + (1,) * (ends.ndim - 1))
        if is_on is not None:
            back = np.where(is_on, back, busy[rows, needs, 0])
        for unit in range(1, busy.shape[2]):  # the unit goes back into the queue at its new time
            following = busy[rows, needs, unit]
            busy[rows, needs, unit - 1] = np.minimum(back, following)
            back = np.maximum(back, following)
        busy[rows, needs, -1] = back


def _late_starts(day: Day, room_key: int) -> list[tuple[Sequence[Duration], int]]:
    delays = {day.jobs[position].opens: [delay] for position, delay in day.late_floors.items()}
    return [(delays.get(job.opens, []), room_key + round(job.opens) % 2**16) for job in day.jobs]


def _shuffled(part: Duration, size: int, seed: Sequence[int]) -> Floats:
    return np.random.default_rng(seed).permutation(part.from_scores(_strata(size)))


@lru_cache(maxsize=8)
def _strata(size: int) -> Floats:
    return np.asarray(ndtri((np.arange(size) + 0.5) / size))
