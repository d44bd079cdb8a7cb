"""A room that may wait: never starting early (ASwE), or holding until a time of its own choosing.

The cost of `no-early` is convex in the appointments. That of `flexible` is not convex in the holds,
so it is minimised from both extremes, and the extremes themselves stay in the running.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.model.day import Day
from surgsched.model.durations import total_mean, total_variance
from surgsched.model.plans import Finish
from surgsched.model.settings import WINDOW
from surgsched.sums.masses import tail_room
from surgsched.timing.descent import descend
from surgsched.timing.lags import Lag, Lattice
from surgsched.timing.no_idle import NoIdle
from surgsched.timing.timetable import NEVER_HELD, Slot, Timetable, kept_times


def best_timetable(day: Day, keep: bool) -> Timetable:
    """Where a start is certain and before its promise, `flexible` must choose how much of the gap to idle."""
    holding = Holding(day, keep)
    if day.settings.policy != "flexible" or not (most := holding.certain_idle):
        return holding.timetable()
    from scipy.optimize import minimize_scalar

    between = minimize_scalar(
        lambda slack: Holding(day, keep, slack).estimate(), bounds=(0, most), options={"xatol": 0.2}
    )
    tables = (Holding(day, keep, slack).timetable() for slack in (0.0, most, float(between.x)))
    return min(tables, key=lambda table: table.cost)


class Holding:
    """Times one order. With `keep`, a case that has a promised time is priced at that time.

    `slack` is the most that the room may stand empty before the first start that is uncertain.
    """

    def __init__(self, day: Day, keep: bool = False, slack: float = math.inf) -> None:
        self._day, self._keep, self._slack, self._settings = day, keep, slack, day.settings
        self._flexible = day.settings.policy == "flexible"
        gaps = day.gaps
        self._certain, self.certain_idle, clock = self._certain_slots()
        self._jobs, self._gaps = day.jobs[len(self._certain) :], gaps[len(self._certain) :]
        # `_centres` are the mean starts, and the mean finish, if nothing were held from here on.
        self._centres = clock + np.cumsum([total_mean(gap) for gap in self._gaps])
        self._sds = np.sqrt([total_variance(gap) for gap in self._gaps])
        self._spreads = np.sqrt(np.cumsum([sum(part.scale**2 for part in gap) for gap in self._gaps]))
        lowest = np.cumsum([sum(part.reach[0] - part.mean for part in gap) for gap in self._gaps])
        self._lowest = np.maximum(np.maximum(lowest, -5 * self._spreads), day.opening.now - self._centres)
        self._promised = kept_times(self._jobs, keep) - self._centres[:-1]
        self._kept = ~np.isnan(self._promised)
        self._waits = np.array([job.wait_cost for job in self._jobs], dtype=float)
        resistance = self._settings.idle_cost or self._settings.overtime_cost / 100
        levels = [job.wait_cost / (job.wait_cost + min(job.early_cost, resistance)) for job in self._jobs]
        room = min(tail_room(max([WINDOW[1], *levels])), 40)
        latest = float(np.max(self._promised[self._kept], initial=0))
        self._highest = latest + (room + 4) * np.cumsum(self._sds[:-1])
        self._span = latest - self._lowest.min() + room * self._spreads[-1] + 4 * self._sds.max() + 1e-6

    def _certain_slots(self) -> tuple[list[Slot], float, float]:
        """The first cases, as long as nothing before them varies; their idle time; the last start."""
        slots, idle, clock = [], 0.0, 0.0
        for job, gap in zip(self._day.jobs, self._day.gaps, strict=False):
            if total_variance(gap):
                break
            free = clock + total_mean(gap)
            time = job.promised if self._keep and job.promised is not None else free
            hold = min(time, free + self._slack - idle)
            hold = 0.0 if self._flexible and hold <= free else hold
            clock = max(free, hold) if hold else free
            idle += clock - free
            wait, early = max(clock - time, 0), max(time - clock, 0)
            slots.append(Slot(job, time, "fixed", (clock, clock), clock, wait, early, hold))
        return slots, idle, clock

    def _lattice(self, span: float, cells_to_narrowest: float, least: int, most: int) -> Lattice:
        needed = span * cells_to_narrowest / max(self._narrowest, 1e-9)
        return Lattice(self._gaps, span, 128 * math.ceil(min(max(needed, least), most) / 128))

    @cached_property
    def _narrowest(self) -> float:
        """The finest detail in any gap before a start."""
        roughness = [max(1.0, *(part.roughness for part in gap)) for gap in self._gaps]
        return float(np.min((self._sds / roughness)[: max(len(self._jobs), 1)]))

    @cached_property
    def _coarse(self) -> Lattice:
        # Only overtime and kept promises look far to the right of a lag whose hold lies far to the left.
        whole = self._settings.overtime_cost or self._kept.any()
        return self._lattice(self._span + (0 if whole else 0.8 * self._lowest.min()), 2.2, 256, 1024)

    @cached_property
    def _fine(self) -> Lattice:
        return self._lattice(self._span, 12, 2048, 32_768)

    def estimate(self) -> float:
        """The least cost as the coarse lattice sees it: good enough to rank orders."""
        return min(self._objective(self._coarse, holds, self._flexible)[0] for holds in self._candidates)

    @cached_property
    def _candidates(self) -> list[Floats]:
        """Offsets of the holds: first the best under `no-early`, then local optima of `flexible`."""
        guess = np.cumsum(self._sds[:-1]) * 0.3 * np.log1p(self._waits / (self._settings.idle_cost + 0.1))
        strict = self._minimise(self._coarse, guess, flexible=False)
        if not self._flexible:
            return [strict]
        starts = [strict, -self._spreads[:-1]]  # holds far earlier than this never bind, and have no slope
        return [strict, *(self._minimise(self._coarse, start, flexible=True) for start in starts)]

    def _minimise(self, lattice: Lattice, start: Floats, flexible: bool) -> Floats:
        low = self._lowest[:-1]
        high = np.where(self._kept, np.maximum(self._promised, low), self._highest)
        if not flexible:
            low = np.where(self._kept, high, low)
        scales = np.sqrt(np.maximum(self._sds[:-1], lattice.step) * self._spreads[-1])
        return descend(lambda holds: self._objective(lattice, holds, flexible), start, (low, high), scales)

    def _promises(self, lattice: Lattice, holds: Floats, lags: list[Lag], flexible: bool) -> Floats:
        """Each appointment as an offset: the promise, the hold, or the best quantile above the hold."""
        times = holds.copy()
        if flexible:
            times += [
                lattice.quantile(lag, self._day.cost(job).level)
                for job, lag in zip(self._jobs, lags, strict=False)
            ]
        return np.where(self._kept, self._promised, times)

    def _objective(self, lattice: Lattice, holds: Floats, flexible: bool) -> tuple[float, Floats]:
        """The expected cost and its gradient. A mean start is its centre plus all idle time before it."""
        settings, size = self._settings, len(self._jobs)
        closing = (
            [settings.closing - self._centres[-1]] if settings.overtime_cost and settings.closing else []
        )
        lags = lattice.forward([*holds.tolist(), *closing])
        idle = np.array([lag.idle for lag in lags])
        times = self._promises(lattice, holds, lags, flexible)
        rates = np.full(len(lags), settings.overtime_cost, dtype=float)
        rates[:size] += settings.idle_cost + np.cumsum(self._waits[::-1])[::-1]
        cost = float(rates @ idle - self._waits @ times) - settings.overtime_cost * sum(closing)
        direct = np.where(self._kept, 0.0, -self._waits)
        losses: list[Floats | None] = [None] * len(lags)
        for row, job in enumerate(self._jobs if flexible else ()):
            shortfall, chance = lattice.shortfalls(times[row] - holds[row])
            losses[row] = loss = (job.wait_cost + job.early_cost) * shortfall
            cost += float(loss @ lags[row].masses)
            if self._kept[row]:
                direct[row] = -(job.wait_cost + job.early_cost) * float(chance @ lags[row].masses)
        cost += self._certain_cost
        return cost, direct + lattice.backward(lags, rates, losses)[:size]

    @cached_property
    def _certain_cost(self) -> float:
        return sum(slot.linear_cost for slot in self._certain) + self._settings.idle_cost * self.certain_idle

    def timetable(self) -> Timetable:
        fine, flexible = self._fine, self._flexible
        holds = min(
            self._candidates, key=lambda holds: self._objective(fine, holds, flexible)[0] if flexible else 0
        )
        if self._narrowest < 1.2 * self._coarse.step:
            holds = self._minimise(fine, holds, flexible)
        table = self._describe(holds)
        if not flexible:
            return table
        unheld = replace(self._day, settings=replace(self._settings, policy="no-idle", method="exact"))
        return min(NoIdle(unheld, self._keep).timetable(unheld.jobs), table, key=lambda table: table.cost)

    def _describe(self, holds: Floats) -> Timetable:
        fine, settings = self._fine, self._settings
        *lags, last = fine.forward([*holds.tolist(), self._lowest[-1]])
        times = self._promises(fine, holds, lags, self._flexible)
        slots, idle = list(self._certain), 0.0
        for job, lag, hold, time, centre in zip(self._jobs, lags, holds, times, self._centres, strict=False):
            idle += lag.idle
            early = max(float(fine.shortfalls(time - hold)[0] @ lag.masses), 0.0)
            low, high = (float(centre + hold + fine.quantile(lag, level)) for level in WINDOW)
            told = float(centre + (hold if self._flexible else time))
            slots.append(
                Slot(
                    job,
                    float(centre + time),
                    "exact",
                    (low, high),
                    low,
                    max(float(idle - time + early), 0.0),
                    early,
                    0.0 if self._flexible and lag.held < NEVER_HELD else told,
                )
            )
        finish = self._finish(last, float(self._centres[-1]) + idle)
        return Timetable.priced(slots, finish, max(idle, 0.0) + self.certain_idle, settings)

    def _finish(self, lag: Lag, mean: float) -> Finish:
        origin, closing = float(self._centres[-1] + self._lowest[-1]), self._settings.closing
        median, late = (origin + self._fine.quantile(lag, level) for level in (0.5, 0.9))
        if closing is None:
            return Finish(mean, median, late, None, None)
        shortfall, chance = self._fine.shortfalls(closing - origin + 1e-6)
        overtime = max(mean - closing + float(shortfall @ lag.masses), 0.0)
        return Finish(mean, median, late, min(max(1 - float(chance @ lag.masses), 0.0), 1.0), overtime)
