"""From a forecast to a timetable: the one place where promises, windows, the finish and the cost are set."""

from functools import cached_property, partial

import numpy as np

from surgsched.basics.arrays import Bools, Floats
from surgsched.basics.wording import listed
from surgsched.engines.forecast import Event, Forecast
from surgsched.model.settings import WINDOW
from surgsched.results.plans import Finish
from surgsched.sums.deadlines import ROUNDING, deadline_faults, miss_chances
from surgsched.sums.distributions import Distributions
from surgsched.sums.promises import best_times, check_tail, expected_costs, misses, rounded
from surgsched.timing.audit import audited
from surgsched.timing.timetable import Slot, Timetable

_NEVER_HELD = 1e-3  # a hold with less chance than this of mattering is not worth telling anyone
_VISIBLE = 0.5  # minutes of error, which could change a printed time


class Pricing:
    """With `keep`, a case that has a promised time is priced at that time.

    Without `rounds`, --round is left out, as it must be to compare holds that are not yet round.
    """

    def __init__(self, forecast: Forecast, keep: bool = False, rounds: bool = True) -> None:
        self.forecast, self._day, self._settings = forecast, forecast.day, forecast.day.settings
        self._rounds = rounds and bool(self._settings.round)
        self._kept = self._day.kept_times(keep)
        self._events = [Event(k, self._settings.quote == "finish") for k in range(len(self._day.jobs))]

    @cached_property
    def cost(self) -> float:
        """At the best times, whatever `--method` would make of them."""
        return self._cost_of(self._rounded(self._best))

    @cached_property
    def missed(self) -> tuple[Floats, Floats]:
        """Each case's chance of missing its deadline, and the expected minutes by which it does."""
        chance, late = np.zeros((2, len(self._events)))
        if due := [position for position, job in enumerate(self._day.jobs) if job.has_deadline]:
            starts = self.forecast.of([Event(position, False) for position in due])
            ends = partial(self.forecast.of, [Event(position, True) for position in due])
            chance[due], late[due] = miss_chances([self._day.jobs[k] for k in due], starts, ends)
        return chance, late

    @property
    def is_due_at_opening(self) -> Bools:
        """Return, for each case, whether it is promised the start of its session."""
        return np.asarray(np.abs(self._best - self._day.session_starts) < _VISIBLE / 100)

    @property
    def fault(self) -> float:
        return float(deadline_faults(*self.missed).sum()) if self._day.has_deadlines else 0.0

    def timetable(self) -> Timetable:
        forecast = self.forecast
        if not self._events:
            return audited(Timetable((), self.finishes, self.cost, forecast.idle), self._day)
        free = (self._promised.varies & np.isnan(self._kept) & (self._best == self._cheapest)).tolist()
        quotes = forecast.quoted(self._events, self._best, free)
        times = self._rounded(np.array([time for time, _ in quotes]))
        table = Timetable(
            self._slots(times, [method for _, method in quotes]),
            self.finishes,
            self._cost_of(times),
            forecast.idle,
            self.fault,
            tuple(forecast.clashes),
            self._errors(times),
        )
        return audited(table, self._day)

    @cached_property
    def _promised(self) -> Distributions:
        return self.forecast.of(self._events)

    @cached_property
    def _last_ends(self) -> Distributions:
        return self.forecast.of([Event(sitting.last, True) for sitting in self._day.sittings])

    @cached_property
    def _is_held_to_time(self) -> Bools:
        """Under `no-early`, a patient's hold is the promise. A break starts when it can."""
        return np.array(
            [self._settings.policy == "no-early" and not job.is_break for job in self._day.jobs], bool
        )

    @cached_property
    def _best(self) -> Floats:
        return np.where(np.isnan(self._kept), self._day.at_openings(self._cheapest), self._kept)

    @cached_property
    def _cheapest(self) -> Floats:
        """A time is never promised before it could be met. An emergency's never keeps it waiting."""
        times = np.maximum(self.forecast.holds, self._day.floors)
        if any(urgent := [job.is_emergency for job in self._day.jobs]) and self._is_held_to_time.any():
            times = np.where(urgent, np.maximum(times, self._promised.quantile(_NEVER_HELD)), times)
        if not self._is_held_to_time.all():
            times = np.where(self._is_held_to_time, times, best_times(self._promised, self._day.costs, times))
        return times

    def _rounded(self, times: Floats) -> Floats:
        """A promise that is a hold cannot be made later here: the start would not follow it."""
        if not (self._rounds and self._events):
            return times
        day, finishes = self._day, self._settings.quote == "finish"
        latest = np.array([job.latest_end if finishes else job.latest_start for job in day.jobs])
        latest = np.where(self._is_held_to_time, times, latest)
        price = partial(expected_costs, self._promised, day.costs)
        round_times = rounded(times, price, self._settings, day.floors, day.session_starts, latest)
        return np.where(np.isnan(self._kept), round_times, times)

    def _cost_of(self, times: Floats) -> float:
        settings, cost = self._settings, self._settings.idle_cost * self.forecast.idle
        if settings.overtime_cost:
            cost += settings.overtime_cost * sum(filter(None, self._overtimes))
        if self._events:
            costs = self._day.costs
            if not settings.linear:
                check_tail(self._promised.atoms, costs, times)
            cost += float(expected_costs(self._promised, costs, times) @ self._day.weights)
        return cost

    @cached_property
    def _closings(self) -> list[float | None]:
        return [sitting.session.end for sitting in self._day.sittings]

    @cached_property
    def _overtimes(self) -> list[float | None]:
        return self._where_closing(
            misses(self._last_ends, np.array([end or 0.0 for end in self._closings]))[0]
        )

    def _where_closing(self, values: Floats) -> list[float | None]:
        return [
            None if end is None else value for end, value in zip(self._closings, values.tolist(), strict=True)
        ]

    @cached_property
    def finishes(self) -> tuple[Finish, ...]:
        ends = self._last_ends
        chances = ends.chance_after(np.array([(end or 0.0) + ROUNDING for end in self._closings]))
        times = ends.mean.tolist(), ends.quantile(0.5).tolist(), ends.quantile(0.9).tolist()
        return tuple(map(Finish, *times, self._where_closing(chances), self._overtimes))

    def _slots(self, times: Floats, methods: list[str]) -> tuple[Slot, ...]:
        forecast, promised, day, settings = self.forecast, self._promised, self._day, self._settings
        low, high = (np.maximum(promised.quantile(level), day.floors) for level in WINDOW)
        if settings.quote == "finish":
            starts = forecast.of([event._replace(is_end=False) for event in self._events])
            soonest = np.maximum(starts.quantile(WINDOW[0]), day.floors)
        else:  # a promise may be before its window, at a session's opening or for being rounded
            before = [bool(settings.round) or k in day.late_starts for k in range(len(times))]
            starts, soonest = promised, np.where(before, np.minimum(low, times), low)
        arrive = np.maximum(settings.round_down(soonest - settings.prep), day.opening.as_of)
        patients = np.array([not job.is_break for job in day.jobs])
        waits, earlies = ((minutes * patients).tolist() for minutes in misses(promised, times))
        from_ready = misses(starts, arrive + settings.prep)[0] * patients
        told = np.where(self._is_held_to_time, times, forecast.holds).tolist()
        matters = (self._is_held_to_time | (forecast.held >= _NEVER_HELD)).tolist()
        holds = [hold if worth_telling else None for hold, worth_telling in zip(told, matters, strict=True)]
        chances = [
            p if job.has_deadline else None for job, p in zip(day.jobs, self.missed[0].tolist(), strict=True)
        ]
        windows, medians = zip(low.tolist(), high.tolist(), strict=True), starts.quantile(0.5).tolist()
        figures = times.tolist(), methods, windows, soonest.tolist(), medians, waits, earlies, holds, chances
        readiness = starts.mean.tolist(), arrive.tolist(), from_ready.tolist()
        return tuple(Slot(*row) for row in zip(day.jobs, *figures, *readiness, strict=True))

    def _errors(self, times: Floats) -> tuple[str, ...]:
        """Say so where the method that the user chose is visibly off."""
        method = self._settings.method
        if method not in ("auto", self.forecast.method) and (cause := self.forecast.only_method):
            return (f"In {self._day.name}, {cause}, so --method {method} is not used.",)
        errors = np.abs(times - self._rounded(self._best))
        off = [job.id for job, error in zip(self._day.jobs, errors.tolist(), strict=True) if error > _VISIBLE]
        if not off:
            return ()
        return (
            f"In {self._day.name}, --method {method} is off by up to "
            f"{errors.max():.1f} minutes for {listed(off)}. --method exact avoids that.",
        )
