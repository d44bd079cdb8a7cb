"""From a forecast to a timetable: the one place where promises, windows, the finish and the cost are set."""

from functools import cached_property

import numpy as np

from surgsched.engines.forecast import Event, Forecast
from surgsched.model.arrays import Floats
from surgsched.model.day import kept_times
from surgsched.model.plans import Finish
from surgsched.model.settings import WINDOW
from surgsched.model.wording import listed
from surgsched.sums.distributions import Distributions
from surgsched.sums.promises import best_times, check_tail, expected_costs, misses
from surgsched.timing.audit import audited
from surgsched.timing.timetable import Slot, Timetable

_NEVER_HELD = 1e-3  # a hold with less chance than this of mattering is not worth telling anyone
_ROUNDING = 1e-6  # minutes by which a time may be passed in arithmetic alone
_VISIBLE = 0.5  # minutes of error, which could change a printed time


class Pricing:
    """With `keep`, a case that has a promised time is priced at that time."""

    def __init__(self, forecast: Forecast, keep: bool = False) -> None:
        self._forecast, self._day, self._settings = forecast, forecast.day, forecast.day.settings
        self._kept = kept_times(self._day.jobs, keep)
        self._events = [Event(k, self._settings.quote == "finish") for k in range(len(self._day.jobs))]

    @cached_property
    def cost(self) -> float:
        """At the best times, whatever `--method` would make of them."""
        return self._cost_of(self._best)

    def timetable(self) -> Timetable:
        forecast = self._forecast
        if not self._events:
            return audited(Timetable((), self._finish(), self.cost, forecast.idle), self._day)
        free = (self._promised.varies & np.isnan(self._kept)).tolist()
        quotes = forecast.quoted(self._events, self._best, free)
        times = np.array([time for time, _ in quotes])
        table = Timetable(
            self._slots(times, [method for _, method in quotes]),
            self._finish(),
            self._cost_of(times),
            forecast.idle,
            notes=self._errors(times),
        )
        return audited(table, self._day)

    @cached_property
    def _promised(self) -> Distributions:
        return self._forecast.of(self._events)

    @cached_property
    def _last_end(self) -> Distributions:
        return self._forecast.of([Event(len(self._events) - 1, True)])

    @cached_property
    def _best(self) -> Floats:
        """A time is never promised before it could be met."""
        times = np.maximum(self._forecast.holds, self._day.opening.now)
        if self._events and self._settings.policy != "no-early":
            times = best_times(self._promised, self._day.costs, times)
        return np.where(np.isnan(self._kept), times, self._kept)

    def _cost_of(self, times: Floats) -> float:
        settings, cost = self._settings, self._settings.idle_cost * self._forecast.idle
        if settings.overtime_cost:
            cost += settings.overtime_cost * (self._overtime or 0.0)
        if self._events:
            costs = self._day.costs
            if not settings.linear:
                check_tail(self._promised.atoms, costs, times)
            cost += float(expected_costs(self._promised, costs, times) @ self._day.weights)
        return cost

    @cached_property
    def _overtime(self) -> float | None:
        closing = self._settings.closing
        return None if closing is None else float(misses(self._last_end, np.array([closing]))[0][0])

    def _finish(self) -> Finish:
        end, closing = self._last_end, self._settings.closing
        chance = None if closing is None else float(end.chance_after(np.array([closing + _ROUNDING]))[0])
        median, late = (float(end.quantile(level)[0]) for level in (0.5, 0.9))
        return Finish(float(end.mean[0]), median, late, chance, self._overtime)

    def _slots(self, times: Floats, methods: list[str]) -> tuple[Slot, ...]:
        forecast, promised, now = self._forecast, self._promised, self._day.opening.now
        low, high = (np.maximum(promised.quantile(level), now).tolist() for level in WINDOW)
        starts, soonest = promised, low
        if self._settings.quote == "finish":
            starts = forecast.of([event._replace(is_end=False) for event in self._events])
            soonest = np.maximum(starts.quantile(WINDOW[0]), now).tolist()
        waits, earlies = misses(promised, times)
        holds: list[float | None] = times.tolist()
        if self._settings.policy != "no-early":
            told = zip(forecast.holds.tolist(), forecast.held.tolist(), strict=True)
            holds = [hold if chance >= _NEVER_HELD else None for hold, chance in told]
        windows, medians = zip(low, high, strict=True), starts.quantile(0.5).tolist()
        figures = times.tolist(), methods, windows, soonest, medians, waits.tolist(), earlies.tolist(), holds
        return tuple(Slot(*row) for row in zip(self._day.jobs, *figures, strict=True))

    def _errors(self, times: Floats) -> tuple[str, ...]:
        """Say so where the method that the user chose is visibly off."""
        errors = np.abs(times - self._best)
        off = [job.id for job, error in zip(self._day.jobs, errors.tolist(), strict=True) if error > _VISIBLE]
        if not off:
            return ()
        return (
            f"In {self._day.name}, --method {self._settings.method} is off by up to "
            f"{errors.max():.1f} minutes for {listed(off)}. --method exact avoids that.",
        )
