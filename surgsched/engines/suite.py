"""Rooms that share surgeons or equipment, and their sampled durations."""

import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.sharing import scarce
from surgsched.model.day import Day
from surgsched.model.durations import Duration, total_mean
from surgsched.model.job import Job

Orders = Sequence[Sequence[Job]]  # one order for each room

# Sampled days: a budget of durations to draw, shared among the cases, and the fewest and most days.
_TRIALS = 200_000, 2000, 16_000  # costs to about 1%, in a few milliseconds
_QUOTING = 3_000_000, 20_000, 300_000  # a usual day's times to a few tenths of a minute, in 100 MB


def days_for(cases: int, draws: int, fewest: int, most: int) -> int:
    """How many days to sample within a budget of draws."""
    return min(max(draws // max(cases, 1), fewest), most)


class Suite:
    """Cases are numbered across the rooms. Number `len(jobs)` stands for "no case".

    Arrays of times have a column for each sampled day. `lengths` and `turnovers` have a row for each
    case; `cleared` (the case under way has left) and `ready` for each room; `busy` (until when, at the
    outset) for each unit of each of the scarce `resources`, the soonest free first. `needs` has a row of
    resources' numbers for each case, `opens` and `floors` have what `Day` has, and `opened` adds
    the late starts to the first.
    """

    def __init__(self, days: Sequence[Day], size: int, stream: int = 0, movable: bool = False) -> None:
        """Draw `size` days. Different streams are independent; within one, a case keeps its draws.

        With `movable`, cases will be tried in other rooms, so what one room needs twice is scarce too.
        """
        self.days, self.settings, self.size = days, days[0].settings, size
        self._stream = stream
        self.jobs = [job for day in days for job in day.jobs]
        self.number = {job: number for number, job in enumerate(self.jobs)}
        self.opens, self.floors = (
            np.concatenate([getattr(d, name) for d in days]) for name in ("opens", "floors")
        )
        apart = [day.running([job]) for day in days for job in day.jobs] if movable else days
        self.resources = sorted(scarce(apart))
        numbers = {need: number for number, need in enumerate(self.resources)}
        wanted = [[numbers[need] for need in job.needs if need in numbers] for job in self.jobs]
        # Rows are padded with a spare resource, which is always free.
        self.needs = np.full((len(self.jobs) + 1, max([1, *map(len, wanted)])), -1)
        for row, own in zip(self.needs, wanted, strict=False):
            row[: len(own)] = own
        self.units = [self.settings.units_of(need) for need in self.resources]
        self.reprocessing = np.array([*map(self.settings.reprocessing, self.resources), -np.inf])
        self.lengths = self._draws([(job.parts, job.stream) for job in self.jobs], 0)
        self.turnovers = self._draws([((job.turnover,), job.stream) for job in self.jobs], 1)
        keys = [zlib.crc32(day.room.encode(errors="replace")) for day in days]
        self.cleared = self._draws(
            [(day.opening.parts[:2], key) for day, key in zip(days, keys, strict=True)], 2
        )
        turning = self._draws([(day.first_gap[2:], key) for day, key in zip(days, keys, strict=True)], 3)
        self.ready = self.cleared + turning
        self.opened = self.opens[:, None] + (
            self._late_starts(keys) if any(d.late_floors for d in days) else 0.0
        )
        self.busy = np.full((len(self.resources) + 1, max([1, *self.units]), size), np.inf)
        for queue, units in zip(self.busy, [*self.units, 1], strict=True):
            queue[:units] = -np.inf
        for day, cleared in zip(days, self.cleared, strict=True):
            for job in day.opening.recent:
                for number in (numbers[need] for need in job.needs if need in numbers):
                    back = (cleared if job.ended is None else job.ended) + self.reprocessing[number]
                    self.busy[number, 0] = np.maximum(self.busy[number, 0], back)
                    self.busy[number].sort(axis=0)

    def _late_starts(self, keys: Sequence[int]) -> Floats:
        """Any case may be tried first, and the rest come later anyway, so each has its session's draws."""
        sums: list[tuple[Sequence[Duration], int]] = []
        for day, key in zip(self.days, keys, strict=True):
            delays = {day.jobs[position].opens: [delay] for position, delay in day.late_floors.items()}
            sums += [(delays.get(job.opens, []), key + round(job.opens) % 2**16) for job in day.jobs]
        return self._draws(sums, 4)

    def at_openings(self, times: Floats) -> Floats:
        rooms = np.split(times, np.cumsum([len(day.jobs) for day in self.days])[:-1])
        return np.concatenate([day.at_openings(own) for day, own in zip(self.days, rooms, strict=True)])

    def kept_times(self, keep: bool) -> Floats:
        return np.concatenate([day.kept_times(keep) for day in self.days])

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

    def use(self, busy: Floats, cases: Ints, ends: Floats) -> None:
        """In each row of `busy`, give that row's case the first free unit of whatever it needs."""
        rows = np.arange(len(cases))
        for needs in self.needs[cases].T:
            back = ends + self.reprocessing[needs].reshape(-1, *[1] * (ends.ndim - 1))
            for unit in range(1, busy.shape[2]):  # the unit goes back into the queue at its new time
                following = busy[rows, needs, unit]
                busy[rows, needs, unit - 1] = np.minimum(back, following)
                back = np.maximum(back, following)
            busy[rows, needs, -1] = back


@lru_cache(maxsize=4)
def _strata(size: int) -> Floats:
    return np.asarray(ndtri((np.arange(size) + 0.5) / size))
