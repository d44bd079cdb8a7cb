"""A room that never idles: ASwI, and with finishes promised SSET, SET, SSET-E1 and SSET-E2."""

import math
from functools import cached_property

import numpy as np

from surgsched.model.arrays import Floats, Ints
from surgsched.model.day import Day, Job
from surgsched.model.durations import total_mean, total_variance
from surgsched.model.plans import Finish
from surgsched.model.settings import WINDOW
from surgsched.model.wording import listed
from surgsched.sums.convolution import Convolver
from surgsched.sums.histograms import Histograms
from surgsched.sums.masses import tail_room
from surgsched.timing.events import Events
from surgsched.timing.methods import Target, find_times
from surgsched.timing.promises import best_on_curve, check_tail, curved_cost
from surgsched.timing.timetable import Slot, Timetable

_FURTHEST = 40.0  # scales above the mean; a time further out is treated as certain to be met


class NoIdle:
    """Times one day's cases in any order, reusing the transforms of their durations."""

    def __init__(self, day: Day, keep: bool = False, above: float = 0.0) -> None:
        """With `keep`, a case that has a promised time is priced at that time.

        To price a few of the cases as a room of their own, give `above`: the standard deviations
        past their mean finish at which the end of the day may lie.
        """
        self._day, self._keep = day, keep
        self._events = Events(day)
        self._variances = np.array([part.variance for part in self._events.parts])
        self._sd = math.sqrt(sum(total_variance(gap) for gap in day.gaps))
        self._prices: dict[tuple[Job, ...], float] = {}
        above = max([above, tail_room(WINDOW[1]), *(tail_room(day.cost(job).level) for job in day.jobs)])
        if keep or not day.settings.linear:
            above = max(above, _FURTHEST)
        elif day.settings.closing is not None and self._sd:
            slack = day.settings.closing - sum(total_mean(gap) for gap in day.gaps)
            above = max(above, min(math.ceil(slack / self._sd), _FURTHEST))
        # A quantile's error is about step² / (12 sd): this keeps it within a few hundredths of a minute.
        self._convolver = Convolver(self._events.parts, above, max(14, 1.3 * math.sqrt(self._sd)))

    def price(self, jobs: tuple[Job, ...]) -> float:
        """The expected cost of this order at its best times."""
        if jobs not in self._prices:
            counts, _ = self._counts(jobs)
            sums = self._convolver.histograms(counts)
            self._prices[jobs] = self._cost(jobs, counts, sums, self._best_times(jobs, counts, sums))[0]
        return self._prices[jobs]

    def timetable(self, jobs: tuple[Job, ...]) -> Timetable:
        day, floor = self._day, self._day.opening.now
        counts, starts = self._counts(jobs)
        sums = self._convolver.histograms(counts)
        times = self._best_times(jobs, counts, sums)
        self._prices[jobs] = self._cost(jobs, counts, sums, times)[0]
        sds = np.sqrt(counts @ self._variances).tolist()
        targets = [
            Target(counts[row], day.cost(job), 0.0 if self._is_kept(job) else sds[row], float(times[row]))
            for row, job in enumerate(jobs)
        ]
        found = find_times(day, self._events.parts, targets)
        times[:-1] = [time for time, _ in found]
        cost, waits, earlies = self._cost(jobs, counts, sums, times)
        low, high, median, late = (self._quantile(counts, sums, level) for level in (*WINDOW, 0.5, 0.9))
        soonest = low
        if day.settings.quote == "finish" and jobs:
            soonest = self._quantile(starts, self._convolver.histograms(starts), WINDOW[0])
        slots = tuple(
            Slot(
                job, time, method, (max(low[k], floor), high[k]), max(soonest[k], floor), waits[k], earlies[k]
            )
            for k, (job, (time, method)) in enumerate(zip(jobs, found, strict=True))
        )
        chance = overtime = None
        if day.settings.closing is not None:
            chance, overtime = float(sums.chance_after(times + 1e-6)[-1]), waits[-1]
        finish = Finish(float(sums.mean[-1]), median[-1], late[-1], chance, overtime)
        return Timetable(slots, finish, cost, notes=self._misses(slots, targets))

    def _is_kept(self, job: Job) -> bool:
        return self._keep and job.promised is not None

    def _counts(self, jobs: tuple[Job, ...]) -> tuple[Ints, Ints]:
        """The promised events with the finish of the day below them, and the starts."""
        starts, ends = self._events.starts_and_ends(jobs)
        promised = ends if self._day.settings.quote == "finish" else starts
        return np.vstack([promised, ends[-1] if jobs else self._events.opening]), starts

    def _quantile(self, counts: Ints, sums: Histograms, level: float) -> list[float]:
        return list(np.where(counts @ self._variances > 0, sums.quantile(level), sums.mean).tolist())

    @cached_property
    def _tails(self) -> Convolver:
        # A cost with a kink is least at a grid point, so these grids are finer still.
        return Convolver(self._events.parts, 9.0, max(100, 3 * self._sd))

    def _best_times(self, jobs: tuple[Job, ...], counts: Ints, sums: Histograms) -> Floats:
        """The best time for each case and, last, the end of the day."""
        day, floor = self._day, self._day.opening.now
        levels = np.array([*(day.cost(job).level for job in jobs), 0.5])
        times = np.where(counts @ self._variances > 0, sums.quantile(levels), sums.mean)
        times = np.where(levels > 0, np.maximum(times, floor), floor)
        for row, job in enumerate(jobs):
            if self._keep and job.promised is not None:
                times[row] = job.promised
            elif not day.settings.linear:
                atoms = self._tails.atoms(counts[row : row + 1])
                times[row] = best_on_curve(atoms, day.cost(job), floor)[0]
        if day.settings.closing is not None:
            times[-1] = day.settings.closing
        return times

    def _cost(
        self, jobs: tuple[Job, ...], counts: Ints, sums: Histograms, times: Floats
    ) -> tuple[float, list[float], list[float]]:
        """The expected cost of these times, and the expected minutes after and before each."""
        day, settings = self._day, self._day.settings
        early = np.where(
            counts @ self._variances > 0, sums.shortfall(times), np.maximum(times - sums.mean, 0)
        )
        waits, earlies = np.maximum(sums.mean - times + early, 0).tolist(), early.tolist()
        total = settings.overtime_cost * waits[-1]
        for row, (job, weight) in enumerate(zip(jobs, day.weights, strict=False)):
            if settings.linear:
                own = job.wait_cost * waits[row] + job.early_cost * earlies[row]
                total += weight * (own + settings.delay_cost * float(times[row]))
            else:
                atoms, time = self._tails.atoms(counts[row : row + 1]), times[row : row + 1]
                check_tail(atoms, day.cost(job), time)
                total += weight * float(curved_cost(atoms, day.cost(job), time)[0])
        return total, waits, earlies

    def _misses(self, slots: tuple[Slot, ...], targets: list[Target]) -> tuple[str, ...]:
        """Say so where the method that the user chose is visibly off."""
        errors = {
            slot.job.id: error
            for slot, target in zip(slots, targets, strict=True)
            if (error := abs(slot.time - target.exact)) > 0.5
        }
        if not errors:
            return ()
        return (
            f"In {self._day.name}, --method {self._day.settings.method} is off by up to "
            f"{max(errors.values()):.1f} minutes for {listed(errors)}. --method exact avoids that.",
        )
