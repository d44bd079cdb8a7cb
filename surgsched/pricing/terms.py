"""The terms on which cases are priced: what each must pay for, and the rules on its promised time.

To add a cost for passing a time on the clock, make it a `Charge`. The theorems and the quick prices know only
overtime, so they must be told of another, or they may prove the wrong order:

1. Declare the option, and have saved plans remember it: `options/declared.py`, `api/keywords.py`,
   `model/settings.py`, `reading/lists/saved_plan.py`.
2. Charge for it in `Terms.charges`, and for a running case in `_total_at` in `pricing/room_pricing.py`.
3. Withdraw the theorems and the search over sets where they fail: `may_lead` in `ordering/dilation.py`, and
   `_sets_decide` in `ordering/search.py`.
4. Tell apart the cases whose ends it prices: `_kinds_at` in `pricing/on_lattice.py`.
5. Let it decide rooms: `balances` in `assigning/objective.py`, and `assigning/moment_estimate.py`.
6. State it in `reports/content/phrases.py` and the manual, and check it in `tests/simulation.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.model.costs import Cost
from surgsched.model.day import Day
from surgsched.model.settings import DEADLINE_RISK, Settings

BECOMES_OVERTIME = 0.2  # the share of an idle minute that a quick estimate takes to end as overtime
_SELDOM = 0.1  # the greatest chance that a late start runs past `late_until`
_A_ROUNDING = 0.5  # minutes
_OF_THE_POSITION = ("weight", "closing", "session_start", "opening", "late_until")


class Charge(NamedTuple):
    """A `rate` for each minute by which each row's start, or end, comes after its `time`."""

    is_end: bool
    time: Floats  # infinite in a row that it does not apply to
    rate: Floats
    is_finish: bool = False  # then, where the row's case is off, the end is that of the work before it

    @property
    def rows(self) -> Ints:
        """Return the rows that it applies to."""
        return np.flatnonzero((self.time < np.inf) & (self.rate > 0))


@dataclass(frozen=True)
class Terms:
    """Each array has a row for each case that is to be priced. Times are minutes from the day's start."""

    settings: Settings
    is_rounded: bool  # False where --round is to be left out, as it is until the holds are round
    jobs: NDArray[Any]
    wait: Floats  # the cost of a minute after its promised time
    early: Floats  # and of one before it
    is_patient: Bools  # nobody waits for a break to start
    present: Floats  # the chance that it takes place, by which its waiting and idle time count
    floor: Floats  # before which it is never started, or promised
    kept: Floats  # its promised time where that is settled, and NaN where it is free
    latest_start: Floats
    latest_end: Floats
    is_held_to_time: Bools  # under `no-early`, a patient's hold is the promise
    is_emergency: Bools
    risk: Floats  # the chance of a miss up to which its deadline counts as met
    deadline_price: Floats  # of a minute past its deadline. Only a search for holds sets one
    weight: Floats  # this field and the rest belong to its position
    closing: Floats  # its session's end if it is the last there, and otherwise infinite
    session_start: Floats  # if it is the first there, and otherwise NaN
    opening: Floats  # when its room would be ready but for a late start
    late_until: Floats  # the latest time that such a late start explains

    @classmethod
    def of(cls, day: Day, keep: bool = False) -> "Terms":
        """Return the terms of a room's cases in their order. With `keep`, promised times stand."""
        jobs = day.jobs
        costs = day.costs
        is_patient = np.array([not job.is_break for job in jobs], dtype=bool)
        closing = np.full(len(jobs), np.inf)
        for session, first, last in day.sessions:
            if first <= last and session.end is not None:
                closing[last] = session.end
        opening, late_until = _late_openings(day)
        return cls(
            settings=day.settings,
            is_rounded=bool(day.settings.round),
            jobs=np.array(jobs, dtype=object),
            wait=np.asarray(costs.wait),
            early=np.asarray(costs.early),
            is_patient=is_patient,
            present=np.array([1 - job.cancel_chance for job in jobs], dtype=float),
            floor=day.floors,
            kept=day.kept_times(keep),
            latest_start=np.array([job.latest_start for job in jobs], dtype=float),
            latest_end=np.array([job.latest_end for job in jobs], dtype=float),
            is_held_to_time=is_patient & (day.settings.policy == "no-early"),
            is_emergency=np.array([job.is_emergency for job in jobs], dtype=bool),
            risk=np.full(len(jobs), DEADLINE_RISK),
            deadline_price=np.zeros(len(jobs)),
            weight=np.array(day.position_weights, dtype=float),
            closing=closing,
            session_start=day.session_starts,
            opening=opening,
            late_until=late_until,
        )

    @classmethod
    def of_rooms(cls, days: Sequence[Day], keep: bool) -> "Terms":
        """Return the terms of several rooms' cases, one room after another."""
        rooms = [cls.of(day, keep) for day in days]
        columns = (np.concatenate([getattr(room, name) for room in rooms]) for name in _COLUMNS)
        return cls(rooms[0].settings, rooms[0].is_rounded, *columns)

    def take(self, cases: Ints, positions: Ints) -> "Terms":
        """Return the terms of these cases, each put at its entry in `positions`."""
        columns = (getattr(self, name)[positions if name in _OF_THE_POSITION else cases] for name in _COLUMNS)
        return Terms(self.settings, self.is_rounded, *columns)

    @cached_property
    def cost(self) -> Cost:
        """Return the cost of missing each row's promised time."""
        return Cost(self.wait, self.early, self.settings)

    @cached_property
    def charges(self) -> list[Charge]:
        """Return every cost of passing a time on the clock. The evaluator and both descents take them all.

        The theorems and the quick prices of orders do not: see this module's docstring.
        """
        overtime_rates = np.full(len(self.closing), self.settings.overtime_cost)
        charges = [
            Charge(is_end=True, time=self.closing, rate=overtime_rates, is_finish=True),
            Charge(is_end=False, time=self.latest_start, rate=self.deadline_price),
            Charge(is_end=True, time=self.latest_end, rate=self.deadline_price),
        ]
        return [charge for charge in charges if charge.rate.any() and len(charge.rows)]

    @cached_property
    def has_late_starts(self) -> bool:
        """Return whether any row is the first of a session that may start late."""
        return bool((self.late_until > -np.inf).any())

    def at_openings(self, times: Floats) -> Floats:
        """Return the times, with each session's first at its opening if only the late start delays it."""
        if not self.has_late_starts:
            return times
        soonest = np.maximum(self.opening, self.floor)
        if self.settings.round:
            soonest = np.where(soonest == self.session_start, soonest, self.settings.round_up(soonest))
        return np.where(times <= self.late_until, np.minimum(times, soonest), times)


_COLUMNS = [field.name for field in fields(Terms)][2:]  # the arrays


def _late_openings(day: Day) -> tuple[Floats, Floats]:
    """Return the `opening` and `late_until` of each position."""
    opening = day.opens.copy()
    late_until = np.full(len(day.jobs), -math.inf)
    for position, delay in day.late_starts.items() if day.settings.quote == "start" else ():
        opening[position] += 0 if position in day.late_floors else day.opening.turnover.low
        rare = min(_SELDOM, (1 - float(day.costs.level.max())) / 2)
        late_until[position] = opening[position] + float(delay.outlast(np.array([rare]))[0]) + _A_ROUNDING
    return opening, late_until
