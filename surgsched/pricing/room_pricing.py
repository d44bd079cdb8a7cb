"""From one room's forecast to its timetable: the promises, windows, finishes and cost that a plan states."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.basics.wording import listed
from surgsched.engines.forecast import Forecast
from surgsched.model.settings import WINDOW
from surgsched.pricing.audit import audited
from surgsched.pricing.evaluation import NEVER, Evaluation
from surgsched.pricing.terms import Terms
from surgsched.pricing.timetable import Slot, Timetable
from surgsched.results.plans import Finish
from surgsched.searching.ranks import Rank
from surgsched.sums.deadlines import ROUNDING
from surgsched.sums.promises import check_tail, misses

_VISIBLE = 0.5  # minutes of error, which could change a printed time


class Pricing(Evaluation):
    """The evaluation of one whole room. With `keep`, a case that has a promised time is priced at it.

    Without `rounds`, --round is left out, as it must be to compare holds that are not yet round.
    """

    def __init__(self, forecast: Forecast, keep: bool = False, rounds: bool = True) -> None:
        terms = Terms.of(forecast.day, keep)
        super().__init__(forecast, terms if rounds else replace(terms, is_rounded=False))
        self.forecast = forecast
        self._day = forecast.day

    @cached_property
    def cost(self) -> float:
        """Return the room's expected cost at the best times, whatever `--method` would make of them."""
        return self._total_at(self.rounded(self.best) if self._day.jobs else np.zeros(0))

    @cached_property
    def lateness(self) -> tuple[float, float]:
        """Return how far the room fails its deadlines, as a `Rank` counts that."""
        return (
            Rank(*self.deadline_ranks().sum(axis=1).tolist()).lateness if self._day.has_deadlines else (0, 0)
        )

    @cached_property
    def finishes(self) -> tuple[Finish, ...]:
        """Return how each session ends."""
        sessions = self._day.sessions
        ends = self.forecast.finishes(np.array([last for _, _, last in sessions]))
        closings = np.array([session.end or 0.0 for session, _, _ in sessions])
        times = np.array([ends.mean, ends.quantile(0.5), ends.quantile(0.9)]).T.tolist()
        finishes = [Finish(mean, median, late, None, None) for mean, median, late in times]
        if any(session.end is not None for session, _, _ in sessions):
            chances = ends.chance_after(closings + ROUNDING).tolist()
            overtimes = misses(ends, closings)[0].tolist()
            for row, (session, _, _) in enumerate(sessions):
                if session.end is not None:
                    finishes[row] = replace(
                        finishes[row], overrun_chance=chances[row], expected_overtime_min=overtimes[row]
                    )
        return tuple(finishes)

    def timetable(self) -> Timetable:
        """Return the room as a plan states it, once it has passed the audit."""
        forecast = self.forecast
        if not self._day.jobs:
            return audited(Timetable((), self.finishes, self.cost, 0.0), self._day)
        is_free = self.events.varies & np.isnan(self.terms.kept) & (self.best == self.cheapest)
        quoted, methods = zip(*forecast.quoted(self.best, is_free), strict=True)
        times = self.rounded(np.array(quoted))
        table = Timetable(
            slots=self._slots(times, methods),
            finishes=self.finishes,
            cost=self._total_at(times),
            idle=float((self.terms.present * forecast.idle).sum()),
            missed=self.lateness[0],
            clashes=tuple(forecast.clashes),
            notes=self._method_notes(times),
        )
        return audited(table, self._day)

    def _total_at(self, times: Floats) -> float:
        """Return the room's cost. A session whose cases have all started has no row, but may run over."""
        settings = self._day.settings
        cost = 0.0
        if settings.overtime_cost and self._day.sessions[0].last < 0:
            cost += settings.overtime_cost * (self.finishes[0].expected_overtime_min or 0.0)
        if len(times):
            if not settings.linear:
                check_tail(self.events.atoms, self.terms.cost, times)
            cost += float(self.costs_at(times).sum())
        return cost

    def _slots(self, times: Floats, methods: tuple[str, ...]) -> tuple[Slot, ...]:
        terms = self.terms
        settings = terms.settings
        opens, closes = (np.maximum(self.events.quantile(level), terms.floor) for level in WINDOW)
        if settings.quote == "finish":
            starts = self.forecast.of(None, is_end=False)
            soonest = np.maximum(starts.quantile(WINDOW[0]), terms.floor)
        else:  # a promise may be before its window, at a session's opening or for being rounded
            starts = self.events
            may_be_before = (terms.late_until > -np.inf) | bool(settings.round)
            soonest = np.where(may_be_before, np.minimum(opens, times), opens)
        arrive = np.maximum(settings.round_down(soonest - settings.prep), self._day.opening.as_of)
        wait, early = misses(self.events, times)
        hold_matters = terms.is_held_to_time | (self.forecast.held >= NEVER)
        holds = np.where(terms.is_held_to_time, times, self.forecast.holds)
        chances = self.missed[0].tolist()
        columns = {
            "job": self._day.jobs,
            "time": times.tolist(),
            "method": methods,
            "window": zip(opens.tolist(), closes.tolist(), strict=True),
            "earliest_start": soonest.tolist(),
            "median_start": starts.quantile(0.5).tolist(),
            "wait": (wait * terms.is_patient).tolist(),
            "early": (early * terms.is_patient).tolist(),
            "hold": [
                hold if matters else None for hold, matters in zip(holds.tolist(), hold_matters, strict=True)
            ],
            "miss_chance": [
                chance if job.has_deadline else None
                for job, chance in zip(self._day.jobs, chances, strict=True)
            ],
            "mean_start": starts.mean.tolist(),
            "arrive": arrive.tolist(),
            "wait_from_ready": (misses(starts, arrive + settings.prep)[0] * terms.is_patient).tolist(),
        }
        return tuple(
            Slot(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
        )

    def _method_notes(self, times: Floats) -> tuple[str, ...]:
        """Return a note if the `--method` that the user chose is unused, or visibly off."""
        method = self._day.settings.method
        if method in ("auto", self.forecast.method):
            return ()
        if self.forecast.only_method:
            return (f"In {self._day.name}, {self.forecast.only_method}, so --method {method} is not used.",)
        errors = np.abs(times - self.rounded(self.best))
        off = [job.id for job, error in zip(self._day.jobs, errors.tolist(), strict=True) if error > _VISIBLE]
        if not off:
            return ()
        return (
            f"In {self._day.name}, --method {method} is off by up to {errors.max():.1f} minutes for "
            f"{listed(off)}. --method exact avoids that.",
        )
